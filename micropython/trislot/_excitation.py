"""`excitation`, as in CPython. With integer=True, taking a sample allocates nothing."""

from . import _load
from ._struct import Struct, sentence

if False:
    from typing import Any

_native = _load("signal")


class _Pass:
    def __init__(self, start: bytearray) -> None:
        self._generator = bytearray(start)

    def __iter__(self) -> "_Pass":
        return self

    def __next__(self) -> "Any":
        sample = _native.sample(self._generator)
        if sample is None:
            raise StopIteration
        return sample


class Excitation(_Pass):
    """Each `for` loop starts from the first sample. `next(signal)` steps through them once."""

    def __init__(self, kind: str, **keywords: "Any") -> None:
        usual = {"kind": str(kind), "samples": 1000, "low": -1, "high": 1, "sample_time": 1}
        self._signal = signal = Struct("excitation", usual)
        signal._take(keywords)
        if status := _native.start(signal._bytes):
            raise ValueError(sentence("excitation_error", status))
        super().__init__(signal._bytes)

    def __len__(self) -> int:
        return self._signal.samples

    def __iter__(self) -> _Pass:
        return _Pass(self._signal._bytes)


excitation = Excitation
