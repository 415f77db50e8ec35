"""`excitation`, as in CPython. With integer=True, taking a sample allocates nothing."""

from . import _load, _whole

if False:
    from typing import Any

_KINDS = ("prbs", "chirp", "steps")  # By trislot_excitation_kind.

_native = _load("signal")


class _Pass:
    def __init__(self, start: bytes) -> None:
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

    def __init__(
        self,
        kind: str,
        *,
        samples: int = 1000,
        low: float = -1,
        high: float = 1,
        hold: "int | None" = None,
        levels: "int | None" = None,
        band: "Any" = None,
        sample_time: "float | None" = None,
        integer: bool = False,
        seed: int = 0,
        dtype: "Any" = "float32",
    ) -> None:
        if dtype != "float32":
            _load("keywords").dtype(dtype)
        if not (isinstance(kind, str) and kind.lower() in _KINDS):
            raise ValueError(f"kind: {repr(kind)[:40]} is unknown; choose from prbs, chirp, steps")
        step = 1 if sample_time is None else _real("sample_time", sample_time)
        if not 0 < step < 3e38:
            raise ValueError(f"sample_time must be a positive number of seconds, not {sample_time}")
        first = last = 0
        if band is not None:
            try:
                first, last = band
            except (TypeError, ValueError):
                raise ValueError("band must be a pair of frequencies") from None
            # To the core, zero asks for the default.
            first, last = _real("band", first) * step or -1, _real("band", last) * step or -1
        self._length = _whole("samples", samples, 1)
        self._start = _native.start(
            _KINDS.index(kind.lower()),
            _real("low", low),
            _real("high", high),
            self._length,
            0 if hold is None else _whole("hold", hold, 1),
            0 if levels is None else _whole("levels", levels, 2),
            first,
            last,
            _whole("seed", seed, 0),
            bool(integer),
        )
        if isinstance(self._start, str):
            raise ValueError(self._start)
        super().__init__(self._start)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> _Pass:
        return _Pass(self._start)


excitation = Excitation


def preload(samples: int) -> None:
    """All that a signal needs is loaded with this module."""


def _real(name: str, value: "Any") -> "Any":
    return value if type(value) in (int, float) else _load("keywords").real(name, value)
