"""What a search has found."""

import math
from dataclasses import dataclass
from typing import Literal

from .._native import Vector
from .run import Run

Status = Literal[
    "running",
    "budget",
    "target",
    "fixed",
    "no_finite_value",
    "converged",
    "exhausted",
    "stalled",
    "infeasible_start",
    "stopped",
]

# In the order of trislot_status, from 1. The last is the package's own.
_MESSAGES: dict[Status, str] = {
    "running": "the search is under way",
    "budget": "the budget of evaluations is spent",
    "target": "the target is reached",
    "fixed": "every variable is fixed by its bounds",
    "no_finite_value": "the objective gave no finite value",
    "converged": "the best point is a local minimum to within tol",
    "exhausted": "every point of the grid is evaluated",
    "stalled": "the descent stalled short of a minimum",
    "infeasible_start": "keep_feasible needs a finite value at x0, with every constraint above 0",
    "stopped": "the callback stopped the search",
}
_STATUSES = dict(enumerate(_MESSAGES, 1))


@dataclass(frozen=True, eq=False)
class Result:
    """What a search has found.

    Attributes:
        x: The best point that was evaluated.
        fun: The objective's value there. With `noise=True`, it is the mean of fresh readings.
        nfev: The number of evaluations made.
        success: Whether `fun` is finite, `x` meets the constraints, and any target is reached.
        status: Why the search ended: "budget" (`max_evals` is spent), "target", "converged" (to
            within `tol`), "exhausted" (every point of an integer grid was evaluated), "stopped" (by
            the callback), "fixed" (the bounds leave one point), "no_finite_value", "stalled" (a
            least-squares fit, short of a minimum) or "infeasible_start" (with `keep_feasible`).
            Until then it is "running".
        message: The status as a sentence.
        seed: The seed that was used. Pass it again to repeat the search.
        details: The figures that the method reports, by name. "auto" gives "drift": how far
            the readings of one point have moved during the run, or 0 if it has noticed none. With
            `noise=True` they include "standard_error", that of `fun`.
        violation: The most by which `x` misses a constraint, or 0.
    """

    x: Vector
    fun: float
    nfev: int
    success: bool
    status: Status
    message: str
    seed: int
    details: dict[str, float]
    violation: float = 0.0


def result_of(run: Run, stopped: bool = False) -> Result:
    lib = run.lib
    best = lib.trislot_best(run.c)
    status = _STATUSES[best.status]
    is_finite = math.isfinite(best.value)
    if stopped and status == "running":
        status = "stopped" if is_finite else "no_finite_value"
    violation = lib.trislot_violation(run.c)
    success = is_finite and violation == 0 and (not run.c.has_target or best.value <= run.c.target)
    success &= status not in ("stalled", "infeasible_start")
    message = _MESSAGES[status]
    if best.value == -math.inf:
        message = "the objective gave -inf, which nothing can beat"
    elif violation > 0 and status != "infeasible_start":
        message += ", and no feasible point is found"
    elif status in ("budget", "fixed", "converged", "exhausted") and not success:
        message += ", and the target is not reached"
    details = {name: lib.trislot_detail(run.c, key) for key, name in enumerate(run.method.details)}
    if run.c.noise:
        details["standard_error"] = lib.trislot_standard_error(run.c)
    return Result(
        x=run.core.view(best.x, run.c.n).copy(),
        fun=best.value,
        nfev=best.evaluations,
        success=success,
        status=status,
        message=message,
        seed=run.c.seed,
        details=details,
        violation=violation,
    )
