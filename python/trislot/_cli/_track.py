"""`trislot identify --track`: the plant's gain and time constants against time."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._extras import require
from .._plotting import GUIDE, RED
from .._sysid.model import Model
from .._sysid.tracker import Tracker

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._records import Record

_POINTS, _POINTS_A_ROW = 200, 10
_LEAST_START = 500  # Samples, from which the orders are chosen.
_TIME_CONSTANTS = 2  # The slowest are shown.
_NEEDS_MORE_SAMPLES = {"WEAK_INPUT", "POOR_FIT", "GAIN_UNCERTAIN", "POLE_AT_LIMIT"}
_SETTLED = 20  # Time constants of rest, which outlast a tracker's first wait.
_UNKNOWN_INPUTS = 3  # So many in a row make a tracker wait for the plant's state to settle.

Estimate = tuple[float, float, float]  # A value, and the ends of its 95% interval.


def add_to(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("following a plant that changes").add_argument(
        "--track",
        type=int,
        metavar="WINDOW",
        help="fit the record's start, and follow the plant from there with a memory of so many "
        "samples, such as 300. --export then writes the last model",
    )


def check(args: argparse.Namespace) -> None:
    if args.track is None:
        return
    if len(args.input) > 1 or args.port is not None or args.allow_unstable:
        raise ValueError("--track takes one --input, and no --port or --allow-unstable")
    Tracker(window=args.track, nb=1, na=1, delay=1)  # The core judges the window.


@dataclass(frozen=True)
class History:
    """The models that a tracker gave, at even steps through a record."""

    times: list[float]
    models: list[Model]
    changed_at: float | None

    @property
    def _unit(self) -> str:
        return "s" if self.models[0].sample_time else "samples"

    def _figures(self) -> dict[str, list[Estimate]]:
        """Each figure by its name. One that some models lack, as when poles pair up, is NaN."""
        each = [_figures_of(model, self._unit) for model in self.models]
        found = sorted({name for figures in each for name in figures})
        names = sorted(found, key=lambda name: name.startswith("resonance"))
        return {name: [figures.get(name, (math.nan,) * 3) for figures in each] for name in names}

    def __str__(self) -> str:
        figures, first = self._figures(), self.models[0]
        rows = [[f"time ({self._unit})", *figures, "fit", "notes"]]
        for i in reversed(range(len(self.times) - 1, -1, -_POINTS_A_ROW)):
            cells = (_in_words(*column[i]) for column in figures.values())
            is_held = _are_equal(self.models[max(i - _POINTS_A_ROW, 0)], model := self.models[i])
            fit, codes = model.fit, " ".join(("held",) * is_held + model.warning_codes)
            rows.append([f"{self.times[i]:.6g}", *cells, f"{fit:.1f}%" * (fit == fit), codes])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        verdict = "no change was seen"
        if _are_equal(first, self.models[-1]):
            verdict = "not known: the input rests, or the record ends before the plant settles"
        elif self.changed_at is not None:
            verdict = f"first seen at {self.changed_at:.6g} {self._unit}"
        lines = [
            f"{'orders':16}nb {first.nb}, na {first.na}, delay {first.delay}",
            f"{'intervals':16}95%, in brackets",
            f"{'changed':16}{verdict}\n",
            *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
        ]
        return "\n".join(lines)

    def to_json(self) -> str:
        """Each figure is a list of [value, low, high], with null for what is not finite."""
        figures = {
            name: [[x if math.isfinite(x) else None for x in point] for point in column]
            for name, column in self._figures().items()
        }
        codes = [model.warning_codes for model in self.models]
        heading = {"time": self.times, "time_unit": self._unit, "changed_at": self.changed_at}
        return json.dumps(heading | {"figures": figures, "warning_codes": codes})

    def plot(self) -> Figure:
        figures = self._figures()
        size = (9, 1 + 2 * len(figures))
        figure: Figure = require("matplotlib.figure", "plot").Figure(size, layout="constrained")
        panels = figure.subplots(len(figures), 1, sharex=True, squeeze=False)[:, 0]
        for axes, (name, column) in zip(panels, figures.items(), strict=True):
            value, low, high = np.transpose(column)
            axes.plot(self.times, value, color=RED)
            # An unbounded interval fills the panel, which the typical one sizes.
            widths = (high - low)[np.isfinite(high - low)]
            margin = float(np.median(widths)) if len(widths) else 0
            bottom, top = np.add(axes.get_ylim(), (-margin, margin))
            band = np.clip([low, high], bottom, top)
            axes.fill_between(self.times, *band, color=RED, alpha=0.2, linewidth=0)
            if self.changed_at is not None:
                axes.axvline(self.changed_at, color=GUIDE, linestyle="--")
            axes.set(ylabel=name, ylim=(bottom, top))
            axes.grid(alpha=0.25)
        seen = "" if self.changed_at is None else ". A change was first seen at the dashed line"
        panels[0].set_title(f"Estimates and their 95% intervals{seen}", loc="left")
        panels[-1].set_xlabel(f"time ({self._unit})")
        return figure


def follow(
    record: Record, args: argparse.Namespace, fit: Callable[[Record, argparse.Namespace], Model]
) -> History:
    first = _first_model(record, args, fit)
    tracker = Tracker(first, args.track)
    if not len(first.transient):  # The record starts from rest, so the wait can be spent before it.
        poles = np.abs(first.poles[first.integrator :])
        for _ in range(first.delay + first.nb + int(_SETTLED * (1 + np.sum(1 / (1 - poles))))):
            tracker.update(first.input_offset, first.output_offset)
    step, length = record.sample_time or 1, len(record.y)
    stops = np.unique(np.linspace(0, length, _POINTS + 1).round().astype(int))
    times, models, changed_at, breaks = [], [], None, set(record.breaks)
    for begin, end in zip(stops.tolist(), stops[1:].tolist(), strict=False):
        samples = zip(
            record.u[begin:end].ravel().tolist(), record.y[begin:end].tolist(), strict=True
        )
        for k, (u, y) in enumerate(samples, begin):
            for _ in range(_UNKNOWN_INPUTS * (k in breaks)):
                tracker.update(None, None)
            tracker.update(u, y)
        times.append((end - 1) * step)
        models.append(tracker.model)
        if changed_at is None and tracker.changed:
            changed_at = times[-1]
    return History(times, models, changed_at)


def _first_model(record: Record, args: argparse.Namespace, fit: Callable[..., Model]) -> Model:
    """A fit of two windows, or of as much more of the record as it takes to show the plant."""
    end = max(2 * args.track, _LEAST_START)
    while end < len(record.y):
        breaks = tuple(index for index in record.breaks if index < end - _LEAST_START // 10)
        end = min([end, *record.breaks[len(breaks) :]])
        model = fit(replace(record, u=record.u[:end], y=record.y[:end], breaks=breaks), args)
        if not _NEEDS_MORE_SAMPLES & set(model.warning_codes):
            return model
        end *= 2
    return fit(record, args)


def _figures_of(model: Model, unit: str) -> dict[str, Estimate]:
    intervals: dict[str, Any] = model.intervals
    unbounded = (-math.inf, math.inf)
    if model.integrating_gain is None:
        figures = {"gain": (model.dc_gain, *intervals.get("dc_gain", unbounded))}
    else:
        ends = intervals.get("integrating_gain", unbounded)
        figures = {"integrating gain": (model.integrating_gain, *ends)}
    lags = replace(model, sample_time=model.sample_time or 1.0).time_constants
    assert lags is not None
    for i in range(model.integrator, min(len(lags), model.integrator + _TIME_CONSTANTS)):
        ends = intervals["time_constants"][i] if intervals else unbounded
        figures[f"time constant {i + 1 - model.integrator} ({unit})"] = (float(lags[i]), *ends)
    if model.modes:
        ends = intervals["modes"][0]["frequency"] if intervals else unbounded
        name = "resonance (Hz)" if model.sample_time else "resonance (cycles a sample)"
        figures[name] = (model.modes[0].frequency, *ends)
    return figures


def _are_equal(one: Model, other: Model) -> bool:
    return np.array_equal(one.b, other.b) and np.array_equal(one.a, other.a)


def _in_words(value: float, low: float, high: float) -> str:
    return "" if math.isnan(value) else f"{value:.4g} [{low:.4g}, {high:.4g}]"
