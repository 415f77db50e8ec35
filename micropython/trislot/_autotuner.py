"""`Autotuner`, as in CPython."""

from array import array

from micropython import const

from . import _load, _with_room
from ._slices import borrow, give_back
from ._struct import Struct, real, sentence

if False:
    from typing import Any

# Of trislot_autotune_status, which is the first byte of a tuner.
_RUNNING = const(1)
_TUNED = const(2)
_SAMPLES = const(256)  # TRISLOT_AUTOTUNE_SAMPLES

_INFINITY, _NAN = float("inf"), float("nan")
_MINUS_ZERO = 0.0 * -1.0  # To the core, a zero that was given.

_native = _load("autotune")
_SIZE, BLOCK_SIZE, _CONTROLLER_AT, _TUNING_AT, _MODEL_AT, _RECORD_AT = _native.sizes()


class Autotuner:
    def __init__(
        self,
        setpoint: float,
        low: float,
        high: float,
        *,
        sample_time: float,
        limits: "Any" = None,
        start: "float | None" = None,
        **given: "Any",
    ) -> None:
        try:
            lowest, highest = (None, None) if limits is None else limits
        except (TypeError, ValueError):
            raise ValueError("limits must be (lowest, highest)") from None
        options = self._options = Struct("autotune", given)
        for name, value in (
            ("setpoint", real("setpoint", setpoint)),
            ("low", real("low", low)),
            ("high", real("high", high)),
            ("sample_time", real("sample_time", sample_time)),
            ("_lowest", -_INFINITY if lowest is None else lowest or _MINUS_ZERO),
            ("_highest", _INFINITY if highest is None else highest),
            ("start", _MINUS_ZERO if start == 0 else start),
        ):
            options._set(name, value)
        self._tuner = _with_room(bytearray, _SIZE)
        error = _native.start(self._tuner, options._bytes)
        if self.done:
            raise ValueError(sentence("pid_error", error) if error else self.message)
        self._block: Any = borrow(BLOCK_SIZE)

    def update(self, reading: "float | None") -> "Any":
        """The drive. Call it once in each sample time."""
        return _native.update(self._tuner, _NAN if reading is None else reading)

    def work(self) -> "Any":
        """Does one slice of the fit or the tuning. False if there is none to do."""
        return _native.work(self._tuner, self._block) or (self.done and self._finish())

    done = property(lambda self: self._tuner[0] != _RUNNING)
    status = property(lambda self: self._words()[0])
    message = property(lambda self: self._words()[1])
    gains = property(lambda self: self._result(0))
    model = property(lambda self: self._result(1))
    controller = property(lambda self: self._result(2))

    @property
    def record(self) -> "tuple[array[float], array[float], float]":
        length, stride = array("I", self._tuner[_RECORD_AT : _RECORD_AT + 8])
        u_at = _RECORD_AT + 8
        u, y = (array("f", self._tuner[at : at + 4 * length]) for at in (u_at, u_at + 4 * _SAMPLES))
        return u, y, max(stride, 1) * self._options.sample_time

    def _words(self) -> "list[str]":
        return sentence("autotune_status", self._tuner[0]).split(" ", 1)

    def _result(self, index: int) -> "Any":
        if self._tuner[0] != _TUNED:
            return None
        self._finish()
        return self._results[index]

    def _finish(self) -> bool:
        """Takes the results out of the block, and gives that back."""
        if self._block:
            if self._tuner[0] == _TUNED:
                self._results = _with_room(self._convert)
            give_back(self._block)
            self._block = b""
        return False

    def _convert(self) -> "Any":
        core, tuning, options = Struct("model"), Struct("tuning"), self._options
        for struct, at in ((core, _MODEL_AT), (tuning, _TUNING_AT)):
            struct._bytes = self._tuner[at : at + len(struct._bytes)]
        model = _load("model").Model([core._detach()])
        u, _, model.sample_time = self.record
        model._record = len(u), _load("fit").digest(u, 0, len(u))
        gains = _load("tune").Gains(options.kind, tuning, options.sample_time)
        state = memoryview(self._tuner)[_CONTROLLER_AT:]
        return gains, model, _load("controller").Controller(state)
