"""Numbers and users' text as literals of C, MicroPython and JSON, for the exports."""

import math
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

_SHORT_WHOLE = 10**6  # With its ".0", such a number's digits still fit in float32's 24 bits.
_LARGEST_POWER = 127  # Of two, in float32.


def as_float32(values: NDArray[np.float64]) -> NDArray[np.float32]:
    if np.abs(values).max() > np.finfo(np.float32).max:
        raise ValueError("the numbers are too large for float32; rescale the record")
    return values.astype(np.float32)


def literals(values: Iterable[float], suffix: str = "") -> str:
    """Return the shortest decimals that read back as these values in float32."""
    rounded = as_float32(np.fromiter(values, np.float64)) + np.float32(0)  # No "-0.0".
    return ", ".join(f"{value!s}{suffix}" for value in rounded)


def exact_literal(value: float) -> str:
    """Return an expression, such as `13421773 / 2**27`, that MicroPython reads as this float32.

    Its parser of decimals may be several bits off. Whole numbers and powers of two are exact.
    """
    top, bottom = float(as_float32(np.array([value]))[0]).as_integer_ratio()
    if bottom == 1 and abs(top) < _SHORT_WHOLE:
        return f"{top}.0"
    if bottom == 1:
        shift = (top & -top).bit_length() - 1
        return f"float({top >> shift} * 2**{shift})"
    whole, rest = divmod(bottom.bit_length() - 1, _LARGEST_POWER)
    return str(top) + f" / 2**{_LARGEST_POWER}" * whole + f" / 2**{rest}"


def c_string(text: str) -> str:
    safe = re.compile(r"[A-Za-z0-9 _.,:;()\[\]%+=-]")
    characters = map(chr, text.encode(errors="replace"))
    return '"' + "".join(c if safe.match(c) else f"\\{ord(c):03o}" for c in characters) + '"'


def check_c_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise ValueError(f"name {name!r} must be a letter, then letters, digits or underscores")


def plain(value: object) -> object:
    """Return a value in JSON's types: complex as [real, imaginary], and null if not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        return [value.real, value.imag]
    return None if isinstance(value, float) and not math.isfinite(value) else value
