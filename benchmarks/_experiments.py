"""Simulated experiments as they are measured: under feedback, drifting, integrating, unstable.

Beside them is SciPy's Box-Jenkins fit, which is given the true structure and started at the truth.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import optimize
from scipy.signal import lfilter

from _plants import Reals, random_steps

Filter = tuple[Sequence[float], Sequence[float]]

TWO_LAGS: Filter = ([0, 0, 0, 0.02], list(np.poly([0.95, 0.8])))
ONE_LAG: Filter = ([0, 0, 0, 0, 0, 0.1], [1, -0.9])
PI: Filter = ([1.05, -1], [1, -1])
WHITE: Filter = ([1], [1])


@dataclass(frozen=True)
class Experiment:
    u: Reals
    y: Reals
    plant: Filter
    noise: Filter = WHITE
    options: dict[str, Any] = field(default_factory=dict)  # What a user would tell `identify`.
    horizon: int = 100

    def error(self, b: ArrayLike, a: ArrayLike) -> float:
        """The relative L2 error of the step response."""
        truth = lfilter(*self.plant, np.ones(self.horizon))
        found = lfilter(b, a, np.ones(self.horizon))
        return float(np.linalg.norm(found - truth) / np.linalg.norm(truth))


def close_loop(
    plant: Filter, controller: Filter, setpoint: Reals, disturbance: Reals
) -> tuple[Reals, Reals]:
    """Return the plant's input and its output, which the disturbance is added to."""
    (b, a), (p, q) = plant, controller
    loop = np.polynomial.polynomial.polyadd(np.convolve(a, q), np.convolve(b, p))
    u = lfilter(np.convolve(a, p), loop, setpoint - disturbance)
    y = lfilter(np.convolve(b, p), loop, setpoint) + lfilter(np.convolve(a, q), loop, disturbance)
    return u, y


def under_feedback(
    rng: Generator, steps: float, plant: Filter = TWO_LAGS, controller: Filter = PI
) -> Experiment:
    """The setpoint steps by +-`steps`, against a slow disturbance."""
    noise = ([1.0], [1, -0.95])
    disturbance = lfilter(*noise, 0.1 * rng.normal(size=2000))
    u, y = close_loop(plant, controller, steps * random_steps(rng, 2000, 50), disturbance)
    return Experiment(u, y, plant, noise)


def drifting(rng: Generator, plant: Filter = TWO_LAGS, step: float = 0.02) -> Experiment:
    u = random_steps(rng, 2000, 20)
    drift = np.cumsum(step * rng.normal(size=2000))
    y = lfilter(*plant, u) + drift + 0.05 * rng.normal(size=2000)
    excess = (step / 0.05) ** 2 / 2
    return Experiment(u, y, plant, ([1, np.sqrt(excess * (excess + 2)) - 1 - excess], [1, -1]))


def integrating(rng: Generator) -> Experiment:
    plant = ([0, 0.1], [1, -1.9, 0.9])
    u = random_steps(rng, 1000, 20)
    y = lfilter(*plant, u + rng.normal(0.1, 0.3, 1000)) + 0.3 * rng.normal(size=1000)
    return Experiment(u, y, plant, ([1, -1.4, 0.5], [1, -1.9, 0.9]), {"integrator": True})


def unstable(rng: Generator) -> Experiment:
    plant = ([0, 0.1], [1, -1.05])
    noise = 0.05 * rng.normal(size=1000)
    u, y = close_loop(plant, ([2], [1]), random_steps(rng, 1000, 20), noise)
    return Experiment(u, y, plant, ([1, -1 / 1.05], [1]), {"allow_unstable": True}, horizon=20)


def two_inputs(rng: Generator, likeness: float = 0.6) -> Experiment:
    first = random_steps(rng, 1000, 20)
    second = likeness * first + np.sqrt(1 - likeness**2) * random_steps(rng, 1000, 20)
    y = lfilter(*TWO_LAGS, first) + lfilter(*ONE_LAG, second) + 0.05 * rng.normal(size=1000)
    return Experiment(np.column_stack([first, second]), y, TWO_LAGS)


def unlogged_input(rng: Generator) -> Experiment:
    both = two_inputs(rng, likeness=0)
    return Experiment(both.u[:, 0], both.y, TWO_LAGS, ([1, -0.5], [1, -1.8, 0.82]))


