"""One figure by which to judge gains: the loop after a step of setpoint, and after one of load."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._extras import require
from .._plotting import GREY, GUIDE, RED, axis_label, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._sysid.model import Model
    from .._sysid.simulation import Reals
    from .design import Design

_SETTLED = 0.005  # of the peak
_MOST_SAMPLES = 1 << 21


def draw(gains: Design, model: Model) -> Figure:
    if len(model.paths) > 1:
        raise ValueError("the model has several inputs; plot the gains with one of model.paths")
    figure: Figure = require("matplotlib.figure", "plot").Figure((10, 5.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, height_ratios=[3, 2])
    gains, model = at_the_model_s_rate(gains, model)
    length = _settling(gains, model)
    time = np.arange(length, dtype=np.float64) * (gains.sample_time or 1.0)
    curves = (
        (0, responses(gains, model, length, setpoint=1), RED, "setpoint_weight 1"),
        (0, responses(gains, model, length, setpoint=1, weight=0), GREY, "setpoint_weight 0"),
        (1, responses(gains, model, length, load=1), RED, ""),
    )
    for column, (y, u), colour, label in curves:
        panels[0, column].plot(*thinned(time, y), color=colour, label=label)
        panels[1, column].plot(*thinned(time, u), color=colour, drawstyle="steps-post")

    unit = "time (s)" if gains.sample_time else "sample"
    for column, title in enumerate(("Unit step of setpoint", "Unit step of load at the input")):
        panels[0, column].set_title(title, loc="left")
        panels[0, column].axhline(1 - column, color=GUIDE, linewidth=0.8, zorder=0)
        panels[1, column].set(xlabel=unit, xlim=(0, time[-1]))
    for axes, name in (
        (panels[0, 0], gains.output_name or "output"),
        (panels[1, 0], gains.input_name or "input"),
    ):
        axes.set_ylabel(axis_label(name, 24), parse_math=False, usetex=False)
    panels[0, 0].legend(frameon=False, loc="lower right")
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    figure.suptitle(
        f"{gains.kind.upper()}: peak sensitivity {gains.ms:.2f}, gain margin "
        f"{gains.gain_margin:.3g}, phase margin {gains.phase_margin:.0f}°"
    )
    return figure


def at_the_model_s_rate(gains: Design, model: Model) -> tuple[Design, Model]:
    """A loop at the model's sample time that matches one at another, to second order in time.

    The hold and each backward difference lag by half a sample, which changes with the rate.
    """
    if not (gains.sample_time and model.sample_time) or gains.sample_time == model.sample_time:
        return gains, model
    lag = (gains.sample_time - model.sample_time) / 2
    whole, fraction = divmod(lag / model.sample_time + 1, 1)
    b = np.append([0] * bool(model.b[0]), model.b)[1:]
    b = np.convolve(np.pad(b, (int(whole), 0)), [1 - fraction, fraction])
    # A faster loop may answer within the model's sample, which `responses` would take for a delay.
    b[:2] = 0, b[0] + b[1]
    kp, tf = gains.kp + gains.ki * lag, gains.tf + lag
    return replace(gains, sample_time=model.sample_time, kp=kp, tf=tf), replace(model, b=b, delay=1)


def responses(
    gains: Design,
    model: Model,
    length: int,
    *,
    setpoint: float = 0,
    load: float = 0,
    weight: float = 1,
) -> tuple[Reals, Reals]:
    """The plant's output and the controller's, with no limits, after steps at the first sample."""
    lfilter = require("scipy.signal", "plot").lfilter
    add, times = np.polynomial.polynomial.polyadd, np.convolve
    b = np.append([0] * bool(model.b[0]), model.b)  # A controller reads before it writes.
    closed = add(times(model.a, gains.a), times(b, gains.b))
    # The setpoint reaches the output by the integral and its share of kp, but not by kd.
    forward = weight * gains.kp * gains.a
    forward[:-1] += gains.ki * (gains.sample_time or 1) * np.cumsum(gains.a)[:-1]
    to_output = times(b, add(setpoint * forward, load * gains.a))
    to_input = add(setpoint * times(model.a, forward), -load * times(b, gains.b))
    return lfilter(to_output, closed, np.ones(length)), lfilter(to_input, closed, np.ones(length))


def _settling(gains: Design, model: Model) -> int:
    """A length that shows the response to a load until it has died away."""
    length = 4 * len(model.b) + 32
    while length < _MOST_SAMPLES:
        with np.errstate(all="ignore"):
            size = np.abs(responses(gains, model, length, load=1)[0])
        if not np.isfinite(size).all():
            raise ValueError("these gains make this model's loop unstable; tune for the model")
        last = int(np.flatnonzero(size >= _SETTLED * size.max())[-1])
        if last < length // 2:
            return last + last // 4 + 10
        length *= 2
    return length
