"""`excitation`: test signals for identification, a sample at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._arguments import real_number
from .._native import Core, core
from .._structs import Struct, sentence


class Excitation:
    """A signal. Each `for` loop, and `numpy.asarray`, starts from its first sample.

    `next(signal)` steps through it once, apart from those, as a timer's callback would.
    """

    def __init__(self, native: Core, fields: dict[str, Any]) -> None:
        self._native, self._fields = native, fields
        self._signal = self._started()
        self._own_pass = iter(self)

    def _started(self) -> Struct:
        native, made = self._native, Struct(self._native, "excitation", self._fields)
        if status := native.lib.tsl_test_signal_start(made.pointer):
            raise ValueError(sentence(native, "excitation_error", status))
        return made

    def __len__(self) -> int:
        return int(self._signal["samples"])

    def __iter__(self) -> Iterator[float]:
        made, sample = self._started(), self._native.ffi.new("trislot_real *")
        whole = self._native.ffi.cast("tsl_test_signal *", made.pointer)
        signal, state = (self._native.ffi.addressof(whole, name) for name in ("signal", "state"))
        plain = int if made["integer"] else float
        while self._native.lib.trislot_excitation_next(signal, state, sample):
            yield plain(sample[0])

    def __next__(self) -> float:
        return next(self._own_pass)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        own = np.int64 if self._fields["integer"] else self._native.dtype
        return np.fromiter(self, own if dtype is None else dtype, len(self))


def excitation(
    kind: str,
    *,
    samples: int = 1000,
    low: float = -1.0,
    high: float = 1.0,
    hold: int | None = None,
    levels: int | None = None,
    band: Sequence[float] | None = None,
    sample_time: float | None = None,
    integer: bool = False,
    seed: int = 0,
    dtype: DTypeLike = "float64",
) -> Excitation:
    """Returns a test signal, no sample of which is outside `low` and `high`.

    >>> import trislot
    >>> list(trislot.excitation("prbs", samples=8, low=0, high=9, hold=2, integer=True))
    [0, 0, 9, 9, 0, 0, 9, 9]

    Args:
        kind: "prbs" is low or high by a maximum-length sequence; "chirp" is a sine whose frequency
            moves exponentially; "steps" goes at random between evenly spaced levels.
        samples: The signal's length.
        low: The lowest value.
        high: The highest value.
        hold: The samples in each bit of a PRBS (default 1), or in each step (default a tenth of
            `samples`).
        levels: The number of levels that the steps choose from. Default: 5.
        band: A chirp's first and last frequency, in hertz if `sample_time` is given, and else in
            cycles a sample. Default: from two cycles in the record to a fifth of the sample rate.
        sample_time: The seconds between samples. It only sets the unit of `band`.
        integer: Give whole numbers, such as a PWM's duty.
        seed: Chooses where the PRBS starts, and the order of the steps.
        dtype: "float32" gives a board's samples, to the bit.
    """
    fields = {
        "kind": str(kind),
        "low": real_number("low", low),
        "high": real_number("high", high),
        "samples": samples,
        "hold": hold,
        "levels": levels,
        "band": band,
        "sample_time": 1 if sample_time is None else sample_time,
        "seed": seed,
        "integer": bool(integer),
    }
    return Excitation(core(dtype), fields)
