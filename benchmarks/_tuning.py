"""Plants to tune for, and what `tune` is held against: SciPy's optimum, SIMC and AMIGO.

None of those uses trislot. Times are in samples, and a controller is (kp, ki, kd) with the usual
filter, or (kp, ki, kd, tf).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, signal

from trislot import Model

Reals = NDArray[np.float64]
Pid = Sequence[float] | Reals


def filter_time(gains: Pid) -> float:
    if len(gains) > 3:
        return float(gains[3])
    kp, ki, kd = np.abs(gains)
    return float(kd and kd / (10 * max(kp, np.sqrt(ki * kd))))


def controller(gains: Pid) -> tuple[Reals, Reals]:
    """b and a of kp + ki / w + kd w / (1 + tf w), where w = 1 - 1/z."""
    kp, ki, kd = gains[:3]
    tf = filter_time(gains)
    w, lag = np.array([1.0, -1]), np.array([1 + tf, -tf])
    a = np.convolve(w, lag)
    b = kp * a + ki * np.append(lag, 0) + kd * np.convolve(w, w)
    return b / a[0], a / a[0]


def _plus(p: Reals, q: Reals) -> Reals:
    total = np.zeros(max(len(p), len(q)))
    total[: len(p)] += p
    total[: len(q)] += q
    return total


@dataclass(frozen=True)
class Plant:
    """b has `delay` leading zeros. `process` is (gain, lags, dead time), where that is known."""

    b: Reals
    a: Reals
    delay: int
    process: tuple[float, tuple[float, ...], float] | None = None

    def model(self) -> Model:
        return Model(b=self.b, a=self.a, delay=self.delay)

    @cached_property
    def _response(self) -> tuple[Reals, NDArray[np.complex128]]:
        poles = np.roots(self.a)
        near = [
            np.angle(pole) + max(abs(1 - abs(pole)), 1e-5) * np.sinh(np.linspace(-5, 5, 301))
            for pole in poles[poles.imag > 0]
        ]
        even = np.linspace(0, np.pi, min(60 * self.delay, 12000) + 300)
        omega = np.unique(np.concatenate([np.geomspace(1e-5, np.pi, 2500), even, *near]))
        omega = omega[(omega > 0) & (omega <= np.pi)]
        taps = signal.freqz(self.b[self.delay :], self.a, omega)[1]
        return 1 - np.exp(-1j * omega), taps * np.exp(-1j * omega * self.delay)

    def ms(self, gains: Pid) -> float:
        """The peak sensitivity, whether or not the loop is stable."""
        w, response = self._response
        kp, ki, kd = gains[:3]
        loop = response * (kp + ki / w + kd * w / (1 + filter_time(gains) * w))
        return float(1 / np.abs(1 + loop).min())

    def _after_a_load(self, gains: Pid) -> tuple[Reals, Reals]:
        b, a = controller(gains)
        return np.convolve(self.b, a), _plus(np.convolve(self.a, a), np.convolve(self.b, b))

    def is_stable(self, gains: Pid) -> bool:
        return bool(np.abs(np.roots(self._after_a_load(gains)[1])).max() < 1)

    def iae(self, gains: Pid) -> float:
        """After a unit step of load, by simulation. Infinite if the loop does not settle."""
        numerator, denominator = self._after_a_load(gains)
        state = np.zeros(len(denominator) - 1)
        total, length = 0.0, 200 + 8 * self.delay
        with np.errstate(all="ignore"):
            while length < 1e6 and total < 1e4 / abs(gains[1]):
                y, state = signal.lfilter(numerator, denominator, np.ones(length), zi=state)
                total += np.abs(y).sum()
                if np.abs(y[length // 2 :]).sum() < 1e-5 * total:
                    return float(total)
                length += length // 2
        return np.inf


def sampled(numerator: ArrayLike, denominator: ArrayLike, dead_time: int) -> Plant:
    """A plant in s, behind a hold and a dead time."""
    b, a, _ = signal.cont2discrete((numerator, denominator), 1.0)
    return Plant(np.append(np.zeros(dead_time + 1), b[0, 1:]), a, dead_time + 1)


def process(gain: float, lags: Sequence[float], dead_time: int) -> Plant:
    """An infinite lag is an integrator, and `gain` is then the slope."""
    denominator = np.ones(1)
    for lag in lags:
        denominator = np.convolve(denominator, [1, 0] if np.isinf(lag) else [lag, 1])
    plant = sampled([gain], denominator, dead_time)
    return Plant(plant.b, plant.a, plant.delay, (gain, tuple(lags), dead_time + 0.5))


def resonance(omega: float, damping: float) -> list[float]:
    return [1 / omega**2, 2 * damping / omega, 1]


def _spread(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw(family: str, rng: np.random.Generator) -> Plant:
    """A random plant of one of FAMILIES. Half have a negative gain."""
    gain = rng.choice([-1, 1]) * _spread(rng, 1e-2, 1e2)
    lag = _spread(rng, 3, 200)
    short = lag * _spread(rng, 0.05, 1)
    dead_time = int(_spread(rng, 1, 30)) - 1
    omega = _spread(rng, 0.03, 0.8)
    mode = resonance(omega, _spread(rng, 0.02, 0.5))
    makers: dict[str, Callable[[], Plant]] = {
        "one lag": lambda: process(gain, [lag], dead_time),
        "two lags": lambda: process(gain, [lag, short], dead_time),
        "four lags": lambda: process(gain, [lag**0.6 * k for k in (1, 0.8, 0.5, 0.3)], dead_time),
        "long dead time": lambda: process(gain, [lag / 3], int(_spread(rng, 40, 300))),
        "integrating": lambda: process(gain, [np.inf, short / 2], dead_time),
        "resonant": lambda: sampled([gain], mode, dead_time // 2),
        "lag and resonance": lambda: sampled([gain], np.convolve(mode, [lag, 1]), dead_time // 2),
        "inverse response": lambda: sampled(
            [-gain * short, gain], np.convolve([lag, 1], [lag / 2, 1]), dead_time
        ),
        "unstable": lambda: sampled([gain], [(dead_time + 1) * (8 + lag / 5), -1], dead_time),
    }
    return makers[family]()


FAMILIES = (
    "one lag",
    "two lags",
    "four lags",
    "long dead time",
    "integrating",
    "resonant",
    "lag and resonance",
    "inverse response",
    "unstable",
)


def optimum(plant: Plant, ms: float, starts: Sequence[Pid], is_pid: bool) -> tuple[float, Reals]:
    """The least error that SciPy's SLSQP reaches within `ms` from any start, and its gains."""
    best = (np.inf, np.zeros(3))
    for start in starts:
        kp, ki, kd = start
        time = max(abs(kp / ki), np.sqrt(abs(kd / ki)), 0.5)
        scale = np.array([ki * time, ki, kd or 0.05 * ki * time**2])

        def gains(x: Reals, scale: Reals = scale) -> Reals:
            return np.append(x, np.zeros(3 - len(x))) * scale

        def cost(x: Reals) -> float:
            nonlocal best
            error = plant.iae(gains(x))
            if error < best[0] and plant.ms(gains(x)) <= ms * 1.0001:
                best = (error, gains(x))
            return float(np.log(min(error, 1e30)))

        count = 3 if is_pid else 2
        optimize.minimize(
            cost,
            (np.array(start) / scale)[:count],
            method="SLSQP",
            bounds=[(-8, 8), (0.05, 8), (0, 30)][:count],
            constraints={"type": "ineq", "fun": lambda x: 1 / plant.ms(gains(x)) - 1 / ms},
            options={"maxiter": 60, "ftol": 1e-6, "eps": 1e-5},
        )
    return best


