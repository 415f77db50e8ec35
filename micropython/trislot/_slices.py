"""What the calls that work in slices share: their block, and a line of progress.

Between two slices the interpreter sees Ctrl-C, runs timers' callbacks and calls `progress`.
"""

import sys
from array import array

from . import _load, _with_room

if False:
    from typing import Any

kept: "Any" = ()  # A block from `preload`, which serves a fit, a tuning and a simulation in turn.
is_lent = False


def reals(count: int) -> "array[float]":
    return _with_room(array, "f", range(count))


def borrow(size: int) -> "array[float]":
    """A block of so many bytes, which no timer's callback can get until it is given back."""
    global is_lent
    if is_lent or not 0 < size <= 4 * len(kept):
        return reals((size + 3) // 4)
    is_lent = True
    return kept


def give_back(block: "Any") -> None:
    global is_lent
    if block is kept:
        is_lent = False


def floats(name: str, values: "Any") -> "array[float]":
    try:
        copy = reals(len(values))  # An iterator might never end.
        for k, value in enumerate(values):
            copy[k] = value
        return copy
    except TypeError:
        raise _load("refusals").signal(name) from None


def reporter(progress: "Any", name: str) -> "Any":
    """A function of the percentage done, for the argument `progress`."""
    shown = None

    def show(percent: int) -> None:
        nonlocal shown
        if progress and percent != shown:
            shown = percent
            print(f"\r{name}: {percent}%", end="\n" * (percent == 100), file=sys.stderr)

    return progress if callable(progress) else show
