"""`preload`: load code, and set memory aside, while the heap is still in one piece.

A part is a method, or a module of this package whose `preload(samples)` loads what it would load
later, and keeps its large buffers: freed memory would soon be in pieces too. One that makes an
`Optimizer` returns the size of its block. Spare room for small things is freed only during a call.
"""

import gc

import trislot
from micropython import const

from . import _NO_ROOM, Optimizer, _load, _whole, _with_room

if False:
    from typing import Any

_PARTS = ("checkpoints", "excitation", "identify", "least_squares", "tune")
# These come before any buffer, and the largest first: an ESP32's heap grows into their RAM.
_NATIVE_FILES = (
    ("identify", "fit", ""),
    ("tune", "tuner", ""),
    ("identify", "choose", ""),
    ("identify", "process", ""),
    ("identify", "filter", ""),
    ("excitation", "signal", ""),
    ("tune", "pid", ""),
)
_WITH_A_METHOD = "keywords rules noise layers constraints status progress errors"
_SMALL_THINGS = const(2560)  # bytes, for a call's tables and results, and an open file's cache
_CHECKPOINT_HEADERS = const(512)  # bytes, with the options; bounds and flags take under 16 n
_WORD = const(4)

_block = bytearray()  # For one search at a time. `minimize` gives it back.
is_lent = False
_block_sizes: "dict[tuple[str, int], int]" = {}  # by method and n
_wanted: "dict[str, int]" = {}  # bytes of spare room, by what they are for
# Lists, since `clear` frees one at once, whatever stale pointer the collector sees.
_spare: "dict[str, list[None]]" = {}


def preload(*parts: "Any", samples: int = 500, n: int = 10) -> None:
    global _block, is_lent
    samples, n = _whole("samples", samples, 0), _whole("n", n, 1)
    gc.collect()  # Or what is loaded next would lie above the garbage, and split the heap.
    load = _load("large").load
    known = tuple(load("messages").methods().split()) + _PARTS
    names = sorted(str(part).lower() for part in parts)
    for name in names:
        if name not in known:
            raise ValueError(f"preload: {name!r} is unknown; choose from {', '.join(known)}")

    for name in names:
        if name not in _PARTS:
            load("method", "_" + name)
    for part, name, variant in _NATIVE_FILES:
        if part in names:
            load(name, variant)
    for name in names:
        if name == "checkpoints":
            continue
        size = _with_room(_load(name).preload, samples) if name in _PARTS else _load_method(name, n)
        if size and size > len(_block):
            _block, is_lent = _with_room(bytearray, size), False
    if "checkpoints" in names:
        storage, size = _load("storage"), len(_block) + 16 * n + _CHECKPOINT_HEADERS
        if size > len(storage.scratch):
            storage.scratch = _with_room(bytearray, size)
        set_aside("save", size)  # for the bytes that `save` returns
    set_aside("small things", _SMALL_THINGS)


def _load_method(name: str, n: int) -> int:
    """Returns the size of its block, with every layer."""
    if (name, n) not in _block_sizes:
        for module in _WITH_A_METHOD.split():
            _load(module)
        _block_sizes[name, n] = max(
            Optimizer([(0, 1)] * n, method=name, noise=noise, tol=0.1, max_step=1, seed=0).nbytes
            for noise in (False, True)
        )
    return _block_sizes[name, n]


def lend(size: int) -> "Any":
    """A search's block, for which the heap has no hole."""
    global is_lent
    if size <= len(_block) and not is_lent:
        is_lent = True
        return memoryview(_block)[:size]
    try:
        return _with_room(bytearray, size)
    except MemoryError:
        raise MemoryError(
            f"the search needs {size} bytes in one piece: pass a smaller memory=, or, if the heap "
            + "is fragmented, call trislot.preload before you fill it"
        ) from None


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
