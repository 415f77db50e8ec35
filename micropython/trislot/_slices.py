"""What the calls that work in slices share: their buffers, and a line of progress.

Between two slices the interpreter sees Ctrl-C, runs timers' callbacks and calls `progress`.
"""

import sys
from array import array

from . import _with_room

if False:
    from typing import Any

# From `preload`: a block, which serves a fit and a tuning since they never overlap, and floats for
# a copy of each signal.
kept: "dict[str, Any]" = {"block": b"", "u": (), "y": ()}


def room_for(size: int) -> bytearray:
    """Room for one call."""
    return kept["block"] if size <= len(kept["block"]) else _with_room(bytearray, size)


def keep(size: int) -> None:
    kept["block"] = room_for(size)


def floats(name: str, values: "Any", room: "Any") -> "Any":
    """A copy of the values, in `room` if they fit there."""
    try:
        count = len(values)  # An iterator might never end.
        room = room if 0 < count <= len(room) else _with_room(array, "f", range(count))
        for k, value in enumerate(values):
            room[k] = value
        return memoryview(room)[:count]
    except TypeError:
        raise ValueError(f"{name} must be a sequence of real numbers") from None


def reporter(progress: "Any", activity: str) -> "Any":
    """A function of the percentage done, for the argument `progress`."""
    shown = None

    def show(percent: int) -> None:
        nonlocal shown
        if progress and percent != shown:
            shown = percent
            print(f"\r{activity}: {percent}%", end="\n" * (percent == 100), file=sys.stderr)

    return progress if callable(progress) else show
