"""The processes on which PID rules are tested, and records of them as a user would take them.

They are the nine families of Åström and Hägglund (2004), "Revisiting the Ziegler-Nichols step
response method for PID control", and the examples E1 to E15 of Skogestad (2003), "Simple analytic
rules for model reduction and PID controller tuning".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, signal

import trislot
from _tuning import Plant, Reals


def _product(times: Sequence[complex]) -> Reals:
    """Of the factors 1 + time s, from the highest power of s down."""
    return np.atleast_1d(np.poly([-time for time in times if time]).real)[::-1]


@dataclass(frozen=True)
class Process:
    """gain (1 + lead s) ... exp(-dead_time s) / ((1 + lag s) ...), over s if it integrates."""

    name: str
    lags: Sequence[complex]
    dead_time: float = 0
    leads: Sequence[float] = ()
    gain: float = 1
    integrates: bool = False

    def _fraction(self) -> tuple[Reals, Reals]:
        denominator = np.append(_product(self.lags), [0] * self.integrates)
        return self.gain * _product(self.leads), denominator

    @cached_property
    def time(self) -> float:
        """To 63% of the step response. For one that integrates or jumps, the sum of its times."""
        total = self.dead_time + float(np.abs([*self.lags, *self.leads]).sum())
        if self.integrates or len(self.leads) == len(self.lags):
            return total
        times, response = signal.step(self._fraction(), T=np.linspace(0, 2 * total, 400))
        return self.dead_time + float(times[np.argmax(response > 0.632 * self.gain)])

    def sampled(self, step: float) -> Plant:
        """Exactly, behind a hold. The output is read just before the input changes."""
        numerator, denominator = self._fraction()
        a, b, c, d = signal.tf2ss(numerator, denominator)
        held = np.block([[a, b], [np.zeros((1, len(a) + 1))]])
        delay = int(self.dead_time / step + 1e-9) + 1
        times = (delay + np.arange(len(a) + 1)) * step - self.dead_time
        response = [(c @ linalg.expm(held * time)[:-1, -1:] + d).item() for time in times]
        poles = [np.exp(-step / lag) for lag in self.lags if lag] + [1] * self.integrates
        poly = np.atleast_1d(np.poly(poles).real)
        taps = np.convolve(poly, np.diff(response, prepend=0))[: len(times)]
        return Plant(np.append(np.zeros(delay), taps), poly, delay)

    def record(self, kind: str, rate: int, noise: float, seed: int) -> tuple[Reals, Reals]:
        """With `rate` samples in `time`: a quiet start of that time, and then a step for 10 times
        as long, or a PRBS for 50. `noise` is a share of the response to the step."""
        plant = self.sampled(self.time / rate)
        test = np.ones(10 * rate)
        if kind == "prbs":
            bits = trislot.excitation("prbs", samples=50 * rate, hold=rate // 2, seed=seed)
            test = np.asarray(bits)
        u = np.append(np.zeros(rate), test)
        size = self.gain * (self.time if self.integrates else 1)
        rng = np.random.default_rng([seed, *self.name.encode()])
        return u, signal.lfilter(plant.b, plant.a, u) + rng.normal(0, noise * size, len(u))


_LAGS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.3, 1.5, 2, 4, 6, 8, 10, 20, 50, 100, 200, 500)
_DELAYS = (0.01, 0.02, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
_TENTHS = [k / 10 for k in range(1, 12)]
_MODE = -1 / np.roots([1, 1.4, 1])

PROCESSES = (
    *(Process(f"P1 T={t}", [t], 1) for t in (*_LAGS, 1000)),
    *(Process(f"P2 T={t}", [t, t], 1) for t in (0.01, *_LAGS)),
    *(Process(f"P3 T={t}", [1, t, t]) for t in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 2, 5, 10)),
    *(Process(f"P4 n={n}", [1] * n) for n in range(3, 9)),
    *(Process(f"P5 a={a}", [1, a, a**2, a**3]) for a in _TENTHS[:9]),
    *(Process(f"P6 L={d}", [1 - d], d, integrates=True) for d in _DELAYS),
    *(Process(f"P7 T={t} L={d}", [t, 1 - d], d, gain=t) for t in (1, 2, 5, 10) for d in _DELAYS),
    *(Process(f"P8 a={a}", [1, 1, 1], leads=[-a]) for a in _TENTHS),
    *(Process(f"P9 T={t}", [1, *(t * _MODE)]) for t in _TENTHS[:10]),
    Process("E1", [1, 0.2]),
    Process("E2", [2, 1, 0.4, 0.2, 0.05, 0.05, 0.05], leads=[-0.3, 0.08]),
    Process("E3", [20, 1, 0.1, 0.1], leads=[15], gain=2),
    Process("E4", [1, 1, 1, 1]),
    Process("E5", [1, 0.2, 0.04, 0.008]),
    Process("E6", [1, 1, 0.028], leads=[0.17, 0.17], integrates=True),
    Process("E7", [1, 1, 1], leads=[-2]),
    Process("E8", [1, 1], integrates=True),
    Process("E9", [1, 1], 1),
    Process("E10", [20, 2], 1),
    Process("E11", [6, 2, 2], 1, leads=[-1]),
    Process("E12", [10, 8, 1], 0.3, leads=[6, 3]),
    Process("E13", [10, 0.5], 1, leads=[2]),
    Process("E14", [], leads=[-1], integrates=True),
    Process("E15", [1], leads=[-1]),
)
