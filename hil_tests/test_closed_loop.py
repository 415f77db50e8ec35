"""The examples of a loop on the emulator, with a simulated RC circuit between two pins."""

import contextlib
import math
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from trislot._board.install import ensure_installed
from trislot._board.link import Board, RemoteError
from trislot._emulator.board import Emulator
from trislot._emulator.circuit import RcCircuit

ROOT = Path(__file__).parents[1]
EXAMPLE = (ROOT / "examples/closed_loop.py").read_text(encoding="utf-8")
FUNCTIONS = EXAMPLE.partition("if __name__")[0]
AUTOTUNE = (ROOT / "examples/autotune.py").read_text(encoding="utf-8")
STEP = 0.01


@pytest.fixture(scope="module")
def rig(request):
    emulator = Emulator(request.config.getoption("--firmware"), real_time=False)
    circuit = RcCircuit(emulator.chip)
    with emulator:
        yield emulator, circuit


@pytest.fixture
def circuit(rig):
    rig[1].time_constant, rig[1].gain = 0.1, 1.0
    return rig[1]


@pytest.fixture
def wired(rig):
    with contextlib.closing(Board("sim", rig[0])) as board:
        board.soft_reset()
        ensure_installed(board)
        yield board


def is_off(board, circuit):
    board.exec("import time\ntime.sleep_ms(20)")
    return circuit.seconds_off >= 0.02


def test_the_autotuner_closes_the_loop_in_one_call(wired, circuit):
    circuit.time_constant, circuit.gain = 0.2, 0.8
    lines = []
    wired.exec(AUTOTUNE, timeout=300, on_line=lines.append)
    reached = re.findall(r"setpoint (\d+): reading (\d+)", "".join(lines))
    assert len(reached) == 3 and all(abs(int(a) - int(b)) < 300 for a, b in reached)
    b, a = (np.array(wired.eval(f"list(tuner.gains.{name})")) for name in "ba")
    pole = math.exp(-STEP / 0.2)
    opened = np.convolve([1, -pole], a)
    closed = np.polynomial.polynomial.polyadd(opened, np.convolve([0, 0.8 * (1 - pole)], b))
    assert np.abs(np.roots(closed)).max() < 1
    assert 1.25 < np.abs(signal.freqz(opened, closed)[1]).max() < 2
    assert is_off(wired, circuit)


def test_the_autotuner_finds_a_sense_wire_that_is_off(wired, circuit):
    circuit.gain = 0
    wired.exec(AUTOTUNE.replace("10_000", "1000"), timeout=300)
    assert wired.eval("tuner.status, tuner.gains") == ("no_response", None)
    assert is_off(wired, circuit)


def test_the_board_finds_the_plant_and_the_loop_does_as_designed(wired, circuit):
    circuit.time_constant, circuit.gain = 0.13, 0.9  # Not the values that the example names.
    wired.exec(EXAMPLE, timeout=300)
    gain, lag, kp, ki = wired.eval("model.dc_gain, lag, gains.kp, gains.ki")
    assert (gain, lag) == pytest.approx((0.9, 0.13), rel=0.01)

    # The true plant under those gains, for the last step, in which the duty meets no limit.
    pole = math.exp(-STEP / 0.13)
    plant = np.array([0, 0.9 * (1 - pole)])
    closed = np.convolve([1, -pole], [1, -1]) + np.convolve(plant, [kp + ki * STEP, -kp])
    forward = np.convolve(plant, [0.5 * kp + ki * STEP, -0.5 * kp])
    expected = 32000 - 4000 * signal.lfilter(forward, closed, np.ones(60))
    misses = np.array(wired.get_array("readings", "H")[-60:]) - expected
    noise = 1.4 * 16 * circuit.noise  # The ADC's in 16-bit counts, times the peak sensitivity.
    assert np.sqrt(np.mean(misses**2)) < 1.3 * noise and np.abs(misses).max() < 4 * noise
    sensitivity = signal.freqz(np.convolve([1, -pole], [1, -1]), closed)[1]
    assert np.abs(sensitivity).max() == pytest.approx(1.4, abs=0.02)
    assert is_off(wired, circuit)


def test_with_no_sense_wire_there_are_no_gains(wired, circuit):
    circuit.gain = 0
    with pytest.raises(RemoteError, match="could not be trusted"):
        wired.exec(EXAMPLE, timeout=300)
    assert is_off(wired, circuit)


def test_a_sense_wire_that_comes_off_in_the_loop_ends_it(wired, circuit):
    circuit.gain = 0
    script = "class model: b, a, sample_time = [0, 0.1], [1, -0.9], 0.01\n"
    with pytest.raises(RemoteError, match="check the wires"):
        wired.exec(FUNCTIONS + script + "regulate(trislot.tune(model).controller(0, FULL))")
    assert is_off(wired, circuit)


def test_ctrl_c_leaves_the_plant_off(wired, circuit):
    script = "run(3000, lambda k, y: k == 5 and print('driving') or FULL)"
    with pytest.raises(RemoteError, match="KeyboardInterrupt"):
        wired.exec(FUNCTIONS + script, on_line=lambda _: wired.interrupt())
    assert is_off(wired, circuit)


def test_a_missed_sample_is_an_error(wired, circuit):
    with pytest.raises(RemoteError, match="missed a sample"):
        wired.exec(FUNCTIONS + "run(9, lambda k, y: time.sleep_ms(16) or FULL)")
    assert is_off(wired, circuit)


def test_the_tutorial_s_commands_print_what_it_shows(rig, circuit, tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    steps = re.findall(r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", page, re.M | re.S)
    assert len(steps) >= 4
    for commands, shown in steps:
        done = subprocess.run(
            ["sh", "-ec", commands],
            env={**os.environ, "PORT": rig[0].address},
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        number = r"-?\d+(?:\.\d+)?"
        printed = iter(done.stdout.splitlines())
        for line in shown.splitlines():
            words = re.sub(number, "", line)
            match = next((text for text in printed if re.sub(number, "", text) == words), None)
            assert match, f"{line!r} is not in:\n{done.stdout}"
            figures = [list(map(float, re.findall(number, text))) for text in (match, line)]
            # A duty takes effect at the PWM's next period. One more or less moves the gains by 7%.
            is_tuned = line.startswith(("gains", "margins", "kp", "ki"))
            assert figures[0] == pytest.approx(figures[1], rel=0.08 if is_tuned else 0.01)
