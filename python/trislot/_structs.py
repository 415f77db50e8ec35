"""The core's structs by field name, as core_c/src/names/table.c describes them."""

import functools
import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._arguments import real_number, whole_number
from ._native import Core

_HIGHEST_WORD = 2**31 - 1
_MOST_WORDS = 64  # More than the core takes in any list, so that it refuses a longer one at once.


class Field(NamedTuple):
    kind: str  # A tsl_field_kind, without its prefix.
    choices: tuple[str, ...]
    help: str
    entry: Any
    is_one_real: bool

    @property
    def is_items(self) -> bool:
        """Whether it holds reals or points to an array, and is not one whole number."""
        return self.kind not in ("WHOLE", "COUNT", "FLAG", "CHOICE", "PAIR")

    def shaped(self, items: Iterable[float]) -> float | tuple[float | None, ...]:
        if self.kind == "WORDS":
            return tuple(None if word < 0 else word for word in items)
        return next(iter(items)) if self.is_one_real else tuple(items)


@functools.cache
def fields_of(native: Core, layout: str) -> dict[str, Field]:
    kinds = native.ffi.typeof("tsl_field_kind").elements
    entry, found = native.lib.tsl_layout_named(layout.encode()).fields, {}
    while entry.name:
        name, *choices = native.text(entry.name).split()
        text = native.text(entry.help) if entry.help else ""
        kind = kinds[entry.kind].removeprefix("TSL_FIELD_")
        is_one_real = kind in ("REAL", "POSITIVE") and entry.size == native.dtype.itemsize
        found[name], entry = Field(kind, tuple(choices), text, entry, is_one_real), entry + 1
    return found


def choice(name: str, value: Any, choices: tuple[str, ...], besides: str = "") -> int:
    if not isinstance(value, str) or value.lower() not in choices:
        known = ", ".join(choices) + besides
        raise ValueError(f"{name}: {reprlib.repr(value)} is unknown; choose from {known}")
    return choices.index(value.lower())


def sentence(native: Core, texts: str, key: int) -> str:
    """One of a list in core_c/src/names/texts.c."""
    return native.text(native.lib.tsl_text(texts.encode(), key))


def warnings_in(native: Core, texts: str, bits: int) -> dict[str, str]:
    """The sentence for each bit that is set, by its code."""
    lines = (sentence(native, texts, i) for i in range(bits.bit_length()) if bits >> i & 1)
    return dict(line.split(" ", 1) for line in lines)


class Struct:
    """A struct, and the arrays that it points to. A field that is not given, or None, is zero.

    `struct[name]` is an int, a bool, a choice's word, a float or a tuple.
    """

    def __init__(self, native: Core, layout: str, values: Mapping[str, Any] | None = None) -> None:
        self._native, self._fields = native, fields_of(native, layout)
        size = native.lib.tsl_layout_named(layout.encode()).size
        self._memory = native.ffi.new("double[]", math.ceil(size / 8))  # Aligned for any member.
        self.pointer = native.ffi.cast("void *", self._memory)
        self._arrays: dict[str, Any] = {}
        for name, value in (values or {}).items():
            self[name] = value

    def __setitem__(self, name: str, value: Any) -> None:
        if name not in self._fields:
            raise TypeError(f"unexpected keyword argument {name!r}")
        field, native = self._fields[name], self._native
        if field.kind == "PAIR" and (value is None or value is False) and field.choices:
            value = "none"
        if value is None:
            return
        if not field.is_items:
            native.lib.tsl_field_set_whole(field.entry, self.pointer, self._whole(name, value))
            return
        if field.is_one_real:
            value = real_number(name, value)
        elif field.kind == "WORDS":
            value = [_word(name, item) for item in _listed(value)[:_MOST_WORDS]]
        elif field.kind == "ARRAY":
            value = [real_number(name, item) for item in _listed(value)]
        with np.errstate(over="ignore"):
            items = np.array(value, np.int32 if field.kind == "WORDS" else native.dtype).ravel()
        if field.kind == "POSITIVE" and not 0 < items[0] < math.inf:
            raise ValueError(f"{name} must be a positive number, not {value}")
        self._arrays[name] = address = native.ffi.from_buffer(items)
        native.lib.tsl_field_set_items(field.entry, self.pointer, address, len(items))

    def __getitem__(self, name: str) -> Any:
        field, ffi, lib = self._fields[name], self._native.ffi, self._native.lib
        if not field.is_items:
            whole = lib.tsl_field_whole(field.entry, self.pointer)
            if field.kind in ("CHOICE", "PAIR"):
                return field.choices[whole] if whole < len(field.choices) else None
            return bool(whole) if field.kind == "FLAG" else whole
        count = ffi.new("uint32_t *")
        address = lib.tsl_field_items(field.entry, self.pointer, count)
        typed = ffi.cast("int32_t *" if field.kind == "WORDS" else "trislot_real *", address)
        return field.shaped(typed[i] for i in range(count[0]))

    def values(self) -> dict[str, Any]:
        return {name: self[name] for name in self._fields}

    def _whole(self, name: str, value: Any) -> int:
        """The number that a field holds for a value. A pair sets its two other fields too."""
        kind, choices = self._fields[name][:2]
        if kind == "PAIR" and len(pair := _listed(value)) == 2:
            self[f"{name}[0]"], self[f"{name}[1]"] = (math.nan if x is None else x for x in pair)
            return len(choices) or 1
        if choices:
            return choice(name, value, choices, ", or a pair" * (kind == "PAIR"))
        if kind in ("WHOLE", "COUNT"):
            return whole_number(name, value, int(kind == "COUNT"))
        if kind == "FLAG" and isinstance(value, bool | np.bool_ | int) and value in (0, 1):
            return int(value)
        wanted = "True or False" if kind == "FLAG" else "a pair"
        raise ValueError(f"{name} must be {wanted}, not {reprlib.repr(value)}")


def _listed(value: Any) -> Sequence[Any]:
    is_list = isinstance(value, Sequence) and not isinstance(value, str | bytes)
    return value if is_list or getattr(value, "ndim", 0) > 0 else [value]


def _word(name: str, value: Any) -> int:
    """The core refuses one that is too high, provided that it fits a C int."""
    return -1 if value is None else min(whole_number(name, value, 0), _HIGHEST_WORD)
