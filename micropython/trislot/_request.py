"""The arguments of `identify` whose shape differs from the core's, and its errors."""

from array import array

from micropython import const

from . import Optimizer, _load, _whole, _with_room
from ._struct import Struct, real, sentence

if False:
    from typing import Any

# Of trislot_iir_status.
_RECORD = const(8)
_TOO_SHORT = const(10)
_SAMPLE = const(11)

_MOST_EXPERIMENTS = const(32)
_HIGHEST = const(1 << 24)  # The core refuses so high an order or index, and it fits a C int.
_SEQUENCES = (tuple, list, array, range)


def read(u: "Any", keywords: "Any", request: Struct) -> "tuple[Any, str]":
    """Fills `request`. Returns the inputs one after another, and the name of the method."""
    take, put = keywords.pop, request._set
    if (dtype := take("dtype", "float32")) != "float32":
        _load("keywords").dtype(dtype)
    u, inputs = _columns(u)
    if (method := str(take("method", "auto")).lower()) != "auto":
        Optimizer([(0, 1)], method=method, seed=0)  # Refuses an unknown method now, not midway.
        put("_external_search", True)

    orders = [0] * (3 * inputs)
    for i, name in enumerate(("nb", "na", "delay")):
        for j, order in enumerate(_for_each(name, take(name, None), inputs)):
            orders[3 * j + i] = -1 if order is None else min(_whole(name, order, 0), _HIGHEST)
    put("_orders", orders)

    levels = _pair(request, "offset", take("offset", "auto"), ", or a pair (input, output)")
    of_inputs = _for_each("the inputs' offset", levels[0], inputs)
    put("_input_offsets", [real("each offset", level) for level in of_inputs])
    put("_output_offset", real("each offset", levels[1]))
    noise = _pair(request, "noise_model", take("noise_model", "auto"), ", or orders (nc, nd)")
    for name, order in zip(("_nc", "_nd"), noise):
        put(name, _whole("each order of noise_model", order, 0))
        put("_noise_model", "given" if order else None)

    if (breaks := take("breaks", None)) is not None:
        if not isinstance(breaks, _SEQUENCES):
            raise ValueError("breaks must be a list of indexes")
        indexes = (_whole("each index in breaks", k, 0) for k in breaks[: _MOST_EXPERIMENTS + 1])
        put("_breaks", [min(k, _HIGHEST) for i, k in enumerate(indexes) if i or k])
    for name in keywords:
        if name[0] == "_":
            raise TypeError(f"unexpected keyword argument {name!r}")
        put(name, keywords[name])
    return u, method


def _pair(request: Struct, name: str, value: "Any", besides: str) -> "Any":
    """For an option that is a word or a pair. Sets the word, and returns the pair or zeros."""
    is_pair = isinstance(value, _SEQUENCES) and len(value) == 2
    request._set(name, "none" if is_pair or value is None or value is False else value, besides)
    return value if is_pair else (0, 0)


def _columns(u: "Any") -> "Any":
    try:
        length = len(u)
        if not (length and isinstance(u[0], _SEQUENCES)):
            return u, 1
        inputs = len(u[0])
        if not inputs or any(len(row) != inputs for row in u):
            raise ValueError("u must have a row for each sample, with a value for each input")
        joined = _with_room(array, "f", range(inputs * length))
        for k, row in enumerate(u):
            for i in range(inputs):
                joined[i * length + k] = row[i]
    except TypeError:
        raise ValueError("u must be a sequence of real numbers") from None
    return joined, inputs


def _for_each(name: str, value: "Any", inputs: int) -> "Any":
    if not isinstance(value, _SEQUENCES):
        return [value] * inputs
    if len(value) != inputs:
        raise ValueError(f"{name} has {len(value)} values; give one, or one for each of {inputs}")
    return value


def error(status: int, u: "Any", y: "Any", request: Struct) -> ValueError:
    inputs, text = len(request._input_offsets), sentence("fit_error", status)
    if len(u) != inputs * len(y) and status != _RECORD:
        text = f"u has {len(u) // inputs} samples and y has {len(y)}; they must match"
    elif status == _TOO_SHORT:
        text += f", and there are {len(y) - request._held_back}"
    elif status == _SAMPLE:
        for name, signal in (("u", u), ("y", y)):
            if (k := _load("fit").first_bad(signal)) < len(signal):
                return ValueError(f"{name}[{k % len(y)}] is {signal[k]}: {text}")
    return ValueError(text)
