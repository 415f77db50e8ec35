"""A model's prediction errors on a record, and the correlations by which they are judged."""

import numpy as np

from .._extras import require
from .plant import Plant
from .simulation import Reals


def past_dead_band(path: Plant, u: Reals) -> Reals:
    """What drives the filter."""
    about = u - path.input_offset
    return about - np.clip(about, -path.dead_band, path.dead_band)


def prediction_errors(model: Plant, u: Reals, y: Reals) -> Reals:
    """What the model and its noise model leave of each output, predicted one sample ahead."""
    lfilter = require("scipy.signal", "plot").lfilter
    if model.unstable:
        drive = past_dead_band(model, u)
        disturbance = lfilter(model.a, [1], y - model.output_offset) - lfilter(model.b, [1], drive)
    else:
        disturbance = y - model.simulate(u)
    first = model.paths[0]
    unknown = len(first.b) + first.na if model.unstable else first.lead_length or 0
    errors = np.zeros_like(y)
    for part, out in zip(*(np.split(x, model.breaks) for x in (disturbance, errors)), strict=True):
        # From its first value, so that the noise model does not meet a step.
        known = part[unknown:] - part[unknown : unknown + 1] * (len(model.noise_d) > 1)
        out[unknown:] = lfilter(model.noise_d, model.noise_c, known) if len(known) else 0
    return errors


def correlation(x: Reals, y: Reals, lags: int) -> Reals:
    """Of x[k] with y[k - lag], for each lag from -lags to lags."""
    x, y = x - x.mean(), y - y.mean()
    scale = np.linalg.norm(x) * np.linalg.norm(y) or 1.0
    products = (
        x[max(lag, 0) : len(x) + min(lag, 0)] @ y[max(-lag, 0) : len(y) - max(lag, 0)]
        for lag in range(-lags, lags + 1)
    )
    return np.fromiter(products, np.float64) / scale


def chance(errors: Reals, other: Reals, lags: int) -> float:
    """The correlation that unrelated signals stay under 99 times in 100 (Bartlett, 1946)."""
    spread = correlation(errors, errors, lags) @ correlation(other, other, lags)
    return float(2.58 * np.sqrt(max(float(spread), 0.1) / len(errors)))
