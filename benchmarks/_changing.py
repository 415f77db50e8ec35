"""Plants that change as they run, for benchmarks and tests of the tracker."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from _plants import Reals, random_steps

Filter = tuple[Reals, Reals]  # b, with the delay's zeros, and a


def lags(*times: float, gain: float = 1, delay: int = 1) -> Filter:
    a = np.array(np.poly(np.exp(-1 / np.array(times))), np.float64)
    return np.array([*np.zeros(delay), *np.full(len(times), gain * a.sum() / len(times))]), a


def resonance(*angles: float, damping: float = 0.1) -> Filter:
    poles = np.exp(np.array(angles) * (1j - damping))
    a = np.array(np.poly([*poles, *poles.conj()]).real, np.float64)
    return np.array([0, a.sum() / 2, a.sum() / 2]), a


@dataclass(frozen=True)
class Stream:
    """A plant under random steps, with noise of 5% of its output's deviation."""

    plant: Callable[[float], Filter]  # at a share of the run
    hold: int = 8
    scale: int = 1  # of the run's length and the memory, for a slow plant
    noise_pole: float = 0
    counts: bool = False  # through a 12-bit converter each way, about its middle
    gains: tuple[float, float] | None = None  # of a PI controller; the steps are its setpoint

    @property
    def length(self) -> int:
        return 9000 * self.scale

    @property
    def orders(self) -> dict[str, int]:
        b, a = self.plant(0)
        nb = len(np.trim_zeros(b, "f"))
        return {"nb": nb, "na": len(a) - 1, "delay": len(b) - nb}

    def record(self, seed: int) -> tuple[Reals, Reals]:
        rng = np.random.default_rng(seed)
        steps = random_steps(rng, self.length, self.hold)
        noise = signal.lfilter([1], [1, -self.noise_pole], rng.normal(size=self.length))
        noise *= 0.05 * signal.lfilter(*self.plant(0), steps).std() / noise.std()
        lead = len(self.plant(0)[0]) + len(self.plant(0)[1])
        u, clean, integral = np.zeros(lead + self.length), np.zeros(lead + self.length), 0.0
        for k in range(lead, lead + self.length):
            if (k - lead) % (5 * self.scale) == 0:
                b, a = self.plant((k - lead) / self.length)
            clean[k] = b[1:] @ u[k - 1 : k - len(b) : -1] - a[1:] @ clean[k - 1 : k - len(a) : -1]
            u[k] = steps[k - lead]
            if self.gains:
                error = u[k] - clean[k] - noise[k - lead]
                integral += self.gains[1] * error
                u[k] = self.gains[0] * error + integral
        u, y = u[lead:], clean[lead:] + noise
        return (np.round(2048 + 60 * u), np.round(1800 + 60 * y)) if self.counts else (u, y)

    def error(self, b: ArrayLike, a: ArrayLike, sample: int) -> float:
        """Of a model's step response against the plant's at that sample, in percent."""
        step = np.ones(150 * self.scale + self.orders["delay"])
        true = signal.lfilter(*self.plant(sample / self.length), step)
        with np.errstate(all="ignore"):
            error = np.linalg.norm(signal.lfilter(b, a, step) - true) / np.linalg.norm(true)
        return float(100 * np.nan_to_num(error, nan=np.inf))


STREAMS = {
    "a lag that grows threefold": Stream(lambda t: lags(8 + 16 * t)),
    "a resonance that falls by a third": Stream(lambda t: resonance(0.3 - 0.1 * t), hold=4),
    "two lags whose gain halves at once": Stream(lambda t: lags(15, 4, gain=1 - (t > 0.5) / 2)),
    "slow lags, of 200 to 300 and 40": Stream(lambda t: lags(200 + 100 * t, 40), 100, scale=10),
    "a delay of 120, as the gain grows": Stream(lambda t: lags(10, gain=1 + t, delay=120)),
    "two modes, one of them moving": Stream(lambda t: resonance(0.3, 0.9 - 0.2 * t), hold=2),
    "the growing lag, in ADC counts": Stream(lambda t: lags(8 + 16 * t), counts=True),
    "the same, with coloured noise": Stream(lambda t: lags(8 + 16 * t), noise_pole=0.9),
    "the same, in a PI loop": Stream(lambda t: lags(8 + 16 * t), 40, 1, 0.9, gains=(2, 0.15)),
}
