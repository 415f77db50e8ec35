"""Turning the rarer arguments into what the core takes. Each refusal names its argument."""

import struct
from array import array

from . import _load

if False:
    from typing import Any


def dtype(value: "Any") -> None:
    if not (isinstance(value, str) and value.lower() in ("float32", "f")):
        raise ValueError(f"dtype: MicroPython has float32 only, not {value!r}")


def real(name: str, value: "Any") -> float:
    """Any real scalar, or an array of size one."""
    scalar = value
    try:
        while not isinstance(scalar, (str, bytes)) and _length(scalar) == 1:
            scalar = scalar[0]
        return array("f", (scalar,))[0]
    except (TypeError, KeyError):
        raise TypeError(f"{name} must be one real number, not {repr(value)[:40]}") from None


def _length(value: "Any") -> "int | None":
    try:
        return len(value)
    except TypeError:
        return None


def _vector(name: str, values: "Any", n: int) -> "array[float]":
    length = _length(values)
    if length is None:
        values, length = (values,), 1
    if length != n:
        raise ValueError(f"{name} must have {n} values, as the bounds do, not {length}")
    try:
        return array("f", iter(values))  # Given the bytes themselves, array would reinterpret them.
    except TypeError:
        raise ValueError(f"{name} must be numbers") from None


def _one_or_each(name: str, values: "Any", n: int) -> "array[float]":
    length = _length(values)
    if length in (None, 1):
        values = [values[0] if length else values] * n
    return _vector(name, values, n)


def layer_kinds(with_keep_feasible: "Any") -> bytes:
    return _load("layers").kinds() + (_load("fence").kind() if with_keep_feasible else b"")


def attach(run: bytearray, *settings: "Any") -> "tuple[Any, ...]":
    """Gives the run a layer for each array, by id. Returns the buffers that it then points into."""
    layers = bytearray(struct.calcsize("8P"))  # Each of four trislot_layer is two addresses.
    _load("layers").attach(run, layers, layer_kinds(settings[3]), *settings)
    return (layers,) + settings


def layers(run: bytearray, n: int, max_step: "Any", tol: "Any") -> "tuple[Any, ...]":
    steps = None if max_step is None else _one_or_each("max_step", max_step, n)
    return attach(run, None, steps, None if tol is None else array("f", (real("tol", tol),)), None)


def _narrow_to_whole(lower: "array[float]", upper: "array[float]", integrality: "Any") -> "Any":
    """Moves the integer variables' bounds inward, in place, and returns their flags, if any."""
    n = len(lower)
    flags = bytearray(flag != 0 for flag in _one_or_each("integrality", integrality, n))
    for i in range(n):
        if flags[i]:
            low, high = 0 - -lower[i] // 1, upper[i] // 1 + 0  # No -0.
            if low > high and lower[i] <= upper[i]:
                raise ValueError(f"bounds[{i}] holds no whole number, but integrality[{i}] is set")
            lower[i], upper[i] = low, high
    return flags if any(flags) else None


def _keyed(run: bytearray, method: str, options: "Any") -> bytearray:
    """An array of trislot_option."""
    if not hasattr(options, "items"):
        raise TypeError(f"options must map names to numbers, not {repr(options)[:40]}")
    names = [rule[0] for rule in _load("rules").options(run)]
    keyed = bytearray()
    for name, value in options.items():
        if name not in names:
            known = ", ".join(names) or "none"
            raise ValueError(f"options: {method.lower()} has no option {name!r}; it has {known}")
        keyed += struct.pack("If", names.index(name), real(f"options[{name!r}]", value))
    return keyed


def convert(
    run: bytearray,
    method: str,
    lower: "array[float]",
    upper: "array[float]",
    x0: "Any",
    options: "Any",
    integrality: "Any",
) -> "tuple[Any, Any, Any]":
    """The buffers for x0, options and integrality. None stays None."""
    return (
        None if x0 is None else _vector("x0", x0, len(lower)),
        None if options is None else _keyed(run, method, options),
        None if integrality is None else _narrow_to_whole(lower, upper, integrality),
    )
