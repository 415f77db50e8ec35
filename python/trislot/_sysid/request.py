"""The arguments of `identify` as the core takes them, for a fit on the host or on a board.

Only those whose shape differs from the core's are named here. The core judges the values.
"""

import reprlib
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arguments import real_number, seed_or_fresh, whole_number
from .._native import Core, Vector, core
from .._structs import Struct, choice, fields_of, sentence

Offset = str | tuple[float, float] | tuple[Sequence[float], float]
Order = int | Sequence[int | None] | None
NoiseModel = str | tuple[int, int]

_CHOOSE = -1  # TRISLOT_IIR_CHOOSE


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


def _is_sequence(value: object) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _for_each_input(name: str, value: Any, inputs: int) -> list[Any]:
    if not _is_sequence(value):
        return [value] * inputs
    if len(value) != inputs:
        raise ValueError(f"{name} has {len(value)} values; give one, or one for each of {inputs}")
    return list(value)


def _orders(name: str, value: Order, inputs: int) -> list[int]:
    """The core refuses an order that is too high, provided that it fits a C int."""
    orders = _for_each_input(name, value, inputs)
    return [_CHOOSE if n is None else min(whole_number(name, n, 0), 2**31 - 1) for n in orders]


def _word(native: Core, name: str, value: Any, besides: str) -> dict[str, Any]:
    """For an option that is a word or a pair, once it is known to be no pair."""
    word = "none" if value is None or value is False else value
    choice(name, word, fields_of(native, "request")[name].choices, besides)
    return {name: word}


def _operating_point(native: Core, offset: Any, inputs: int) -> dict[str, Any]:
    is_pair = _is_sequence(offset) and len(offset) == 2
    of_inputs, of_output = offset if is_pair else (0, 0)
    levels = _for_each_input("the inputs' offset", of_inputs, inputs)
    return _word(native, "offset", None if is_pair else offset, ", or a pair (input, output)") | {
        "_input_offsets": [real_number("each offset", level) for level in levels],
        "_output_offset": real_number("each offset", of_output),
    }


def _noise_model(native: Core, value: Any) -> dict[str, Any]:
    if not (_is_sequence(value) and len(value) == 2):
        return _word(native, "noise_model", value, ", or orders (nc, nd)")
    nc, nd = (whole_number("each order of noise_model", order, 0) for order in value)
    return {"_noise_model": "given" if nc + nd else "none", "_nc": nc, "_nd": nd}


def _breaks(breaks: Any, length: int, most: int) -> list[int]:
    if breaks is None:
        return []
    if not (_is_sequence(breaks) or isinstance(breaks, range)):
        raise ValueError(f"breaks must be a list of indexes, not {reprlib.repr(breaks)}")
    if len(breaks) > most:
        raise ValueError(f"breaks has {len(breaks)} indexes; the limit is {most} experiments")
    indexes = [whole_number("each index in breaks", index, 0, length - 1) for index in breaks]
    return indexes[1:] if indexes[:1] == [0] else indexes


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
    orders = [_orders(name, take(name, None), count) for name in ("nb", "na", "delay")]
    shaped = {
        "_orders": np.transpose(orders),
        "_breaks": _breaks(take("breaks", None), length, lib.TRISLOT_IIR_MAX_EXPERIMENTS),
        "_external_search": method != "auto",
        "seed": seed_or_fresh(take("seed", None)),
        **_operating_point(native, take("offset", "auto"), count),
        **_noise_model(native, take("noise_model", "auto")),
    }
    fields = Struct(native, "request", keywords | shaped)
    if status := lib.tsl_request_hold_back(fields.pointer, length):
        raise ValueError(sentence(native, "fit_error", status))
    step = keywords.get("sample_time")
    step = None if step is None else real_number("sample_time", step)
    return Request(
        native=native, u=inputs, y=outputs, fields=fields, method=method, sample_time=step
    )
