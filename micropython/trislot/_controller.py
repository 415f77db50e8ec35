"""The controller that runs a set of gains, as in CPython."""

from array import array

from . import _load

if False:
    from typing import Any

_native = _load("pid")


def _setting(index: int) -> "Any":
    """One of the floats with which a trislot_pid starts."""
    return property(
        lambda self: array("f", bytes(self._state[:12]))[index],
        lambda self, value: _check(_native.change(self._state, index, value)),
    )


class Controller:
    low, high, setpoint_weight = _setting(0), _setting(1), _setting(2)

    def __init__(self, state: "Any") -> None:
        self._state = state

    def update(self, setpoint: float, measurement: float, feedforward: float = 0) -> "Any":
        """The plant's next input. Call it once in each sample time."""
        return _native.update(self._state, setpoint, measurement, feedforward)

    def retune(self, gains: "Any") -> None:
        """Changes to other gains, with no bump."""
        _check(_native.retune(self._state, gains._struct()))


def started(
    gains: "Any",
    low: float,
    high: float,
    *,
    setpoint_weight: float = 1,
    start: "float | None" = None,
    integer: bool = False,
) -> Controller:
    state = bytearray(_native.size())
    _check(_native.start(state, gains._struct(), low, high, setpoint_weight, start, integer))
    return Controller(state)


def _check(status: int) -> None:
    if status:
        raise ValueError(_load("struct").sentence("pid_error", status))
