"""The numbers of a tuned controller, which the exports, the plot and the controller read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import Core, core

MARGINS = ("ms", "gain_margin", "lower_gain_margin", "phase_margin", "crossover")


@dataclass(frozen=True, kw_only=True)
class Design:
    """The fields of `Gains`, which adds what can be done with them."""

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

    @property
    def setpoint_weight(self) -> float:
        """The weight to give `controller`, for little overshoot after a change of setpoint."""
        weight = core(self.dtype).lib.trislot_pid_setpoint_weight
        return float(weight(self._struct(), self.crossover))

    def _filter(self) -> NDArray[np.float64]:
        native = core(self.dtype)
        rows = np.zeros((2, 3), native.dtype)
        native.lib.trislot_pid_filter(self._struct(), *map(native.pointer, rows))
        return rows[:, : 3 if self.kd else 2].astype(np.float64)

    def _struct(self, native: Core | None = None) -> Any:
        fields = (self.kp, self.ki, self.kd, self.tf, self.sample_time or 1)
        return (native or core(self.dtype)).ffi.new("trislot_pid_gains *", fields)
