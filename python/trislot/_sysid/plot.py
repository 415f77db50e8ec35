"""One figure by which to judge a model: output, residuals, poles and zeros, frequency response."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._extras import require
from .._plotting import GREY, GUIDE, RED, axis_label, thinned
from .export_text import fit_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .model import Model, Reals

_GAIN_RANGE = 120.0  # dB. A zero on the unit circle would otherwise flatten the rest.
_VIEW_RADIUS = 3.0  # Zeros beyond this are counted, not drawn, or the unit circle would be a dot.


def draw(model: Model, u: Reals, y: Reals) -> Figure:
    if u.shape != y.shape or len(np.atleast_1d(u)) < 2:
        raise ValueError(f"u and y must be records of one length, not {u.shape} and {y.shape}")
    layout = require("matplotlib.layout_engine", "plot").ConstrainedLayoutEngine(h_pad=0.07)
    figure: Figure = require("matplotlib.figure", "plot").Figure((10, 7.5), layout=layout)
    halves = figure.add_gridspec(2, 1, height_ratios=[3, 2])
    over_time, below = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    output, residual, drive = over_time.subplots(3, 1, sharex=True, height_ratios=[3, 1, 1])
    _draw_record(model, u, y, output, residual, drive)
    over_time.align_ylabels()

    panels = below.subplot_mosaic([["z", "gain"], ["z", "phase"]], width_ratios=[2, 3])
    _draw_roots(model, panels["z"])
    _draw_response(model, panels["gain"], panels["phase"])
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure


def _draw_record(
    model: Model, u: Reals, y: Reals, output: Axes, residual: Axes, drive: Axes
) -> None:
    time = np.arange(len(y), dtype=np.float64) * (model.sample_time or 1.0)
    simulated = model.simulate(u)
    output.plot(*thinned(time, y), color=GREY, linewidth=1.6, label="measured")
    output.plot(*thinned(time, simulated), color=RED, linewidth=0.9, label="simulated")
    residual.axhline(0, color=GUIDE, linewidth=0.8)
    residual.plot(*thinned(time, y - simulated), color=RED, linewidth=0.7)
    drive.plot(*thinned(time, u), color=GREY, linewidth=0.9, drawstyle="steps-post")
    if 0 < model.held_back < len(y):
        for axes in (output, residual, drive):
            axes.axvspan(time[-model.held_back], time[-1], color="#e9eff5", label="held back")

    output.set_title(f"Fit {fit_in_words(model)}", loc="left")
    output.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderpad=0)
    output.set_ylabel(axis_label(model.output_name or "output", 30), parse_math=False, usetex=False)
    residual.set_ylabel("residual")
    drive.set_ylabel(axis_label(model.input_name or "input", 14), parse_math=False, usetex=False)
    drive.set(xlabel="time (s)" if model.sample_time else "sample", xlim=(0, time[-1]))


def _draw_roots(model: Model, axes: Axes) -> None:
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    poles, zeros = model.poles, model.zeros
    near = zeros[np.abs(zeros) <= _VIEW_RADIUS]
    beyond = f" ({len(zeros) - len(near)} out of view)" if len(near) < len(zeros) else ""
    axes.plot(circle.real, circle.imag, color=GUIDE, linewidth=1)
    axes.plot(poles.real, poles.imag, "x", color=RED, markersize=8)
    axes.plot(near.real, near.imag, "o", color=GREY, markersize=8, fillstyle="none")
    axes.set_title(f"Poles × and zeros ○{beyond}", loc="left")
    axes.set(xlabel="real", ylabel="imaginary")
    axes.set_aspect("equal", adjustable="datalim")


def _draw_response(model: Model, gain: Axes, phase: Axes) -> None:
    poles = model.poles
    slowest = np.abs(np.log(poles[poles != 0])).min(initial=0.3)
    grid = np.geomspace(max(slowest / 20, 1e-8), np.pi, 600, endpoint=False)
    peaks = np.angle(poles[poles.imag > 0])  # A grid alone would miss a sharp resonance.
    radians = np.union1d(grid, peaks[peaks > grid[0]])

    # The delay's phase is added after unwrapping, since it may turn by more than pi in one step.
    signal = require("scipy.signal", "plot")
    _, response = signal.freqz(model.b[model.delay :], model.a, worN=radians)
    degrees = np.degrees(np.unwrap(np.angle(response)) - model.delay * radians)
    frequency = radians / (2 * np.pi * (model.sample_time or 1.0))
    with np.errstate(divide="ignore"):
        gain.semilogx(frequency, 20 * np.log10(np.abs(response)), color=RED)
    phase.semilogx(frequency, degrees, color=RED)

    lowest, highest = gain.get_ylim()
    gain.set_ylim(bottom=max(lowest, highest - _GAIN_RANGE))
    gain.sharex(phase)
    gain.tick_params(labelbottom=False)
    gain.set_title("Frequency response", loc="left")
    gain.set_ylabel("gain (dB)")
    phase.set_xlabel("frequency (Hz)" if model.sample_time else "frequency (cycles a sample)")
    phase.set(ylabel="phase (°)", xlim=(frequency[0], frequency[-1]))
