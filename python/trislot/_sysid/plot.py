"""One figure by which to judge a model: output, residuals, poles and zeros, frequency response."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._extras import require
from .._plotting import GREY, GUIDE, RED, axis_label, thinned
from . import residuals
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
_SHADE = "#e9eff5"


def draw(model: Plant, u: Reals, y: Reals) -> Figure:
    if u.shape[:1] != y.shape or len(np.atleast_1d(u)) < 2:
        raise ValueError(f"u and y must be records of one length, not {u.shape} and {y.shape}")
    errors = residuals.prediction_errors(model, u, y)
    layout = require("matplotlib.layout_engine", "plot").ConstrainedLayoutEngine(h_pad=0.07)
    figure: Figure = require("matplotlib.figure", "plot").Figure((11, 8), layout=layout)
    halves = figure.add_gridspec(2, 1, height_ratios=[6, 5])
    over_time, below = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    output, residual, drive = over_time.subplots(3, 1, sharex=True, height_ratios=[3, 1, 1])
    _draw_record(model, u, y, y - errors if model.unstable else model.simulate(u), over_time.axes)
    over_time.align_ylabels([output, residual, drive])

    panels = below.subplot_mosaic(
        [["z", "gain", "auto"], ["z", "phase", "cross"]], width_ratios=[4, 5, 4]
    )
    _draw_roots(model, panels["z"])
    _draw_response(model, panels["gain"], panels["phase"])
    fitted = slice(len(y) - model.held_back if model.held_back < len(y) - 1 else None)
    _draw_correlations(u[fitted], errors[fitted], panels["auto"], panels["cross"])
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


def _relative_error(path: Plant, radians: Reals) -> tuple[Reals, Reals]:
    """Half the 95% interval of the response's logarithm: its real part and its imaginary part."""
    lags = np.exp(-1j * np.outer(np.arange(len(path.b) - path.delay + len(path.a)), radians))
    b, a = path.b[path.delay :] @ lags[: path.nb], path.a @ lags[: path.na + 1]
    rows = np.array(path.errors)
    with np.errstate(all="ignore"):
        change = rows[:, : path.nb] @ lags[: path.nb] / b
        change -= rows[:, path.nb :] @ lags[1 : path.na + 1] / a
    return 1.96 * np.linalg.norm(change.real, axis=0), 1.96 * np.linalg.norm(change.imag, axis=0)


def _draw_response(model: Plant, gain: Axes, phase: Axes) -> None:
    poles = np.concatenate([path.poles for path in model.paths])
    slowest = np.abs(np.log(poles[(poles != 0) & (poles != 1)])).min(initial=0.3)
    grid = np.geomspace(max(slowest / 20, 1e-8), np.pi, 600, endpoint=False)
    peaks = np.angle(poles[poles.imag > 0])  # A grid alone would miss a sharp resonance.
    radians = np.union1d(grid, peaks[peaks > grid[0]])
    frequency = radians / (2 * np.pi * (model.sample_time or 1.0))

    signal = require("scipy.signal", "plot")
    bands = []
    for path, colour in zip(model.paths, _COLOURS, strict=False):
        # The delay's phase is added after unwrapping: it may turn by more than pi in one step.
        _, response = signal.freqz(path.b[path.delay :], path.a, worN=radians)
        degrees = np.degrees(np.unwrap(np.angle(response)) - path.delay * radians)
        with np.errstate(divide="ignore"):
            decibels = 20 * np.log10(np.abs(response))
        gain.semilogx(frequency, decibels, color=colour)
        phase.semilogx(frequency, degrees, color=colour)
        if path.errors:
            size, angle = _relative_error(path, radians)
            ends = [decibels + 20 * np.log10(np.maximum(1 + e, 1e-9)) for e in (-size, size)]
            bands.append((gain, colour, ends))
            bands.append((phase, colour, [degrees + np.degrees(e) for e in (-angle, angle)]))

    lowest, highest = gain.get_ylim()
    gain.set_ylim(max(lowest, highest - _GAIN_RANGE), highest + 3 * bool(bands))
    phase.set_ylim(phase.get_ylim())
    for axes, colour, ends in bands:
        axes.fill_between(frequency, ends[0], ends[1], color=colour, alpha=0.2, linewidth=0)
    if len(model.paths) > 1:
        names = [path.input_name or f"input {i}" for i, path in enumerate(model.paths, 1)]
        legend = gain.legend(gain.lines, [" " + axis_label(name, 14) for name in names])
        for text in legend.get_texts():
            text.set(parse_math=False, usetex=False)
    gain.sharex(phase)
    gain.tick_params(labelbottom=False)
    gain.set_title("Frequency response" + ", with its 95% band" * bool(bands), loc="left")
    gain.set_ylabel("gain (dB)")
    phase.set_xlabel("frequency (Hz)" if model.sample_time else "frequency (cycles a sample)")
    phase.set(ylabel="phase (°)", xlim=(frequency[0], frequency[-1]))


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
