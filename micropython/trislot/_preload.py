"""`preload`: load code, and set memory aside, while the heap is still in one piece.

Large buffers are kept, since freed memory would soon be in pieces too. Spare room for small things
is freed only during a call.
"""

import gc

import trislot
from micropython import const

from . import _NO_ROOM, _load, _whole

if False:
    from typing import Any

# For each part that is not a search method, its native files and its Python. The last file may have
# a `preload(samples)`, which keeps its buffers.
_PARTS = {
    "autotuner": (
        "fields fit choose tuner pid autotune",
        "struct slices model controller tune autotuner",
    ),
    "checkpoints": ("checkpoint", "files storage"),
    "excitation": ("fields signal", "struct excitation"),
    "identify": (
        "fields fit choose process filter",
        "struct slices model request figures identify",
    ),
    "keep_feasible": ("layers fence", "constraints"),
    "least_squares": ("residuals", "least_squares"),
    "tracker": (
        "tracking tracked fields filter",
        "struct model figures files tracker_parts tracker",
    ),
    "tune": ("fields tuner pid", "struct slices model controller tune"),
}
_SMALL_THINGS = const(2560)  # bytes, for a call's tables and results, and an open file's cache
_BLOCK_AND_SPARE_ROOM = const(13000)  # bytes, roughly, for the message that they do not fit
_WORD = const(4)

_wanted: "dict[str, int]" = {}  # bytes of spare room, by what they are for
# Lists, since `clear` frees one at once, whatever stale pointer the collector sees.
_spare: "dict[str, list[None]]" = {}


def preload(*parts: "Any", samples: int = 500, n: int = 10) -> None:
    samples, n = _whole("samples", samples, 0), _whole("n", n, 1)
    names = sorted(str(part).lower() for part in parts)
    jobs = [_PARTS[name] for name in names if name in _PARTS]
    methods = [name for name in names if name not in _PARTS]
    # An ESP32 reads a native file into the heap before it copies it, so those come first.
    files = " ".join([job[i] for i in (0, 1) for job in jobs]).split()
    gc.collect()
    free = gc.mem_free()  # type: ignore[attr-defined]
    try:
        set_aside("calls", _SMALL_THINGS)
        if methods:
            _load("search_room").load(methods, _PARTS)
        for file in files:
            _load(file)
        for job in jobs:
            if hasattr(module := _load(job[1].split()[-1]), "preload"):
                module.preload(samples)
        if methods or "checkpoints" in names:
            _load("search_room").preload(methods, n, "checkpoints" in names)
    except MemoryError:
        buffers = _BLOCK_AND_SPARE_ROOM + 3 * _WORD * samples
        files += ["method_" + name for name in methods]
        raise trislot._with_room(_load("no_room").error, files, buffers, free) from None
    # MicroPython collects only when the heap is full, and so scatters the floats that a script
    # keeps over all of it. Collecting sooner leaves the rest whole, for the script's own lists.
    if hasattr(gc, "threshold") and gc.threshold() < 0:
        gc.collect()
        gc.threshold(gc.mem_free() // 2)  # type: ignore[attr-defined]


def set_aside(name: str, size: int) -> None:
    """As much of `size` as there is in one piece."""
    trislot._spare = _repeat_with_spare_room
    size = _wanted[name] = max(size, _wanted.get(name, 0))
    room = _spare.setdefault(name, [])
    while size > len(room) * _WORD:
        try:
            _spare[name] = [None] * (size // _WORD + 1)
            return
        except MemoryError:
            size -= size // 8 + 1


def _repeat_with_spare_room(call: "Any", args: "Any", keywords: "Any") -> "Any":
    for room in _spare.values():
        room.clear()
    try:
        return call(*args, **keywords)
    except MemoryError:
        raise _NO_ROOM from None
    finally:
        for name in sorted(_wanted, key=lambda name: -_wanted[name]):
            set_aside(name, 0)
