"""`trislot identify` on the host, on the synthetic record, whose plant is known."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import trislot
from trislot._cli import main
from trislot._cli._outputs import is_closed_pipe

EXAMPLES = Path(__file__).parents[1] / "examples"
ORDERS = ["--nb", "2", "--na", "2", "--delay", "3", "--seed", "1"]


@pytest.fixture(scope="module")
def synthetic():
    return subprocess.check_output([sys.executable, EXAMPLES / "synthetic_record.py"], text=True)


@pytest.fixture
def identify(synthetic, tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that holds record.csv; returns status, output and errors."""
    monkeypatch.chdir(tmp_path)
    Path("record.csv").write_text(synthetic)

    def identify(*options, file="record.csv"):
        try:
            status = main(["identify", file, "--quiet", *options])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return identify


def columns():
    return np.loadtxt("record.csv", delimiter=",", skiprows=2, usecols=(1, 2), unpack=True)


def test_with_no_options_it_finds_the_plant_and_names_the_columns(identify):
    status, out, err = identify("--json", "--seed", "0")
    model = json.loads(out)
    assert status == 0
    assert (model["na"], model["sample_time"]) == (2, 0.01)
    assert model["dc_gain"] == pytest.approx(20, rel=0.01)
    assert model["time_constants"] == pytest.approx([1 / (0.25 * 2 * np.pi * 4)], rel=0.02)
    assert "column 2 'Duty (%)'" in err and "column 3 'Position (counts)'" in err


def test_the_printed_filter_is_exact_and_gives_the_printed_fit(identify):
    _, out, err = identify(*ORDERS, "--offset", "50,2048", "--dtype", "float32")
    rows = {line[:16].strip(): line[16:] for line in out.splitlines()}
    b, a = json.loads(rows["b"]), json.loads(rows["a"])
    u, y = columns()
    error = y - 2048 - signal.lfilter(b, a, u - 50)
    assert float(rows["fit"][:-1]) == pytest.approx(
        100 - 100 * np.sqrt(np.mean(error**2)) / y.std(), abs=0.01
    )
    assert np.float32(a).tolist() == a
    assert (rows["dead time"], err) == ("0.03 s", "")
    assert rows["input"].startswith("column 2")


def test_the_first_releases_abbreviations_still_work(identify):
    whole = identify(*ORDERS, "--input", "2", "--loss", "mae")
    assert whole[0] == 0 and "mae" in whole[1]
    assert identify(*ORDERS, "--in", "2", "--l", "mae") == whole


def test_the_options_reach_the_fit(identify):
    options = ["--loss", "mae", "--offset", "mean", "--validation", "25%", "--sample-time", "2"]
    _, out, _ = identify(*ORDERS, *options, "--method", "3SOME", "--max-evals", "300", "--json")
    keywords = {"loss": "mae", "offset": "mean", "validation": 0.25, "sample_time": 2}
    expected = trislot.identify(
        *columns(), nb=2, na=2, delay=3, seed=1, method="3some", max_evals=300, **keywords
    )
    names = {"input_name": "Duty (%)", "output_name": "Position (counts)"}
    assert json.loads(out) == json.loads(expected.to_json()) | names


def test_each_export_is_chosen_by_its_suffix(identify):
    names = ["m.JSON", "m.csv", "2nd rig.h", "m.py"]
    status, _, _ = identify(*ORDERS, "--plot", "fit.PNG", *(f"--export={name}" for name in names))
    model = trislot.Model.from_json(Path("m.JSON").read_text())
    assert status == 0
    assert np.loadtxt("m.csv", delimiter=",", ndmin=2).tolist() == model.to_sos().tolist()
    assert Path("2nd rig.h").read_text() == model.to_c_header("plant_2nd_rig")
    assert Path("m.py").read_text() == model.to_micropython()
    assert Path("fit.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_warning_is_given_once_and_leaves_the_json_clean(identify):
    np.savetxt("noise.txt", np.random.default_rng(0).normal(size=(300, 2)))
    status, out, err = identify(*ORDERS, "--json", file="noise.txt")
    warning = json.loads(out)["warnings"][0]
    assert (status, err.count(warning)) == (0, 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--input", "volts"], "'volts' is not a column"),
        (["--nb", "0"], "nb"),
        (["--na", "1000"], "na"),
        (["--method", "newton"], "'newton' is unknown"),
        (["--loss", "l3"], "'l3' is unknown"),
        (["--offset", "1,2,3"], "U,Y"),
        (["--validation", "30"], "0.3 or 30%"),
        (["--sample-time", "nan"], "seconds above 0"),
        (["--port", "sim", "--dtype", "float64"], "boards compute in float32"),
        (["--export", "model.txt"], "must end in"),
        (["--export", "absent/model.h"], "no folder absent"),
        (["--export", "./record.csv"], "would overwrite the file being read"),
        (["--export", "record.csv", "--force"], "would overwrite the file being read"),
        (["--step", "0"], "the input's change"),
        (["--step", "1", "--input", "2"], "leave out --input"),
        (["--input", "1", "--input", "2", "--export", "m.h"], "only .json holds"),
        (["--plot", "fit"], "must end in"),
    ],
)
def test_a_mistake_gets_one_line_and_harms_nothing(identify, synthetic, options, cause):
    status, _, err = identify(*options)
    assert (status, err.count("\n")) == (2, 1)
    assert cause in err
    assert Path("record.csv").read_text() == synthetic


@pytest.mark.parametrize(("file", "cause"), [("absent.csv", "No such file"), (".", "directory")])
def test_a_file_that_cannot_be_opened_is_named(identify, file, cause):
    status, _, err = identify(file=file)
    assert status == 2 and err.startswith(f"trislot: {file}: ") and cause in err


