"""`preload`: load code, and set memory aside, while the heap is still in one piece.

A part is a method, or a module of this package whose `preload(samples)` loads what it would load
later, and may return the bytes of its block. What is set aside goes to `trislot._spare`, and
`trislot._with_room` frees it at need.
"""

from micropython import const

from . import Optimizer, _load, _spare, _whole, _with_room

if False:
    from typing import Any

_PARTS = ("checkpoints", "excitation", "identify", "tune")
_WITH_A_METHOD = ("keywords", "rules", "noise", "progress", "errors")
_SMALL_THINGS = const(2048)  # bytes, for a call's tables, strings and results
_WORD = const(4)

_largest_block = 0


def preload(parts: "tuple[Any, ...]", samples: int = 500, n: int = 10) -> None:
    global _largest_block
    samples, n = _whole("samples", samples, 0), _whole("n", n, 1)
    known = tuple(_load("messages").methods().split()) + _PARTS
    names = [str(part).lower() for part in parts]
    for name in names:
        if name not in known:
            raise ValueError(f"preload: {name!r} is unknown; choose from {', '.join(known)}")

    for name in names:
        if name == "checkpoints":
            _load("storage")
        elif name in _PARTS:
            _set_aside(name, _with_room(_load(name).preload, samples) or 0)
        else:
            for module in _WITH_A_METHOD:
                _load(module)
            block = Optimizer([(0, 1)] * n, method=name, noise=True, seed=0).nbytes
            _largest_block = max(_largest_block, block)
            _set_aside("search", _largest_block)
    if "checkpoints" in names:  # The bytes, their copy, and the block that they are loaded into.
        _set_aside("checkpoints", 3 * _largest_block)


def _set_aside(name: str, size: int) -> None:
    """As a list, since `clear` frees one at once, whatever stale pointer the collector sees."""
    if name in _spare:
        _spare.pop(name).clear()
    _spare[name] = _with_room(lambda: [None] * ((size + _SMALL_THINGS) // _WORD))
