"""`preload`, so that a board's script runs unchanged on CPython."""

from ._native import core

_PARTS = ("autotuner", "checkpoints", "excitation", "identify", "least_squares", "tracker", "tune")


def preload(*parts: str, samples: int = 500, n: int = 10) -> None:
    """On a board, load code and set memory aside now, before the heap is fragmented.

    On CPython this only checks the names.

    >>> preload("identify", samples=500)

    Args:
        parts: Methods such as "auto", and jobs such as "excitation", "identify" and "tune".
        samples: The longest record that will be fitted.
        n: The most variables that a search will have.
    """
    known = (*core("float32").methods, *_PARTS)
    for name in (str(part).lower() for part in parts):
        if name not in known:
            raise ValueError(f"preload: {name!r} is unknown; choose from {', '.join(known)}")
