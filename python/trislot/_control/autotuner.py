"""`Autotuner`: from an unknown plant to a running loop."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._arguments import real_number
from .._native import core
from .._structs import Struct, sentence
from .._sysid.fields import from_core
from .._sysid.model import Model
from .._sysid.simulation import digest
from .controller import Controller
from .gains import Gains
from .tuning import gains_from


class Autotuner:
    """Runs an experiment on a plant, fits a model, tunes a controller and hands over to it.

    >>> import trislot
    >>> tuner = trislot.Autotuner(60, 0, 1, sample_time=0.5, limits=(5, 90))
    >>> block = reading = 20.0  # A simulated heater.
    >>> while not tuner.done:
    ...     block += (20 + 80 * tuner.update(round(reading, 1)) - block) / 200
    ...     reading += (block - reading) / 10
    ...     while tuner.work():
    ...         pass
    >>> tuner.status, round(reading)
    ('tuned', 60)

    The plant should be at rest at the start. Any failure ends the run with the drive at `start`.

    Args:
        setpoint: the reading at which the loop is to run.
        low: the least drive.
        high: the greatest drive.
        sample_time: the seconds between two calls of `update`.
        limits: (lowest, highest) reading, of which either may be None. One past them ends the run.
        start: the actuator's level now, to which it returns on any failure. By default the one
            nearest to zero.
        timeout: the seconds after which the run ends untuned, counted in calls of `update`.
        kind: "pid" or "pi".
        ms: the limit on the peak sensitivity, as for `tune`.
        drive_noise: the most that the reading's noise may move the drive, as a standard deviation.
            By default 2% of the drive's range.
        integer: give whole drives. With whole readings, `update` then takes nothing from a board's
            heap, and may run in a hard interrupt.
        dtype: "float32" gives a board's result, to the bit.
    """

    def __init__(
        self,
        setpoint: float,
        low: float,
        high: float,
        *,
        sample_time: float,
        limits: tuple[float | None, float | None] | None = None,
        start: float | None = None,
        timeout: float | None = None,
        kind: str = "pid",
        ms: float = 1.6,
        drive_noise: float | None = None,
        integer: bool = False,
        dtype: DTypeLike = "float64",
    ) -> None:
        native = self._native = core(dtype)
        try:
            lowest, highest = (None, None) if limits is None else limits
        except (TypeError, ValueError):
            raise ValueError(f"limits must be (lowest, highest), not {limits!r:.40}") from None
        numbers = {"setpoint": setpoint, "low": low, "high": high, "sample_time": sample_time}
        given = {name: real_number(name, value) for name, value in numbers.items()}
        given |= {  # To the core, -0.0 is a zero that was given.
            "_lowest": -math.inf if lowest is None else real_number("limits", lowest) or -0.0,
            "_highest": math.inf if highest is None else real_number("limits", highest),
        }
        options = Struct(native, "autotune", given)
        options["start"] = None if start is None else real_number("start", start) or -0.0
        options["timeout"], options["kind"], options["ms"] = timeout, kind, ms
        options["drive_noise"], options["integer"] = drive_noise, integer
        self._kind, self._sample_time = options["kind"], given["sample_time"]
        self._tuner = native.ffi.new("trislot_autotuner *")
        self._block = native.ffi.new("trislot_real[]", native.lib.TRISLOT_AUTOTUNE_REALS)
        native.lib.trislot_autotune_start(self._tuner, options.pointer)
        if self.done:
            raise ValueError(self.message)

    def update(self, reading: float | None) -> float:
        """Return the drive. Call it once in each sample time.

        Once the loop is tuned, this runs `controller` at the setpoint, and a reading that is past
        a limit or lost still ends the run.

        Args:
            reading: the plant's output now. NaN or None says that the sensor is lost.
        """
        number = math.nan if reading is None else real_number("the reading", reading)
        drive: float = self._native.lib.trislot_autotune_update(self._tuner, number)
        return int(drive) if self._tuner.experiment.options.integer else drive

    def work(self) -> bool:
        """Do one slice of the fit or the tuning. Return False if there is none to do."""
        size = self._native.ffi.sizeof(self._block)
        return bool(self._native.lib.trislot_autotune_work(self._tuner, self._block, size))

    @property
    def done(self) -> bool:
        """Whether the run has ended, tuned or not."""
        return bool(self._tuner.status != self._native.lib.TRISLOT_AUTOTUNE_RUNNING)

    @property
    def status(self) -> str:
        """The word "running" or "tuned", or the reason for stopping.

        The reasons are "limit", "sensor_lost", "sensor_stuck", "no_response", "unreachable",
        "runaway", "timeout" and "refused".
        """
        return sentence(self._native, "autotune_status", self._tuner.status).partition(" ")[0]

    @property
    def message(self) -> str:
        """The status as a sentence, which names the cause of a failure."""
        return self._native.text(self._native.lib.trislot_autotune_message(self._tuner))

    @property
    def gains(self) -> Gains | None:
        """The tuned gains, for `sample_time`. None unless the status is "tuned"."""
        return self._results[0] if self.status == "tuned" else None

    @property
    def model(self) -> Model | None:
        """The plant at the setpoint, at the record's rate. None unless the status is "tuned"."""
        return self._results[1] if self.status == "tuned" else None

    @property
    def controller(self) -> Controller | None:
        """The controller, which takes over with no bump. None unless the status is "tuned"."""
        return self._results[2] if self.status == "tuned" else None

    @property
    def record(self) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
        """(u, y, sample_time) of the last part of the experiment, to which the model is fitted.

        It has up to 256 samples. For a slow plant, each y is the mean of several readings. For a
        servo, u is less the drive that its friction takes.
        """
        record = self._tuner.record
        u, y = (np.array(list(each)[: record.length]) for each in (record.u, record.y))
        return u, y, max(record.stride, 1) * self._sample_time

    @functools.cached_property
    def _results(self) -> tuple[Gains, Model, Controller]:
        native, tuner = self._native, self._tuner
        values = from_core(native, self._copy_of("model").values())
        u, _, step = self.record
        values |= {"record_length": len(u), "record_digest": digest(u), "seed": 0}
        model = Model(**values, sample_time=step, dtype=native.dtype.name)
        gains = gains_from(native, self._copy_of("tuning"), model, self._kind, self._sample_time)
        return gains, model, Controller(native, native.ffi.addressof(tuner, "controller"), tuner)

    def _copy_of(self, member: str) -> Struct:
        ffi, copy = self._native.ffi, Struct(self._native, member)
        address = ffi.addressof(self._tuner, member)
        ffi.memmove(copy.pointer, address, ffi.sizeof(address[0]))
        return copy
