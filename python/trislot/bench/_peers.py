"""Other packages' optimisers, under trislot's rules.

A peer is restarted whenever it returns, and is cut off at the budget or target. It keeps its own
defaults, except for limits that would end it before then. It starts at random, unless the problem
has a first guess: then it starts there, with a radius of a tenth of the width, and later from its
best point.
"""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize

from .._extras import require
from ._problem import Problem, Vector

Objective = Callable[[Vector], float]

_RADIUS = 0.1

# pycma and NLopt draw from global generators, which a worker's threads would share.
_one_at_a_time = threading.Lock()


class _Finished(Exception):
    pass


class Task:
    """A problem as a peer sees it. `returned` is the point that the peer would give by now."""

    def __init__(
        self,
        objective: Objective,
        problem: Problem,
        max_evals: int,
        target: float | None,
        seed: int,
    ) -> None:
        self.low, self.high = np.array(problem.bounds).T
        self.n = len(self.low)
        self.random = np.random.default_rng(seed)
        self.is_noisy = problem.is_noisy
        self.has_guess = problem.x0 is not None
        self.left = max_evals
        self.history: list[Vector] = []  # `returned` before each evaluation, if there is a guess.
        self._objective, self._target = objective, target
        self._best = math.inf
        self._best_point = self.low if problem.x0 is None else problem.x0
        self._favourite: Vector | None = None

    def __call__(self, x: Vector) -> float:
        if self.left == 0:
            raise _Finished
        self.left -= 1
        if self.has_guess:
            self.history.append(self.returned)
        x = self._confined(x)
        value = self._objective(x)
        if value < self._best:
            self._best, self._best_point = value, x
        if self._target is not None and value <= self._target:
            self.left, self._favourite = 0, None
        return math.inf if math.isnan(value) else value

    def in_unit_box(self, unit: Vector) -> float:
        return self(self._from_unit(unit))

    def favour(self, unit: Vector) -> None:
        """Under noise, a distribution's centre is a better answer than its luckiest sample."""
        if self.is_noisy:
            self._favourite = self._confined(self._from_unit(unit))

    @property
    def returned(self) -> Vector:
        return self._best_point if self._favourite is None else self._favourite

    def start(self) -> Vector:
        if self.has_guess:
            return self.returned
        return np.asarray(self.random.uniform(self.low, self.high))

    def unit_start(self) -> Vector:
        width = self.high - self.low
        return np.asarray((self.start() - self.low) / np.where(width > 0, width, 1))

    @property
    def last_radius(self) -> float:
        """Where a local search restarts, as a share of the width."""
        return 1e-3 if self.is_noisy else 1e-9

    def _from_unit(self, unit: Vector) -> Vector:
        return np.asarray(self.low + np.asarray(unit)[: self.n] * (self.high - self.low))

    def _confined(self, x: Vector) -> Vector:
        """A peer that has lost its way may ask for NaN, or a rounding error outside the box."""
        x = np.where(x == x, x, (self.low + self.high) / 2)
        return np.asarray(np.minimum(np.maximum(x, self.low), self.high))


@dataclass(frozen=True)
class Peer:
    package: str
    search: Callable[[Task], None]
    reals: Callable[[int], int]  # The least that the algorithm's arrays hold, for n variables.

    def run(self, task: Task) -> None:
        with _one_at_a_time, suppress(_Finished), np.errstate(all="ignore"):
            while task.left:
                before = task.left
                self.search(task)
                if task.left == before:
                    raise ValueError(f"{self.package} gave up without one evaluation")


def _differential_evolution(task: Task) -> None:
    options = {"maxiter": 10**9, "tol": 0, "polish": False, "seed": task.random}
    x0 = task.start() if task.has_guess else None
    optimize.differential_evolution(task, optimize.Bounds(task.low, task.high), x0=x0, **options)


def _dual_annealing(task: Task) -> None:
    bounds = list(zip(task.low, task.high, strict=True))
    x0 = task.start() if task.has_guess else None
    # It raises ValueError when a thousand random points in a row are infinite.
    try:
        optimize.dual_annealing(task, bounds, maxiter=10**9, maxfun=10**12, seed=task.random, x0=x0)
    except ValueError as error:
        if "Stopping algorithm" not in str(error):
            raise


def _nelder_mead(task: Task) -> None:
    options: dict[str, object] = {"xatol": 1e-11, "fatol": 1e-11}
    options |= {"maxfev": 1000 * task.n, "adaptive": True}
    fun: Objective
    if task.has_guess:
        fun, start, bounds = task.in_unit_box, task.unit_start(), optimize.Bounds(0, 1)
        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, _RADIUS, -_RADIUS))])
        options |= {"xatol": task.last_radius, "fatol": math.inf, "initial_simplex": simplex}
    else:
        fun, start, bounds = task, task.start(), optimize.Bounds(task.low, task.high)
    optimize.minimize(fun, start, method="Nelder-Mead", bounds=bounds, options=options)


