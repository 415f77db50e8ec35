"""trislot as a custom `method=` of scipy.optimize.minimize."""

import inspect
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _arguments
from .._native import core
from .minimize import minimize
from .result import Result

# As SciPy's own methods number them: 0 is success, 1 a spent budget, 99 a callback's stop.
_FAILURES = {"budget": 1, "stopped": 99}
_OTHER_FAILURE = 2
_FROM_SCIPY = {"fun", "bounds", "x0", "args", "callback", "constraints"}
_KEYWORDS = set(inspect.signature(minimize).parameters) - _FROM_SCIPY


def _to_scipy(result: Result) -> Any:
    from scipy.optimize import OptimizeResult

    success = result.success and result.status != "stopped"
    status = 0 if success else _FAILURES.get(result.status, _OTHER_FAILURE)
    return OptimizeResult(vars(result), maxcv=result.violation, success=success, status=status)


def _on_improvement(callback: Callable[..., object]) -> Callable[[Result], bool]:
    """SciPy's two styles of callback, which stop a search by raising StopIteration."""
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # Some built-in functions have no signature.
        wants_result = False
    best = (math.inf, math.inf)

    def watch(result: Result) -> bool:
        nonlocal best
        if result.fun < math.inf and (result.violation, result.fun) < best:
            best = (result.violation, result.fun)
            try:
                if wants_result:
                    callback(intermediate_result=_to_scipy(result))
                else:
                    callback(result.x)
            except StopIteration:
                return True
        return False

    return watch


def _into_the_box(x0: Any, bounds: Any, options: dict[str, Any]) -> tuple[Any, Any]:
    """x0 and the bounds. SciPy's own methods clip x0, and `basinhopping` relies on that."""
    limits = _arguments.box(bounds, x0, core("float64").method(options.get("method", "auto")))
    x = _arguments.vector("x0", x0, limits.shape[1])
    pairs = limits.T.copy()
    if options.get("integrality") is not None:
        x = np.where(_arguments.narrow_to_whole(limits, options["integrality"]), x.round(), x)
    return np.clip(x, *limits), pairs


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    maxfev: int | None = None,
    disp: bool = False,
    **options: Any,
) -> Any:
    """Pass this to `scipy.optimize.minimize` as its `method`, with finite `bounds`.

    The arguments are those of `minimize`, with SciPy's conventions for these.

    Args:
        x0: It is clipped to the bounds, so `basinhopping` works.
        callback: It is called at each improvement. `StopIteration` from it gives status 99.
        maxfev: SciPy's name for `max_evals`.
        disp: SciPy's name for `progress`.
        options: Any other keywords of `minimize`. Derivatives are ignored, with a warning.
    """
    if bounds is None:
        raise ValueError("bounds: trislot searches a box, so give a (low, high) pair for each x")
    for name in ("jac", "hess", "hessp"):
        if options.pop(name, None) is not None:
            warnings.warn(f"trislot does not use {name}", RuntimeWarning, stacklevel=3)
    for name in sorted(options.keys() - _KEYWORDS):
        known = ", ".join(sorted({"maxfev", "disp", *_KEYWORDS}))
        raise ValueError(f"options: trislot has no option {name!r}; it has {known}")
    keywords: dict[str, Any] = {"max_evals": maxfev, "progress": disp, **options}
    keywords["constraints"] = constraints
    x0, bounds = _into_the_box(x0, bounds, options)
    watch = _on_improvement(callback) if callback else None
    return _to_scipy(minimize(fun, bounds, x0=x0, args=args, callback=watch, **keywords))
