"""SciPy's forms of constraint, as one function whose values must not be negative."""

import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import Vector

Values = NDArray[np.float64]

# How far off an equality may be, by the size of a real.
_EQUALITY_TOLERANCE = {4: 1e-4, 8: 1e-6}


def as_values(name: str, values: Any) -> Values:
    """A number or a sequence of them, as a vector. A masked one is NaN."""
    try:
        array = np.ma.asarray(values)
        if array.dtype == bool:  # Both True and False would pass for feasible.
            raise TypeError
        if array.dtype.kind not in "fiu":
            array = np.ma.asarray([_number(value) for value in array.ravel().tolist()])
        return np.asarray(np.ma.filled(array.astype(np.float64), np.nan)).ravel()
    except (TypeError, ValueError):
        shown = reprlib.repr(values)
        raise TypeError(f"{name} must be real numbers, 0 or more if met, not {shown}") from None


def _number(value: Any) -> float:
    if isinstance(value, str | bytes):
        raise TypeError
    return float(value)


@dataclass(frozen=True)
class _Range:
    """low <= fun(x, *args) <= high."""

    name: str
    fun: Callable[..., ArrayLike]
    low: ArrayLike = 0.0
    high: ArrayLike = np.inf
    args: tuple[Any, ...] = ()
    keep_feasible: bool = False

    def margins(self, x: Vector) -> Values:
        values = as_values(f"the values of {self.name}", self.fun(x.copy(), *self.args))
        try:
            low, high = (np.broadcast_to(end, values.shape) for end in (self.low, self.high))
        except ValueError:
            raise ValueError(f"{self.name} gave {values.size} values, unlike its limits") from None
        slack = np.where(low == high, _EQUALITY_TOLERANCE[x.itemsize], 0)
        with np.errstate(invalid="ignore"):
            above, below = values - low + slack, high - values + slack
        return np.concatenate([above[low > -np.inf], below[high < np.inf]])


def _product(matrix: Any, x: Vector) -> Any:
    return matrix @ x


def _parse(name: str, given: Any, n: int) -> _Range:
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise ValueError(f"{name} needs a 'type' of 'ineq' or 'eq', and a callable 'fun'")
        args = tuple(given.get("args", ()))
        return _Range(name, given["fun"], 0.0, 0.0 if kind == "eq" else np.inf, args)
    if hasattr(given, "lb") and hasattr(given, "ub"):
        if not np.all(np.asarray(given.lb) <= given.ub):
            raise ValueError(f"{name}: a lower limit is above its upper limit, or is NaN")
        flags = np.asarray(getattr(given, "keep_feasible", False), bool)
        keep = bool(np.any(flags & np.less(given.lb, given.ub)))  # SciPy ignores an equality's.
        if hasattr(given, "A"):
            if given.A.shape[1] != n:
                raise ValueError(f"{name}: A has {given.A.shape[1]} columns, for {n} variables")
            return _Range(name, partial(_product, given.A), given.lb, given.ub, (), keep)
        return _Range(name, getattr(given, "fun", np.asarray), given.lb, given.ub, (), keep)
    if callable(given):
        return _Range(name, given)
    raise TypeError(
        f"{name} must be a function that is 0 or more where it is met, or one of SciPy's "
        f"constraints, not {reprlib.repr(given)}"
    )


class Constraints:
    """It is false if there are none."""

    def __init__(self, given: Any, n: int) -> None:
        if isinstance(given, Iterable) and not isinstance(given, Mapping | str | bytes):
            self._ranges = [_parse(f"constraints[{i}]", each, n) for i, each in enumerate(given)]
        else:
            self._ranges = [] if given is None else [_parse("constraints", given, n)]

    def are_kept(self, keep_feasible: bool) -> bool:
        """Whether trials must stay inside them all: by that keyword, or by SciPy's flag on any."""
        are_kept = bool(keep_feasible) or any(each.keep_feasible for each in self._ranges)
        for each in self._ranges:
            if are_kept and np.any(np.equal(each.low, each.high)):
                raise ValueError(f"keep_feasible: {each.name} is an equality, which has no inside")
        return are_kept

    def __bool__(self) -> bool:
        return bool(self._ranges)

    def __call__(self, x: Vector) -> Values:
        return np.concatenate([each.margins(x) for each in self._ranges])
