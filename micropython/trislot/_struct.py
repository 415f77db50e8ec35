"""The core's structs by field name, and its sentences, as core_c/src/names/ describes them.

MicroPython keeps every attribute's name in a table, which grows in one piece. A name that is only
a string here enters it at its first `getattr`, when the heap may be in pieces. So each is also
written as an attribute somewhere, and enters the table when its module loads.
"""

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
_PAIR = const(4)
_POSITIVE = const(6)
_WORDS = const(7)

_HIGHEST_WORD = const(1 << 24)  # The core refuses so high an order or index, and it fits a C int.
_MOST_WORDS = const(64)  # More than the core takes in any list.
_TEXTS_IN_A_LIST = const(64)  # As in the host's _board/texts.py, which gives the file's format.

SEQUENCES = (tuple, list, array, range)

_native = _load("fields")


class Struct:
    """A struct in `_bytes`, whose fields read as attributes. One that is not set is zero."""

    def __init__(self, layout: str, keywords: "Any" = ()) -> None:
        self._layout, self._bytes = layout, bytearray(_native.size(layout))
        self._arrays: list[Any] = []
        self._take(keywords)

    def _take(self, keywords: "Any") -> None:
        """They are a user's, so they name no private field, and may name the float type."""
        for name in keywords:
            if name.startswith("_"):
                raise _load("refusals").field(name, None, None)
            if name != "dtype":
                self._set(name, keywords[name])
            elif keywords[name] != "float32":
                _load("keywords").dtype(keywords[name])

    def __getattr__(self, name: str) -> "Any":
        if not (found := _native.get(self._layout, name, self._bytes)):
            raise AttributeError(name)
        kind, words, value = found
        if kind > _PAIR:
            value = array("i" if kind == _WORDS else "f", value)
            return value[0] if kind < _WORDS and len(value) == 1 else value
        return words.split()[1 + value] if kind > _FLAG else bool(value) if kind == _FLAG else value

    def _set(self, name: str, given: "Any") -> None:
        """None leaves the field as it is, unless the field has the word "none"."""
        if not (found := _native.get(self._layout, name, self._bytes)):
            raise _load("refusals").field(name, None, None)
        kind, words, value = found[0], found[1].split()[1:], given
        items = given if isinstance(given, SEQUENCES) else (given,)
        if kind == _PAIR and words and (given is None or given is False):
            value = "none"
        if value is None:
            return
        if kind <= _COUNT:
            value = _whole(name, value, kind)
        elif kind == _FLAG:
            value = int(value) if value in (0, 1) else None
        elif kind == _PAIR and len(items) == 2:
            for i, half in enumerate(items):
                self._set(f"{name}[{i}]", float("nan") if half is None else half)
            value = len(words) or 1
        elif kind <= _PAIR:
            value = words.index(value) if (value := str(value).lower()) in words else None
        elif kind == _WORDS:
            value = array("i")
            for word in items[:_MOST_WORDS]:
                value.append(-1 if word is None else min(_whole(name, word, 0), _HIGHEST_WORD))
        else:
            value = array("f", [real(name, x) for x in (items if kind > _WORDS else (given,))])
            if kind == _POSITIVE and not 0 < value[0] < 3e38:
                value = None
        if value is None:
            raise _load("refusals").field(name, found, given)
        if kind >= _WORDS:
            self._arrays.append(value)
        _native.put(self._layout, name, self._bytes, value)

    def _detach(self) -> "Struct":
        """Copies the arrays that the core has pointed it to, so that their block can be reused."""
        self._arrays = _native.detach(self._layout, self._bytes)
        return self


def real(name: str, value: "Any") -> "Any":
    return value if type(value) in (int, float) else _load("keywords").real(name, value)


def sentence(texts: str, key: int) -> str:
    """One of a list in core_c/src/names/texts.c."""
    try:
        import _trislot_texts

        return _trislot_texts.text(texts, key)
    except ImportError:
        pass
    with open(__path__ + "/texts.bin", "rb") as file:  # type: ignore[operator]
        file.seek(2 * (file.readline().split().index(texts.encode()) * _TEXTS_IN_A_LIST + key), 1)
        file.seek(int.from_bytes(file.read(2), "big"))
        return file.readline()[:-1].decode()


def warnings_in(texts: str, bits: int) -> "tuple[tuple[str, ...], tuple[str, ...]]":
    """The codes and the sentences of the bits that are set."""
    codes: Any = ()
    sentences: Any = ()
    for bit in range(30):
        if bits >> bit & 1:
            code, text = sentence(texts, bit).split(" ", 1)
            codes, sentences = codes + (code,), sentences + (text,)
    return codes, sentences


def warn(warnings: "tuple[str, ...]") -> None:
    for text in warnings:
        print("warning:", text, file=sys.stderr)
