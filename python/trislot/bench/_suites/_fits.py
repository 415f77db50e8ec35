"""Least-squares fits in boxes, seen only through their sums of squares.

Ten are from Moré, Garbow and Hillstrom (1981), with their starts. Ten fit models of NIST's
Statistical Reference Datasets to synthetic data, from starts of about the same quality as NIST's.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from .._problem import Problem, Vector

Residuals = Callable[[Vector], Vector]

NOISE = 0.01


@dataclass(frozen=True)
class Fit:
    residuals: Residuals
    start: list[float]
    near: list[float]  # The minimum is found from here.


def _curve(
    model: Callable[[Vector, Vector], Vector], t: Vector, true: list[float], start: list[float]
) -> Fit:
    clean = model(np.array(true), t)
    data = clean + 0.003 * clean.std() * np.random.default_rng(len(t)).normal(size=len(t))
    return Fit(lambda b: model(b, t) - data, start, true)


def _helix(x: Vector) -> Vector:
    turn = np.arctan2(x[1], x[0]) / (2 * np.pi)
    return np.array([10 * (x[2] - 10 * (turn + (turn < -0.25))), 10 * (np.hypot(*x[:2]) - 1), x[2]])


def _powell(x: Vector) -> Vector:
    a, b, c, d = x
    return np.array([a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2])


def _box(x: Vector) -> Vector:
    t = np.arange(1, 11) / 10
    return np.asarray(np.exp(-t * x[0]) - np.exp(-t * x[1]) - x[2] * (np.exp(-t) - np.exp(-10 * t)))


def _brown_dennis(x: Vector) -> Vector:
    t = np.arange(1, 21) / 5
    return np.asarray(
        (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2
    )


def _wood(x: Vector) -> Vector:
    a, b, c, d = x
    valleys = [10 * (b - a * a), 1 - a, 90**0.5 * (d - c * c), 1 - c]
    return np.array([*valleys, 10**0.5 * (b + d - 2), (b - d) / 10**0.5])


def _watson(x: Vector) -> Vector:
    powers = np.vander(np.arange(1, 30) / 29, len(x), increasing=True)
    slopes = powers[:, :-1] @ (np.arange(1, len(x)) * x[1:])
    return np.append(slopes - (powers @ x) ** 2 - 1, [x[0], x[1] - x[0] ** 2 - 1])


def _almost_linear(x: Vector) -> Vector:
    return np.append(x[:-1] + x.sum() - len(x) - 1, x.prod() - 1)


def _broyden(x: Vector) -> Vector:
    return np.asarray((3 - 2 * x) * x - np.append(0, x[:-1]) - 2 * np.append(x[1:], 0) + 1)


def _peaks(b: Vector, t: Vector) -> Vector:
    first, second = (b[k] * np.exp(-(((t - b[k + 1]) / b[k + 2]) ** 2)) for k in (2, 5))
    return np.asarray(b[0] * np.exp(-b[1] * t) + first + second)


def _rational(b: Vector, t: Vector) -> Vector:
    return np.asarray((b[0] + b[1] * t + b[2] * t**2) / (1 + b[3] * t + b[4] * t**2))


def _decays(b: Vector, t: Vector) -> Vector:
    return np.asarray(b[::2] @ np.exp(-np.outer(b[1::2], t)))


_span = np.linspace
FITS = [
    Fit(lambda x: np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]]), [-1.2, 1], [1, 1]),
    Fit(lambda x: [1.5, 2.25, 2.625] - x[0] * (1 - x[1] ** np.arange(1, 4)), [1, 1], [3, 0.5]),
    Fit(_helix, [-1, 0, 0], [1, 0, 0]),
    Fit(_box, [0, 10, 20], [1, 10, 1]),
    Fit(_powell, [3, -1, 0, 1], [0] * 4),
    Fit(_wood, [-3, -1, -3, -1], [1] * 4),
    Fit(_brown_dennis, [25, 5, -5, -1], [-11.6, 13.2, -0.4, 0.2]),
    Fit(_watson, [0] * 6, [0, 1, -0.2, 1.3, -1.5, 1]),
    Fit(_almost_linear, [0.5] * 10, [1] * 10),
    Fit(_broyden, [-1] * 9, [-0.6] * 9),
    _curve(
        lambda b, t: b[0] * -np.expm1(-b[1] * t), _span(80, 760, 14), [240, 5.5e-4], [500, 1e-4]
    ),
    _curve(lambda b, t: b[0] * t ** b[1], _span(1.3, 1.7, 6), [0.77, 3.9], [1, 5]),
    _curve(
        lambda b, t: np.exp(-b[0] * t) / (b[1] + b[2] * t),
        _span(0.5, 6, 54),
        [0.17, 0.005, 0.012],
        [0.1, 0.01, 0.02],
    ),
    _curve(
        lambda b, t: b[0] / (1 + np.exp(b[1] - b[2] * t)),
        _span(9, 79, 9),
        [72, 2.6, 0.067],
        [100, 1, 0.1],
    ),
    _curve(
        lambda b, t: b[0] / b[1] * np.exp(-0.5 * ((t - b[2]) / b[1]) ** 2),
        _span(430, 470, 35),
        [1.55, 4.1, 451.5],
        [1.2, 6, 447],
    ),
    _curve(
        lambda b, t: b[0] * (t**2 + t * b[1]) / (t**2 + t * b[2] + b[3]),
        np.geomspace(0.06, 4, 11),
        [0.19, 0.19, 0.12, 0.14],
        [0.25, 0.39, 0.415, 0.39],
    ),
    _curve(
        lambda b, t: b[0] + _decays(b[1:], t),
        _span(0, 320, 33),
        [0.375, 1.94, 0.0129, -1.46, 0.0221],
        [0.5, 1.5, 0.01, -1, 0.02],
    ),
    _curve(_rational, _span(0, 4, 40), [1.7, -1.4, 2.6, -0.3, 0.6], [2, -1, 3, -0.1, 0.3]),
    _curve(_decays, _span(0, 1.15, 24), [0.1, 1, 0.86, 3, 1.56, 5], [0.5, 0.7, 3.6, 4.2, 4, 6.3]),
    _curve(
        _peaks,
        _span(1, 250, 100),
        [99, 0.0105, 100, 67, 23, 72, 179, 18],
        [94, 0.009, 90, 63, 25, 80, 183, 20],
    ),
]


@functools.cache
def _solution(number: int) -> Vector:
    fit = FITS[number - 1]
    found = optimize.least_squares(fit.residuals, fit.near, x_scale="jac", xtol=1e-14, ftol=1e-14)
    return np.asarray(found.x)


def clean(number: int, _: int, seed: int) -> Problem:
    """The seed draws the box, which holds the start and the minimum with room on either side."""
    fit, solution = FITS[number - 1], _solution(number)
    ends = np.array([fit.start, solution])
    size = np.where(abs(ends).max(axis=0) > 1e-6, abs(ends).max(axis=0), 1)
    gap = np.ptp(ends, axis=0) + 0.2 * size
    below, above = np.random.default_rng([seed, number]).uniform(0.3, 1.5, ends.shape) * gap
    lower, upper = ends.min(axis=0) - below, ends.max(axis=0) + above

    def truth(x: Vector) -> float:
        with np.errstate(all="ignore"):
            residuals = fit.residuals(x)
            return float(residuals @ residuals)

    bounds = list(zip(lower.tolist(), upper.tolist(), strict=True))
    return Problem(truth, bounds, truth(solution), solution, ends[0], truth)


def noisy(number: int, n: int, seed: int) -> Problem:
    """Each reading is the sum of squares times 1 + 0.01 N(0, 1)."""
    problem = clean(number, n, seed)
    random = np.random.default_rng([seed, number, 1])
    return replace(problem, objective=lambda x: problem(x) * (1 + NOISE * random.normal()))
