"""`Tracker`: a model that is estimated sample by sample, and follows the plant as it changes."""

from __future__ import annotations

import math
import os
import reprlib
import threading
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from .._arguments import real_number, whole_number
from .._files import write_atomically
from .._native import Core, core
from .._structs import Struct, sentence
from .fields import from_core, to_core
from .model import Model


class Tracker:
    """Follows a plant from a stream of samples, of which it stores none beyond the delay.

    >>> import trislot
    >>> tracker, y = trislot.Tracker(nb=1, na=1, delay=1, window=100), 0.0
    >>> for k, u in enumerate(trislot.excitation("prbs", samples=2000, hold=5, seed=0)):
    ...     error = tracker.update(u, y)
    ...     y = 0.9 * y + (0.2 if k < 1000 else 0.3) * u
    >>> round(tracker.model.dc_gain, 2), tracker.changed
    (3.0, True)

    Args:
        model: the plant to begin with: a `Model` with one input, stable or integrating. Its orders,
            delay and dead band stay as they are.
        window: the samples remembered, from 20, or None for all, up to a million. Those in which
            the input rests are not counted. A shorter window follows faster, and is noisier.
        nb: without a model, the coefficients of the numerator, up to 32.
        na: without a model, the poles, up to 8.
        delay: without a model, the samples before the output responds.
        sample_time: in seconds. By default it is the model's.
        dtype: "float32" gives a board's results, to the bit. By default it is the model's, or
            "float64".
    """

    def __init__(
        self,
        model: Model | None = None,
        window: int | None = 300,
        *,
        nb: int | None = None,
        na: int | None = None,
        delay: int | None = None,
        sample_time: float | None = None,
        dtype: DTypeLike | None = None,
    ) -> None:
        orders: dict[str, Any] = {"nb": nb, "na": na, "delay": delay}
        if any((order is None) == (model is None) for order in orders.values()):
            raise TypeError("give a Tracker either a model, or all of nb, na and delay")
        if not isinstance(model, Model | None):
            raise TypeError(f"model must be a trislot.Model, not {reprlib.repr(model)}")
        if model and len(model.paths) > 1:
            raise ValueError(f"the model has {len(model.paths)} inputs; a Tracker follows one")
        native = core(dtype or (model.dtype if model else "float64"))
        lib = native.lib
        self._labels: dict[str, Any] = {"sample_time": sample_time}
        if model:
            start = to_core(native, model)
            orders = {"nb": len(start["_taps"]), "na": len(start["a"]) - 1, "delay": start["delay"]}
            self._labels = {name: getattr(model, name) for name in _LABELS}
            self._labels |= {} if sample_time is None else {"sample_time": sample_time}
        options = native.ffi.new("trislot_tracker_options *")
        for name, order in orders.items():
            setattr(options, name, whole_number(name, order, 0))
        longest = lib.TRISLOT_TRACKER_MAX_WINDOW
        options.window = longest if window is None else whole_number("window", window, 1)
        if self._labels["sample_time"] is not None:  # To the core, zero is an unknown one.
            options.sample_time = real_number("sample_time", self._labels["sample_time"]) or -1
        block = self._allocate(native, options)
        if model:
            _check(native, lib.trislot_tracker_start_from(*block, options, start.pointer))
        else:
            _check(native, lib.trislot_tracker_start(*block, options))

    def _allocate(self, native: Core, options: Any) -> tuple[Any, int]:
        size = native.lib.trislot_tracker_size(options)
        self._native = native
        self._block = native.ffi.new("trislot_real[]", size // native.dtype.itemsize)
        self._lock = threading.Lock()  # cffi lets other threads run during a call.
        return self._block, size

    def update(self, u: float | None, y: float | None) -> Any:
        """Take one sample, and return the output less its prediction.

        If `y` is an integer, so is the result, which on a board then takes nothing from the heap.

        Args:
            u: the plant's input, in any units and about any level. NaN or None if it is missing.
            y: the plant's output, likewise. For NaN the result is NaN, and for None it is None.
        """
        values = _sample("u", u), _sample("y", y)
        with self._lock:
            error: float = self._native.lib.trislot_tracker_update(self._block, *values)
        if isinstance(y, int | np.integer):
            return 0 if math.isnan(error) else round(error)
        return None if y is None else error

    @property
    def model(self) -> Model:
        """The plant as it is now, with intervals and warnings. Later updates leave it alone."""
        native, found = self._native, Struct(self._native, "model")
        storage = native.ffi.new(
            "trislot_real[]", native.lib.trislot_tracker_model_reals(self._block)
        )
        with self._lock:
            native.lib.trislot_tracker_model(self._block, storage, len(storage), found.pointer)
        keywords = from_core(native, found.values()) | self._labels
        return Model(**keywords, method="tracker", dtype=native.dtype.name)

    @property
    def changed(self) -> bool:
        """Whether the plant has left the one that the tracker began with. It then stays true."""
        return bool(self._native.lib.trislot_tracker_changed(self._block))

    def save(self) -> bytes:
        """Return the whole state, which resumes to the same bits on any machine or board."""
        native = self._native
        data = native.ffi.new(
            "char[]", native.ffi.sizeof(self._block) + native.lib.TRISLOT_TRACKER_SEAL
        )
        with self._lock:
            _check(native, native.lib.trislot_tracker_save(self._block, data, len(data)))
        return bytes(native.ffi.buffer(data))

    @classmethod
    def load(cls, data: bytes | bytearray | memoryview) -> Self:
        """Resume what `save` returned, in this or any later release.

        Args:
            data: the saved bytes. If they are damaged, this raises ValueError.
        """
        if not isinstance(data, bytes | bytearray | memoryview):
            raise TypeError(f"a saved tracker is bytes, not {type(data).__name__}")
        data = bytes(data)
        for native in map(core, ("float32", "float64")):
            options = native.ffi.new("trislot_tracker_options *")
            status = native.lib.trislot_tracker_inspect(data, len(data), options)
            if status != native.lib.TRISLOT_TRACKER_ERROR_FLOAT_TYPE:
                break
        _check(native, status)
        self = cls.__new__(cls)
        self._labels = {"sample_time": options.sample_time or None}
        block = self._allocate(native, options)
        _check(native, native.lib.trislot_tracker_load(*block, data, len(data)))
        return self

    def save_to(self, path: str | os.PathLike[str]) -> None:
        """Write the state so that a power cut leaves the file's old one or the new one.

        Args:
            path: the file.
        """
        write_atomically(path, self.save())

    @classmethod
    def load_from(cls, path: str | os.PathLike[str]) -> Self:
        """Resume the state in a file, as `load` does.

        Args:
            path: the file.
        """
        try:
            return cls.load(Path(path).read_bytes())
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None

    def __getstate__(self) -> dict[str, Any]:
        return {"saved": self.save(), "labels": self._labels}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(self.load(state["saved"])), _labels=state["labels"])


_LABELS = ("sample_time", "input_name", "output_name")


def _sample(name: str, value: Any) -> float:
    if type(value) is float:
        return value
    return math.nan if value is None else real_number(name, value)


def _check(native: Core, status: int) -> None:
    if status:
        raise ValueError(sentence(native, "tracker_error", status))
