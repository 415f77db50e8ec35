"""The controller that runs a set of gains, as in CPython."""

from . import _load

if False:
    from typing import Any


class Controller:
    def __init__(
        self,
        gains: "Any",
        low: float,
        high: float,
        *,
        setpoint_weight: float = 1,
        start: "float | None" = None,
    ) -> None:
        state = _load("pid").start(gains._struct(), low, high, setpoint_weight, start)
        if isinstance(state, int):
            raise ValueError(_load("pid_messages").error(state))
        if not 0 <= setpoint_weight <= 1:
            raise ValueError(f"setpoint_weight must be from 0 to 1, not {setpoint_weight}")
        if not (start is None or (low <= start <= high and start - start == 0)):
            raise ValueError(f"start must be within the limits, not {start}")
        self._state, self._update = bytearray(state), _load("pid").update

    def update(self, setpoint: float, measurement: float) -> "Any":
        """The plant's next input. Call it once in each sample time."""
        return self._update(self._state, setpoint, measurement)
