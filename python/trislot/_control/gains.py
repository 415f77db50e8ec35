"""What `tune` returns: the gains, with their controller, exports and plot."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._sysid import handover
from . import exports
from .controller import Controller, started
from .design import Design

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._sysid.model import Model


@dataclass(frozen=True, kw_only=True)
class Gains(Design):
    """A PID controller in parallel form, by backward differences, as `tune` returns it.

        C = kp + ki / s + kd s / (1 + tf s),    s = (1 - 1/z) / sample_time

    C turns the error, in the plant's output units, into the plant's input. Times are in seconds,
    or in samples if `sample_time` is None. The margins are those of the model itself.

    Attributes:
        kind: "pi" or "pid".
        kp: the proportional gain.
        ki: the integral gain. The standard form has Ti = kp / ki.
        kd: the derivative gain. The standard form has Td = kd / kp.
        tf: the time constant of the derivative's filter.
        sample_time: the loop's.
        ms: the peak sensitivity, which is the largest |1 / (1 + L)| of the loop L = C G.
        gain_margin: the factor by which the loop's gain must rise to make it unstable.
        lower_gain_margin: the factor below 1 that makes it unstable, or 0 if none does.
        phase_margin: in degrees, the least at any crossover.
        crossover: that crossover's frequency, in hertz or in cycles a sample.
        iae: the integrated absolute error after a unit step of load at the plant's input.
        intervals: (low, high) of each of the five margins over the model's 95% confidence set, by
            its name. It is empty if the model has none.
        drive_noise: the standard deviation that the model's noise gives the controller's output,
            or None if the model has no noise. Drift slower than 500 samples a cycle is left out.
        warnings: sentences on what the margins do not show.
        warning_codes: the name of each, as the manual lists them.
        input_name: the model's.
        output_name: the model's.
        dtype: the float type in which they were found, and in which `controller` runs.
    """

    def controller(
        self,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        setpoint_weight: float = 1.0,
        start: float | None = None,
        integer: bool = False,
    ) -> Controller:
        """Return a controller whose output stays from `low` to `high`, with anti-windup.

        Args:
            low: the least output.
            high: the greatest output.
            setpoint_weight: from 0 to 1. Pass `gains.setpoint_weight` for little overshoot. It
                changes neither the margins nor the response to a load.
            start: the actuator's level, less any feed-forward, when the controller takes over. By
                default the one nearest to zero.
            integer: give whole outputs. With whole arguments, `update` then takes nothing from a
                board's heap, and may run in a hard interrupt.
        """
        return started(self, low, high, setpoint_weight, start, integer)

    def to_scipy(self) -> Any:
        """Return C as a `scipy.signal.dlti`."""
        return handover.scipy_system([(self.b, self.a)], self.sample_time)

    def to_control(self) -> Any:
        """Return C as python-control's `TransferFunction`. This needs the extra `control`."""
        return handover.control_system([(self.b, self.a)], self.sample_time)

    def to_c_header(self, name: str = "pid") -> str:
        """Return a C header with the controller, whose names start with `name`."""
        return exports.c_header(self, name)

    def to_micropython(self) -> str:
        """Return the source of a module with the controller, which needs no other."""
        return exports.micropython_module(self)

    def to_json(self) -> str:
        """Return one JSON object. A figure that is not finite is null."""
        return exports.json_text(self)

    def plot(self, model: Model) -> Figure:
        """Draw the loop's responses to a setpoint and to a load. This needs the extra `plot`."""
        from .plot import draw

        return draw(self, model)

    def __str__(self) -> str:
        return exports.summary(self)
