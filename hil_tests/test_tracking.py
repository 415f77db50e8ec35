"""`Tracker` on the board: the host's bits, no heap, and the example on a simulated RC circuit."""

import contextlib
import re
from array import array
from pathlib import Path

import pytest

import trislot
from trislot._board.install import ensure_installed
from trislot._board.link import Board
from trislot._emulator.board import Emulator
from trislot._emulator.circuit import RcCircuit

EXAMPLE = (Path(__file__).parents[1] / "examples/track_pwm_adc.py").read_text(encoding="utf-8")
HEAP_BUDGET = 16 * 1024

# It runs on both sides. The plant is a lag in whole numbers, whose gain doubles at sample 1,500.
STREAM = """
def feed(tracker, begin, end):
    y = total = 0
    for k in range(end):
        u = 1000 * (k * k // 77 % 2)
        if k >= begin:
            total += abs(tracker.update(u, None if k == 700 else 20000 + y + k * k % 23) or 0)
        y += (u * (1 + k // 1500) - y) // 8
    return total
"""


def test_whole_numbers_take_no_heap_and_give_the_host_s_bits(board):
    board.exec(STREAM + "import gc, micropython\ngc.collect()\nbefore = gc.mem_alloc()")
    board.exec("import trislot\ntracker = trislot.Tracker(nb=2, na=2, delay=1)")
    board.exec(
        "def locked():\n"
        "    micropython.heap_lock()\n"
        "    total = feed(tracker, 0, 2500)\n"
        "    changed = tracker.changed\n"
        "    micropython.heap_unlock()\n"
        "    return total, changed"
    )
    result = board.eval("locked()")
    board.exec("tracker = trislot.Tracker.load(tracker.save())")
    assert 8000 < board.eval("gc.collect() or gc.mem_alloc() - before") <= HEAP_BUDGET
    exec(STREAM, host := {})
    tracker = trislot.Tracker(nb=2, na=2, delay=1, dtype="float32")
    assert result == (host["feed"](tracker, 0, 2500), True)
    assert board.eval("tracker.save()") == tracker.save()

    # Each side goes on from its own model, and the board from the host's saved state.
    board.exec("tracker = trislot.Tracker(tracker.model, 100)\nfeed(tracker, 0, 600)")
    host["feed"](tracker := trislot.Tracker(tracker.model, 100), 0, 600)
    assert board.eval("tracker.save()") == tracker.save()
    board.exec(f"model = trislot.Tracker.load({tracker.save()!r}).model")
    assert board.get_array("model.b") == array("f", tracker.model.b)
    assert board.eval("model.warning_codes") == tracker.model.warning_codes


def test_the_example_follows_a_resistor_that_changes(request):
    emulator = Emulator(request.config.getoption("--firmware"), real_time=False)
    circuit, reports = RcCircuit(emulator.chip, time_constant=0.01), []

    def turn_the_knob(line):
        lag, gain, missed = map(float, re.findall(r"[\d.]+", line))
        reports.append((lag, gain, missed, "changed" in line))
        if len(reports) == 3:
            circuit.time_constant = 0.016

    with emulator, contextlib.closing(Board("sim", emulator)) as board:
        board.soft_reset()
        ensure_installed(board)
        board.exec(EXAMPLE, timeout=300, on_line=turn_the_knob)
    lags, gains, missed, changed = zip(*reports, strict=True)
    assert (lags[2], lags[-1]) == pytest.approx((10, 16), rel=0.02)
    assert (gains[2], gains[-1]) == pytest.approx((1, 1), rel=0.01)
    assert (changed[2], changed[-1]) == (False, True)
    assert missed[0] == 0 and max(missed[2:]) < 25  # The first report loads the model's code.