def scattered_starts(plant: Plant, ms: float, is_pid: bool, count: int) -> list[Pid]:
    """The best feasible controllers of a grid over shapes and gains, which owes nothing to tune."""
    w, response = (values[::7] for values in plant._response)
    sign = np.sign(plant.b.sum())
    found = []
    for time in np.geomspace(0.3, 3000, 19):
        for ti, td in [(1, 0), (-1, 0)] + [(3, 1), (1, 1), (0.2, 1), (-0.5, 1)] * is_pid:
            shape = sign * np.array([ti * time, 1, (td * time) ** 2])
            loop = response * (shape[0] + sign / w + shape[2] * w / (1 + filter_time(shape) * w))
            behind = np.abs(loop[loop.real < -np.abs(loop.imag)])
            if len(behind):
                factors = np.geomspace(0.05 / behind.max(), 2 / behind.min(), 150)
                allowed = np.abs(1 + np.outer(factors, loop)).min(axis=1) > 1 / ms
                tops = np.flatnonzero(allowed[:-1] & ~allowed[1:])[:2]
                found += [(1 / factors[i], tuple(shape * factors[i])) for i in tops]
    ranked: list[tuple[float, Pid]] = []
    for least, gains in sorted(found):  # No error is below 1 / ki.
        could_rank = len(ranked) < count or least < sorted(ranked)[count - 1][0]
        if could_rank and np.isfinite(error := plant.iae(gains)):
            ranked.append((error, gains))
    return [gains for _, gains in sorted(ranked)[:count]]


