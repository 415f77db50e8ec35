"""The controller that runs a set of gains."""

import math

from .._arguments import real_number
from .._native import core
from .design import Design


class Controller:
    """u = kp (setpoint_weight r - y) + ki (r - y) / s - kd s y / (1 + tf s), within its limits."""

    def __init__(
        self, gains: Design, low: float, high: float, setpoint_weight: float, start: float | None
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
