"""What the calls that work in slices share: one block, and a line of progress.

Between two slices the interpreter sees Ctrl-C, runs timers' callbacks and calls `progress`.
"""

import sys

from . import _with_room

if False:
    from typing import Any

kept = bytearray()  # By `preload`. A fit and a tuning never overlap, so it serves both.


def room_for(size: int) -> bytearray:
    """Room for one call."""
    return kept if size <= len(kept) else _with_room(bytearray, size)


def keep(size: int) -> None:
    global kept
    kept = room_for(size)


def reporter(progress: "Any", activity: str) -> "Any":
    """A function of the percentage done, for the argument `progress`."""
    shown = None

    def show(percent: int) -> None:
        nonlocal shown
        if progress and percent != shown:
            shown = percent
            print(f"\r{activity}: {percent}%", end="\n" * (percent == 100), file=sys.stderr)

    return progress if callable(progress) else show
