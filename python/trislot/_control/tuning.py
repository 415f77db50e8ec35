"""`tune`: PI or PID gains for a model, with their margins over its confidence region."""

from __future__ import annotations

import math
import reprlib
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arguments import real_number
from .._native import Core, core
from .._sysid.handover import linear_part
from .._sysid.model import Model
from .design import MARGINS
from .gains import Gains

KINDS = ("pi", "pid")  # By trislot_tune_kind.


class TuningWarning(UserWarning):
    """The gains may not do what their margins say. They hold the same text in `warnings`."""


def tune(
    model: Model,
    *,
    kind: str = "pi",
    ms: float = 1.6,
    force: bool = False,
    dtype: DTypeLike = "float64",
) -> Gains:
    """Finds the gains with the least integrated absolute error after a step of load.

    >>> import trislot
    >>> model = trislot.Model(b=[0, 0, 0, 0.1], a=[1, -0.95], delay=3, sample_time=0.1)
    >>> gains = trislot.tune(model, kind="pi", ms=1.6)
    >>> f"{gains.kp:.1f} {gains.ki:.1f} {gains.ms:.2f}"
    '1.5 1.8 1.60'

    The load enters with the plant's input. The loop L = C G is stable, and its peak sensitivity,
    the largest |1 / (1 + L)|, is at most `ms`.

    Args:
        model: a `Model` with one input, fitted or written by hand.
        kind: "pi", or "pid" for a filtered derivative too.
        ms: from 1.05 to 4. 1.4 is cautious and 2 is aggressive.
        force: go on although the model carries a warning against trusting it, or the loop is
            unstable somewhere within its intervals. The gains then carry the warning.
        dtype: "float32" gives a board's result, to the bit.

    Raises:
        ValueError: with the reason, if there are no gains that can be trusted.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be a trislot.Model, not {reprlib.repr(model)}")
    if len(model.paths) > 1:
        raise ValueError(f"the model has {len(model.paths)} inputs; tune for one of model.paths")
    native = core(dtype)
    options = _options(native, kind, ms, model)
    plant = _Plant(native, *linear_part(model))
    notes = _unless_forced(list(model._doubts()), force)

    tuning = native.ffi.new("trislot_tuning *")
    block = native.ffi.new("trislot_real[]", _block_reals(native, plant))
    size = native.ffi.sizeof(block)
    _check(native, native.lib.trislot_tune(block, size, options, plant.filter, tuning))

    intervals = _intervals(native, model, tuning)
    if intervals and math.isinf(intervals["ms"][1]):
        notes += _unless_forced([_warning(native, "MAY_BE_UNSTABLE")], force)
    if plant.filter.delay == 0:
        notes.append(_warning(native, "NO_DELAY"))
    if model.dead_band:
        notes.append(_warning(native, "DEAD_BAND"))
    for note in notes:
        warnings.warn(note, TuningWarning, stacklevel=2)
    return Gains(
        kind=kind.lower(),
        **{name: getattr(tuning.gains, name) for name in ("kp", "ki", "kd", "tf")},
        sample_time=model.sample_time,
        **{name: getattr(tuning.margins, name) for name in MARGINS},
        iae=tuning.iae,
        intervals=intervals,
        warnings=tuple(notes),
        input_name=model.input_name,
        output_name=model.output_name,
        dtype=native.dtype.name,
    )


def _options(native: Core, kind: str, ms: float, model: Model) -> Any:
    if not (isinstance(kind, str) and kind.lower() in KINDS):
        raise ValueError(f"kind: {reprlib.repr(kind)} is unknown; choose from {', '.join(KINDS)}")
    # To the core, zero asks for the default.
    limit = real_number("ms", ms) or math.nan
    step = 1 if model.sample_time is None else real_number("sample_time", model.sample_time)
    fields = {"kind": KINDS.index(kind.lower()), "ms": limit, "sample_time": step or math.nan}
    return native.ffi.new("trislot_tune_options *", fields)


class _Plant:
    """The core's `filter` for b and a, with the arrays that it points into."""

    def __init__(self, native: Core, b: ArrayLike, a: ArrayLike) -> None:
        b, a = (np.atleast_1d(np.asarray(values, np.float64)) for values in (b, a))
        if b.ndim != 1 or a.ndim != 1 or not (len(b) and len(a) and a[0]):
            raise ValueError("the model's b and a must be sequences of numbers, with a[0] not 0")
        delay = int(np.argmax(b != 0))
        taps = np.trim_zeros(b) if b.any() else b[:1]
        with np.errstate(all="ignore"):
            self._b, self._a = ((values / a[0]).astype(native.dtype) for values in (taps, a))
        fields = (native.pointer(self._b), native.pointer(self._a), len(taps), len(a) - 1, delay)
        self.filter = native.ffi.new("trislot_iir_filter *", fields)


def _block_reals(native: Core, plant: _Plant) -> int:
    return int(native.lib.trislot_tune_size(plant.filter)) // native.dtype.itemsize


def _unless_forced(doubts: list[str], force: bool) -> list[str]:
    if doubts and not force:
        raise ValueError(
            f"the gains could not be trusted: {' '.join(doubts)} "
            "To tune anyway, pass force=True (--force)."
        )
    return doubts


def _warning(native: Core, name: str) -> str:
    key = getattr(native.lib, f"TRISLOT_TUNE_{name}")
    return native.text(native.lib.trislot_tune_warning_message(key))


def _check(native: Core, status: int) -> None:
    if status:
        raise ValueError(native.text(native.lib.trislot_pid_message(status)))


def _intervals(native: Core, model: Model, tuning: Any) -> dict[str, tuple[float, float]]:
    variants = model._variants()
    if not variants:
        return {}
    ffi, lib = native.ffi, native.lib
    gains, nominal = (ffi.addressof(tuning, name) for name in ("gains", "margins"))
    ends = ffi.new("trislot_margins[]", len(variants))
    for i, (b, a) in enumerate(variants):
        plant = _Plant(native, b, a)
        lib.trislot_pid_margins(plant.filter, gains, ends + i)
    least, most = ffi.new("trislot_margins *"), ffi.new("trislot_margins *")
    lib.trislot_margins_range(nominal, ends, len(variants), least, most)
    return {name: (getattr(least, name), getattr(most, name)) for name in MARGINS}
