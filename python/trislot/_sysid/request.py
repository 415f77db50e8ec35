"""The arguments of `identify` as the core takes them, for a fit on the host or on a board."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arguments import real_number, seed_or_fresh
from .._native import Core, Vector, core
from .._structs import Struct, choice, sentence

Offset = str | tuple[float, float] | tuple[Sequence[float], float]
Order = int | Sequence[int | None] | None
NoiseModel = str | tuple[int, int]


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    native: Core
    u: Vector  # A row for each input.
    y: Vector
    fields: Struct  # A tsl_request.
    method: str
    sample_time: float | None  # Not rounded to the core's type.


def _signals(name: str, values: ArrayLike, native: Core, most: int) -> Vector:
    """Return a row for each of up to `most` signals, which came as columns."""
    longest = native.lib.TRISLOT_IIR_MAX_LENGTH
    if isinstance(values, Sized) and getattr(values, "shape", None) != () and len(values) > longest:
        raise ValueError(f"{name} has {len(values)} samples; the limit is {longest}")
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if np.ma.is_masked(values):
            raise TypeError("some are masked")
        samples = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a sequence of real numbers: {error}") from None
    if samples.ndim == 2 and 1 in samples.shape:
        samples = samples.ravel()
    if samples.ndim != 1 and not (samples.ndim == 2 and 0 < samples.shape[1] <= most):
        columns = f", or a column for each of up to {most} inputs" * (most > 1)
        raise ValueError(
            f"{name} must be one sequence of samples{columns}, not of shape {samples.shape}"
        )
    with np.errstate(over="ignore"):
        rows = np.ascontiguousarray(np.atleast_2d(samples.T), dtype=native.dtype)
    lib = native.lib
    bad = lib.tsl_first_bad_sample(native.pointer(rows.ravel()), lib.TRISLOT_IIR_REAL, rows.size)
    if bad < rows.size:
        place = list(divmod(bad, len(samples)))[::-1][: samples.ndim]
        text = sentence(native, "fit_error", lib.TRISLOT_IIR_ERROR_SAMPLE)
        raise ValueError(f"{name}{place} is {samples[tuple(place)]}: {text}")
    return rows


def refusal(native: Core, status: int, fields: Struct, length: int) -> ValueError:
    """The core's sentence, with the figures that it lacks."""
    lib, text = native.lib, sentence(native, "fit_error", status)
    if status == lib.TRISLOT_IIR_ERROR_TOO_SHORT:
        text += f", and there are {length - fields['_held_back']}"
    elif status == lib.TRISLOT_IIR_ERROR_BREAKS:
        text += f", from 0 to {length - 1}"
    elif status == lib.TRISLOT_IIR_ERROR_INPUTS:
        for name in ("nb", "na", "delay", "offset[0]"):
            if (count := len(fields[name])) not in (0, 1, fields["_inputs"]):
                text = f"{name} has {count} values: {text}"
    return ValueError(text)


def check_request(
    u: ArrayLike, y: ArrayLike, *, dtype: DTypeLike = "float64", **keywords: Any
) -> Request:
    native, take = core(dtype), keywords.pop
    lib = native.lib
    inputs = _signals("u", u, native, lib.TRISLOT_IIR_MAX_INPUTS)
    (outputs,) = _signals("y", y, native, 1)
    count, length = inputs.shape
    if length != len(outputs):
        raise ValueError(f"u has {length} samples and y has {len(outputs)}; they must match")
    methods = tuple(sorted(native.methods))
    method = methods[choice("method", take("method", "auto"), methods)]
    seed = seed_or_fresh(take("seed", None))
    own = {"_inputs": count, "_external_search": method != "auto", "seed": seed}
    fields = Struct(native, "request", keywords | own)
    if status := lib.tsl_request_complete(fields.pointer, length):
        raise refusal(native, status, fields, length)
    step = keywords.get("sample_time")
    step = None if step is None else real_number("sample_time", step)
    return Request(
        native=native, u=inputs, y=outputs, fields=fields, method=method, sample_time=step
    )
