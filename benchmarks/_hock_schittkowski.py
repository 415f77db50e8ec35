"""Problems with inequalities from Hock and Schittkowski (1981), with their starts and optima.

Where a variable has no bound there, it has one of 10 in size here, or as given below. The
bounds of 100 in problem 34 are 10, which leaves its optimum as it is.
"""

from collections.abc import Callable, Sequence
from math import exp, log, sqrt
from typing import NamedTuple


class Problem(NamedTuple):
    objective: Callable[..., float]  # These two take the variables one by one.
    constraints: Callable[..., Sequence[float]]
    x0: list[float]
    optimum: float
    box: list[tuple[float, float]] | None = None

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return self.box or [(-10, 10)] * len(self.x0)

    def is_solved(self, x: Sequence[float], slack: float = 0.0) -> bool:
        """Within 0.1% of the optimum, and within `slack` of feasible."""
        point = [float(value) for value in x]
        is_near = self.objective(*point) <= self.optimum + 1e-3 * abs(self.optimum)
        return is_near and min(self.constraints(*point)) >= -slack


def _100(a: float, b: float, c: float, d: float, e: float, f: float, g: float) -> float:
    first = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2
    return first + 10 * e**6 + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g


def _113(*x: float) -> float:
    a, b = x[:2]
    weights, centres = (1, 4, 1, 2, 5, 7, 2, 1), (10, 5, 3, 1, 0, 11, 10, 7)
    rest = sum(w * (v - c) ** 2 for w, v, c in zip(weights, x[2:], centres, strict=True))
    return a * a + b * b + a * b - 14 * a - 16 * b + rest + 45


PROBLEMS = {
    10: Problem(
        lambda a, b: a - b,
        lambda a, b: [1 - 3 * a * a + 2 * a * b - b * b],
        [-10, 10],
        -1,
        [(-20, 20)] * 2,
    ),
    11: Problem(
        lambda a, b: (a - 5) ** 2 + b * b - 25, lambda a, b: [b - a * a], [4.9, 0.1], -8.498464223
    ),
    12: Problem(
        lambda a, b: a * a / 2 + b * b - a * b - 7 * a - 7 * b,
        lambda a, b: [25 - 4 * a * a - b * b],
        [0, 0],
        -30,
    ),
    18: Problem(
        lambda a, b: 0.01 * a * a + b * b,
        lambda a, b: [a * b - 25, a * a + b * b - 25],
        [2, 2],
        5,
        [(2, 50), (0, 50)],
    ),
    22: Problem(
        lambda a, b: (a - 2) ** 2 + (b - 1) ** 2, lambda a, b: [2 - a - b, b - a * a], [2, 2], 1
    ),
    29: Problem(
        lambda a, b, c: -a * b * c,
        lambda a, b, c: [48 - a * a - 2 * b * b - 4 * c * c],
        [1, 1, 1],
        -16 * sqrt(2),
    ),
    34: Problem(
        lambda a, b, c: -a,
        lambda a, b, c: [b - exp(a), c - exp(b)],
        [0, 1.05, 2.9],
        -log(log(10)),
        [(0, 10), (0, 10), (0, 10)],
    ),
    35: Problem(
        lambda a, b, c: 9 - 8 * a - 6 * b - 4 * c + 2 * a * (a + b + c) + 2 * b * b + c * c,
        lambda a, b, c: [3 - a - b - 2 * c],
        [0.5] * 3,
        1 / 9,
        [(0, 10)] * 3,
    ),
    37: Problem(
        lambda a, b, c: -a * b * c,
        lambda a, b, c: [72 - a - 2 * b - 2 * c, a + 2 * b + 2 * c],
        [10] * 3,
        -3456,
        [(0, 42)] * 3,
    ),
    43: Problem(
        lambda a, b, c, d: a * a + b * b + 2 * c * c + d * d - 5 * a - 5 * b - 21 * c + 7 * d,
        lambda a, b, c, d: [
            8 - a * a - b * b - c * c - d * d - a + b - c + d,
            10 - a * a - 2 * b * b - c * c - 2 * d * d + a + d,
            5 - 2 * a * a - b * b - c * c - 2 * a + b + d,
        ],
        [0] * 4,
        -44,
    ),
    64: Problem(
        lambda a, b, c: 5 * a + 50000 / a + 20 * b + 72000 / b + 10 * c + 144000 / c,
        lambda a, b, c: [1 - 4 / a - 32 / b - 120 / c],
        [1] * 3,
        6299.842428,
        [(1e-5, 500)] * 3,
    ),
    65: Problem(
        lambda a, b, c: (a - b) ** 2 + (a + b - 10) ** 2 / 9 + (c - 5) ** 2,
        lambda a, b, c: [48 - a * a - b * b - c * c],
        [-4.5, 4.5, 0],
        0.9535288567,
        [(-4.5, 4.5), (-4.5, 4.5), (-5, 5)],
    ),
    76: Problem(
        lambda a, b, c, d: a * (a - c - 1) + b * (b / 2 - 3) + c * (c + d + 1) + d * (d / 2 - 1),
        lambda a, b, c, d: [5 - a - 2 * b - c - d, 4 - 3 * a - b - 2 * c + d, b + 4 * c - 1.5],
        [0.5] * 4,
        -4.681818181,
        [(0, 10)] * 4,
    ),
    100: Problem(
        _100,
        lambda a, b, c, d, e, f, g: [
            127 - 2 * a * a - 3 * b**4 - c - 4 * d * d - 5 * e,
            282 - 7 * a - 3 * b - 10 * c * c - d + e,
            196 - 23 * a - b * b - 6 * f * f + 8 * g,
            -4 * a * a - b * b + 3 * a * b - 2 * c * c - 5 * f + 11 * g,
        ],
        [1, 2, 0, 4, 0, 1, 1],
        680.6300573,
    ),
    113: Problem(
        _113,
        lambda a, b, c, d, e, f, g, h, i, j: [
            105 - 4 * a - 5 * b + 3 * g - 9 * h,
            -10 * a + 8 * b + 17 * g - 2 * h,
            8 * a - 2 * b - 5 * i + 2 * j + 12,
            -3 * (a - 2) ** 2 - 4 * (b - 3) ** 2 - 2 * c * c + 7 * d + 120,
            -5 * a * a - 8 * b - (c - 6) ** 2 + 2 * d + 40,
            -((a - 8) ** 2) / 2 - 2 * (b - 4) ** 2 - 3 * e * e + f + 30,
            -a * a - 2 * (b - 2) ** 2 + 2 * a * b - 14 * e + 6 * f,
            3 * a - 6 * b - 12 * (i - 8) ** 2 + 7 * j,
        ],
        [2, 3, 5, 5, 1, 2, 7, 3, 6, 10],
        24.3062091,
    ),
}
