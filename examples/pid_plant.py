"""A simulated heater under PID control, for the tuning example and the hardware-in-the-loop test.

The plant is synthetic: two lags and a dead time, driven by a heater that saturates. One trial is a
step of the set point, and its cost is what an optimiser sees of the gains (kp, ki, kd).
"""

import math
import random
from collections import deque
from collections.abc import Iterable

SAMPLE_TIME = 1.0  # s
TRIAL_SAMPLES = 240
SET_POINT = 20.0  # K above the room
GAIN = 50.0  # K at full power
HEATER_LAG = 40.0  # s
SENSOR_LAG = 8.0  # s
DEAD_SAMPLES = 5

BOUNDS = [(0.0, 0.4), (0.0, 0.02), (0.0, 2.0)]  # kp in 1/K, ki in 1/(K s), kd in s/K

# Ziegler and Nichols's rule, from the gain and the period at which this plant oscillates.
ULTIMATE_GAIN, ULTIMATE_PERIOD = 0.182, 43.0
ZIEGLER_NICHOLS = (
    0.6 * ULTIMATE_GAIN,
    1.2 * ULTIMATE_GAIN / ULTIMATE_PERIOD,
    0.075 * ULTIMATE_GAIN * ULTIMATE_PERIOD,
)


def step_response(
    gains: Iterable[float], noise: float = 0.0, rng: random.Random | None = None
) -> list[float]:
    """The sensor's readings in one trial. `noise` is their standard deviation, in K."""
    kp, ki, kd = map(float, gains)
    gauss = (rng or random).gauss
    heater_rate = 1 - math.exp(-SAMPLE_TIME / HEATER_LAG)
    sensor_rate = 1 - math.exp(-SAMPLE_TIME / SENSOR_LAG)
    on_its_way = deque([0.0] * DEAD_SAMPLES)
    heater = sensor = integral = previous = 0.0
    readings = []
    for _ in range(TRIAL_SAMPLES):
        reading = sensor + (gauss(0.0, noise) if noise else 0.0)
        readings.append(reading)

        error = SET_POINT - reading
        demand = kp * error + integral - kd * (reading - previous) / SAMPLE_TIME
        power = min(max(demand, 0.0), 1.0)
        if power == demand:  # The integral does not wind up while the heater saturates.
            integral += ki * error * SAMPLE_TIME
        previous = reading

        on_its_way.append(power)
        sensor += sensor_rate * (heater - sensor)
        heater += heater_rate * (GAIN * on_its_way.popleft() - heater)
    return readings


def mean_error(readings: list[float]) -> float:
    """The mean absolute error in K, each sample weighted by its time (ITAE)."""
    weighted = sum(k * abs(SET_POINT - reading) for k, reading in enumerate(readings))
    return weighted / sum(range(len(readings)))


def overshoot(readings: list[float]) -> float:
    """The peak above the set point in K, of a moving mean that keeps the noise out of it."""
    return max(sum(readings[k : k + 8]) / 8 for k in range(len(readings) - 7)) - SET_POINT


def cost(gains: Iterable[float], noise: float = 0.0, rng: random.Random | None = None) -> float:
    """One trial's mean error."""
    return mean_error(step_response(gains, noise, rng))
