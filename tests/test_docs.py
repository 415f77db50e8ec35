"""The examples, the docstrings and the code in the manual all run."""

import doctest
import importlib
import re
import sys

import pytest

import c_programs
import trislot

ROOT = c_programs.ROOT
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCKS = [
    pytest.param(language, code, id=f"{page.relative_to(ROOT)}-{index}")
    for page in PAGES
    for index, (language, code) in enumerate(
        re.findall(r"^```(python|c)\n(.*?)^```", page.read_text(), re.M | re.S)
    )
]


@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_a_block_in_the_manual_runs(tmp_path, language, code):
    if language == "python":
        c_programs.run(sys.executable, "-c", code, cwd=tmp_path)
    else:
        (tmp_path / "block.c").write_text(code)
        c_programs.run(c_programs.build(tmp_path / "block.c", "float32"), cwd=tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_manual_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_docstrings_run():
    modules = {
        trislot,
        *(importlib.import_module(getattr(trislot, n).__module__) for n in trislot.__all__),
    }
    outcomes = [doctest.testmod(module) for module in modules]
    assert sum(outcome.failed for outcome in outcomes) == 0 < sum(o.attempted for o in outcomes)


def test_the_calibration_example_finds_the_sensor_s_errors():
    import sensor_calibration

    found = sensor_calibration.calibrate(sensor_calibration.synthetic_readings())
    assert all(abs(found.x - sensor_calibration.TRUTH) < 3 * found.standard_errors)
    assert list(found.x) == pytest.approx(sensor_calibration.TRUTH, rel=0.005, abs=0.002)


def test_the_flash_example_resumes_after_each_boot():
    c_programs.run(c_programs.build(ROOT / "examples/checkpoint_flash.c", "float32"))


def test_the_tuning_example_beats_the_textbook_rule():
    import pid_plant
    import pid_tuning

    gains = pid_tuning.tune().x
    assert pid_plant.overshoot(pid_plant.step_response(gains)) < pid_tuning.MAX_OVERSHOOT
    assert pid_plant.cost(gains) < pid_plant.cost(pid_plant.ZIEGLER_NICHOLS)


@pytest.mark.parametrize("name", ["sensor_calibration", "pid_tuning"])
def test_an_example_runs_as_a_script(name):
    assert "synthetic" in c_programs.run(sys.executable, ROOT / f"examples/{name}.py").lower()
