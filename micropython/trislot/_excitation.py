"""`excitation`, as in CPython. With integer=True, taking a sample allocates nothing."""

from . import _load
from ._struct import Struct, sentence

if False:
    from typing import Any

_native = _load("signal")


def samples(state: bytearray) -> "Any":
    while (sample := _native.sample(state)) is not None:
        yield sample


class Excitation:
    """Each `for` loop starts from the first sample. `next(signal)` steps through them once."""

    def __init__(self, kind: str, **keywords: "Any") -> None:
        usual = {"kind": str(kind), "samples": 1000, "low": -1, "high": 1, "sample_time": 1}
        self._signal = signal = Struct("excitation", usual)
        signal._take(keywords)
        if status := _native.start(signal._bytes):
            raise ValueError(sentence("excitation_error", status))
        self._state = iter(self)

    def __len__(self) -> int:
        return self._signal.samples

    def __iter__(self) -> "Any":
        return samples(bytearray(self._signal._bytes))

    def __next__(self) -> "Any":
        return next(self._state)


excitation = Excitation
