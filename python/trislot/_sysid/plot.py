"""One figure by which to judge a model: output, residuals, poles and zeros, frequency response."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._extras import require
from .._plotting import GREY, GUIDE, RED, axis_label, thinned
from . import residuals, spectra
from .export_text import fit_in_words
from .plant import Plant
from .simulation import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GAIN_RANGE = 120.0  # dB. A zero on the unit circle would otherwise flatten the rest.
_VIEW_RADIUS = 3.0  # Zeros beyond this are counted, not drawn, or the unit circle would be a dot.
_LAGS = 30
_COLOURS = (RED, "#1e6ec8", "#2e9e5b", "#8e4ec6")  # One for each input.
_DARK = "#33404d"
_COHERENT = 0.5  # Below it a measured point is mostly noise, and is drawn faintly.
_SHADE = "#e9eff5"


def draw(model: Plant, u: Reals, y: Reals) -> Figure:
    if u.shape[:1] != y.shape or len(np.atleast_1d(u)) < 2:
        raise ValueError(f"u and y must be records of one length, not {u.shape} and {y.shape}")
    errors = residuals.prediction_errors(model, u, y)
    layout = require("matplotlib.layout_engine", "plot").ConstrainedLayoutEngine(h_pad=0.07)
    figure: Figure = require("matplotlib.figure", "plot").Figure((11, 9), layout=layout)
    halves = figure.add_gridspec(2, 1, height_ratios=[1, 1])
    over_time, below = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    output, residual, drive = over_time.subplots(3, 1, sharex=True, height_ratios=[3, 1, 1])
    _draw_record(model, u, y, y - errors if model.unstable else model.simulate(u), over_time.axes)
    over_time.align_ylabels([output, residual, drive])

    columns = below.add_gridspec(1, 3, width_ratios=[4, 5, 4])
    _draw_roots(model, below.add_subplot(columns[0]))
    middle = columns[1].subgridspec(3, 1, height_ratios=[2, 2, 1])
    _draw_response(
        model, spectra.measure(model, u, y), [below.add_subplot(middle[i]) for i in range(3)]
    )
    right = columns[2].subgridspec(2, 1)
    fitted = slice(len(y) - model.held_back if model.held_back < len(y) - 1 else None)
    _draw_correlations(u[fitted], errors[fitted], *(below.add_subplot(right[i]) for i in range(2)))
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure


def _draw_record(model: Plant, u: Reals, y: Reals, answer: Reals, panels: list[Axes]) -> None:
    output, residual, drive = panels
    time = np.arange(len(y), dtype=np.float64) * (model.sample_time or 1.0)
    kind = "predicted" if model.unstable else "simulated"
    output.plot(*thinned(time, y), color=GREY, linewidth=1.6, label="measured")
    output.plot(*thinned(time, answer), color=RED, linewidth=0.9, label=kind)
    residual.axhline(0, color=GUIDE, linewidth=0.8)
    residual.plot(*thinned(time, y - answer), color=RED, linewidth=0.7)
    for inputs, colour in zip(np.atleast_2d(u.T), _COLOURS if u.ndim > 1 else [GREY], strict=False):
        drive.plot(*thinned(time, inputs), color=colour, linewidth=0.9, drawstyle="steps-post")
    for axes in panels:
        if 0 < model.held_back < len(y):
            axes.axvspan(time[-model.held_back], time[-1], color=_SHADE, label="held back")
        for index in model.breaks:
            axes.axvline(time[min(index, len(y) - 1)], color=GUIDE, linestyle="--")

    output.set_title(f"Fit {fit_in_words(model)}", loc="left")
    output.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderpad=0)
    output.set_ylabel(axis_label(model.output_name or "output", 30), parse_math=False, usetex=False)
    residual.set_ylabel("residual")
    name = "inputs" if u.ndim > 1 else model.input_name or "input"
    drive.set_ylabel(axis_label(name, 14), parse_math=False, usetex=False)
    drive.set(xlabel="time (s)" if model.sample_time else "sample", xlim=(0, time[-1]))


def _draw_roots(model: Plant, axes: Axes) -> None:
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    axes.plot(circle.real, circle.imag, color=GUIDE, linewidth=1)
    hidden = 0
    for path, colour in zip(model.paths, _COLOURS, strict=False):
        poles, near = path.poles, path.zeros[np.abs(path.zeros) <= _VIEW_RADIUS]
        hidden += len(path.zeros) - len(near)
        axes.plot(poles.real, poles.imag, "x", color=colour, markersize=8)
        axes.plot(near.real, near.imag, "o", color=colour, markersize=8, fillstyle="none")
    axes.set_title("Poles × and zeros ○" + f" ({hidden} out of view)" * bool(hidden), loc="left")
    axes.set(xlabel="real", ylabel="imaginary")
    axes.set_aspect("equal", adjustable="datalim")


def _decibels(sizes: Reals) -> Reals:
    return 20 * np.log10(np.maximum(sizes, np.finfo(float).tiny))


def _grid(model: Plant, lowest: float) -> Reals:
    poles = np.concatenate([path.poles for path in model.paths])
    slowest = np.abs(np.log(poles[(poles != 0) & (poles != 1)])).min(initial=0.3)
    grid = np.geomspace(max(min(slowest / 20, lowest), 1e-8), np.pi, 600, endpoint=False)
    peaks = np.angle(poles[poles.imag > 0])  # A grid alone would miss a sharp resonance.
    return np.union1d(grid, peaks[peaks > grid[0]])


def _draw_response(model: Plant, measured: spectra.Measured | None, panels: list[Axes]) -> None:
    gain, phase, coherence = panels
    radians = _grid(model, measured.radians[0] if measured else np.pi)
    hertz = 1 / (2 * np.pi * (model.sample_time or 1.0))
    frequency = hertz * radians
    bands, dots = [], []
    for i, (path, colour) in enumerate(zip(model.paths, _COLOURS, strict=False)):
        # The delay's phase is added after unwrapping: it may turn by more than pi in one step.
        response = spectra.response(path.b[path.delay :], path.a, 0, radians)
        turn = np.unwrap(np.angle(response)) - path.delay * radians
        decibels = _decibels(np.abs(response))
        gain.semilogx(frequency, decibels, color=colour)
        phase.semilogx(frequency, np.degrees(turn), color=colour)
        if path.errors or path.rivals:
            sizes, angles = spectra.band(path, radians)
            bands.append((gain, colour, decibels + _decibels(sizes)))
            bands.append((phase, colour, np.degrees(turn + angles)))
        if measured:
            near = np.interp(measured.radians, radians, turn)  # Of the branches, the model's.
            angle = near + np.angle(measured.responses[i] * np.exp(-1j * near))
            shade = colour if len(model.paths) > 1 else _DARK
            dots.append((gain, shade, _decibels(np.abs(measured.responses[i]))))
            dots.append((phase, shade, np.degrees(angle)))

    lowest, highest = gain.get_ylim()
    gain.set_ylim(max(lowest, highest - _GAIN_RANGE), highest + 3 * bool(bands))
    phase.set_ylim(phase.get_ylim())
    for axes, colour, ends in bands:
        axes.fill_between(frequency, ends[0], ends[1], color=colour, alpha=0.2, linewidth=0)
    if measured:
        coherence.plot(hertz * measured.radians, measured.coherence, color=_DARK, linewidth=0.9)
        for axes, colour, values in dots:
            is_clear = measured.coherence > _COHERENT
            for chosen, alpha in ((is_clear, 1), (~is_clear, 0.15)):
                at = hertz * measured.radians[chosen]
                axes.plot(at, values[chosen], ".", color=colour, alpha=alpha, markersize=4)
    if len(model.paths) > 1:
        names = [path.input_name or f"input {i}" for i, path in enumerate(model.paths, 1)]
        legend = gain.legend(
            gain.lines[: len(names)], [" " + axis_label(name, 14) for name in names]
        )
        for text in legend.get_texts():
            text.set(parse_math=False, usetex=False)
    coherence.set(xscale="log", xlim=(frequency[0], frequency[-1]), ylim=(0, 1.05))
    for axes in (gain, phase):
        axes.sharex(coherence)
        axes.tick_params(labelbottom=False)
    title = "Frequency response" + ", 95% band" * bool(bands) + ", data •" * bool(dots)
    gain.set_title(title, loc="left")
    gain.set_ylabel("gain (dB)")
    phase.set_ylabel("phase (°)")
    unit = "Hz" if model.sample_time else "cycles a sample"
    coherence.set(xlabel=f"frequency ({unit})", ylabel="coherence")


def _draw_correlations(u: Reals, errors: Reals, auto: Axes, cross: Axes) -> None:
    """A right model leaves both inside the shaded band. At negative lags, feedback shows."""
    count = min(_LAGS, len(errors) // 2)
    lags = np.arange(-count, count + 1)
    white = 2.58 / np.sqrt(len(errors))
    auto.axhspan(-white, white, color=_SHADE)
    own = residuals.correlation(errors, errors, count)
    auto.vlines(lags[count + 1 :], 0, own[count + 1 :], color=RED)
    for inputs, colour in zip(np.atleast_2d(u.T), _COLOURS, strict=False):
        chance = residuals.chance(errors, inputs, count)
        cross.axhspan(-chance, chance, color=_SHADE, zorder=0)
        cross.plot(lags, residuals.correlation(errors, inputs, count), color=colour, linewidth=1)
    auto.set_title("Prediction errors", loc="left")
    auto.set_ylabel("autocorrelation")
    cross.set(xlabel="lag (samples)", ylabel="with the input")
