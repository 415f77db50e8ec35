"""A result's status and message, for all but a plain end of the budget."""

_BY_CODE = (  # trislot_status, from 1
    ("running", "the search is under way"),
    ("budget", "the budget of evaluations is spent"),
    ("target", "the target is reached"),
    ("fixed", "every variable is fixed by its bounds"),
    ("no_finite_value", "the objective gave no finite value"),
    ("converged", "the best point is a local minimum to within tol"),
    ("exhausted", "every point of the grid is evaluated"),
    ("stalled", "the descent stalled short of a minimum"),
    ("infeasible_start", "keep_feasible needs a finite value at x0, with every constraint above 0"),
)


def describe(code: int, stop: bool, fun: float, success: bool) -> "tuple[str, str]":
    is_finite = fun - fun == 0
    if stop and code == 1:
        return ("stopped", "the callback stopped the search") if is_finite else _BY_CODE[4]
    status, message = _BY_CODE[code - 1]
    if fun < 0 and not is_finite:
        message = "the objective gave -inf, which nothing can beat"
    elif code in (2, 4, 6, 7) and not success:
        message += ", and the target is not reached"
    return status, message
