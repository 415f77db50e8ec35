"""The core's structs by field name, and its sentences, as core_c/src/names/ describes them."""

import sys
from array import array

from micropython import const

from . import __path__, _load, _whole

if False:
    from typing import Any

# Of tsl_field_kind.
_COUNT = const(1)
_FLAG = const(2)
_CHOICE = const(3)
_POSITIVE = const(5)
_WORDS = const(6)

_TEXTS_IN_A_LIST = const(64)  # As in the host's _board/texts.py, which gives the file's format.

_native = _load("fields")


class Struct:
    """A struct in `_bytes`, whose fields read as attributes. One that is not set is zero."""

    def __init__(self, layout: str, values: "Any" = ()) -> None:
        self._layout, self._bytes = layout, bytearray(_native.size(layout))
        self._arrays: list[Any] = []
        for name in values:
            self._set(name, values[name])

    def __getattr__(self, name: str) -> "Any":
        if not (found := _native.get(self._layout, name, self._bytes)):
            raise AttributeError(f"{self._layout} has no attribute '{name}'")
        kind, words, value = found
        if kind > _CHOICE:
            value = array("i" if kind == _WORDS else "f", value)
            return value[0] if kind < _WORDS and len(value) == 1 else value
        return (
            words.split()[1 + value] if kind == _CHOICE else bool(value) if kind == _FLAG else value
        )

    def _set(self, name: str, value: "Any", besides: str = "") -> None:
        """None leaves the field as it is. `besides` ends the message for an unknown choice."""
        if not (found := _native.get(self._layout, name, self._bytes)):
            raise TypeError(f"unexpected keyword argument {name!r}")
        if value is None:
            return
        kind, problem = found[0], ""
        if kind <= _COUNT:
            value = _whole(name, value, kind)
        elif kind == _FLAG:
            problem = "" if value in (0, 1) else " must be True or False"
        elif kind == _CHOICE:
            words = found[1].split()[1:]
            if isinstance(value, str) and value.lower() in words:
                value = words.index(value.lower())
            else:
                known = ", ".join(words) + besides
                problem = f": {repr(value)[:40]} is unknown; choose from {known}"
        elif kind < _WORDS and len(found[2]) == 4:  # One real.
            value = array("f", (real(name, value),))
            if kind == _POSITIVE and not 0 < value[0] < 3e38:
                problem = f" must be a positive number, not {value[0]}"
        else:
            value = array("i" if kind == _WORDS else "f", value)
            self._arrays.append(value)
        if problem:
            raise ValueError(name + problem)
        _native.put(self._layout, name, self._bytes, int(value) if kind == _FLAG else value)

    def _detach(self) -> "Struct":
        """Copies the arrays that the core has pointed it to, so that their block can be reused."""
        self._arrays = _native.detach(self._layout, self._bytes)
        return self


def real(name: str, value: "Any") -> "Any":
    return value if type(value) in (int, float) else _load("keywords").real(name, value)


def sentence(texts: str, key: int) -> str:
    """One of a list in core_c/src/names/texts.c."""
    try:
        return __import__("_trislot_texts").text(texts, key)
    except ImportError:
        pass
    with open(__path__ + "/texts.bin", "rb") as file:  # type: ignore[operator]
        file.seek(2 * (file.readline().split().index(texts.encode()) * _TEXTS_IN_A_LIST + key), 1)
        file.seek(int.from_bytes(file.read(2), "big"))
        return file.readline()[:-1].decode()


def warnings_in(texts: str, bits: int) -> "tuple[tuple[str, ...], tuple[str, ...]]":
    """The codes and the sentences of the bits that are set."""
    lines = [sentence(texts, i).split(" ", 1) for i in range(30) if bits >> i & 1]
    return tuple(line[0] for line in lines), tuple(line[1] for line in lines)


def warn(sentences: "tuple[str, ...]") -> None:
    for text in sentences:
        print("warning:", text, file=sys.stderr)
