"""A model's response, from rest or as it started in the record that it was fitted to."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import core
from .fields import to_core

if TYPE_CHECKING:
    from .plant import Plant

Reals = NDArray[np.float64]


class Start(NamedTuple):
    """How one experiment began. `trislot_iir_model` in trislot_iir.h explains the fields."""

    begin: int
    input_offset: float
    output_offset: float
    transient: tuple[float, ...]
    lead_in: float


def digest(u: ArrayLike) -> str:
    """Names a sequence of inputs, in either float type."""
    with np.errstate(over="ignore"):
        single = np.asarray(u).astype("<f4") + np.float32(0)
    return hashlib.sha256(single.tobytes()).hexdigest()[:16]


def respond(paths: Sequence[Plant], u: Reals, at_rest: bool) -> Reals:
    """`u` has a row for each path."""
    native, y = core("float64"), np.empty(u.shape[1])
    for index, (path, inputs) in enumerate(zip(paths, u, strict=True)):
        model, later = to_core(native, path), () if at_rest else path.later_starts
        scratch = native.pointer(np.empty_like(y)) if index else native.ffi.NULL
        begins = [start.begin for start in later]
        parts = zip([None, *later], np.split(inputs, begins), np.split(y, begins), strict=True)
        for start, drive, output in parts:
            for name in Start._fields[1:] if start else ():
                model[name] = getattr(start, name)
            arrays = (native.pointer(drive), native.pointer(output), scratch)
            native.lib.trislot_iir_respond(model.pointer, at_rest, *arrays, len(drive))
    return y
