"""`preload`: load code, and set memory aside, while the heap is still in one piece.

Large buffers are kept, since freed memory would soon be in pieces too.
"""

import gc
import os
import sys

import trislot
from micropython import const

from . import __path__, _load, _whole, _with_room

if False:
    from typing import Any

# For each part that is not a search method, its native files and its Python.
_PARTS = {
    "autotuner": ("fields fit tuner pid autotune", "struct slices model controller tune autotuner"),
    "checkpoints": ("checkpoint", "files storage"),
    "excitation": ("fields signal", "struct excitation"),
    "identify": ("fields fit process filter", "struct slices model figures identify"),
    "keep_feasible": ("layers fence", "constraints"),
    "least_squares": ("residuals", "least_squares"),
    "tracker": ("tracking fields tracked filter", "struct slices model figures files tracker"),
    "tune": ("fields tuner pid", "struct slices model controller tune"),
}
_SMALL_THINGS = const(2560)  # bytes, for a call's tables and results, and an open file's cache
_BLOCK_AND_SPARE_ROOM = const(11000)  # bytes, roughly, for the message that they do not fit
_NAMES_AND_OBJECTS = const(700)  # bytes that a loaded file takes beyond its size, on average
_REAL = const(4)  # bytes


def preload(*parts: "Any", samples: int = 500, n: int = 10) -> None:
    samples, n = _whole("samples", samples, 0), _whole("n", n, 1)
    names = sorted(str(part).lower() for part in parts)
    methods = [name for name in names if name not in _PARTS]
    # An ESP32 reads a native file into the heap before it copies it, so those come first.
    files = " ".join([_PARTS[name][i] for i in (0, 1) for name in names if name in _PARTS]).split()
    sizes = _with_room(_sizes, files + ["method_" + name for name in methods])
    gc.collect()
    free = gc.mem_free()  # type: ignore[attr-defined]
    # Written now, since a heap that is too small will have no room for it.
    refusal = MemoryError(
        f"preload needs about {sum(sizes) + _BLOCK_AND_SPARE_ROOM + _REAL * samples} bytes, "
        + f"{max(sizes)} of them in one piece, and {free} were free. "
        + "If the heap is fragmented, call trislot.preload sooner. If it is too small, ask for "
        + "fewer parts or samples, or build trislot into the firmware"
    )
    try:
        _load("spare").set_aside("calls", _SMALL_THINGS)
        if methods:
            _load("search_room").load(methods, _PARTS)
        for file in files:
            _load(file)
        _keep_room(names, samples)
        if methods or "checkpoints" in names:
            _load("search_room").preload(methods, n, "checkpoints" in names)
    except MemoryError:
        raise refusal from None
    # MicroPython collects only when the heap is full, and so scatters the floats that a script
    # keeps over all of it. Collecting sooner leaves the rest whole, for the script's own lists.
    if hasattr(gc, "threshold") and gc.threshold() < 0:
        gc.collect()
        gc.threshold(gc.mem_free() // 2)  # type: ignore[attr-defined]
    # This file has done its work, and leaves its own room to the script.
    if sys.modules.pop(__name__, None):
        delattr(trislot, "_preload")


def _sizes(names: "list[str]") -> "list[int]":
    """Roughly the RAM that each of these files takes, once it is loaded."""
    sizes = [0]
    try:
        files = os.listdir(__path__)  # type: ignore[call-overload]
        while files:  # Emptied, so that no stale pointer to the list keeps its names.
            file = files.pop()
            if file[1:-4].rstrip("_0123456789") in names:  # A piece of a module has a number.
                sizes.append(os.stat(str(__path__) + "/" + file)[6] + _NAMES_AND_OBJECTS)
    except (OSError, AttributeError):
        pass  # The package is frozen into the firmware, which may have no file system.
    return sizes


def _keep_room(names: "list[str]", samples: int) -> None:
    """One block serves every job, for one input and one experiment."""
    size = 0
    if "least_squares" in names:
        _load("least_squares").preload(samples)
    if "identify" in names:
        largest = _load("struct").Struct("request", {"allow_unstable": True, "dead_band": True})
        size = max(_load("fit").complete(largest._bytes, 0), _REAL * samples)
        _load("spare").set_aside("calls", _SMALL_THINGS + _REAL * samples)  # for `simulate`
    if "tune" in names:  # For any model whose orders the fit chooses.
        largest = _load("struct").Struct("model", {"a": range(9)})
        largest._set("_taps", range(10))
        size = max(size, _load("tuner").start(None, None, largest._bytes))
    if "autotuner" in names:
        size = max(size, _load("autotuner").BLOCK_SIZE)
    if size and size > _REAL * len((slices := _load("slices")).kept):
        slices.kept, slices.is_lent = slices.reals((size + _REAL - 1) // _REAL), False
