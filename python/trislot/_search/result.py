"""What a search has found."""

import math
from dataclasses import dataclass
from typing import Literal

from .._native import Vector
from .run import Run

Status = Literal[
    "running", "budget", "target", "fixed", "no_finite_value", "converged", "exhausted", "stopped"
]

# By trislot_status.
_STATUSES: dict[int, Status] = {
    1: "running",
    2: "budget",
    3: "target",
    4: "fixed",
    5: "no_finite_value",
    6: "converged",
    7: "exhausted",
}
_MESSAGES: dict[Status, str] = {
    "running": "the search is under way",
    "budget": "the budget of evaluations is spent",
    "target": "the target is reached",
    "fixed": "every variable is fixed by its bounds",
    "no_finite_value": "the objective gave no finite value",
    "converged": "the best point is a local minimum to within tol",
    "exhausted": "every point of the grid is evaluated",
    "stopped": "the callback stopped the search",
}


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
            the callback), "fixed" (the bounds leave one point) or "no_finite_value". Until then it
            is "running".
        message: The status as a sentence.
        seed: The seed that was used. Pass it again to repeat the search.
        details: The figures that the method reports, by name. With `noise=True` they include
            "standard_error", that of `fun`.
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
    lib = run.core.lib
    best = lib.trislot_best(run.c)
    status = _STATUSES[best.status]
    is_finite = math.isfinite(best.value)
    if stopped and status == "running":
        status = "stopped" if is_finite else "no_finite_value"
    violation = lib.trislot_violation(run.c)
    success = is_finite and violation == 0 and (not run.c.has_target or best.value <= run.c.target)
    message = _MESSAGES[status]
    if best.value == -math.inf:
        message = "the objective gave -inf, which nothing can beat"
    elif violation > 0:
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
