"""`least_squares`: a fit of parameters to residuals, with standard errors."""

import re
import reprlib
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._arguments import Bounds, real_number, whole_number
from .._native import Vector
from .minimize import drive
from .optimizer import Optimizer
from .result import Result
from .run import Run

LOSSES = ("mse", "robust")
_MOST_RESIDUALS = 10_000_000


class FitWarning(UserWarning):
    """Some standard errors are missing or very wide. The result has the text in `warnings`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(Result):
    """A `Result` whose `fun` is the sum of squares, or its robust counterpart.

    Attributes:
        standard_errors: One for each parameter, if the residuals are independent and of equal
            variance. One is infinite or NaN only where `warnings` gives the reason.
        warnings: Sentences that name the parameters whose errors are missing or very wide.
    """

    standard_errors: Vector
    warnings: tuple[str, ...]


def least_squares(
    residuals: Callable[..., ArrayLike],
    bounds: Bounds,
    *,
    x0: ArrayLike | None = None,
    args: Any = (),
    loss: str = "mse",
    max_evals: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    dtype: DTypeLike = "float64",
    memory: int | None = None,
    noise: bool | float = False,
    tol: float | None = None,
    max_step: ArrayLike | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool = False,
) -> Fit:
    """Finds the x inside the bounds with the least sum of squares of `residuals(x, *args)`.

    >>> t, y = np.array([0, 1, 2, 3]), np.array([2.0, 1.2, 0.7, 0.5])
    >>> fit = least_squares(lambda x: x[0] * np.exp(-x[1] * t) - y, [(0, 9), (0, 9)], x0=[1, 1])
    >>> fit.x.round(2).tolist(), fit.standard_errors.round(2).tolist()
    ([1.99, 0.5], [0.04, 0.02])

    The residuals may be readings: their noise is measured, and the differences are spaced above it.
    The keywords are those of `minimize`, but for these.

    Args:
        residuals: Gets its own copy of each point, and returns as many numbers each time.
        loss: "mse", or "robust" to ignore spikes. That is the likelihood of Student's t with 3
            degrees of freedom and a fitted scale, and its standard errors are Huber's (1981).
        max_evals: Without it, the fit stops once it has converged. With it, what is left of the
            budget goes to restarts from random points.
        noise: The size of a residual's error that repeats, and so cannot be measured, such as a
            simulator's tolerance. It spares the evaluations that would find it. True changes
            nothing.
        tol: A step below this share of each variable's width counts as converged.
    """
    keywords = dict(locals())
    for own in ("residuals", "args", "callback", "progress", "memory"):
        del keywords[own]
    if not callable(residuals):
        raise TypeError(f"residuals must be callable, not {type(residuals).__name__}")
    arguments = args if isinstance(args, tuple) else (args,)
    if isinstance(bounds, Iterator):  # It is read twice. An endless one is cut off past the limit.
        keywords["bounds"] = list(islice(bounds, 1000))
    # The size of the run waits on the first residuals. The first point does not.
    opening = LeastSquares(count=1, **keywords)
    first = [_vector(residuals(opening.ask(), *arguments))]
    keywords.update(count=len(first[0]), seed=opening.result.seed, memory=memory)
    fitter = LeastSquares(**keywords)

    def value(x: Vector) -> float:
        return _value(fitter._run, first.pop() if first else _vector(residuals(x, *arguments)))

    fit = _with_errors(fitter._run, drive(fitter, value, (), callback, progress))
    for text in fit.warnings:
        warnings.warn(text, FitWarning, stacklevel=2)
    return fit


class LeastSquares(Optimizer):
    """A fit that you drive, as an `Optimizer`, by telling the residuals at each point.

    The other arguments are those of `least_squares`.

    Args:
        count: The number of residuals.
    """

    _of_residuals = True

    def __init__(
        self,
        bounds: Bounds,
        count: int,
        *,
        x0: ArrayLike | None = None,
        loss: str = "mse",
        max_evals: int | None = None,
        target: float | None = None,
        seed: int | None = None,
        dtype: DTypeLike = "float64",
        memory: int | None = None,
        noise: bool | float = False,
        tol: float | None = None,
        max_step: ArrayLike | None = None,
    ) -> None:
        if not (isinstance(loss, str) and loss.lower() in LOSSES):
            raise ValueError(f"loss: {reprlib.repr(loss)} is unknown; choose from mse, robust")
        options = {
            "residuals": whole_number("the number of residuals", count, 1, _MOST_RESIDUALS),
            "robust": LOSSES.index(loss.lower()),
            "restarts": max_evals is not None,
            "noise": 0 if isinstance(noise, bool | np.bool_) else real_number("noise", noise),
            "tol": 0 if tol is None else real_number("tol", tol),
        }
        keywords: dict[str, Any] = {"x0": x0, "max_evals": max_evals, "target": target}
        keywords.update(seed=seed, dtype=dtype, memory=memory, max_step=max_step)
        try:
            super().__init__(bounds, options=options, **keywords)
        except ValueError as error:
            raise ValueError(_in_own_words(str(error))) from None

    def tell(self, residuals: ArrayLike) -> None:  # type: ignore[override]
        """Gives the residuals at the point asked for. One that is not finite fails the point."""
        with self._run.lock:
            super().tell(_value(self._run, _vector(residuals)))

    @property
    def result(self) -> Fit:
        """The best so far."""
        with self._run.lock:
            return _with_errors(self._run, super().result)


def _in_own_words(text: str) -> str:
    """The core knows the keywords as the options of a method."""
    if text.startswith("options: "):
        return "the number of residuals times (variables + 2) must be at most 100000000"
    return re.sub(r"options\['(\w+)'\]", r"\1", text).replace("lsq", "least_squares")


def _vector(residuals: Any) -> NDArray[np.float64]:
    """A copy. Masked values count as NaN."""
    values = np.asarray(residuals)
    if values.dtype.kind not in "biuf" or values.size == 0:
        raise TypeError(f"the residuals must be real numbers, not {reprlib.repr(residuals)}")
    return np.where(np.ma.getmask(residuals), np.nan, values).astype(np.float64).ravel()


def _value(run: Run, residuals: NDArray[np.float64]) -> float:
    """Puts the residuals in the run."""
    lib, count = run.lib, int(run.c.options[0].value)
    if len(residuals) == 1 and not np.isfinite(residuals[0]):
        residuals = np.full(count, np.nan)
    if len(residuals) != count:
        raise ValueError(f"there must be {count} residuals each time, not {len(residuals)}")
    with np.errstate(over="ignore"):
        run.core.view(lib.trislot_lsq_residuals(run.c), count)[:] = residuals
    is_robust = run.c.options[lib.TRISLOT_LSQ_ROBUST].value
    return float((lib.trislot_lsq_robust_value if is_robust else lib.trislot_lsq_value)(run.c))


def _with_errors(run: Run, result: Result) -> Fit:
    lib, variables = run.lib, range(run.c.n)
    errors = np.array([lib.trislot_lsq_standard_error(run.c, i) for i in variables], run.core.dtype)
    names: dict[int, list[str]] = {}
    for i in variables:
        if verdict := lib.trislot_lsq_judge(run.c, i):
            names.setdefault(verdict, []).append(f"x[{i}]")
    texts = [
        f"{', '.join(names[verdict])}: {run.core.text(lib.trislot_lsq_message(verdict))}"
        for verdict in sorted(names)
    ]
    fields: dict[str, Any] = {**vars(result)}
    fields["message"] = result.message.replace(" to within tol", "")
    if (failed := lib.trislot_lsq_failed_residual(run.c)) >= 0:
        fields["message"] += f": residuals[{failed}] is NaN, infinite or too large to square"
        texts = [f"{text} (see residuals[{failed}])" for text in texts]
    return Fit(**fields, standard_errors=errors, warnings=tuple(texts))
