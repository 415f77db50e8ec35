"""SPAM's separability analysis, on its own."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _arguments
from .._native import Vector, core
from .minimize import drive
from .optimizer import Optimizer
from .result import Result

# What SPAM gives its analysis by default: a fifth of 5000.
_EVALS_PER_VARIABLE = 1000


@dataclass(frozen=True, eq=False)
class Separability:
    """How much the variables interact, near the best point that the analysis found.

    Attributes:
        index: From 0, for a separable function, to 1. It is `mean_correlation` with each term first
            rounded to 0, 0.3, 0.5, 0.7 or 1.
        mean_correlation: The mean absolute correlation, over the pairs of variables that are not
            fixed.
        correlation: The n by n matrix of Pearson correlations.
        nfev: The number of evaluations made.
        seed: The seed that was used.
    """

    index: float
    mean_correlation: float
    correlation: Vector
    nfev: int
    seed: int


def _has_index(result: Result) -> bool:
    return not math.isnan(result.details["index"])


def separability(
    fun: Any,
    bounds: _arguments.Bounds,
    *,
    x0: ArrayLike | None = None,
    args: Any = (),
    max_evals: int | None = None,
    seed: int | None = None,
    dtype: DTypeLike = "float64",
    progress: bool = False,
) -> Separability:
    """Estimates which variables of `fun(x, *args)` interact, from the covariance of CMA-ES.

    >>> def valley(x):
    ...     return 1000 * (x[0] - x[1]) ** 2 + x @ x
    >>> found = separability(valley, [(-5, 5)] * 4, seed=0)
    >>> bool(found.correlation[0, 1] > 0.9)
    True

    The arguments are those of `minimize`, but `max_evals` is 1000 for each variable by default.
    The analysis stops sooner once CMA-ES has converged.
    """
    pairs = _arguments.box(bounds, x0, core(dtype).method("spam")).T
    if max_evals is None:
        max_evals = _EVALS_PER_VARIABLE * len(pairs)
    options = {"analysis": 1, "rosenbrock_probability": 0}  # Ruling that out halves the block.
    optimizer = Optimizer(
        pairs, method="spam", x0=x0, max_evals=max_evals, seed=seed, dtype=dtype, options=options
    )
    run, result = optimizer._run, drive(optimizer, fun, args, _has_index, progress)
    if not math.isfinite(result.fun) or result.status == "fixed":
        raise ValueError(f"there is nothing to analyse: {result.message}")
    if not _has_index(result):
        raise ValueError(f"max_evals: {max_evals} is too few for one generation of the analysis")

    correlation = np.eye(run.c.n, dtype=run.core.dtype)
    for i, j in zip(*np.triu_indices(run.c.n, 1), strict=True):
        correlation[i, j] = correlation[j, i] = run.lib.trislot_spam_correlation(run.c, i, j)
    return Separability(
        index=result.details["index"],
        mean_correlation=result.details["mean_correlation"],
        correlation=correlation,
        nfev=result.nfev,
        seed=result.seed,
    )
