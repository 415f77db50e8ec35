"""A model's fields as a trislot_iir_model holds them, and back.

A field with the same name in `Plant` and in the core's table crosses as it is. The few that differ
in shape are spelt out here.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._native import Core
from .._structs import Struct, fields_of, warnings_in

if TYPE_CHECKING:
    from .plant import Plant

_EVERY_BIT = 2**32 - 1
# Release 0.1.0 stored a warning as its sentence alone. These are the words that each began with.
_STORED_WITHOUT_CODES = {
    "The input excites": "WEAK_INPUT",
    "The output does not follow": "POOR_FIT",
    "A pole sits": "POLE_AT_LIMIT",
    "The poles lie": "ROUNDING",
    "max_evals ran out": "BUDGET_SPENT",
    "The input answers": "FEEDBACK",
    "The record does not determine the DC gain": "GAIN_UNCERTAIN",
    "The record shows an unstable": "UNSTABLE",
    "The inputs move together": "COLLINEAR",
    "The prediction errors still": "MISFIT",
    "The record does not determine the dead band": "DEAD_BAND_UNCERTAIN",
}


def code_of(sentence: str, known: Mapping[str, str]) -> str:
    """`known` has the codes that came with a model. A sentence of the user's own is UNKNOWN."""
    stored = (code for start, code in _STORED_WITHOUT_CODES.items() if sentence.startswith(start))
    return known.get(sentence) or next(stored, "UNKNOWN")


def _rows(values: Sequence[float], width: int) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(values[at : at + width]) for at in range(0, len(values), width))


def from_core(native: Core, values: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of a `Model`, from the values of a `Struct` with the layout "model"."""
    warnings = warnings_in(native, "fit_warning", values["_warnings"])
    lags = values["_lags"][: 3 * values["_lag_count"]]
    keywords = {name: value for name, value in values.items() if name[0] != "_"}
    del keywords["integrator"]  # `a` shows it.
    return keywords | {
        "b": (0.0,) * values["delay"] + values["_taps"],
        "transient": np.array(values["transient"]),
        "noise_c": values["noise_c"] or (1.0,),
        "noise_d": values["noise_d"] or (1.0,),
        "validation_fit": None if math.isnan(held := values["validation_fit"]) else held,
        "warnings": tuple(warnings.values()),
        "coded_warnings": tuple((text, code) for code, text in warnings.items()),
        "errors": _rows(values["errors"], len(values["_taps"]) + len(values["a"]) - 1),
        "dead_band_interval": band if (band := values["dead_band_interval"])[1] > 0 else (),
        "process_times": _rows(lags and lags + values["_dead_time"], 3),
    }


def to_core(native: Core, plant: Plant) -> Struct:
    """The trislot_iir_model of a model with one input, which may have been written by hand."""
    b, a = np.atleast_1d(plant.b), np.atleast_1d(plant.a)
    if b.ndim != 1 or a.ndim != 1 or not (len(b) and len(a) and a[0]):
        raise ValueError("the model's b and a must be sequences of numbers, with a[0] not 0")
    # The covariance and the transient are counted from the stated delay.
    is_fitted = bool(plant.errors or len(plant.transient)) and not b[: plant.delay].any()
    delay = plant.delay if is_fitted else int(np.argmax(b != 0))
    taps = b[delay:] if is_fitted or not b.any() else np.trim_zeros(b)
    bits = {code: i for i, code in enumerate(_codes(native))}
    *lags, dead_time = plant.process_times or [None]
    with np.errstate(all="ignore"):
        scaled = {"_taps": taps / a[0], "a": a / a[0], "delay": delay}
    shaped = scaled | {
        "lead_length": plant.delay if plant.lead_length is None else plant.lead_length,
        "validation_fit": math.nan if plant.validation_fit is None else plant.validation_fit,
        "_warnings": sum({1 << bits.get(code, bits["UNKNOWN"]) for code in plant.warning_codes}),
        "_gain": plant._gain_per_sample,
        "_lag_count": len(lags),
        "_lags": lags,
        "_dead_time": dead_time,
    }
    names = fields_of(native, "model")
    values = {name: shaped[name] if name in shaped else getattr(plant, name) for name in names}
    return Struct(native, "model", values)


def _codes(native: Core) -> list[str]:
    """The code of each bit. Those that are not in use have UNKNOWN."""
    bits = range(_EVERY_BIT.bit_length())
    return [next(iter(warnings_in(native, "fit_warning", 1 << i))) for i in bits]
