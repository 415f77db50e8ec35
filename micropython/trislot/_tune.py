"""`tune`, as in CPython. Between two trials the interpreter sees Ctrl-C and calls `progress`."""

import sys
from array import array

from micropython import const

from . import _load
from ._large import load
from ._slices import keep, room_for

if False:
    from typing import Any

_WORKING = const(1)  # Of trislot_pid_status.
# Of trislot_tune_warning.
_MAY_BE_UNSTABLE = const(0)
_NO_DELAY = const(1)
_DEAD_BAND = const(2)

_KINDS = ("pi", "pid")  # By trislot_tune_kind.
_MARGINS = ("ms", "gain_margin", "lower_gain_margin", "phase_margin", "crossover")
_INFINITY = float("inf")


class Gains:
    """C = kp + ki / s + kd s / (1 + tf s), where s = (1 - 1/z) / sample_time."""

    dtype = "float32"

    def __init__(self, kind: str, tuning: "array[float]", sample_time: "float | None") -> None:
        self.kind, self.sample_time = kind, sample_time
        self.kp, self.ki, self.kd, self.tf = tuning[:4]
        self.ms, self.gain_margin, self.lower_gain_margin = tuning[5:8]
        self.phase_margin, self.crossover, self.iae = tuning[8:]
        self.intervals: dict[str, tuple[float, float]] = {}
        self.warnings: tuple[str, ...] = ()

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
        self, low: float = -_INFINITY, high: float = _INFINITY, **keywords: "Any"
    ) -> "Any":
        """A controller whose output stays from `low` to `high`, with anti-windup."""
        return _load("controller").started(self, low, high, **keywords)

    def __repr__(self) -> str:
        names = ("kp", "ki", "kd", "tf", "ms", "gain_margin", "phase_margin")
        return "Gains(" + ", ".join(f"{name}={getattr(self, name):.5g}" for name in names) + ")"


def tune(
    model: "Any",
    *,
    kind: str = "pi",
    ms: float = 1.6,
    force: bool = False,
    dtype: "Any" = "float32",
    progress: "Any" = None,
) -> Gains:
    """`model` is from `identify`, or any object with `b`, `a` and `sample_time`.

    `progress` is a function to call between trials, with no argument, which may feed a watchdog.
    """
    tuner = load("tuner")  # Not at import, since on an ESP32 the fit's larger file must come first.
    if dtype != "float32":
        _load("keywords").dtype(dtype)
    if len(getattr(model, "paths", ())) > 1:
        raise ValueError(f"the model has {len(model.paths)} inputs; tune for one of model.paths")
    if not (hasattr(model, "b") and hasattr(model, "a") and hasattr(model, "sample_time")):
        raise TypeError(f"model must have b, a and sample_time, unlike {repr(model)[:40]}")
    if not (isinstance(kind, str) and kind.lower() in _KINDS):
        raise ValueError(f"kind: {repr(kind)[:40]} is unknown; choose from pi, pid")
    if type(ms) not in (int, float):
        ms = _load("keywords").real("ms", ms)
    step = 1 if model.sample_time is None else model.sample_time
    options = (_KINDS.index(kind.lower()), ms or -1, step or -1)  # To the core, 0 is the default.
    plant = _plant(model.b, model.a)
    if plant[2] < getattr(model, "delay", 0) and any(plant[0]):
        raise ValueError(f"the model's delay is {model.delay}, so b must start with as many zeros")
    notes = _unless_forced(
        [text for text in getattr(model, "warnings", ()) if not text.startswith("max_evals")], force
    )

    tuning = array("f", range(11))
    size = tuner.start(*(plant + (None,) + options))
    block = room_for(size)
    status = tuner.start(*(plant + (block,) + options)) or _WORKING
    while status == _WORKING:
        status = tuner.step(plant[0], plant[1], plant[2], block, tuning)
        if progress:
            progress()
    if status:
        raise _error(status)

    gains = Gains(kind.lower(), tuning, model.sample_time)
    ends = bytearray()
    for b, a in _variants(model) if hasattr(model, "errors") else ():
        ends += tuner.margins(*(_plant(b, a) + (tuning,)))
        if progress:
            progress()
    if ends:
        both = array("f", tuner.extremes(tuning, ends))
        gains.intervals = {name: (both[i], both[i + 5]) for i, name in enumerate(_MARGINS)}
        if both[5] == _INFINITY:
            notes += _unless_forced([_warning(_MAY_BE_UNSTABLE)], force)
    if plant[2] == 0:
        notes.append(_warning(_NO_DELAY))
    if getattr(model, "dead_band", 0):
        notes.append(_warning(_DEAD_BAND))
    gains.warnings = tuple(notes)
    for sentence in notes:
        print("warning:", sentence, file=sys.stderr)
    return gains


def preload(samples: int) -> None:
    """Keeps a block for a model of up to order 10: the fit's, which is larger, if there is one."""
    _load("controller")
    taps = array("f", range(11))
    keep(load("tuner").start(taps, taps, 1, None, 0, 0, 0))


def _variants(model: "Any") -> "Any":
    errors, width = model.errors, model.nb + model.na
    for at in range(0, len(errors), width):
        for reach in (1.96, -1.96) if any(errors[at : at + width]) else ():
            b, a = model.b[:], model.a[:]
            for i in range(model.nb):
                b[model.delay + i] += reach * errors[at + i]
            for i in range(model.na):
                a[i + 1] += reach * errors[at + model.nb + i]
            yield b, a


def _plant(b: "Any", a: "Any") -> "tuple[array[float], array[float], int]":
    try:
        taps, poles = array("f", (x / a[0] for x in b)), array("f", (x / a[0] for x in a))
    except (TypeError, IndexError, ZeroDivisionError):
        raise ValueError(
            "the model's b and a must be sequences of numbers, with a[0] not 0"
        ) from None
    first, end = 0, len(taps)
    while end > 1 and taps[end - 1] == 0:
        end -= 1
    while first + 1 < end and taps[first] == 0:
        first += 1
    return taps[first:end], poles, first


def _unless_forced(doubts: "list[str]", force: bool) -> "list[str]":
    if doubts and not force:
        reasons = " ".join(doubts)
        raise ValueError(
            f"the gains could not be trusted: {reasons} To tune anyway, pass force=True."
        )
    return doubts


def _warning(key: int) -> "Any":
    return _load("pid_messages").warning(key)


def _error(status: int) -> ValueError:
    return ValueError(_load("pid_messages").error(status))