def test_a_plain_install_exports_but_is_told_what_a_plot_needs(identify, monkeypatch):
    for name in [*sys.modules, "matplotlib"]:
        if name.partition(".")[0] in ("scipy", "matplotlib"):
            monkeypatch.setitem(sys.modules, name, None)
    assert identify(*ORDERS, "--export", "m.h")[0] == 0
    status, out, err = identify(*ORDERS, "--plot", "fit.png")
    assert (status, out) == (2, "") and "'plot' extra" in err


@pytest.mark.parametrize("name", ["m.json", "m.csv", "m.h", "m.py", "m.png", "m.svg", "m.jpg"])
def test_only_an_export_is_replaced_unless_forced(identify, name):
    options = [*ORDERS, "--export" if name[2:] in ("json", "csv", "h", "py") else "--plot", name]
    Path(name).write_text("1,2\n3,4\n")
    status, out, err = identify(*options)
    assert (status, out, Path(name).read_text()) == (2, "", "1,2\n3,4\n") and "--force" in err
    assert identify(*options, "--force")[0] == 0
    assert Path(name).read_bytes() != b"1,2\n3,4\n"
    assert identify(*options)[0] == 0


@pytest.mark.parametrize("is_closed", [False, True])
def test_exports_are_written_though_nobody_reads_the_output(identify, is_closed):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "trislot", "identify", "record.csv", *ORDERS, "--export", "m.h"],
        stdout=writer,
        stderr=subprocess.PIPE,
        preexec_fn=(lambda: os.close(1)) if is_closed else None,
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"wrote m.h\n")
    assert "arm_biquad" in Path("m.h").read_text()


def test_on_windows_an_invalid_argument_is_a_closed_pipe_unless_it_is_a_name(monkeypatch):
    unnamed, named = OSError(errno.EINVAL, "Invalid"), OSError(errno.EINVAL, "Invalid", "a?.csv")
    assert not is_closed_pipe(unnamed)
    monkeypatch.setattr(sys, "platform", "win32")
    assert is_closed_pipe(unnamed) and not is_closed_pipe(named)


def test_exports_are_written_though_the_output_cannot_be(identify):
    with Path("record.csv").open() as unwritable:
        done = subprocess.run(
            [sys.executable, "-m", "trislot", "identify", "record.csv", *ORDERS, "--export", "m.h"],
            stdout=unwritable,
            stderr=subprocess.PIPE,
        )
    assert done.returncode == 2
    assert done.stderr.startswith(b"wrote m.h\ntrislot: ")


def test_a_dash_reads_standard_input(identify, synthetic, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(synthetic.encode("utf-16"))))
    assert identify(*ORDERS, file="-") == identify(*ORDERS)


def test_a_step_whose_input_was_not_logged_gives_the_gain(identify):
    np.savetxt("step.txt", np.c_[np.arange(80) / 10, 21 - 5 * (1 - 0.9 ** np.arange(80))])
    model = json.loads(identify("--step", "-20", "--json", file="step.txt")[1])
    assert model["dc_gain"] == pytest.approx(0.25, rel=1e-4)
    assert model["time_constants"] == pytest.approx([-0.1 / np.log(0.9)], rel=1e-4)


def test_a_noisy_step_with_dead_time_starts_at_rest(identify):
    time = np.arange(150)
    for seed in range(15):
        noise = np.random.default_rng(seed).normal(0, 0.1, 150)
        np.savetxt("step.txt", 30 - 10 * np.exp(-np.maximum(time - 3.4, 0) / 20) + noise)
        model = json.loads(identify("--step", "5", "--json", "--seed", "1", file="step.txt")[1])
        assert model["dc_gain"] == pytest.approx(2, rel=0.03)


@pytest.mark.parametrize("files", [["first.csv", "second.csv"], ["both.csv", "--resample"]])
def test_two_inputs_are_fitted_over_two_experiments(identify, capsys, files):
    generator = np.random.default_rng(0)
    a, b = np.repeat(generator.normal(size=(2, 70)), 10, axis=1)
    y = signal.lfilter([0, 0.5], [1, -0.8], a) + signal.lfilter([0, 0, -0.1], [1, -0.9], b)
    rows = np.c_[np.arange(700) / 10, a, b, y + generator.normal(0, 0.01, 700)]
    parts = {"first": rows[:300], "second": rows[400:], "both": np.r_[rows[:300], rows[400:]]}
    for name, part in parts.items():
        np.savetxt(f"{name}.csv", part, header="time a b y")
    assert main(["identify", *files, "--input", "b", "--input", "a", "--json", "--seed", "1"]) == 0
    model = trislot.Model.from_json(capsys.readouterr().out)
    assert [path.dc_gain for path in model.paths] == pytest.approx([-1, 2.5], rel=0.01)
    assert [path.a[1] for path in model.paths] == pytest.approx([-0.9, -0.8], abs=0.001)


def test_a_file_past_the_limit_or_the_memory_gets_one_line(identify, monkeypatch):
    with Path("huge.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    status, _, err = identify(file="huge.csv")
    assert (status, err.count("\n")) == (2, 1) and "over 1 GiB" in err
    monkeypatch.setattr(np, "concatenate", lambda _: np.empty(2**55))
    status, _, err = identify()
    assert (status, err.count("\n")) == (2, 1) and "out of memory" in err


def test_the_host_example_predicts_its_heater():
    out = subprocess.check_output([sys.executable, EXAMPLES / "identify_on_host.py"], text=True)
    assert float(out.split()[-2]) == pytest.approx(21 + 0.6 * 50, abs=0.2)
