"""A model as JSON. Later releases may add keys; only a change of meaning raises the version."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._literals import plain

if TYPE_CHECKING:
    from .model import Model

FORMAT = "trislot-model"
VERSION = 1


def _real(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise TypeError("a finite number")
    return float(value)


def _positive(value: object) -> float:
    if (number := _real(value)) <= 0:
        raise TypeError("a number above 0")
    return number


def _count(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or value < 0:
        raise TypeError("a whole number from 0")
    return value


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError("text")
    return value


def _list(value: object) -> list[object]:
    if not isinstance(value, list):
        raise TypeError("a list")
    return value


def _reals(value: object) -> NDArray[np.float64]:
    return np.array([_real(item) for item in _list(value)])


def _texts(value: object) -> tuple[str, ...]:
    return tuple(map(_text, _list(value)))


_REQUIRED = ("b", "a", "delay")
_FIELDS: dict[str, Callable[[object], object]] = {  # What is stored, and how each is read back.
    "b": _reals,
    "a": _reals,
    "delay": _count,
    "fit": _real,
    "validation_fit": _real,
    "held_back": _count,
    "input_offset": _real,
    "output_offset": _real,
    "sample_time": _positive,
    "input_name": _text,
    "output_name": _text,
    "warnings": _texts,
    "method": _text,
    "loss": _text,
    "dtype": _text,
    "seed": _count,
    "nfev": _count,
    "transient": _reals,
    "lead_in": _real,
    "record_start": _reals,
}
_DERIVED = ("nb", "na", "poles", "zeros", "dc_gain", "time_constants", "dead_time")


def dumps(model: Model) -> str:
    """Return the model with one key to a line. Derived figures are there for other readers."""
    stored: dict[str, object] = {"format": FORMAT, "version": VERSION}
    stored |= {key: plain(getattr(model, key)) for key in (*_REQUIRED, *_DERIVED, *_FIELDS)}
    lines = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in stored.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def loads(text: str | bytes) -> dict[str, Any]:
    """Return the keywords of the `Model` that `text` holds."""
    try:
        stored = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the model is not valid JSON: {error}") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError(f'this is not a trislot model: it lacks "format": "{FORMAT}"')
    if stored.get("version") != VERSION:
        raise ValueError(
            f"the model has version {stored.get('version')!r} and this release reads "
            f"version {VERSION}; upgrade trislot"
        )

    fields: dict[str, Any] = {}
    for key, read in _FIELDS.items():
        if key in _REQUIRED or stored.get(key) is not None:
            try:
                fields[key] = read(stored.get(key))
            except (TypeError, OverflowError) as error:
                raise ValueError(f'the model\'s "{key}" is damaged: expected {error}') from None
    b, a, delay = (fields[key] for key in _REQUIRED)
    if len(a) == 0 or a[0] != 1:
        raise ValueError('the model\'s "a" must start with 1')
    if len(b) <= delay or b[:delay].any():
        raise ValueError(f'the model\'s "b" must be "delay" = {delay} zeros, then coefficients')
    return fields
