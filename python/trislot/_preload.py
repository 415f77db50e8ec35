"""`preload`, so that a board's script runs unchanged on CPython."""

from ._native import core

_PARTS = ("checkpoints", "excitation", "identify", "least_squares", "tune")


def preload(*parts: str, samples: int = 500, n: int = 10) -> None:
    """On a board, load code and set memory aside now, before the heap is fragmented.

    A part is a method, for up to `n` variables, or a job such as "identify", for a record of up to
    `samples`. On CPython this only checks the names.

    >>> preload("identify", samples=500)
    """
    known = (*core("float32").methods, *_PARTS)
    for name in (str(part).lower() for part in parts):
        if name not in known:
            raise ValueError(f"preload: {name!r} is unknown; choose from {', '.join(known)}")
