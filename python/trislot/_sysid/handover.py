"""Filters as SciPy's and python-control's systems.

Those take powers of z, where b and a are in powers of 1/z. The two agree only if b and a are
equally long: otherwise the system's delay is wrong.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._extras import require
from .plant import Plant

Filter = tuple[ArrayLike, ArrayLike]


def linear_part(model: Plant) -> Filter:
    """Return b and a. A model written by hand may have left its delay out of b."""
    if np.any(np.atleast_1d(model.b)[: model.delay]):
        raise ValueError(f"the model's delay is {model.delay}, so b must start with as many zeros")
    return model.b, model.a


def linear_paths(model: Plant) -> list[Filter]:
    """Return b and a for each input."""
    if any(path.dead_band for path in model.paths):
        warnings.warn("The system is the model's linear part, without its dead band.", stacklevel=3)
    return [linear_part(path) for path in model.paths]


def scipy_system(paths: Sequence[Filter], sample_time: float | None) -> Any:
    """A transfer function, or for several inputs a state-space system."""
    signal = require("scipy.signal", "control")
    step = sample_time or True
    pairs = [_in_powers_of_z(*path) for path in paths]
    if len(pairs) == 1:
        system = signal.dlti([1], [1], dt=step)
        system.num, system.den = pairs[0]  # The constructor would drop terms below 1e-14.
        return system
    diagonal = require("scipy.linalg", "control").block_diag
    a, b, c, d = zip(*(signal.tf2ss(*pair) for pair in pairs), strict=True)
    return signal.dlti(diagonal(*a), diagonal(*b), np.hstack(c), np.hstack(d), dt=step)


def control_system(paths: Sequence[Filter], sample_time: float | None) -> Any:
    numerators, denominators = zip(*(_in_powers_of_z(*path) for path in paths), strict=True)
    control = require("control", "control")
    return control.tf([list(numerators)], [list(denominators)], sample_time or True)


def _in_powers_of_z(b: ArrayLike, a: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    b, a = (np.asarray(values, np.float64) for values in (b, a))
    length = max(len(b), len(a))
    b, a = (np.pad(values, (0, length - len(values))) / a[0] for values in (b, a))
    return np.trim_zeros(b, "f") if b.any() else b[-1:], a
