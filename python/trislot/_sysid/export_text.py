"""A model as a table for people to read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import repeat, zip_longest

from .plant import Plant


def tabulate(rows: Mapping[str, str]) -> str:
    """Return labelled values, one to a line, less those that are empty."""
    return "\n".join(f"{label:<16}{value}" for label, value in rows.items() if value)


def fit_in_words(model: Plant) -> str:
    words = f"{model.fit:.2f}%" if math.isfinite(model.fit) else "not known"
    if model.validation_fit is not None:
        words += f", and {model.validation_fit:.2f}% on the samples held back"
    return words + ", predicting one sample ahead" * model.unstable


def summary(model: Plant) -> str:
    search = f"{model.method}, {model.loss}, {model.dtype}, seed {model.seed}"
    first = model.paths[0]
    offsets = ", ".join(f"{path.input_offset:.7g}" for path in model.paths)
    shared = {
        "fit": fit_in_words(model),
        "offsets": f"input {offsets}, output {model.output_offset:.7g}",
        "start": _start(first),
        "noise": _noise(first),
        "feedback": "the input seems to depend on the output" * model.feedback,
        "sample time": f"{model.sample_time:g} s" if model.sample_time else "",
    }
    closing = {
        "intervals": "95%, in brackets" * bool(first.errors),
        "search": f"{search}, {model.nfev} evaluations" if model.nfev else "",
    }
    if len(model.paths) == 1:
        return tabulate(_filter(model) | shared | _figures(model) | closing)
    paths = (
        tabulate({f"input {number}": path.input_name or " "} | _filter(path) | _figures(path))
        for number, path in enumerate(model.paths, 1)
    )
    return "\n\n".join([tabulate(shared | closing), *paths])


def _filter(path: Plant) -> dict[str, str]:
    return {
        "orders": f"nb {path.nb}, na {path.na}, delay {path.delay}",
        "b": _exactly(path.b),
        "a": _exactly(path.a),
    }


def _figure(value: float, interval: Sequence[float] | None, unit: str = "", digits: int = 4) -> str:
    ends = f" [{interval[0]:.{digits}g}, {interval[1]:.{digits}g}]" if interval else ""
    return f"{value:.{digits}g}{' ' * bool(unit)}{unit}{ends * math.isfinite(value)}"


def _figures(path: Plant) -> dict[str, str]:
    unit, rate_unit = ("s", "Hz") if path.sample_time else ("samples", "cycles a sample")
    step, intervals = path.sample_time or 1.0, path.intervals
    time_constants = replace(path, sample_time=step).time_constants
    assert time_constants is not None
    rows = {"poles": _roots(path.poles), "zeros": _roots(path.zeros)}
    if path.integrating_gain is None:
        rows["DC gain"] = _figure(path.dc_gain, intervals.get("dc_gain"), digits=5)
    else:
        per = "a second" if path.sample_time else "a sample"
        rows["integrates at"] = _figure(
            path.integrating_gain, intervals.get("integrating_gain"), per, digits=5
        )
    if path.dead_band or path.dead_band_interval:
        rows["dead band"] = _figure(path.dead_band, intervals.get("dead_band"))
    if path.process:
        lags = zip_longest(path.process.lags, intervals.get("lags", ()))
        return rows | {
            "dead time": _figure(path.process.dead_time, intervals.get("dead_time"), unit),
            "lags": ", ".join(_figure(*lag, unit) for lag in lags),
        }
    taus = zip_longest(time_constants, intervals.get("time_constants", ()))
    modes = zip(path.modes, intervals.get("modes") or repeat({}), strict=False)
    return rows | {
        "dead time": f"{path.delay * step:.5g} {unit}",
        "time constants": ", ".join(_figure(*tau, unit) for tau in taus),
        "complex modes": "; ".join(
            f"{_figure(mode[0], ends.get('frequency'), rate_unit)}, "
            f"damping {_figure(mode[1], ends.get('damping'), digits=3)}"
            for mode, ends in modes
        ),
    }


def _noise(model: Plant) -> str:
    if math.isnan(model.noise_deviation):
        return ""
    words = f"deviation {model.noise_deviation:.3g}"
    for name, terms in (("c", model.noise_c), ("d", model.noise_d)):
        if len(terms) > 1:
            words += f", {name} [{', '.join(f'{term:.4g}' for term in terms)}]"
    return words


def _start(model: Plant) -> str:
    count = len(model.breaks) + 1
    several = f"; each of {count} experiments has its own offsets" * (count > 1)
    if not len(model.transient):
        return "" if model.unstable else "at rest at the offsets" + several
    words = "moving; the fit includes that transient, but b, a and the exports start from rest"
    if (lead := model.lead_length or model.delay) > 1:
        words += f"; no input explains the first {lead} outputs"
    return words + several


def _exactly(values: Iterable[float]) -> str:
    """Return a list that loses no bit: a filter of high order does not survive rounding."""
    return "[" + ", ".join(repr(float(value)).removesuffix(".0") for value in values) + "]"


def _roots(roots: Iterable[complex]) -> str:
    return ", ".join(
        f"{root.real:.6g}" + (f" +/- {root.imag:.6g}j" if root.imag else "")
        for root in roots
        if root.imag >= 0
    )
