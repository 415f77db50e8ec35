"""The 30 problems of Iacca et al. (2012), appendix A. Each has its own dimension."""

from dataclasses import replace
from math import pi

import numpy as np

from .._problem import Problem, Term, compiled, cube
from . import _cec2005
from ._draws import draw_rotation, draw_shift, generator
from ._large_scale import cec2008_term

# The number in CEC2005, the half-width and the dimension.
_FROM_CEC2005 = {
    1: (1, 100, 30),
    2: (2, 100, 30),
    8: (9, 5, 30),
    9: (10, 5, 30),
    16: (5, 100, 30),
    17: (11, 0.5, 30),
    18: (12, pi, 30),
    19: (10, 5, 50),
}

# In 30 dimensions, with our shifts: the shape, the half-width, the condition of the matrix if any.
_SHIFTED = {
    4: ("ackley", 32, None),
    5: ("ackley", 32, 1),
    6: ("griewank", 600, None),
    7: ("griewank", 600, 3),
    10: ("rastrigin", 500, None),
}

# The shape, the range and the dimension. The paper's f13 of -100 needs max x, not max |x|.
_UNSHIFTED = {
    3: ("rosenbrock", (-100, 100), 30),
    11: ("schwefel_2_26", (-500, 500), 30),
    12: ("schwefel_2_22", (-10, 10), 10),
    13: ("largest", (-100, 100), 10),
    14: ("penalized_1", (-50, 50), 10),
    15: ("penalized_2", (-50, 50), 10),
    20: ("michalewicz", (0, pi), 50),
    21: ("schwefel_2_26", (-500, 500), 50),
    22: ("michalewicz", (0, pi), 100),
    23: ("schwefel_2_26", (-500, 500), 100),
}

# The paper gives values for these, not errors.
_AS_VALUES = {11, 13, 15, 20, 21, 22, 23, 30}


def build(number: int, n: int, seed: int, scrambled: bool = False) -> Problem:
    """If it is scrambled, its variables are in an order drawn from `seed` (section 3.6)."""
    term, bounds, bias = _definition(number)
    if scrambled:
        term = replace(term, index=np.random.RandomState(seed).permutation(len(bounds)))
    return compiled([term], bounds, optimum=None if number in _AS_VALUES else 0.0, bias=bias)


def _definition(number: int) -> tuple[Term, list[tuple[float, float]], float]:
    if number in _FROM_CEC2005:
        original, half_width, n = _FROM_CEC2005[number]
        return _cec2005.terms(original, n)[0], cube(half_width, n), 0
    if number in _SHIFTED:
        shape, half_width, condition = _SHIFTED[number]
        random = generator(f"3some f{number}")
        shift = draw_shift(random, half_width, 30)
        matrix = None if condition is None else draw_rotation(random, 30, condition)
        return Term(shape, shift, matrix=matrix, stepped=number == 10), cube(half_width, 30), 0
    if number in _UNSHIFTED:
        shape, (low, high), n = _UNSHIFTED[number]
        return Term(shape, np.zeros(n)), [(float(low), float(high))] * n, 0
    term, half_width, bias = cec2008_term(number - 23, 100)
    return term, cube(half_width, 100), bias
