"""What `tune` returns: the gains, their margins, and the controller that runs them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import real_number
from .._native import core
from .._sysid import handover
from . import exports

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._sysid.model import Model

MARGINS = ("ms", "gain_margin", "lower_gain_margin", "phase_margin", "crossover")


@dataclass(frozen=True, kw_only=True)
class Gains:
    """A PID controller in parallel form, by backward differences, as `tune` returns it.

        C = kp + ki / s + kd s / (1 + tf s),    s = (1 - 1/z) / sample_time

    C turns the error, in the plant's output units, into the plant's input. Times are in seconds,
    or in samples if `sample_time` is None.
    """

    kind: str
    kp: float
    ki: float
    kd: float
    tf: float
    """The time constant of the derivative's filter."""
    sample_time: float | None
    ms: float
    """The peak sensitivity: the largest |1 / (1 + L)| of the loop L = C G."""
    gain_margin: float
    """The factor by which the loop's gain must rise to make it unstable."""
    lower_gain_margin: float
    """The factor below 1 that makes it unstable, or 0 if none does."""
    phase_margin: float
    """In degrees, the least at any crossover."""
    crossover: float
    """That crossover's frequency, in hertz or in cycles a sample."""
    iae: float
    """The integrated absolute error after a unit step of load at the plant's input."""
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """(low, high) of each margin over the model's 95% region. Empty if the model has none."""
    warnings: tuple[str, ...] = ()
    input_name: str = ""
    output_name: str = ""
    dtype: str = "float64"

    @property
    def b(self) -> NDArray[np.float64]:
        """The numerator of C in powers of 1/z, as `scipy.signal.lfilter` takes it."""
        return np.array(self._filter()[0])

    @property
    def a(self) -> NDArray[np.float64]:
        """The denominator of C."""
        return np.array(self._filter()[1])

    def _filter(self) -> NDArray[np.float64]:
        native = core(self.dtype)
        rows = np.zeros((2, 3), native.dtype)
        native.lib.trislot_pid_filter(self._struct(), *map(native.pointer, rows))
        return rows[:, : 3 if self.kd else 2].astype(np.float64)

    def _struct(self) -> Any:
        fields = (self.kp, self.ki, self.kd, self.tf, self.sample_time or 1)
        return core(self.dtype).ffi.new("trislot_pid_gains *", fields)

    def controller(
        self,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        setpoint_weight: float = 1.0,
        start: float | None = None,
    ) -> Controller:
        """Return a controller whose output stays from `low` to `high`, with anti-windup.

        A `setpoint_weight` below 1 lessens the overshoot after a change of the setpoint, and
        changes neither the margins nor the response to a load. `start` is the actuator's level
        when the controller takes over; by default the one nearest to zero.
        """
        return Controller(self, low, high, setpoint_weight, start)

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


class Controller:
    """u = kp (setpoint_weight r - y) + ki (r - y) / s - kd s y / (1 + tf s), within its limits."""

    def __init__(
        self, gains: Gains, low: float, high: float, setpoint_weight: float, start: float | None
    ) -> None:
        native = core(gains.dtype)
        self._pid = native.ffi.new("trislot_pid *")
        self._update = native.lib.trislot_pid_update
        low, high = real_number("low", low), real_number("high", high)
        if status := native.lib.trislot_pid_start(self._pid, gains._struct(), low, high):
            raise ValueError(native.text(native.lib.trislot_pid_message(status)))
        if not 0 <= real_number("setpoint_weight", setpoint_weight) <= 1:
            raise ValueError(f"setpoint_weight must be from 0 to 1, not {setpoint_weight}")
        self._pid.setpoint_weight = setpoint_weight
        if start is not None:
            if not (low <= real_number("start", start) <= high and math.isfinite(start)):
                raise ValueError(f"start must be within the limits, not {start}")
            self._pid.integral = start

    def update(self, setpoint: float, measurement: float) -> float:
        """Return the plant's next input. Call it once in each sample time.

        If either argument is not finite, the state stays, and the output is the nearest to zero.
        """
        return float(self._update(self._pid, setpoint, measurement))
