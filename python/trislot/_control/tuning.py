"""`tune`: PI or PID gains that hold over a model's confidence set."""

from __future__ import annotations

import inspect
import math
import reprlib
import warnings
from collections.abc import Callable
from typing import Any

from numpy.typing import DTypeLike

from .._native import Core, core
from .._structs import Struct, sentence, warnings_in
from .._sysid.fields import to_core
from .._sysid.handover import linear_part
from .._sysid.identify import progress_bar
from .._sysid.model import Model
from .design import MARGINS
from .gains import Gains


class TuningWarning(UserWarning):
    """The gains may not do what their margins say. They hold the same text in `warnings`."""


def tune(
    model: Model,
    *,
    kind: str = "pi",
    ms: float = 1.6,
    drive_noise: float | None = None,
    sample_time: float | None = None,
    force: bool = False,
    dtype: DTypeLike = "float64",
    progress: bool | Callable[[int], object] | Callable[[], object] | None = None,
) -> Gains:
    """Finds the gains with the least integrated absolute error after a step of load.

    >>> import trislot
    >>> model = trislot.Model(b=[0, 0, 0, 0.1], a=[1, -0.95], delay=3, sample_time=0.1)
    >>> gains = trislot.tune(model, kind="pi", ms=1.6)
    >>> f"{gains.ki:.1f} {gains.iae:.2f} {gains.ms:.2f}"
    '1.8 0.57 1.60'

    The load enters with the plant's input. The loop L = C G is stable, and its peak sensitivity,
    the largest |1 / (1 + L)|, is at most `ms`. For a fitted model that holds for every plant of
    its 95% confidence set, so a poorer record gives gentler gains.

    Args:
        model: a `Model` with one input, fitted or written by hand. On MicroPython it may be any
            object with `b`, `a` and `sample_time`.
        kind: "pi", or "pid" for a filtered derivative too.
        ms: from 1.05 to 4. 1.4 is cautious and 2 is aggressive.
        drive_noise: the most that the model's noise may move the controller's output, as a
            standard deviation in the input's units. A PID's filter is then chosen too.
        sample_time: the loop's, in seconds, where it is not the model's.
        force: give gains although they cannot be trusted. They then carry the reasons.
        dtype: "float32" gives a board's result, to the bit.
        progress: True shows a bar on standard error if the work is long. A function is called
            after each slice, with the percentage done if it needs an argument.

    Raises:
        ValueError: with the reason, if there are no gains that can be trusted.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be a trislot.Model, not {reprlib.repr(model)}")
    if len(model.paths) > 1:
        raise ValueError(f"the model has {len(model.paths)} inputs; tune for one of model.paths")
    linear_part(model)
    native = core(dtype)
    given = {"kind": kind, "ms": ms, "drive_noise": drive_noise, "sample_time": sample_time}
    given |= {"model.sample_time": model.sample_time, "force": bool(force)}
    options, tuning = Struct(native, "tune", given), Struct(native, "tuning")
    plant, lib = to_core(native, model), native.lib
    size = lib.trislot_tune_size(plant.pointer)  # A trislot_iir_model starts with its filter.
    block = native.ffi.new("trislot_real[]", size // native.dtype.itemsize)
    status = lib.trislot_tune_model_start(block, size, options.pointer, plant.pointer)
    status = status or lib.TRISLOT_PID_WORKING
    with progress_bar(_taking_percent(progress), "tuning") as report:
        while status == lib.TRISLOT_PID_WORKING:
            status = lib.trislot_tune_model_step(block, plant.pointer, tuning.pointer)
            report(lib.trislot_tune_progress(block))

    texts = [text for _, text in _notes(native, tuning, model)]
    if status:
        advice = f": {' '.join(texts)} To tune anyway, pass force=True (--force)." if texts else ""
        raise ValueError(sentence(native, "pid_error", status) + advice)
    for text in texts:
        warnings.warn(text, TuningWarning, stacklevel=2)
    loop_time = model.sample_time if sample_time is None else float(sample_time)
    return gains_from(native, tuning, model, options["kind"], loop_time)


def _notes(native: Core, tuning: Struct, model: Model) -> list[tuple[str, str]]:
    """The code and the sentence of each warning."""
    doubts = warnings_in(native, "fit_warning", tuning["_doubts"])
    carried = zip(model.warning_codes, model.warnings, strict=False)
    notes = [(code, text) for code, text in carried if code in doubts]
    return [*notes, *warnings_in(native, "tune_warning", tuning["_warnings"]).items()]


def gains_from(
    native: Core, tuning: Struct, model: Model, kind: str, sample_time: float | None
) -> Gains:
    notes = _notes(native, tuning, model)
    ranges = zip(MARGINS, zip(tuning["_least"], tuning["_most"], strict=True), strict=True)
    return Gains(
        kind=kind,
        **{name: tuning[name] for name in ("kp", "ki", "kd", "tf", "iae")},
        **dict(zip(MARGINS, tuning["_margins"], strict=True)),
        sample_time=sample_time,
        drive_noise=None if math.isnan(tuning["drive_noise"]) else tuning["drive_noise"],
        intervals=dict(ranges) if tuning["_has_intervals"] else {},
        warnings=tuple(text for _, text in notes),
        warning_codes=tuple(code for code, _ in notes),
        input_name=model.input_name,
        output_name=model.output_name,
        dtype=native.dtype.name,
    )


def _taking_percent(progress: Any) -> Any:
    """A function that can be called with nothing is, unless it takes any number of arguments."""
    try:
        signature = inspect.signature(progress)
        signature.bind()
    except (TypeError, ValueError):  # ValueError: a builtin with no signature.
        return progress
    takes_any = any(each.kind is each.VAR_POSITIONAL for each in signature.parameters.values())
    return progress if takes_any else lambda percent: progress()
