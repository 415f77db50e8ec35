"""`tune`, as in CPython: run the core's tuning in short slices."""

from array import array

from micropython import const

from . import _load
from ._model import core_of
from ._slices import borrow, give_back, reporter
from ._struct import Struct, warn, warnings_in

if False:
    from typing import Any

_WORKING = const(1)  # Of trislot_pid_status.


class Gains:
    """C = kp + ki / s + kd s / (1 + tf s), where s = (1 - 1/z) / sample_time."""

    dtype = "float32"

    def __init__(self, kind: str, tuning: Struct, sample_time: "float | None") -> None:
        self.kind, self.sample_time, self.iae = kind, sample_time, tuning.iae
        self.kp, self.ki, self.kd, self.tf = tuning.kp, tuning.ki, tuning.kd, tuning.tf
        self.drive_noise = tuning.drive_noise if tuning.drive_noise >= 0 else None
        (self.ms, self.gain_margin, self.lower_gain_margin, self.phase_margin, self.crossover) = (
            tuning._margins
        )
        names = ("ms", "gain_margin", "lower_gain_margin", "phase_margin", "crossover")
        ranges = zip(names, zip(tuning._least, tuning._most))
        self.intervals = dict(ranges if tuning._has_intervals else ())
        doubts = warnings_in("fit_warning", tuning._doubts)
        own = warnings_in("tune_warning", tuning._warnings)
        self.warning_codes, self.warnings = doubts[0] + own[0], doubts[1] + own[1]

    def _struct(self) -> "array[float]":
        return array("f", (self.kp, self.ki, self.kd, self.tf, self.sample_time or 1))

    @property
    def b(self) -> "array[float]":
        return array("f", _load("pid").coefficients(self._struct()))[: 3 if self.kd else 2]

    @property
    def a(self) -> "array[float]":
        return array("f", _load("pid").coefficients(self._struct()))[3 : 6 if self.kd else 5]

    @property
    def setpoint_weight(self) -> "Any":
        return _load("pid").weight(self._struct(), self.crossover)

    def controller(
        self, low: float = -float("inf"), high: float = float("inf"), **keywords: "Any"
    ) -> "Any":
        """A controller whose output stays from `low` to `high`, with anti-windup."""
        return _load("controller").started(self, low, high, **keywords)

    def __repr__(self) -> str:
        names = ("kp", "ki", "kd", "tf", "ms", "gain_margin", "phase_margin")
        return "Gains(" + ", ".join(f"{name}={getattr(self, name):.5g}" for name in names) + ")"


def tune(model: "Any", *, force: "Any" = False, progress: "Any" = None, **given: "Any") -> Gains:
    """`model` is from `identify`, or any object with `b`, `a` and `sample_time`.

    `progress` is True for a line on the console, or a function to call after every slice, which
    may feed a watchdog. It is given the percentage done, unless it can be called with nothing.
    """
    report = reporter(progress, "tuning")
    if report is progress and progress is not print:
        try:
            progress()  # Only a call shows what a function takes.
            report = lambda percent: progress()  # noqa: E731
        except TypeError:
            pass
    tuner, core = _load("tuner"), core_of(model)
    if not hasattr(model, "sample_time"):
        raise _load("refusals").model(model)
    given["model.sample_time"], given["force"] = model.sample_time, bool(force)
    options, tuning = Struct("tune", given), Struct("tuning")
    if hasattr(model, "noise_deviation"):
        core._set("noise_deviation", model.noise_deviation)
    block = borrow(tuner.start(None, None, core._bytes))
    try:
        status = tuner.start(block, options._bytes, core._bytes) or _WORKING
        while status == _WORKING:
            status = tuner.step(block, core._bytes, tuning._bytes)
            report(tuner.progress(block))
    finally:
        give_back(block)
    gains = Gains(options.kind, tuning, given.get("sample_time") or model.sample_time)
    if status:
        raise _load("refusals").tuning(status, gains.warnings)
    warn(gains.warnings)
    return gains
