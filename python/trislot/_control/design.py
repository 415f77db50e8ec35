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
    sample_time: float | None
    ms: float
    gain_margin: float
    lower_gain_margin: float
    phase_margin: float
    crossover: float
    iae: float
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    warning_codes: tuple[str, ...] = ()
    drive_noise: float | None = None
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