def coloured_noise(rng: Generator) -> Experiment:
    noise = ([1.0], [1, -0.9])
    u = random_steps(rng, 1000, 20)
    disturbance = lfilter(*noise, 0.1 * np.sqrt(1 - 0.81) * rng.normal(size=1200))[200:]
    return Experiment(u, lfilter(*TWO_LAGS, u) + disturbance, TWO_LAGS, noise)


def with_friction(rng: Generator) -> Experiment:
    """A dead band of 0.2."""
    u = np.repeat(rng.uniform(-1, 1, 67), 30)[:2000]
    y = lfilter(*TWO_LAGS, u - np.clip(u, -0.2, 0.2)) + 0.02 * rng.normal(size=2000)
    return Experiment(u, y, TWO_LAGS, options={"dead_band": True})


def process_step(rng: Generator) -> Experiment:
    """Gain 2, lag 20 and dead time 3.4, under one step."""
    k = np.arange(150)
    y = 2 * (1 - np.exp(-np.maximum(k - 13.4, 0) / 20)) + 0.02 * rng.normal(size=150)
    pole, early = np.exp(-1 / 20), np.exp(-0.6 / 20)
    plant = ([0, 0, 0, 0, 2 * (1 - early), 2 * (early - pole)], [1, -pole])
    return Experiment((k >= 10).astype(float), y, plant, options={"lags": 1})


def relay_test(rng: Generator, lags: Sequence[float], delay: int) -> tuple[Reals, Reals]:
    """The input and output of lags of unit gain, which a relay holds near 0.4."""
    a = np.poly(np.exp(-1 / np.array(lags)))
    u, clean, y = np.zeros((3, 400))
    for k in range(max(delay, 10), 400):
        clean[k] = a.sum() * u[k - delay] - a[:0:-1] @ clean[k - len(lags) : k]
        y[k] = clean[k] + rng.normal(0, 0.003)
        u[k] = u[k - 1] if abs(y[k] - 0.4) < 0.01 else y[k] < 0.4
    return u, y


EXPERIMENTS: dict[str, Callable[[Generator], Experiment]] = {
    "PI loop, setpoint steps of 1": lambda rng: under_feedback(rng, 1),
    "PI loop, setpoint steps of 0.3": lambda rng: under_feedback(rng, 0.3),
    "random-walk drift": drifting,
    "coloured noise": coloured_noise,
    "a second input, not logged": unlogged_input,
    "integrator under a load": integrating,
    "unstable, under feedback": unstable,
    "two correlated inputs": two_inputs,
    "dead band": with_friction,
}


def reference(experiment: Experiment) -> tuple[Reals, Reals]:
    """Return the first path's b and a, by SciPy's least_squares on the prediction errors.

    It knows the structure, and that the plant starts at rest.
    """
    u, y, options = np.atleast_2d(experiment.u.T), experiment.y, experiment.options
    paths = [experiment.plant, ONE_LAG][: len(u)]
    c, d = experiment.noise
    delays = [int(np.argmax(np.array(b) != 0)) for b, _ in paths]
    start = [part for (b, a), k in zip(paths, delays, strict=True) for part in (b[k:], a[1:])]
    start += [c[1:], d[1:], [0.2] * ("dead_band" in options), [0.1] * ("integrator" in options)]
    cuts = np.cumsum([len(part) for part in start])[:-1]

    def filters(x: Reals) -> list[tuple[Reals, Reals]]:
        parts = np.split(x, cuts)
        return [
            (np.r_[np.zeros(delay), parts[2 * i]], np.r_[1, parts[2 * i + 1]])
            for i, delay in enumerate(delays)
        ]

    def errors(x: Reals) -> Reals:
        *_, c, d, band, load = np.split(x, cuts)
        drive = u - np.clip(u, -band.sum(), band.sum()) + load.sum()
        if "allow_unstable" in options:  # As ARMAX, whose predictor is stable.
            ((b, a),) = filters(x)
            left = lfilter(a, [1], y) - lfilter(b, [1], drive[0])
        else:
            left = y - sum(lfilter(*path, row) for path, row in zip(filters(x), drive, strict=True))
        return np.asarray(lfilter(np.r_[1, d], np.r_[1, c], left))

    with np.errstate(all="ignore"):
        return filters(optimize.least_squares(errors, np.concatenate(start)).x)[0]
