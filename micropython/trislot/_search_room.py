"""What `preload` keeps for searches and their checkpoints."""

from micropython import const

from . import Optimizer, _load, _with_room

if False:
    from typing import Any

_WITH_A_SEARCH = "search keywords rules noise layers constraints status progress errors messages"
_CHECKPOINT_HEADERS = const(512)  # bytes, with the options; bounds and flags take under 16 n

_block = bytearray()  # For one search at a time. `minimize` gives it back.
is_lent = False
_block_sizes: "dict[tuple[str, int], int]" = {}  # by method and n


def load(methods: "list[str]", other_parts: "Any") -> None:
    known = _load("messages").methods().split()
    for name in methods:
        if name not in known:
            choices = ", ".join(known + sorted(other_parts))
            raise ValueError(f"preload: {name!r} is unknown; choose from {choices}")
        _load("method", "_" + name)


def keep(size: int) -> None:
    """Loads what a search may call, and keeps a block of this size."""
    global _block, is_lent
    for module in _WITH_A_SEARCH.split():
        _load(module)
    if size > len(_block):
        _block, is_lent = _with_room(bytearray, size), False


def preload(methods: "list[str]", n: int, checkpoints: bool) -> None:
    """The block serves each method with every layer."""
    for name in methods:
        keep(0)
        if (name, n) not in _block_sizes:
            layers = {"method": name, "tol": 0.1, "max_step": 1, "seed": 0}
            _block_sizes[name, n] = max(
                Optimizer([(0, 1)] * n, noise=noise, **layers).nbytes for noise in (False, True)
            )
        keep(_block_sizes[name, n])
    if checkpoints:
        storage, size = _load("storage"), len(_block) + 16 * n + _CHECKPOINT_HEADERS
        if size > len(storage.files.scratch):
            storage.files.scratch = _with_room(bytearray, size)
        _load("spare").set_aside("save", size)  # for the bytes that `save` returns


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
