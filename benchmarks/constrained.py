"""Evaluations until a feasible point is within 0.1% of the optimum: `auto` beside COBYQA.

`auto` runs in float32 and 8 KB, and must be strictly feasible. COBYQA runs in float64, and may miss
a constraint by 1e-6.
"""

from statistics import median

import cobyqa
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import NonlinearConstraint

import trislot
from _hock_schittkowski import PROBLEMS, Problem

BUDGET, SEEDS = 3000, 9


class Solved(Exception):
    pass


def evaluations(problem: Problem, seed: int | None) -> int:
    """COBYQA's if there is no seed."""
    count = 0

    def objective(x: NDArray[np.float64]) -> float:
        nonlocal count
        count += 1
        if problem.is_solved(x.tolist(), 1e-6 if seed is None else 0):
            raise Solved
        return problem.objective(*x.tolist())

    def constraints(x: NDArray[np.float64]) -> list[float]:
        return list(problem.constraints(*x.tolist()))

    try:
        if seed is None:
            limits = NonlinearConstraint(constraints, 0, np.inf)
            cobyqa.minimize(objective, problem.x0, bounds=problem.bounds, constraints=limits)
        else:
            trislot.minimize(
                objective,
                problem.bounds,
                x0=problem.x0,
                constraints=constraints,
                max_evals=BUDGET,
                dtype="float32",
                seed=seed,
            )
    except Solved:
        return count
    return BUDGET


def main() -> None:
    print(f"{'problem':>8}{'n':>4}{'COBYQA':>8}{'auto, median':>14}{'worst':>8}")
    totals = np.zeros(3, int)
    for number, problem in PROBLEMS.items():
        ours = [evaluations(problem, seed) for seed in range(SEEDS)]
        row = evaluations(problem, None), int(median(ours)), max(ours)
        totals += row
        print(f"{number:8}{len(problem.x0):4}{row[0]:8}{row[1]:14}{row[2]:8}", flush=True)
    print(f"{'all':>8}{'':4}{totals[0]:8}{totals[1]:14}{totals[2]:8}")


if __name__ == "__main__":
    main()
