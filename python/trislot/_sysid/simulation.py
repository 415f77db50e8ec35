"""A model's response, from rest or as it started in the record that it was fitted to."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .lfilter import lfilter

Reals = NDArray[np.float64]


class Start(NamedTuple):
    """How one experiment began. `trislot_iir_model` in trislot_iir.h explains the fields."""

    begin: int
    input_offset: float
    output_offset: float
    transient: tuple[float, ...]
    lead_in: float


class Path(Protocol):
    """What one input does."""

    @property
    def b(self) -> Reals: ...
    @property
    def a(self) -> Reals: ...
    @property
    def delay(self) -> int: ...
    @property
    def dead_band(self) -> float: ...


def digest(u: ArrayLike) -> str:
    """Names a sequence of inputs, in either float type."""
    with np.errstate(over="ignore"):
        single = np.asarray(u).astype("<f4") + np.float32(0)
    return hashlib.sha256(single.tobytes()).hexdigest()[:16]


def past_dead_band(u: Reals, width: float) -> Reals:
    return u - np.clip(u, -width, width) if width else u


def respond(paths: Sequence[Path], u: Reals, starts: Sequence[Sequence[Start]], lead: int) -> Reals:
    """`u` has a row for each path, and `starts` has each path's for every experiment."""
    y = np.empty(u.shape[1])
    ends = [start.begin for start in starts[0][1:]] + [len(y)]
    for end, these in zip(ends, zip(*starts, strict=True), strict=True):
        first = these[0]
        part = y[first.begin : end]
        part[:] = first.output_offset
        moving = bool(first.transient)
        for path, inputs, start in zip(paths, u[:, first.begin : end], these, strict=True):
            drive = past_dead_band(inputs - start.input_offset, path.dead_band)
            drive[: moving * (lead - path.delay)] = 0
            part += lfilter(path.b, path.a, drive)
            if moving:
                part[lead:] += lfilter(start.transient, path.a, np.arange(len(part[lead:])) == 0)
        part[: moving * lead] = first.lead_in
    return y
