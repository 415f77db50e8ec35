"""MicroPython's `Autotuner` on the unix port, against the host in float32."""

import numpy as np
import pytest

import trislot

# A heater in whole numbers, so that both Pythons give it the same readings.
RIG = """
def run(tuner, guard=lambda update, reading: update(reading)):
    block = sensor = 0
    drives = []
    while not tuner.done:
        drives.append(guard(tuner.update, sensor // 256 + len(drives) ** 3 % 1009 % 5))
        block += (int(drives[-1] * 4096) - block) // 150
        sensor += (block - sensor) // 12
        while tuner.work():
            pass
    return drives
"""
TUNER = "t = trislot.Autotuner(2000, 0, 255, sample_time=0.25, dtype='float32', {})\n"


@pytest.mark.parametrize("keywords", ["integer=True, limits=(0, 3000)", "kind='pi', ms=1.5"])
def test_the_whole_run_is_the_host_s(unix, keywords):
    script = RIG + TUNER.format(keywords) + "drives = run(t)\ng, m = t.gains, t.model"
    figures = (
        "drives + [g.kp, g.ki, g.kd, g.tf, g.ms, g.setpoint_weight, g.sample_time, m.sample_time]"
        " + list(m.b) + list(m.a) + list(t.record[1]) + [t.controller.update(2010, 2000)]"
    )
    scope = {"trislot": trislot}
    exec(script, scope)
    found, status, kind = unix(script, f"{figures}, t.status, g.kind")
    assert (status, kind) == ("tuned", scope["g"].kind)
    assert np.float32(found).tolist() == eval(figures, scope)


def test_whole_ticks_need_no_heap(unix):
    script = """
import micropython
def locked(update, reading):
    micropython.heap_lock()
    drive = update(reading)
    micropython.heap_unlock()
    return drive
run(t, locked)
"""
    assert unix(RIG + TUNER.format("integer=True") + script, "t.status") == "tuned"


def test_a_preloaded_block_is_borrowed_and_given_back(unix):
    script = """
trislot.preload("autotuner", "identify")
from trislot import _slices
"""
    script += RIG + TUNER.format("") + "during = _slices.is_lent\nrun(t)\n"
    script += (
        "before = list(t.model.errors)\ntrislot.identify(t.record[1], t.record[0], nb=1, na=1)"
    )
    checks = "during, _slices.is_lent, list(t.model.errors) == before != []"
    assert unix(script, checks) == (True, False, True)


@pytest.mark.parametrize(("reading", "status"), [(3001, "limit"), (None, "sensor_lost")])
def test_a_failure_ends_at_start_with_no_gains(unix, reading, status):
    script = TUNER.format("limits=(None, 3000), start=7") + f"drive = t.update({reading})"
    scope = {"trislot": trislot}
    exec(script, scope)
    found = unix(script, "drive, t.status, t.message, t.work(), t.gains, t.model, t.controller")
    assert found == (7, status, scope["t"].message, False, None, None, None)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ("limits=(0, 0)", "inside limits"),
        ("limits=5", "limits must be"),
        ("start=300", "start must be"),
        ("ms=9", "ms must be"),
        ("timeout=0", "timeout"),
    ],
)
def test_a_bad_option_is_refused(unix, keywords, words):
    script = f"text = ''\ntry: {TUNER.format(keywords)}except ValueError as e: text = str(e)"
    assert words in unix(script, "text")