def _cma(function: str, task: Task) -> None:
    def start() -> Vector:
        size = max(task.n, 2)  # It needs two variables, so one may idle.
        if task.has_guess:
            return np.resize(task.unit_start(), size)
        return task.random.uniform(0.1, 0.9, size)

    options = {
        "bounds": [0, 1],
        "seed": int(task.random.integers(1, 2**31)),
        "verbose": -9,
        "signals_filename": "",
    }
    is_modelled = function == "fmin_lq_surr2"
    getattr(require("cma", "bench"), function)(
        _finite(task.in_unit_box) if is_modelled else task.in_unit_box,
        start,
        _RADIUS if task.has_guess else 0.2,
        options,
        restarts=9,
        incpopsize=2,
        callback=(lambda es: task.favour(es.result.xfavorite)) if task.is_noisy else None,
    )


def _finite(f: Objective) -> Objective:
    """For a peer whose model cannot take infinity."""
    return lambda x: min(f(x), 1e30)


def _py_bobyqa(task: Task) -> None:
    require("pybobyqa", "bench").solve(
        _finite(task.in_unit_box),
        task.unit_start(),
        bounds=(np.zeros(task.n), np.ones(task.n)),
        rhobeg=_RADIUS,
        maxfun=task.left + task.n**2 + 9,  # It warns of a budget under its count of points.
        objfun_has_noise=task.is_noisy,
        do_logging=False,
    )


def _cobyqa(task: Task) -> None:
    radii = {"radius_init": _RADIUS, "radius_final": task.last_radius}
    options = {**radii, "maxfev": 10**9, "maxiter": 10**9}
    require("cobyqa", "bench").minimize(
        lambda x: task.in_unit_box(x), task.unit_start(), bounds=[(0, 1)] * task.n, options=options
    )


def _nlopt(algorithm: str, task: Task) -> None:
    nlopt = require("nlopt", "bench")
    nlopt.srand(int(task.random.integers(2**31)))
    solver = nlopt.opt(getattr(nlopt, algorithm), task.n)
    raised: list[BaseException] = []

    # Some of NLopt's algorithms call again after an exception, which then turns into SystemError.
    def guarded(x: Vector, gradient: Vector) -> float:
        try:
            return math.inf if raised else task(x)
        except BaseException as error:
            raised.append(error)
            solver.force_stop()
            return math.inf

    width = task.high - task.low
    solver.set_min_objective(guarded)
    solver.set_lower_bounds(task.low)
    solver.set_upper_bounds(task.high)
    solver.set_xtol_abs((task.last_radius if task.has_guess else 1e-12) * width)
    if task.has_guess:
        solver.set_initial_step(_RADIUS * width)
    with suppress(nlopt.RoundoffLimited, nlopt.ForcedStop):
        solver.optimize(task.start())
    if raised:
        raise raised[0]


def _powell_reals(n: int) -> int:
    """Powell's workspace for 2n + 1 points."""
    return (2 * n + 6) * (3 * n + 1) + 3 * n * (n + 5) // 2


def _cma_reals(n: int) -> int:
    """The covariance, its eigenvectors, four vectors and the first, smallest population."""
    return n * (2 * n + 8 + int(3 * math.log(n)))


PEERS = {
    # 15 n members and their values.
    "scipy-de": Peer("scipy", _differential_evolution, lambda n: 15 * n * (n + 1)),
    # L-BFGS-B's workspace for 10 pairs.
    "scipy-annealing": Peer("scipy", _dual_annealing, lambda n: 25 * n + 1180),
    # The simplex and its values.
    "scipy-nelder-mead": Peer("scipy", _nelder_mead, lambda n: (n + 1) ** 2),
    "cma-ipop": Peer("cma", partial(_cma, "fmin2"), _cma_reals),
    # And as many points as a quadratic has terms.
    "cma-lq": Peer(
        "cma", partial(_cma, "fmin_lq_surr2"), lambda n: _cma_reals(n) + (n + 1) ** 2 * (n + 2) // 2
    ),
    # 10 (n + 1) members and their values.
    "nlopt-crs2": Peer("nlopt", partial(_nlopt, "GN_CRS2_LM"), lambda n: 10 * (n + 1) ** 2),
    # 40 parents, 60 offspring and their values.
    "nlopt-esch": Peer("nlopt", partial(_nlopt, "GN_ESCH"), lambda n: 100 * (n + 1)),
    # Three vectors and a simplex in five variables.
    "nlopt-subplex": Peer("nlopt", partial(_nlopt, "LN_SBPLX"), lambda n: 3 * n + 36),
    "nlopt-bobyqa": Peer("nlopt", partial(_nlopt, "LN_BOBYQA"), _powell_reals),
    "py-bobyqa": Peer("pybobyqa", _py_bobyqa, _powell_reals),
    "cobyqa": Peer("cobyqa", _cobyqa, _powell_reals),
}
