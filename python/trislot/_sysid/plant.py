"""What a model holds, and the figures and the response that follow from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import core
from . import modes
from .fields import code_of, to_core
from .modes import Interval, scaled
from .simulation import Reals, Start, digest, respond


def _empty() -> Reals:
    return np.zeros(0)


class Mode(NamedTuple):
    """A pair of complex poles."""

    frequency: float
    """Undamped, in Hz, or in cycles a sample if the sample time is not known."""
    damping: float


class Process(NamedTuple):
    """gain exp(-dead_time s) / ((lags[0] s + 1) ...), and over s too if it integrates.

    Times are in seconds, or in samples if the sample time is not known.
    """

    gain: float
    lags: tuple[float, ...]
    dead_time: float
    """Without the sample for which the input is held."""
    integrator: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Plant:
    """The fields of a `Model`, whose docstring explains them, and the figures that follow."""

    b: Reals
    a: Reals
    delay: int
    fit: float = math.nan
    validation_fit: float | None = None
    held_back: int = 0
    input_offset: float = 0.0
    output_offset: float = 0.0
    dead_band: float = 0.0
    noise_c: tuple[float, ...] = (1.0,)
    noise_d: tuple[float, ...] = (1.0,)
    noise_deviation: float = math.nan
    unstable: bool = False
    feedback: bool = False
    sample_time: float | None = None
    input_name: str = ""
    output_name: str = ""
    warnings: tuple[str, ...] = ()
    coded_warnings: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    method: str = ""
    loss: str = ""
    dtype: str = "float64"
    seed: int = 0
    nfev: int = 0

    errors: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    gain_interval: tuple[float, ...] = field(default=(), repr=False)
    dead_band_interval: tuple[float, ...] = field(default=(), repr=False)
    process_times: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    rivals: tuple[float, ...] = field(default=(), repr=False)
    excited_band: tuple[float, ...] = field(default=(), repr=False)
    input_range: float = field(default=0.0, repr=False)

    transient: Reals = field(default_factory=_empty, repr=False)
    lead_in: float = field(default=0.0, repr=False)
    lead_length: int | None = field(default=None, repr=False)
    later_starts: tuple[Start, ...] = field(default=(), repr=False)
    record_length: int = field(default=0, repr=False)
    record_digest: str = field(default="", repr=False)
    # Release 0.1.0 stored only the first few inputs, in place of their digest.
    record_start: Reals = field(default_factory=_empty, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(b=np.asarray(self.b, np.float64), a=np.asarray(self.a, np.float64))

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """The name of each of `warnings`, such as "POOR_FIT", for a program to test."""
        return tuple(code_of(text, dict(self.coded_warnings)) for text in self.warnings)

    @property
    def paths(self) -> tuple[Self, ...]:
        """A model for each input. With several inputs, the filters' figures are only there."""
        return (self,)

    @property
    def breaks(self) -> list[int]:
        """The indexes at which a new experiment started in the fitted record."""
        return [start.begin for start in self.paths[0].later_starts]

    @property
    def nb(self) -> int:
        """The number of coefficients in `b` after the delay."""
        return len(self.b) - self.delay

    @property
    def na(self) -> int:
        """The number of poles."""
        return len(self.a) - 1

    @property
    def integrator(self) -> bool:
        """Whether a pole is at 1."""
        return modes.integrates(self.a)

    @property
    def poles(self) -> NDArray[np.complex128]:
        """The roots of `a` in the z plane, the slowest first."""
        return modes.poles(self.a)

    @property
    def zeros(self) -> NDArray[np.complex128]:
        """The roots of `b` in the z plane, the largest first."""
        return modes.roots(self.b)

    @property
    def dc_gain(self) -> float:
        """The settled change of the output for a unit step of the input."""
        return self._gain_per_sample * (math.inf if self.integrator else 1)

    @property
    def integrating_gain(self) -> float | None:
        """With an integrator: the output's change a second, or a sample, for a unit input."""
        return self._gain_per_sample / self._step if self.integrator else None

    @property
    def _gain_per_sample(self) -> float:
        """The DC gain, of what is left without an integrator."""
        return _ratio(self.b, np.cumsum(self.a)[:-1] if self.integrator else self.a)

    @property
    def time_constants(self) -> Reals | None:
        """Seconds in which each real pole or complex pair decays to 1/e, the slowest first.

        None if the sample time is not known.
        """
        if self.sample_time is None:
            return None
        poles = self.poles
        with np.errstate(divide="ignore"):
            return np.array(self.sample_time / np.log(1 / np.abs(poles[poles.imag >= 0])))

    @property
    def dead_time(self) -> float | None:
        """`delay` in seconds, or None if the sample time is not known."""
        return None if self.sample_time is None else self.delay * self.sample_time

    @property
    def modes(self) -> list[Mode]:
        """Each complex pair's undamped `frequency` in Hz and its `damping`, the slowest first."""
        exponents = np.log(self.poles[self.poles.imag > 0]).tolist()
        return [Mode(abs(s) / math.tau / self._step, -s.real / abs(s)) for s in exponents]

    @property
    def process(self) -> Process | None:
        """With `lags`: the `gain`, the `lags` and a fractional `dead_time`, without the hold."""
        if not self.process_times:
            return None
        *lags, dead_time = (time[0] * self._step for time in self.process_times)
        gain = self.dc_gain if self.integrating_gain is None else self.integrating_gain
        return Process(gain, tuple(lags), dead_time, self.integrator)

    @property
    def intervals(self) -> dict[str, Any]:
        """95% confidence intervals as (low, high), by the names of the figures.

        They cover the rival structures too. Times are in samples if the sample time is not
        known. A model that has no covariance has none.
        """
        if not self.errors:
            return {}
        step, found = self._step, modes.modes(to_core(core("float64"), self))
        gain: Interval = (self.gain_interval[0], self.gain_interval[1])
        intervals: dict[str, Any] = {"dc_gain": gain}
        if self.integrator:
            gain = (gain[0] / step, gain[1] / step)
            ends = (math.copysign(math.inf, gain[0]), math.copysign(math.inf, gain[1]))
            intervals = {"dc_gain": ends, "integrating_gain": gain}
        intervals["time_constants"] = [scaled(mode.time_constant, step) for mode in found]
        intervals["modes"] = [
            {"frequency": scaled(mode.frequency, 1 / step), "damping": scaled(mode.damping, 1)}
            for mode in found
            if mode.imaginary
        ]
        if self.dead_band_interval:
            intervals["dead_band"] = self.dead_band_interval
        if self.process_times:
            *lags, dead_time = ((low * step, high * step) for _, low, high in self.process_times)
            intervals |= {"gain": gain, "lags": lags, "dead_time": dead_time}
        return intervals

    def simulate(self, u: ArrayLike, *, at_rest: bool | None = None) -> Reals:
        """Return the output for the input `u`, with the offsets restored.

        The plant starts at rest at its operating point, unless `u` begins with all the inputs that
        were fitted: then each experiment starts as it did there. `at_rest` forces either.
        """
        paths, inputs = self.paths, np.asarray(u, dtype=np.float64)
        if inputs.shape[1:] != ((len(paths),) if len(paths) > 1 else ()) or not inputs.ndim:
            wanted = f"{len(paths)} columns" if len(paths) > 1 else "one sequence"
            raise ValueError(f"u must be {wanted} of samples, not of shape {inputs.shape}")
        rows = np.atleast_2d(inputs.T)
        if at_rest is None:
            at_rest = not all(map(Plant._is_the_record, paths, rows))
        return respond(paths, np.ascontiguousarray(rows), at_rest)

    def _is_the_record(self, u: Reals) -> bool:
        if self.record_digest:
            return digest(u[: self.record_length]) == self.record_digest
        start = self.record_start
        return len(set(start)) > 1 and digest(u[: len(start)]) == digest(start)

    @property
    def _step(self) -> float:
        return self.sample_time or 1.0


def _ratio(b: Reals, a: Reals) -> float:
    numerator, denominator = math.fsum(b), math.fsum(a)
    return numerator / denominator if denominator else numerator * math.inf
