"""A filter as a cascade of second-order sections.

SciPy's `tf2sos` is not used: it drops the leading zeros of b, and with them the delay.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import modes
from .plant import Plant
from .simulation import Reals


@dataclass(frozen=True, eq=False)
class _Factor:
    """A real polynomial in 1/z of degree 2 at most, and its first root."""

    coefficients: Reals
    root: complex


_ONE = _Factor(np.array([1.0]), 0)
# Two real roots share a section only if its coefficients sum to more than this. The sum sets the
# DC gain, and float32 knows it to about 1e-7.
_LEAST_SUM = 1e-4


def check_one_input(model: Plant, form: str) -> None:
    if len(model.paths) > 1:
        raise ValueError(
            f"{form} holds one input, and the model has {len(model.paths)}; "
            "export it as JSON, or each of its paths by itself"
        )


def sections_of(model: Plant) -> Reals:
    check_one_input(model, "a cascade of sections")
    return sections(model.b, model.a)


def sections(b: Reals, a: Reals) -> Reals:
    """Return rows of b0, b1, b2, 1, a1, a2, whose product is b / a.

    Each pair of poles takes the nearest zeros, and the sharpest resonance comes last, which keeps
    the signals between sections small.
    """
    numerator = np.trim_zeros(np.trim_zeros(b, "b"), "f")
    delay = int(np.argmax(b != 0))
    zeros = _factors(modes.roots(numerator))
    pairs = []
    for pole in _factors(modes.poles(np.trim_zeros(a, "b"))):
        nearest = min(zeros, key=lambda zero: abs(zero.root - pole.root), default=_ONE)
        zeros = [zero for zero in zeros if zero is not nearest]
        pairs.append((nearest, pole))
    pairs = [(zero, _ONE) for zero in _spread(zeros)] + pairs[::-1] or [(_ONE, _ONE)]

    rows = np.zeros((len(pairs), 6))
    gain = numerator[0] if len(numerator) else 0.0
    for row, (zero, pole) in zip(rows, pairs, strict=True):
        shift = min(delay, 3 - len(zero.coefficients))  # Spare taps carry some of the delay.
        delay -= shift
        scale = np.abs(zero.coefficients).max()
        gain *= scale
        row[shift : shift + len(zero.coefficients)] = zero.coefficients / scale
        row[3 : 3 + len(pole.coefficients)] = pole.coefficients
    rows[0, :3] *= gain
    delays = [[0, 0, 1, 1, 0, 0]] * (delay // 2) + [[0, 1, 0, 1, 0, 0]] * (delay % 2)
    return np.vstack([*delays, rows])


def _factors(roots: NDArray[np.complex128]) -> list[_Factor]:
    """Return a polynomial's factors, each starting with 1, the largest root first."""
    groups = [[root, root.conjugate()] for root in roots[roots.imag > 0]]
    real = sorted(roots[roots.imag == 0], key=abs)
    while real:  # The slowest goes with the fastest: rounding moves roots least when far apart.
        groups.append([real.pop()])
        if real and abs((1 - groups[-1][0]) * (1 - real[0])) > _LEAST_SUM:
            groups[-1].append(real.pop(0))
    factors = [_Factor(np.poly(group).real.astype(np.float64), group[0]) for group in groups]
    return sorted(factors, key=lambda factor: -abs(factor.root))


def _spread(factors: list[_Factor]) -> list[_Factor]:
    """Return the factors in Leja order, each root far from those before it.

    Neighbouring zeros in a row would let a long cascade's rounding errors grow without bound.
    """
    ordered: list[_Factor] = []
    distance = dict.fromkeys(factors, 1.0)
    while distance:
        chosen = max(distance, key=distance.__getitem__)
        ordered.append(chosen)
        del distance[chosen]
        for factor in distance:
            distance[factor] *= abs(complex(np.polyval(chosen.coefficients, factor.root)))
    return ordered
