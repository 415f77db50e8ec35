"""Simulated machines for the autotuner: noisy, quantised and nonlinear. Times are in ticks.

The drive passes the actuator's `curve` and a dead time into a store, such as a heater's block, a
tank or a rotor. The store loses what `leak` says, and is read through lags, a zero or a mode.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from _tuning import Plant, Reals

Curve = Callable[[float], float]


def linear(x: float) -> float:
    return x


def sealed(_: float) -> float:
    return 0


def radiating(share: float, at: float) -> Curve:
    """Radiation adds `share` to the loss when the store is `at` kelvin above the room."""
    return lambda x: x + share * at * ((1 + x / 293) ** 4 - 1) / ((1 + at / 293) ** 4 - 1)


def dead_band(width: float) -> Curve:
    return lambda u: math.copysign(max(abs(u) - width, 0), u)


def power(exponent: float, scale: float = 1) -> Curve:
    return lambda x: scale * (max(x, 0) / scale) ** exponent


def equal_percentage(ratio: float) -> Curve:
    return lambda u: (ratio**u - 1) / (ratio - 1)


@dataclass(frozen=True)
class Machine:
    gain: float
    lag: float  # of the store
    dead_time: int
    setpoint: float
    noise: float
    quantum: float
    origin: float = 0  # the reading at rest
    lags: tuple[float, ...] = ()  # an infinite one is an integrator
    inverse: float = 0  # the time of a zero in the right half plane
    mode: tuple[float, float] | None = None  # radians a tick, and damping
    curve: Curve = linear
    leak: Curve = linear
    friction: float = 0  # Coulomb's, in the store's units
    low: float = 0
    high: float = 1
    start: float = 0

    @property
    def move(self) -> float:
        return self.setpoint - self.origin

    @cached_property
    def _sensor(self) -> tuple[Reals, Reals]:
        """b and a, from the store to the reading."""
        poles = [math.exp(-1 / lag) for lag in self.lags]
        b = np.array([1 - self.inverse, self.inverse]) * math.prod(1 - p or 1 for p in poles)
        a = np.atleast_1d(np.poly(poles))
        if self.mode:
            pair = np.poly(np.exp(np.roots([1, 2 * math.prod(self.mode), self.mode[0] ** 2]))).real
            b, a = b * pair.sum(), np.convolve(a, pair)
        return b, a

    @cached_property
    def level(self) -> float:
        """The drive that holds the setpoint."""
        if math.inf in self.lags or self.leak is sealed:
            return self.start
        loss = self.leak(self.move) + math.copysign(self.friction, self.move)
        return float(optimize.brentq(lambda u: self._inflow(u) - loss, self.low, self.high))

    def _inflow(self, drive: float) -> float:
        return self.gain * (self.curve(drive) - self.curve(self.start))

    @cached_property
    def plant(self) -> Plant:
        """Linear, at the setpoint. For a servo at rest, it is the plant outside its friction."""
        is_servo = math.inf in self.lags
        drive, store = (self.high, 1.0) if is_servo else (self.level, self.move)
        gain = (self._inflow(drive + 1e-6) - self._inflow(drive - 1e-6)) / 2e-6
        loss = (self.leak(store + 1e-6) - self.leak(store - 1e-6)) / 2e-6
        b, a = self._sensor
        rate, delay = -math.expm1(-1 / self.lag), self.dead_time + 1
        b = np.trim_zeros(np.append(np.zeros(delay), rate * gain * b), "b")
        return Plant(b, np.convolve(a, [1, rate * loss - 1]), delay)

    @property
    def deviation(self) -> float:
        """Of a reading."""
        return math.hypot(self.noise, self.quantum / math.sqrt(12))


class Rig:
    """A machine that runs. `truth` holds its noiseless output at each tick."""

    def __init__(self, machine: Machine, seed: int = 0) -> None:
        self.machine, self.truth, self.drives = machine, [machine.origin], list[float]()
        self._noise = _normals(seed)
        self._on_its_way = deque([0.0] * machine.dead_time)
        self._b, self._a = machine._sensor[0].tolist(), machine._sensor[1][1:].tolist()
        self._store, self._past = 0.0, deque([0.0] * len(self._a), len(self._a))

    def read(self) -> float:
        machine = self.machine
        reading = self.truth[-1] + machine.noise * next(self._noise)
        return machine.quantum * round(reading / machine.quantum) if machine.quantum else reading

    def drive(self, level: float) -> None:
        machine, before = self.machine, self._store
        self.drives.append(level)
        self._on_its_way.append(machine._inflow(level))
        rate = -math.expm1(-1 / machine.lag)
        store = before + rate * (self._on_its_way.popleft() - machine.leak(before))
        self._store = dead_band(rate * machine.friction)(store)
        output = self._b[0] * self._store + self._b[1] * before
        output -= sum(a * y for a, y in zip(self._a, self._past, strict=True))
        self._past.appendleft(output)
        self.truth.append(machine.origin + output)

    @property
    def overshoot(self) -> float:
        """As a share of the move."""
        machine = self.machine
        return max(float(np.max((np.array(self.truth) - machine.setpoint) / machine.move)), 0)


def _normals(seed: int) -> Iterator[float]:
    rng = np.random.default_rng(seed)
    while True:
        yield from rng.standard_normal(1024).tolist()


# The autotuner was developed on these. The arguments are the gain, the store's lag, the dead time,
# the setpoint, the noise and the quantum.
DEVELOPMENT = {
    "hot end": Machine(420, 1200, 10, 210, 0.15, 0.1, 22, (50,), leak=radiating(0.3, 190)),
    "heated bed": Machine(110, 600, 3, 60, 0.05, 0.06, 22, (12,)),
    "kiln": Machine(1800, 2000, 20, 600, 1.0, 0.25, 20, (90,), leak=radiating(1, 580)),
    "water bath": Machine(150, 1500, 15, 56, 0.01, 0.0625, 18, (30,), curve=power(2)),
    "Peltier cooler": Machine(-40, 120, 2, 5, 0.03, 0.02, 23, (10,), curve=lambda u: u - u * u / 3),
    "chiller": Machine(-30, 300, 25, 8, 0.1, 0.1, 21, (40,), curve=power(0.7)),
    "motor speed": Machine(3000, 20, 1, 1500, 8, 12, friction=400, low=-1),
    "fan": Machine(2400, 60, 4, 1100, 15, 30, curve=dead_band(0.2), leak=power(1.5, 1500)),
    "servo": Machine(40, 12, 1, 1000, 0.3, 1, lags=(math.inf,), friction=3, low=-1),
    "draining tank": Machine(120, 300, 6, 50, 0.3, 0.1, lags=(5,), leak=power(0.5, 50)),
    "surge tank": Machine(-80, 400, 8, 60, 0.2, 0.1, 40, (6,), leak=sealed, start=0.5),
    "pipe": Machine(60, 15, 60, 45, 0.2, 0.1, 15, (5,), curve=equal_percentage(4)),
    "boiler": Machine(50, 60, 2, 25, 0.15, 0.05, lags=(25,), inverse=20),
    "RC circuit": Machine(4095, 10, 0, 2000, 2, 1),
}
# And on these, which the tests do not run.
MORE = {
    "soldering iron": Machine(700, 400, 2, 330, 0.8, 1, 25, (15,), leak=radiating(0.5, 300)),
    "reflow oven": Machine(380, 900, 30, 150, 0.25, 0.25, 24, (120, 40)),
    "incubator": Machine(45, 1800, 40, 37, 0.02, 0.01, 21, (150,), curve=power(1.5)),
    "espresso boiler": Machine(900, 2000, 12, 93, 0.1, 0.1, 20, (35,)),
    "laser mount": Machine(-25, 80, 1, 18, 0.004, 0.002, 24, (6,), low=-1),
    "cooling fan": Machine(-35, 150, 5, 50, 0.3, 0.5, 72, (20,), curve=dead_band(0.25)),
    "conveyor": Machine(2, 35, 3, 0.8, 0.01, 0.005, lags=(4,), friction=0.5),
    "reversed spindle": Machine(9000, 90, 2, -4000, 20, 10, curve=dead_band(0.1), low=-1),
    "linear stage": Machine(0.5, 25, 2, 30, 0.002, 0.01, lags=(math.inf,), friction=0.05, low=-1),
    "air receiver": Machine(10, 250, 3, 4, 0.02, 0.01, lags=(8,), curve=equal_percentage(20)),
    "dosing line": Machine(14, 25, 110, 6, 0.06, 0.01, 1, (12,)),
    "steam drum": Machine(60, 500, 3, 10, 0.1, 0.05, 0, (15,), 12, leak=sealed, start=0.4),
    "flexible arm": Machine(90, 30, 2, 40, 0.1, 0.09, mode=(0.25, 0.3), low=-1),
    "heat exchanger": Machine(70, 30, 8, 55, 0.15, 0.1, 20, (25, 20, 10), curve=power(0.8)),
}
# No choice in its design was made on these.
HELD_OUT = {
    "glue gun": Machine(330, 700, 6, 170, 0.3, 0.5, 21, (45,), leak=radiating(0.2, 150)),
    "drying cabinet": Machine(95, 1100, 25, 55, 0.06, 0.1, 19, (140,)),
    "extruder barrel": Machine(520, 1900, 35, 230, 0.2, 0.25, 23, (110, 30)),
    "wax pot": Machine(140, 450, 4, 70, 0.04, 0.0625, 20, (28,), curve=power(2)),
    "cold plate": Machine(-48, 210, 3, -5, 0.02, 0.03, 22, (14,), curve=lambda u: u - u * u / 4),
    "cold room": Machine(-26, 950, 45, 4, 0.05, 0.1, 20, (70,)),
    "pump speed": Machine(2900, 45, 2, 1400, 6, 5, lags=(3,), friction=500),
    "turntable": Machine(9, 30, 2, 2000, 0, 1, lags=(math.inf,), friction=2.2, low=-1),
    "valve stem": Machine(0.3, 14, 1, 40, 0.03, 0.05, 0, (math.inf,), curve=dead_band(0.2), low=-1),
    "header tank": Machine(200, 900, 9, 65, 0.15, 0.2, 30, (12,), leak=sealed, start=0.45),
    "weir": Machine(150, 180, 12, 70, 0.25, 0.2, lags=(9,), leak=power(1.5, 70)),
    "belt dryer": Machine(-30, 50, 140, 9, 0.05, 0.02, 18, (15,)),
    "reboiler": Machine(28, 160, 5, 92, 0.04, 0.05, 80, (50,), inverse=35),
    "gas line": Machine(8, 70, 10, 3, 0.015, 0.01, lags=(22, 8), curve=equal_percentage(6)),
}


def draw(seed: int) -> Machine:
    """A machine at random, with a lag of 10 to 2,000 ticks."""
    rng = np.random.default_rng(seed)

    def spread(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    kind = rng.choice(["lag", "lag", "lag", "dead time", "inverse", "friction", "tank", "servo"])
    lag = spread(10, 60 if kind in ("servo", "dead time") else 2000)
    delay = lag * spread(0.7, 3) if kind == "dead time" else min(lag * spread(0.01, 0.2), 80)
    second = max(lag * spread(0.02, 0.4), 0.5)
    gain, noise = rng.choice([-1, 1]) * spread(1.3, 5), spread(3e-4, 1e-2)
    low = float(rng.choice([0, -1], p=[0.75, 0.25]))
    quantum, dead_time = noise * spread(0.3, 3), int(delay)
    machine = Machine(gain, lag, dead_time, np.sign(gain), noise, quantum, lags=(second,), low=low)
    if kind == "servo":
        speed = gain / (lag * spread(4, 20))
        servo, share = replace(machine, gain=speed, lags=(math.inf,), low=-1), rng.uniform(0, 0.4)
        if seed % 2:
            return replace(servo, curve=dead_band(share))
        return replace(servo, friction=abs(speed) * share)
    variants = {
        "lag": replace(machine, curve=power(spread(0.7, 1.6)), low=0),
        "inverse": replace(machine, inverse=second * spread(0.3, 1.5)),
        "friction": replace(machine, friction=(abs(gain) - 1.2) * rng.uniform(0.1, 0.4)),
        "tank": replace(machine, leak=sealed, low=0, start=rng.uniform(0.3, 0.7)),
    }
    return variants.get(kind, machine)
