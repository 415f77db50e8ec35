"""The report's figures."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from matplotlib.transforms import Bbox

from ._problem import Vector
from ._results import TARGETS, Run, marks
from ._summary import Summary

_LEAST_DRAWN_ERROR = 1e-16
_SIDES = [
    ((7, 0), "left", "center"),
    ((0, 6), "center", "bottom"),
    ((0, -6), "center", "top"),
    ((0, 8), "left", "bottom"),
    ((-7, 0), "right", "center"),
]
_PAIRS = [to_hex(colormaps["tab20"](i)) for i in range(20)]
_PALETTE = _PAIRS[::2] + _PAIRS[1::2]


def colours(summary: Summary) -> dict[str, str]:
    return dict(zip(summary.methods, cycle(_PALETTE), strict=False))


def convergence(summary: Summary, problem: str) -> Figure:
    """The median over runs of the best error so far."""
    is_error = summary.has_optimum[problem]
    figure, axes = _figure((3.6, 2.6), "evaluations", "error" if is_error else "value")
    curves = []
    for method, colour in colours(summary).items():
        if runs := summary.cells.get((problem, method)):
            counts = marks(summary.settings.budget * runs[0].dim)
            curve = np.median([_error_at(run, counts) for run in runs], axis=0)
            if is_error:
                curve = np.maximum(curve, max(summary.settings.precision, _LEAST_DRAWN_ERROR))
            axes.plot(counts, curve, _dashes(summary, method), color=colour, linewidth=1.3)
            curves.append(curve[np.isfinite(curve)])
    values = np.concatenate(curves)
    if values.size and values.min() > 0 and (is_error or values.max() > 100 * values.min()):
        axes.set_yscale("log")
    elif values.size and np.ptp(values) > 1000 * max(1.0, abs(values.min())):
        axes.set_yscale("symlog")
    axes.minorticks_off()
    return figure


def targets_reached(summary: Summary) -> Figure:
    """The score that each method would have had with a smaller budget."""
    figure, axes = _figure((6.4, 4.2), "evaluations per variable", "share of targets reached")
    budgets = np.geomspace(min(1, summary.settings.budget / 10), summary.settings.budget, 200)
    for method, colour in colours(summary).items():
        cells = [summary.cells[problem, method] for problem in summary.scored]
        shares = [np.mean([_share_at(run, budgets) for run in cell], axis=0) for cell in cells]
        axes.plot(budgets, np.mean(shares, axis=0), _dashes(summary, method), color=colour)
    axes.set_ylim(bottom=0)
    return figure


def score_against_memory(summary: Summary) -> Figure:
    """Peers are hollow, since their bytes are a lower bound."""
    figure, axes = _figure((6.4, 4.2), "memory in bytes", "score")
    axes.set_xscale("log", base=2)
    axes.set_xlim(summary.bytes.min() / 1.5, summary.bytes.max() * 4)
    axes.set_ylim(0, max(0.1, 1.12 * summary.scores.max()))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda size, _: f"{size:,.0f}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    points = {method: (summary.bytes[method], summary.scores[method]) for method in summary.methods}
    for method, colour in colours(summary).items():
        fill = "white" if summary.is_peer[method] else colour
        axes.plot(*points[method], "o", color=colour, markerfacecolor=fill, markeredgewidth=1.6)
    _label(axes, points)
    return figure


def _label(axes: Axes, points: Mapping[str, tuple[float, float]]) -> None:
    """Puts each name beside its point, on the side where it covers least."""
    taken = [Bbox([spot - 5, spot + 5]) for spot in axes.transData.transform([*points.values()])]
    taken += [axes.bbox.translated(side * axes.bbox.width, 0) for side in (-1, 1)]
    for name, point in points.items():
        style: dict[str, Any] = {"textcoords": "offset points", "size": 9, "parse_math": False}
        labels = [
            axes.annotate(name, point, offset, ha=ha, va=va, **style) for offset, ha, va in _SIDES
        ]
        best = min(labels, key=lambda label: label.get_window_extent().count_overlaps(taken))
        taken.append(best.get_window_extent())
        for label in labels:
            if label is not best:
                label.remove()


def _figure(size: tuple[float, float], x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(size)
    width, height = size  # Fixed margins, since fitting them is slow and figures are many.
    figure.subplots_adjust(0.8 / width, 0.5 / height, 1 - 0.15 / width, 1 - 0.1 / height)
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label, xscale="log")
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _dashes(summary: Summary, method: str) -> str:
    return "--" if summary.is_peer[method] else "-"


def _error_at(run: Run, counts: list[int]) -> Vector:
    errors: Vector = np.array([np.inf, *(value - (run.optimum or 0.0) for _, value in run.curve)])
    return errors[np.searchsorted([count for count, _ in run.curve], counts, side="right")]


def _share_at(run: Run, budgets: Vector) -> Vector:
    return np.searchsorted(run.hits, budgets * run.dim, side="right") / len(TARGETS)
