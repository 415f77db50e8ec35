"""`least_squares` and `LeastSquares`, as in CPython."""

import sys
from array import array
from collections import namedtuple

from . import Optimizer, _load, _whole

if False:
    from typing import Any

Fit = namedtuple("Fit", "x fun nfev success status message seed details standard_errors warnings")

_LOSSES = ("mse", "robust")
_native = _load("residuals")


class LeastSquares(Optimizer):
    """A fit that you drive, by telling `count` residuals for each point."""

    def __init__(
        self,
        bounds: "Any",
        count: int,
        *,
        loss: str = "mse",
        noise: "bool | float" = False,
        tol: "float | None" = None,
        **keywords: "Any",
    ) -> None:
        for name in keywords:
            if name not in ("x0", "max_evals", "target", "seed", "dtype", "memory", "max_step"):
                raise TypeError(f"unexpected keyword argument {name!r}")
        if not (isinstance(loss, str) and loss.lower() in _LOSSES):
            raise ValueError(f"loss: {repr(loss)[:40]} is unknown; choose from mse, robust")
        options = {
            "residuals": _whole("the number of residuals", count, 1),
            "robust": _LOSSES.index(loss.lower()),
            "restarts": keywords.get("max_evals") is not None,
            "noise": 0 if noise is True else noise,
            "tol": 0 if tol is None else tol,
        }
        super().__init__(bounds, method="lsq", options=options, **keywords)

    def tell(self, residuals: "Any") -> None:
        """Gives the residuals at the point asked for. One that is not finite fails the point."""
        super().tell(self._value(residuals))  # type: ignore[misc]

    def _value(self, residuals: "Any") -> float:
        """Puts the residuals in the run."""
        values = _floats(residuals)
        value = _native.value(self._run, values)
        if isinstance(value, float):
            return value
        if len(values) != 1 or values[0] - values[0] == 0:
            raise ValueError(f"there must be {value} residuals each time, not {len(values)}")
        return float("nan")

    def _result(self, stop: bool) -> "Any":
        plain = super()._result(stop)  # type: ignore[misc]
        x, fun, nfev, success, status, message, seed, details = plain
        errors = x[:]
        names: dict[tuple[int, str], list[str]] = {}
        for i in range(len(x)):
            errors[i], verdict, text = _native.judge(self._run, i)
            if verdict:
                names.setdefault((verdict, text), []).append(f"x[{i}]")
        texts = tuple(", ".join(names[key]) + ": " + key[1] for key in sorted(names))
        message = message.replace(" to within tol", "")
        failed = _native.failed(self._run)
        if failed >= 0:
            message += f": residuals[{failed}] is NaN, infinite or too large to square"
            texts = tuple(f"{text} (see residuals[{failed}])" for text in texts)
        return Fit(x, fun, nfev, success, status, message, seed, details, errors, texts)


def least_squares(
    residuals: "Any",
    bounds: "Any",
    *,
    args: "Any" = (),
    callback: "Any" = None,
    progress: bool = False,
    **keywords: "Any",
) -> "Any":
    """Finds the x inside the bounds with the least sum of squares of `residuals(x, *args)`."""
    if not callable(residuals):
        raise TypeError(f"residuals must be callable, not {type(residuals).__name__}")
    if not (callback is None or callable(callback)):
        raise _load("errors").minimize(residuals, callback)
    if not isinstance(args, tuple):
        args = (args,)
    # The size of the run waits on the first residuals. The first point does not.
    memory = keywords.pop("memory", None)
    fit = LeastSquares(bounds, 1, **keywords)
    if type(fit._block) is memoryview:
        _load("search_room").is_lent = False
    bounds, keywords["seed"] = zip(fit._held[0], fit._held[1]), fit.result.seed
    first = [_floats(residuals(fit.ask()[:], *args))]
    fit = LeastSquares(bounds, len(first[0]), memory=memory, **keywords)

    def value(x: "Any") -> float:
        return fit._value(first.pop() if first else residuals(x, *args))

    result = _load("search").drive(fit, value, (), callback, progress, keywords)
    for text in result.warnings:
        print("warning:", text, file=sys.stderr)
    return result


def preload(samples: int) -> None:
    """Room for `samples` residuals of up to 10 variables."""
    _load("method", "_lsq")
    _load("search_room").keep(4 * (12 * samples + 250))


def _floats(values: "Any") -> "array[float]":
    try:
        if isinstance(values, (int, float)):
            return array("f", (values,))
        if len(values) and not isinstance(values, (bytes, bytearray)):
            return array("f", values)
    except TypeError:
        pass
    raise TypeError(f"the residuals must be real numbers, not {repr(values)[:40]}")
