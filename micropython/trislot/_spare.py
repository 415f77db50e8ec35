"""Spare room for small things, which `preload` sets aside. It is freed only during a call."""

import trislot
from micropython import const

from . import _NO_ROOM

if False:
    from typing import Any

_WORD = const(4)

_wanted: "dict[str, int]" = {}  # bytes, by what they are for
# Lists, since `clear` frees one at once, whatever stale pointer the collector sees.
_spare: "dict[str, list[None]]" = {}


def set_aside(name: str, size: int) -> None:
    """As much of `size` as there is in one piece."""
    trislot._retry = _retry
    size = _wanted[name] = max(size, _wanted.get(name, 0))
    room = _spare.setdefault(name, [])
    while size > len(room) * _WORD:
        try:
            _spare[name] = [None] * (size // _WORD + 1)
            return
        except MemoryError:
            size -= size // 8 + 1


def _retry(call: "Any", args: "Any", keywords: "Any") -> "Any":
    for room in _spare.values():
        room.clear()
    try:
        return call(*args, **keywords)
    except MemoryError:
        raise _NO_ROOM from None
    finally:
        for name in sorted(_wanted, key=_wanted.__getitem__, reverse=True):
            set_aside(name, 0)
