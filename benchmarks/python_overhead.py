"""Processor time that each optimiser adds to an evaluation of a Python objective."""

import time
from collections.abc import Callable
from typing import Any

import cma
import nlopt
import numpy as np
from scipy import optimize

import trislot

Objective = Callable[..., float]

REPEATS = 5


def ours(method: str) -> Callable[[Objective, int], object]:
    return lambda fun, n: trislot.minimize(fun, [(-5, 5)] * n, method=method, seed=0)


def esch(fun: Objective, n: int) -> None:
    solver = nlopt.opt(nlopt.GN_ESCH, n)
    solver.set_min_objective(fun)
    solver.set_lower_bounds(-5)
    solver.set_upper_bounds(5)
    solver.set_maxeval(50_000)
    solver.optimize(np.ones(n))


def differential_evolution(fun: Objective, n: int) -> None:
    optimize.differential_evolution(
        fun, [(-5, 5)] * n, maxiter=500 // n, tol=0, polish=False, seed=0
    )


def pycma(fun: Objective, n: int) -> None:
    options = {"bounds": [-5, 5], "maxfevals": 3000, "seed": 1, "verbose": -9, "verb_log": 0}
    cma.fmin2(fun, np.ones(n), 2, options)


SOLVERS = {
    "3some": ours("3some"),
    "auto": ours("auto"),
    "NLopt ESCH": esch,
    "differential_evolution": differential_evolution,
    "pycma": pycma,
}
# Our method, a peer, and the least that the peer's overhead should be as a multiple of ours.
TARGETS = [
    ("3some", "NLopt ESCH", 1),
    ("3some", "differential_evolution", 25),
    ("auto", "differential_evolution", 10),
    ("auto", "pycma", 25),
]


def times(solve: Callable[[Objective, int], object], n: int) -> tuple[float, float]:
    """Microseconds for each evaluation: in the search, and in a bare loop of the same calls."""
    calls = 0
    centre = np.linspace(-2, 3, n)

    def sphere(x: Any, _gradient: Any = None) -> float:
        nonlocal calls
        calls += 1
        d = x - centre
        return float(d.dot(d))

    began = time.thread_time()
    solve(sphere, n)
    solved, count, x = time.thread_time(), calls, np.ones(n)
    for _ in range(count):
        sphere(x)
    return 1e6 * (solved - began) / count, 1e6 * (time.thread_time() - solved) / count


def overhead(solve: Callable[[Objective, int], object], n: int) -> float:
    """Each time is the least of several, since the least difference would pick a slow bare loop."""
    searching, bare = np.min([times(solve, n) for _ in range(REPEATS)], axis=0)
    return float(searching - bare)


if __name__ == "__main__":
    for n in (10, 100):
        cost = {name: overhead(solve, n) for name, solve in SOLVERS.items()}
        print(f"n = {n}: " + ", ".join(f"{name} {us:.2f} µs" for name, us in cost.items()))
        for method, peer, least in TARGETS:
            print(f"  {peer} / {method}: {cost[peer] / cost[method]:.1f} (target: {least} or more)")
