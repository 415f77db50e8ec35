"""Turning a caller's arguments into what the core takes. Each refusal names its argument."""

import math
import numbers
import reprlib
import secrets
from array import ArrayType
from collections.abc import Mapping, Sequence, Sized
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Method

MAX_UINT32 = 2**32 - 1
_ARRAYS = (ArrayType, memoryview, np.ndarray, np.generic)


class HasBounds(Protocol):
    """Such as scipy.optimize.Bounds."""

    lb: Any
    ub: Any


Bounds = Sequence[Sequence[float]] | NDArray[Any] | HasBounds


def whole_number(name: str, value: Any, low: int, high: int = MAX_UINT32) -> int:
    """Accepts 1e4 for 10000, as people write budgets that way."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and value == int(value)):
        raise ValueError(
            f"{name} must be a whole number from {low} to {high}, not {reprlib.repr(value)}"
        )
    return int(value)


def seed_or_fresh(seed: int | None) -> int:
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)


def real_number(name: str, value: Any) -> float:
    """Any real scalar, or an array of size one."""
    scalar = value
    if not isinstance(value, numbers.Real):
        if isinstance(value, list | tuple) and len(value) == 1:
            return real_number(name, value[0])
        if isinstance(value, _ARRAYS) and np.size(value) == 1:
            # Under a mask lies 0, or some stale number, which could pass for the best value.
            scalar = math.nan if getattr(value, "mask", False) else np.asarray(value).item()
        if isinstance(scalar, np.ndarray | complex) or not hasattr(scalar, "__float__"):
            raise TypeError(f"{name} must be one real number, not {reprlib.repr(value)}")
    try:
        return float(scalar)
    except OverflowError:
        return math.inf if scalar > 0 else -math.inf


def _numbers(name: str, values: Any, what: str) -> NDArray[np.float64]:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be {what}: {error}") from None
    if np.isnan(array).any():  # NumPy turns None into NaN.
        given = np.atleast_1d(np.array(values, dtype=object))
        for i, *_ in np.argwhere(np.equal(given, np.array(None))):
            shown = tuple(given[i]) if given.ndim > 1 else None
            advice = "the search needs a finite box" if name == "bounds" else f"it must be {what}"
            raise ValueError(f"{name}[{i}] = {shown}: None is no number; {advice}")
    return array


def vector(name: str, values: ArrayLike, n: int) -> NDArray[np.float64]:
    array = np.atleast_1d(_numbers(name, values, "numbers"))
    if array.shape != (n,):
        raise ValueError(f"{name} must have {n} values, as the bounds do, not shape {array.shape}")
    return array


def one_or_each(name: str, values: ArrayLike, n: int, what: str = "numbers") -> NDArray[np.float64]:
    """n values, from as many or from one that serves for all."""
    given = _numbers(name, values, what)
    return vector(name, np.resize(given, n) if given.size == 1 else given, n)


def first_point(x0: ArrayLike, limits: NDArray[np.float64]) -> NDArray[np.float64]:
    """A float32 run's result may lie a rounding error outside a bound. It is put back on it."""
    x = vector("x0", x0, limits.shape[1])
    with np.errstate(all="ignore"):
        inside = np.clip(x, *limits)
        rounded = inside.astype(np.float32)
        is_slight = (x == rounded) | (abs(x - inside) < 1e-4 * (limits[1] - limits[0]))
        return np.where((x.astype(np.float32) == rounded) & is_slight, inside, x)


def _check_dimension(n: int, method: Method) -> None:
    if n == 0:
        raise ValueError("bounds is empty; give a (low, high) pair for each variable")
    if n > method.max_n:
        raise ValueError(f"bounds has {n} variables; the limit for {method.name} is {method.max_n}")


def box(bounds: Any, x0: ArrayLike | None, method: Method) -> NDArray[np.float64]:
    """A row of lower bounds and a row of upper bounds."""
    what = "(low, high) pairs of numbers, one for each variable"
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lower, upper = np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub)
        _check_dimension(len(lower), method)
        bounds = np.stack([lower, upper], axis=-1)
        if len(bounds) == 1 and x0 is not None:  # SciPy spreads scalar bounds over x0.
            bounds = np.repeat(bounds, _numbers("x0", x0, "numbers").size, axis=0)
    elif hasattr(bounds, "__next__"):
        bounds = [pair for _, pair in zip(range(method.max_n + 1), bounds, strict=False)]
    if isinstance(bounds, Sized) and np.iterable(bounds):
        _check_dimension(len(bounds), method)
    pairs = _numbers("bounds", bounds, what)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"bounds must be {what}, such as [(0, 1)], not shape {pairs.shape}")
    return np.ascontiguousarray(pairs.T)


def narrow_to_whole(limits: NDArray[np.float64], integrality: ArrayLike) -> NDArray[np.uint8]:
    """Moves the integer variables' bounds inward, in place, and returns their flags."""
    flags = one_or_each("integrality", integrality, limits.shape[1], "flags") != 0
    whole = np.array([np.ceil(limits[0]), np.floor(limits[1])]) + 0.0  # No -0.
    for i in np.flatnonzero(flags & (whole[0] > whole[1]) & (limits[0] <= limits[1])):
        raise ValueError(f"bounds[{i}] holds no whole number, but integrality[{i}] is set")
    limits[:, flags] = whole[:, flags]
    return np.asarray(flags, np.uint8)


def keyed_options(options: Mapping[str, float] | None, method: Method) -> list[tuple[int, float]]:
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"options must map names to numbers, not {reprlib.repr(options)}")
    names = list(method.options)
    keyed = []
    for name, value in (options or {}).items():
        if name not in names:
            known = ", ".join(names) or "none"
            raise ValueError(f"options: {method.name} has no option {name!r}; it has {known}")
        keyed.append((names.index(name), real_number(f"options[{name!r}]", value)))
    return keyed
