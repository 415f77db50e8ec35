"""Whether a signal wraps round, as an angle or an encoder's count does."""

import math

import numpy as np

from .table import LEAST_ROWS, Values, steps_off

_TURNS = (360, math.tau)
_PERIODS = np.array([*_TURNS, *2.0 ** np.arange(33)])


def wrap_period(values: Values) -> float | None:
    """Return the jump with which the values pass from one end of their range to the other."""
    span = np.ptp(values) if len(values) > LEAST_ROWS else np.inf
    at = steps_off(values[1:-1], 0, span / 2) + 1
    if not len(at):
        return None
    before, jumps, after = (values[at + k + 1] - values[at + k] for k in (-1, 0, 1))
    period = float(np.median(np.abs(jumps - (before + after) / 2)))
    # A signal that wraps moves on as it did before. One that hovers at the edge spans a whole turn.
    moves_on = (before * jumps < 0) & (np.abs(after - before) < np.abs(after + before) / 2)
    hovers = [
        turn for turn in _TURNS if 0.99 * turn < span < turn and np.abs(jumps).min() > 0.8 * turn
    ]
    visits_middle = np.mean(np.abs(values - values.min() - span / 2) < span / 4) > 0.02
    if not (hovers or (np.mean(moves_on) >= 0.7 and visits_middle and period > 0.97 * span)):
        return None
    usual = [*hovers, *_PERIODS[np.abs(_PERIODS / period - 1) < 0.02], float(f"{period:.2g}")]
    return float(usual[0])
