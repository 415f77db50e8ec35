"""A model as a table for people to read."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .model import Model


def tabulate(rows: Mapping[str, str]) -> str:
    """Return labelled values, one to a line, less those that are empty."""
    return "\n".join(f"{label:<16}{value}" for label, value in rows.items() if value)


def fit_in_words(model: Model) -> str:
    words = f"{model.fit:.2f}%" if math.isfinite(model.fit) else "not known"
    if model.validation_fit is not None:
        words += f", and {model.validation_fit:.2f}% on the samples held back"
    return words


def summary(model: Model) -> str:
    unit, rate_unit = ("s", "Hz") if model.sample_time else ("samples", "cycles a sample")
    step = model.sample_time or 1.0
    time_constants = replace(model, sample_time=step).time_constants
    assert time_constants is not None
    resonances = (cmath.log(pole) / step for pole in model.poles if pole.imag > 0)
    search = f"{model.method}, {model.loss}, {model.dtype}, seed {model.seed}"
    return tabulate(
        {
            "orders": f"nb {model.nb}, na {model.na}, delay {model.delay}",
            "b": _exactly(model.b),
            "a": _exactly(model.a),
            "fit": fit_in_words(model),
            "offsets": f"input {model.input_offset:.7g}, output {model.output_offset:.7g}",
            "start": _start(model),
            "poles": _roots(model.poles),
            "zeros": _roots(model.zeros),
            "DC gain": f"{model.dc_gain:.5g}",
            "sample time": f"{step:g} s" if model.sample_time else "",
            "dead time": f"{model.delay * step:.5g} {unit}",
            "time constants": ", ".join(f"{tau:.4g} {unit}" for tau in time_constants),
            "complex modes": "; ".join(
                f"{abs(s) / math.tau:.4g} {rate_unit}, damping {-s.real / abs(s):.3g}"
                for s in resonances
            ),
            "search": f"{search}, {model.nfev} evaluations" if model.nfev else "",
        }
    )


def _start(model: Model) -> str:
    if not len(model.transient):
        return "at rest at the offsets"
    words = "moving; the fit includes that transient, but b, a and the exports start from rest"
    if model.delay > 1:
        words += f"; no input explains the first {model.delay} outputs"
    return words


def _exactly(values: Iterable[float]) -> str:
    """Return a list that loses no bit: a filter of high order does not survive rounding."""
    return "[" + ", ".join(repr(float(value)).removesuffix(".0") for value in values) + "]"


def _roots(roots: Iterable[complex]) -> str:
    return ", ".join(
        f"{root.real:.6g}" + (f" +/- {root.imag:.6g}j" if root.imag else "")
        for root in roots
        if root.imag >= 0
    )
