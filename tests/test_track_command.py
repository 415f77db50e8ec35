"""`trislot identify --track`."""

import json

import numpy as np
import pytest
from scipy import signal

import trislot
from _changing import STREAMS, lags
from _plants import random_steps
from trislot._cli import main


@pytest.fixture
def track(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(u, y, *flags):
        table = np.column_stack([0.01 * np.arange(len(u)), u, y])
        np.savetxt("log.csv", table, "%.7g", ",", header="time,pwm,adc", comments="")
        status = main(["identify", "log.csv", "--quiet", "--seed", "0", "--track", *flags])
        return status, *capsys.readouterr()

    return run


def test_the_figures_follow_a_growing_lag_and_the_last_model_is_exported(track, tmp_path):
    record = STREAMS["the growing lag, in ADC counts"].record(0)
    status, out, _ = track(*record, "300", "--json", "--export", "last.json", "--plot", "lag.png")
    found = json.loads(out)
    time, figures = np.array(found["time"]), found["figures"]
    lag, gain = (np.array(figures[name])[:, 0] for name in ("time constant 1 (s)", "gain"))
    assert status == 0 and 0 < found["changed_at"] < 25
    assert lag == pytest.approx(0.08 + 0.16 * time / 90, rel=0.08)
    assert gain == pytest.approx(1, abs=0.025)
    last = trislot.Model.from_json((tmp_path / "last.json").read_text())
    assert (last.dc_gain, last.input_name) == (gain[-1], "pwm")
    assert (tmp_path / "lag.png").read_bytes().startswith(b"\x89PNG")


def test_the_table_marks_the_rows_in_which_the_input_rests(track):
    rng = np.random.default_rng(0)
    u = np.concatenate([np.zeros(2000), random_steps(rng, 3000, 8), np.zeros(3000)])
    status, out, _ = track(u, signal.lfilter(*lags(10), u) + 0.02 * rng.normal(size=8000), "300")
    rows = [line.split() for line in out.partition("notes\n")[2].splitlines()]
    assert status == 0 and "no change was seen" in out and len(rows) == 20
    assert [row[-1] == "held" for row in rows] == [True] * 5 + [False] * 8 + [True] * 7
    assert [float(row[1]) for row in rows] == pytest.approx([1] * 20, abs=0.015)


@pytest.mark.parametrize(
    ("flags", "message"), [(["5"], "window must be from 20"), (["300", "--port", "sim"], "--port")]
)
def test_what_cannot_be_tracked_is_refused_in_one_line(track, flags, message):
    status, out, err = track(np.arange(9), np.arange(9), *flags)
    assert (status != 0, out, err.count("\n")) == (True, "", 1) and message in err
