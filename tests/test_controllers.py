"""The library's controller and the two exported ones, each in the loop with a plant."""

import ctypes
import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import _tuning
import c_programs
import trislot
from trislot._cli import main

NAME = 'a "name" */ \\ """\n°C'
MODEL = replace(_tuning.process(-2, [20, 6], 3).model(), sample_time=0.1, input_name=NAME)
GAINS = trislot.tune(MODEL, kind="pid", dtype="float32")
GLUE = """
#include "loop.h"
static loop_state state;
void start(float low, float high, float weight, float level);
float update(float setpoint, float y);
void start(float low, float high, float weight, float level)
{
    loop_start(&state, low, high);
    state.setpoint_weight = weight;
    state.integral = level;
}
float update(float setpoint, float y) { return loop_update(&state, setpoint, y); }
"""


@pytest.fixture(params=["library", "c", "python"])
def make(request, tmp_path):
    """Gives the `update` of a new controller."""

    def library(gains, low, high, weight=1, start=0):
        return gains.controller(low, high, setpoint_weight=weight, start=start).update

    def python(gains, low, high, weight=1, start=0):
        module = {}
        exec(gains.to_micropython(), module)
        assert module["INPUT_NAME"] == NAME
        return module["Controller"](low, high, setpoint_weight=weight, start=start).update

    def c(gains, low, high, weight=1, start=0):
        (tmp_path / "loop.h").write_text(gains.to_c_header("loop"))
        flags = [*c_programs.WARNINGS.split(), "-shared", "-fPIC", "-I.", "-o", "loop.so"]
        c_programs.run("gcc", *flags, "-xc", "-", input=GLUE, cwd=tmp_path)
        built = ctypes.CDLL(tmp_path / "loop.so")
        built.update.argtypes, built.update.restype = [ctypes.c_float] * 2, ctypes.c_float
        built.start(*map(ctypes.c_float, (low, high, weight, start)))
        return built.update

    return {"library": library, "c": c, "python": python}[request.param]


def loop(update, setpoints, load=0.0):
    y, u = np.zeros((2, len(setpoints) + 1))
    state = np.zeros(len(MODEL.b) - 2)
    for k, setpoint in enumerate(setpoints):
        u[k] = update(setpoint, y[k])
        (y[k + 1],), state = signal.lfilter(MODEL.b[1:], MODEL.a, [u[k] + load], zi=state)
    return y[:-1], u[:-1]


def test_the_error_after_a_load_is_the_one_promised(make):
    y, u = loop(make(GAINS, -np.inf, np.inf), np.zeros(500), load=1)
    assert 0.1 * np.abs(y).sum() == pytest.approx(GAINS.iae, rel=0.002)
    assert u == pytest.approx(signal.lfilter(GAINS.b, GAINS.a, -y), abs=1e-3)


@pytest.mark.parametrize("weight", [0, 1])
def test_the_setpoint_response_is_the_one_plotted(make, weight):
    panels = GAINS.plot(MODEL).axes
    drawn_y, drawn_u = (panels[i].lines[1 - weight].get_ydata() for i in (0, 2))
    y, u = loop(make(GAINS, -np.inf, np.inf, weight), np.ones(len(drawn_y)))
    assert y == pytest.approx(drawn_y, abs=1e-3) and u == pytest.approx(drawn_u, abs=1e-3)
    assert y[-1] == pytest.approx(1, abs=0.01)


def test_a_long_time_at_a_limit_winds_nothing_up(make):
    y, u = loop(make(GAINS, -1, 0), np.repeat([3.0, 1.0], [2000, 200]))
    assert u.min() == -1 and u.max() <= 0
    assert u[1999] == -1 < u[2000]
    assert y[2120:] == pytest.approx(1, abs=0.01)


def test_a_failed_reading_turns_the_output_off_and_changes_no_state(make):
    update = make(GAINS, -5, 5, start=2)
    outputs = [update(1, y) for y in (1, np.nan, np.inf, 1)]
    assert outputs == [2, 0, 0, 2]


def test_steps_too_small_for_float32_still_add_up(make):
    update = make(replace(GAINS, kp=0, ki=1e-3, kd=0), 0, 65535, start=40000)
    assert [update(1, 0) for _ in range(10000)][-1] == pytest.approx(40001, abs=0.01)


def test_the_exported_module_runs_on_micropython(tmp_path):
    trial = "c = Controller(-1, 0)\nprint([c.update(0.2, k / 100) for k in range(20)])"
    (tmp_path / "pid.py").write_text(GAINS.to_micropython() + trial)
    printed = subprocess.check_output(["micropython", tmp_path / "pid.py"])
    update = GAINS.controller(-1, 0).update
    assert json.loads(printed) == pytest.approx([update(0.2, k / 100) for k in range(20)], abs=1e-5)


@pytest.fixture
def model_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.json").write_text(MODEL.to_json())
    return tmp_path / "model.json"


def test_the_command_prints_plots_and_exports(model_file, capsys):
    outputs = ["--plot", "loop.png", *(f"--export=pid.{kind}" for kind in ("h", "py", "json"))]
    for _ in range(2):  # It replaces its own files.
        assert main(["tune", "model.json", "--kind", "PID", "--ms", "1.4", *outputs]) == 0
    gains = trislot.tune(MODEL, kind="pid", ms=1.4)
    assert capsys.readouterr().out == 2 * f"{gains}\n"
    assert model_file.with_name("pid.h").read_text() == gains.to_c_header("pid")
    assert json.loads(model_file.with_name("pid.json").read_text())["ki"] == gains.ki
    assert model_file.with_name("loop.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["none.json"], "cannot read none.json"),
        (["plant.py"], "A model comes from"),
        (["model.json", "--ms", "fast"], "ms must be"),
        (["model.json", "--input", "2"], "--input"),
        (["model.json", "--export", "model.json", "--force"], "the file being read"),
        (["model.json", "--export", "plant.py"], "would replace a model"),
    ],
)
def test_the_command_names_a_mistake_and_loses_no_file(model_file, capsys, arguments, words):
    model_file.with_name("plant.py").write_text(MODEL.to_micropython())
    assert main(["tune", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert model_file.read_text() == MODEL.to_json()
    assert model_file.with_name("plant.py").read_text() == MODEL.to_micropython()
