"""A denominator's poles and modes, with their intervals, from the core. Times are in samples."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import core
from .._structs import Struct

Interval = tuple[float, float]


def integrates(a: ArrayLike) -> bool:
    """Whether a pole is at 1, but for the rounding of the coefficients in float64."""
    terms = np.asarray(a, np.float64)
    return abs(math.fsum(terms)) <= 1e-16 * math.fsum(abs(terms))


def roots(coefficients: ArrayLike) -> NDArray[np.complex128]:
    """The largest first."""
    found = np.roots(np.asarray(coefficients)).astype(np.complex128)
    return found[np.lexsort((-found.imag, -np.abs(found)))]


def modes(model: Struct) -> list[Any]:
    """Return a trislot_iir_mode for each real pole and complex pair, the slowest first."""
    native = core("float64")
    found = native.ffi.new("trislot_iir_mode[]", len(model["a"]))
    count = native.lib.trislot_iir_modes(model.pointer, found)
    return [native.ffi.new("trislot_iir_mode *", found[i])[0] for i in range(count)]


def poles(a: ArrayLike) -> NDArray[np.complex128]:
    """The slowest first. Up to the core's highest order they are those of `modes`."""
    terms = np.asarray(a, np.float64)
    if len(terms) - 1 > core("float64").lib.TRISLOT_IIR_MAX_NA:
        return roots(terms)
    fields = {"a": terms / terms[0], "integrator": integrates(terms)}
    found = modes(Struct(core("float64"), "model", fields))
    upper = (complex(mode.real, mode.imaginary) for mode in found)
    pairs = ([pole, pole.conjugate()] if pole.imag else [pole] for pole in upper)
    return np.array([pole for pair in pairs for pole in pair], np.complex128)


def scaled(interval: Any, unit: float) -> Interval:
    return interval.low * unit, interval.high * unit