def simc(plant: Plant, is_pid: bool, closed_loop_time: float) -> Pid:
    """Skogestad's (2003) rule, with his half rule for the lags that the controller leaves."""
    assert plant.process
    gain, lags, dead_time = plant.process
    kept = [*lags, 0.0, 0.0][: 1 + is_pid]
    if dropped := lags[len(kept) :]:
        kept[-1] += dropped[0] / 2
        dead_time += sum(dropped) - dropped[0] / 2
    span = closed_loop_time * dead_time + dead_time
    kc = 1 / (gain * span) if np.isinf(kept[0]) else kept[0] / (gain * span)
    ti, td = min(kept[0], 4 * span), kept[1] if is_pid else 0
    return kc * (1 + td / ti), kc / ti, kc * td


def amigo(plant: Plant, is_pid: bool, factor: float) -> Pid:
    """Åström and Hägglund's (2004) rules on a lag and a dead time, with the gain times `factor`."""
    assert plant.process
    gain, lags, dead = plant.process
    lag = lags[0] + sum(lags[1:2]) / 2
    dead += sum(lags[1:]) - sum(lags[1:2]) / 2
    if np.isinf(lag):
        k, ti, td = (0.45 / dead, 8 * dead, dead / 2) if is_pid else (0.35 / dead, 13.4 * dead, 0)
    elif is_pid:
        k = 0.2 + 0.45 * lag / dead
        ti = dead * (0.4 * dead + 0.8 * lag) / (dead + 0.1 * lag)
        td = 0.5 * dead * lag / (0.3 * dead + lag)
    else:
        k = 0.15 + (0.35 - dead * lag / (dead + lag) ** 2) * lag / dead
        ti, td = 0.35 * dead + 13 * dead * lag**2 / (lag**2 + 12 * dead * lag + 7 * dead**2), 0
    k *= factor / gain
    return k, k / ti, k * td


def rule_errors(plant: Plant, ms: float, is_pid: bool) -> dict[str, float]:
    """The error of each rule, with its one knob turned until its peak sensitivity is `ms`."""
    rules: dict[str, Callable[[float], Pid]] = {
        "SIMC": lambda boldness: simc(plant, is_pid, 2 / boldness - 1),
        "AMIGO": lambda boldness: amigo(plant, is_pid, boldness),
    }
    errors = {}
    knob = np.geomspace(0.1, 2.5, 30)
    for name, rule in rules.items():
        within = np.array([plant.ms(rule(boldness)) <= ms for boldness in knob])
        for i in np.flatnonzero(within[:-1] & ~within[1:])[:1]:
            edge = optimize.brentq(lambda x, rule=rule: plant.ms(rule(x)) - ms, *knob[i : i + 2])
            errors[name] = plant.iae(rule(edge))
    return errors
