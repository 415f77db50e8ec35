"""trislot for MicroPython: `minimize`, `Optimizer` and `identify`, as in CPython, in float32.

All of a loaded module sits in RAM. So this one holds little but the public names, and `_load`
brings in each part on first use.
"""

import gc
import os
import sys
from collections import namedtuple

if False:  # For the type checker alone. MicroPython compiles neither this nor the annotations.
    from typing import Any

Result = namedtuple(
    "Result", ("x", "fun", "nfev", "success", "status", "message", "seed", "details")
)
# Without this, `__getattr__` makes `from trislot import *` fail on recent MicroPython.
__all__ = ("Optimizer", "Result", "identify", "last_result", "minimize")
_last: "Result | None" = None

# Made now, since there may be no room for it when it is needed.
_NO_ROOM = MemoryError("the heap is full or fragmented: call trislot.preload before you fill it")
_retry: "Any" = None  # `preload` sets this to a function that repeats a call with more room.


def _with_room(call: "Any", *args: "Any", **keywords: "Any") -> "Any":
    """The result of a call that can be repeated. Short of memory, it tries with the spare room."""
    try:
        return call(*args, **keywords)
    except MemoryError:
        _NO_ROOM.__traceback__ = None
        if not _retry:
            raise _NO_ROOM from None
    return _retry(call, args, keywords)


def _load(name: str, variant: str = "") -> "Any":
    """A module of this package, or else the firmware's built-in one, which has every variant."""
    path = "trislot._" + name + variant
    if path in sys.modules:
        return sys.modules[path]
    gc.collect()  # Or what is loaded would lie above the garbage, and split the heap.
    try:
        return _with_room(__import__, path, None, None, ("*",))
    except ImportError as error:
        try:
            module = sys.modules[path] = __import__("_trislot_" + name)
            return module
        except ImportError:
            raise error from None
    except ValueError as error:
        raise _load("mismatch").error(error) from None


def _whole(name: str, value: "Any", low: int) -> int:
    """Accepts 1e4 for 10000, as people write budgets that way."""
    try:
        whole = int(value)
        if whole == value and whole >= low and not whole >> 32 and type(value) is not bool:
            return whole
    except (TypeError, ValueError, OverflowError):
        pass
    raise _load("errors").whole(name, value, low)


def _seed(seed: "Any") -> int:
    """The seed given, or a fresh one. A chip with no hardware generator lacks `os.urandom`."""
    if seed is not None:
        return _whole("seed", seed, 0)
    if hasattr(os, "urandom"):
        return int.from_bytes(os.urandom(4), "big")
    return __import__("time").ticks_us() & 0x3FFFFFFF  # Ticks are wider on a desktop.


class Optimizer:
    """A search that you drive, one evaluation at a time.

    `_search` gives it the rest of its methods, so that a script with no search does not hold them.
    The class itself must be here, where `from trislot import *` looks.
    """

    if False:

        def __getattr__(self, name: str) -> "Any": ...

    def __init__(self, bounds: "Any", **keywords: "Any") -> None:
        _load("search").start(self, bounds, **keywords)

    @property
    def done(self) -> bool:  # A class that has subclasses cannot be given its first property.
        return self._native.status(self._run) != 1

    @classmethod
    def load(cls, data: bytes, constraints: "Any" = None) -> "Any":
        return _load("storage").load(cls, data, constraints)

    @classmethod
    def load_from(cls, path: str, constraints: "Any" = None) -> "Any":
        return _with_room(_load("storage").load_from, cls, path, constraints)


def minimize(*args: "Any", **keywords: "Any") -> Result:
    """Searches a box for the least value of `fun(x, *args)`."""
    return _load("search").minimize(*args, **keywords)


def last_result() -> "Result | None":
    """The result of the last search, even if Ctrl-C or an exception ended it."""
    return _last


def identify(*args: "Any", **keywords: "Any") -> "Any":
    """Fits an IIR filter to a record of input and output."""
    return _with_room(_load("identify").identify, *args, **keywords)


def __getattr__(name: str) -> "Any":
    """Each other public name, such as `tune` or `Autotuner`, lies in a module of that name."""
    try:
        return getattr(_load(name[:13].replace("LeastS", "least_s").lower()), name)
    except ImportError:
        raise AttributeError(name) from None
