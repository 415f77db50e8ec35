"""What the plots of a model and of a loop share."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

GREY, RED, GUIDE = "#7f8c99", "#c8401e", "#b5b5b5"
_MAX_POINTS = 4000


def axis_label(name: str, width: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= width else text[: width - 1] + "…"


def thinned(time: Reals, values: Reals) -> tuple[Reals, Reals]:
    """Return a long signal's lowest and highest point in each stretch, so that spikes show."""
    if len(values) <= _MAX_POINTS:
        return time, values
    starts = np.linspace(0, len(values), _MAX_POINTS // 2, endpoint=False).astype(int)
    extremes = [np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
    return np.repeat(time[starts], 2), np.column_stack(extremes).ravel()
