"""The controller that runs a set of gains, as in CPython."""

from . import _load

if False:
    from typing import Any

_native = _load("pid")


def _setting(name: str) -> "Any":
    def read(self: "Controller") -> "Any":
        return self._settings[name]

    return property(read, lambda self, value: self._change(name, value))


class Controller:
    low = _setting("low")
    high = _setting("high")
    setpoint_weight = _setting("setpoint_weight")

    def __init__(self, state: "Any", low: float, high: float, weight: float) -> None:
        self._state = state
        self._settings = {"low": low, "high": high, "setpoint_weight": weight}

    def _change(self, name: str, value: float) -> None:
        settings = self._settings
        low = value if name == "low" else settings["low"]
        high = value if name == "high" else settings["high"]
        weight = value if name == "setpoint_weight" else settings["setpoint_weight"]
        _check(_native.change(self._state, low, high, weight))
        settings[name] = value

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
    return Controller(state, low, high, setpoint_weight)


def _check(status: int) -> None:
    if status:
        raise ValueError(_load("struct").sentence("pid_error", status))
