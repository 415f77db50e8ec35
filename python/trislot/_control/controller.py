"""The controller that runs a set of gains."""

from typing import Any

from .._arguments import real_number
from .._native import Core, core
from .design import Design


def _setting(name: str) -> Any:
    """A field of the C struct, which takes a new value only if the core accepts it."""

    def change(self: "Controller", value: float) -> None:
        native, number = self._native, real_number(name, value)
        trial = native.ffi.new("trislot_pid *", self._pid[0])
        setattr(trial, name, number)
        _check(native, native.lib.trislot_pid_check(trial))
        setattr(self._pid, name, number)

    return property(lambda self: getattr(self._pid, name), change)


class Controller:
    """u = kp (setpoint_weight r - y) + ki (r - y) / s - kd s y / (1 + tf s) + feedforward.

    `Gains.controller` makes one. Neither a limit nor one wild reading winds it up. The attributes
    may be changed while it runs, and a value that cannot be used raises ValueError.

    Attributes:
        low: the least output.
        high: the greatest output.
        setpoint_weight: the share of a change of setpoint that kp acts on, from 0 to 1.
    """

    low = _setting("low")
    high = _setting("high")
    setpoint_weight = _setting("setpoint_weight")

    def __init__(self, native: Core, pid: Any, owner: Any = None) -> None:
        self._native, self._pid, self._owner = native, pid, owner  # `pid` may point into `owner`.

    def update(self, setpoint: float, measurement: float, feedforward: float = 0) -> float:
        """Return the plant's next input. Call it once in each sample time.

        If an argument is not finite, the state stays, and the output is the nearest to zero.

        Args:
            setpoint: the reading that is wanted.
            measurement: the reading now.
            feedforward: a term that is added to the output before it is limited.
        """
        update = self._native.lib.trislot_pid_update_feedforward
        output: float = update(self._pid, setpoint, measurement, feedforward)
        return int(output) if self._pid.integer else output

    def retune(self, gains: Design) -> None:
        """Change to other gains, with no bump in the output.

        Args:
            gains: from `tune` or an `Autotuner`, for the rate at which `update` is called.
        """
        if not isinstance(gains, Design):
            raise TypeError(f"gains must be a trislot.Gains, not {type(gains).__name__}")
        native = self._native
        _check(native, native.lib.trislot_pid_retune(self._pid, gains._struct(native)))


def started(
    gains: Design, low: float, high: float, weight: float, start: float | None, integer: bool
) -> Controller:
    native = core(gains.dtype)
    pid, limits = (
        native.ffi.new("trislot_pid *"),
        (real_number("low", low), real_number("high", high)),
    )
    _check(native, native.lib.trislot_pid_start(pid, gains._struct(), *limits))
    pid.integer = bool(integer)
    controller = Controller(native, pid)
    controller.setpoint_weight = weight
    if start is not None:
        _check(native, native.lib.trislot_pid_take_over(pid, real_number("start", start)))
    return controller


def _check(native: Core, status: int) -> None:
    if status:
        raise ValueError(native.text(native.lib.trislot_pid_message(status)))
