"""Loads a large native file so that it leaves its hole in the heap whole for the next one.

An ESP32 reads such a file into the heap, copies it to executable RAM and frees it. If the heap has
no hole for it, the heap doubles, and takes the RAM that the code needs.
"""

import gc

from micropython import const

from . import _load

if False:
    from typing import Any

_CUSHION = const(512)  # words, below the file, for the small things that its import keeps

_loaded: "dict[str, Any]" = {}


def load(name: str, variant: str = "") -> "Any":
    if name + variant not in _loaded:
        gc.collect()
        try:
            cushion, _fence = [None] * _CUSHION, bytearray(_CUSHION // 2)
            cushion.clear()
        except MemoryError:
            pass  # `_load` says what to do.
        _loaded[name + variant] = _load(name, variant)
        gc.collect()
    return _loaded[name + variant]
