"""A model as JSON.

Later releases may add keys. A model is written in the lowest version whose readers get it right:
2 for one with several inputs or a dead band, which a reader of version 1 would pass over.
"""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._literals import plain
from .plant import Plant
from .simulation import Start

FORMAT = "trislot-model"
VERSION = 2


def _real(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise TypeError("a finite number")
    return float(value)


def _positive(value: object) -> float:
    if (number := _real(value)) <= 0:
        raise TypeError("a number above 0")
    return number


def _count(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or value < 0 or value % 1:
        raise TypeError("a whole number from 0")
    return int(value)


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


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError("true or false")
    return value


def _floats(value: object) -> tuple[float, ...]:
    return tuple(map(_real, _list(value)))


def _monic(value: object) -> tuple[float, ...]:
    if (terms := _floats(value))[:1] != (1,):
        raise TypeError("a list that starts with 1")
    return terms


def _interval(value: object) -> tuple[float, ...]:
    """An end that is null is infinite."""
    if len(ends := _list(value)) not in (0, 2):
        raise TypeError("a pair (low, high)")
    pairs = zip(ends, (-math.inf, math.inf), strict=False)
    return tuple(far if end is None else _real(end) for end, far in pairs)


def _times(value: object) -> tuple[tuple[float, ...], ...]:
    rows = [_list(row) for row in _list(value)]
    if len(rows) == 1 or any(len(row) != 3 for row in rows):
        raise TypeError("rows of value, low and high")
    return tuple((_real(row[0]), *_interval(row[1:])) for row in rows)


def _starts(value: object) -> tuple[Start, ...]:
    rows = [_list(row) for row in _list(value)]
    if any(len(row) != len(Start._fields) for row in rows):
        raise TypeError(f"rows of {', '.join(Start._fields)}")
    return tuple(
        Start(_count(row[0]), _real(row[1]), _real(row[2]), _floats(row[3]), _real(row[4]))
        for row in rows
    )


_REQUIRED = ("b", "a", "delay")
# How a field is read back: by its name if that is here, and otherwise by its type.
_READERS: dict[str, Callable[[object], object]] = {
    "bool": _flag,
    "int": _count,
    "float": _real,
    "str": _text,
    "Reals": _reals,
    "tuple[float, ...]": _floats,
    "tuple[str, ...]": _texts,
    "sample_time": _positive,
    "errors": lambda rows: tuple(map(_floats, _list(rows))),
    "process_times": _times,
    "later_starts": _starts,
    **dict.fromkeys(("noise_c", "noise_d"), _monic),
    **dict.fromkeys(("gain_interval", "dead_band_interval", "excited_band"), _interval),
}
_FIELDS = {
    each.name: _READERS.get(each.name) or _READERS[str(each.type).removesuffix(" | None")]
    for each in dataclasses.fields(Plant)
    if each.name != "coded_warnings"
} | {"warning_codes": _texts}
_DERIVED = (
    *("nb", "na", "poles", "zeros", "dc_gain", "integrating_gain", "time_constants", "dead_time"),
    *("modes", "process", "intervals"),
)


def _keys(path: Plant, indent: str) -> str:
    keys = dict.fromkeys((*_REQUIRED, *_DERIVED, *_FIELDS))
    values = {key: plain(getattr(path, key)) for key in keys}
    values["modes"] = [mode._asdict() for mode in path.modes]
    values["process"] = path.process and plain(path.process._asdict())
    lines = (f'"{key}": {json.dumps(value, allow_nan=False)}' for key, value in values.items())
    return ",\n".join(indent + line for line in lines)


def dumps(model: Plant) -> str:
    """Return the model with one key to a line. Derived figures are there for other readers."""
    if len(model.paths) == 1:
        version, body = 2 if model.dead_band else 1, _keys(model, "  ")
    else:
        paths = ",\n".join(f"    {{\n{_keys(path, 6 * ' ')}\n    }}" for path in model.paths)
        version, body = 2, f'  "fit": {json.dumps(plain(model.fit))},\n  "paths": [\n{paths}\n  ]'
    return f'{{\n  "format": "{FORMAT}",\n  "version": {version},\n{body}\n}}\n'


def loads(text: str | bytes) -> list[dict[str, Any]]:
    """Return the keywords of a `Model` for each input."""
    try:
        stored = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the model is not valid JSON: {error}") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError(f'this is not a trislot model: it lacks "format": "{FORMAT}"')
    if not isinstance(stored.get("version"), int | float):
        raise ValueError('the model\'s "version" is damaged: expected a number')
    if stored.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"the model has version {stored.get('version')!r} and this release reads "
            f"up to version {VERSION}; upgrade trislot"
        )
    paths = stored.get("paths", [stored])
    if not (isinstance(paths, list) and paths and all(isinstance(path, dict) for path in paths)):
        raise ValueError('the model\'s "paths" is damaged: expected a list of objects')
    return list(map(_read_path, paths))


def _read_path(stored: dict[str, object]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, read in _FIELDS.items():
        if key in _REQUIRED or stored.get(key) is not None:
            try:
                fields[key] = read(stored.get(key))
            except (TypeError, OverflowError) as error:
                raise ValueError(f'the model\'s "{key}" is damaged: expected {error}') from None
    pairs = zip(fields.get("warnings", ()), fields.pop("warning_codes", ()), strict=False)
    fields["coded_warnings"] = tuple(pair for pair in pairs if pair[1] != "UNKNOWN")
    b, a, delay = (fields[key] for key in _REQUIRED)
    if len(a) == 0 or a[0] != 1:
        raise ValueError('the model\'s "a" must start with 1')
    if len(b) <= delay or b[:delay].any():
        raise ValueError(f'the model\'s "b" must be "delay" = {delay} zeros, then coefficients')
    widths = {len(row) for row in fields.get("errors", ())}
    if widths and (widths != {len(b) - delay + len(a) - 1} or not fields.get("gain_interval")):
        raise ValueError('the model\'s "errors" need rows of nb + na, and a "gain_interval"')
    return fields
