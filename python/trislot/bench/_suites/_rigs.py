"""Simulated instruments: a few settings, a fair first guess, and readings through a noisy ADC.

Each rig is a cost of d, the settings' offset from their best values in shares of their ranges. The
seed draws where the best values lie, how the settings are coupled, the guess and the noise.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.random import Generator
from scipy import optimize, signal

from .._problem import Limit, Problem, Vector

Cost = Callable[[Vector], float]

ADC_STEPS = 4095
SESSION = 50  # The readings for each setting over which a rig drifts.


def _coupling(random: Generator, n: int, strongest: float, weakest: float) -> Vector:
    """A matrix that mixes all n settings, with singular values between these two."""
    rotation = np.linalg.qr(random.normal(size=(n, n)))[0]
    return np.asarray(np.geomspace(strongest, weakest, n)[:, None] * rotation)


def _bridge(random: Generator) -> Cost:
    """Nulling an AC bridge with a resistor and a capacitor. The detector rectifies: a cusp."""
    skew = np.exp(1j * random.uniform(0.6, 1.4))
    return lambda d: abs(d[0] + 0.6 * skew * d[1] * (1 + d[0]) + 0j)


def _antenna(random: Generator) -> Cost:
    """The power that an L network reflects, as a share of the power sent."""
    load = complex(random.uniform(2, 4), random.uniform(-1, 1))  # In units of the line's impedance.
    admittance = 1 / load
    shunt = math.sqrt(admittance.real - admittance.real**2) - admittance.imag
    series = -(1 / (admittance + 1j * shunt)).imag

    def reflected(d: Vector) -> float:
        z = 1 / (admittance + 1j * (shunt + 0.8 * d[0])) + 1j * (series + 3 * d[1])
        return float(abs((z - 1) / (z + 1)) ** 2)

    return reflected


def _pid(random: Generator) -> Cost:
    """How far a PID loop's step response is from the one wanted. The gains are logarithmic."""
    plant = np.poly([random.uniform(0.9, 0.95), random.uniform(0.6, 0.8)])
    gain = np.array([0, 0, 0, plant.sum()])
    step = np.ones(80)

    def response(d: Vector) -> Vector:
        p, i, derivative = np.array([1.5, 0.09, 4]) * 30.0**d
        forward = np.convolve([p + i + derivative, -p - 2 * derivative, derivative], gain)
        loop = forward.copy()
        loop[:4] += np.convolve([1, -1], plant)
        return np.asarray(np.clip(signal.lfilter(forward, loop, step), -1, 3))

    wanted = response(np.zeros(3))
    return lambda d: 0.01 + float(np.mean((response(d) - wanted) ** 2))


def _engine(random: Generator) -> Cost:
    """Fuel use against spark advance, mixture and valve timing. Early sparks knock."""
    mix = _coupling(random, 3, 3, 1)

    def fuel(d: Vector) -> float:
        z = mix @ d
        return float(0.2 + z @ z + 0.15 * (math.expm1(6 * d[0]) - 6 * d[0]))

    return fuel


def _fibre(random: Generator) -> Cost:
    """Light lost on the way into a fibre. Two mirrors steer both its position and its angle."""
    lever = random.uniform(0.4, 0.6)

    def lost(d: Vector) -> float:
        position, angle = d[:2] + lever * d[2:], 0.6 * (d[:2] * lever + d[2:])
        return 1 - 0.9 * math.exp(-9 * float(position @ position + angle @ angle))

    return lost


def _mixer(random: Generator) -> Cost:
    """An IQ mixer's carrier leakage and image, in dB above the analyser's floor."""
    mix = np.eye(4) + 0.25 * random.normal(size=(4, 4))

    def spurs(d: Vector) -> float:
        z = mix @ d
        return 10 * math.log10(1 + float(z[:2] @ z[:2] + 0.3 * z[2:] @ z[2:]) / 1e-3)

    return spurs


def _rotor(random: Generator) -> Cost:
    """Vibration at three bearings, summed, with balancing weights in two planes."""
    influence = random.normal(size=(3, 2)) + 1j * random.normal(size=(3, 2))
    influence[:2] += 2 * np.eye(2)
    return lambda d: float(np.hypot(abs(influence @ (d[:2] + 1j * d[2:])), 0.05).sum())


def _laser(random: Generator) -> Cost:
    """A laser's shortfall of power. Its resonance is Lorentzian, and moves with temperature."""
    mix = _coupling(random, 5, 4, 1.2)

    def shortfall(d: Vector) -> float:
        z = mix @ d
        return float(1 - math.exp(-z[1:] @ z[1:]) / (1 + (z[0] + 2 * d[1] ** 2) ** 2))

    return shortfall


def _furnace(random: Generator) -> Cost:
    """The RMS error of a furnace's profile. Six heaters warm their neighbours, each by V²."""
    sensors, heaters = np.linspace(0, 5, 11)[:, None], np.arange(6) + random.normal(0, 0.1, 6)
    spread = np.exp(-abs(sensors - heaters) / 0.8)
    return lambda d: math.sqrt(0.03**2 + float(np.mean((spread @ (d * (2 + d))) ** 2)))


def _shims(random: Generator) -> Cost:
    """The width of a resonance line, against the currents in eight impure shim coils."""
    mix = _coupling(random, 8, 1, 0.2)
    return lambda d: math.hypot(0.05, *(mix @ d))


def _array(random: Generator) -> Cost:
    """The gain that an antenna array lacks, against the phases of ten of its eleven elements."""
    amplitudes = random.uniform(0.5, 1, 11)
    amplitudes /= amplitudes.sum()
    return lambda d: 1 - abs(amplitudes[0] + amplitudes[1:] @ np.exp(2j * np.pi * d)) ** 2


def _mirror(random: Generator) -> Cost:
    """One less the Strehl ratio of a deformable mirror, whose actuators overlap on a ring."""
    pupil = np.linspace(0, 2 * np.pi, 36, endpoint=False)[:, None]
    influence = np.exp(14 * (np.cos(pupil - np.arange(12) * np.pi / 6) - 1))
    influence *= random.uniform(4, 7, 12)
    return lambda d: 1 - math.exp(-float(np.mean((influence @ d) ** 2)))


# The settings, the cost, and whether the noise grows with the reading.
RIGS = [
    (2, _bridge, False),
    (2, _antenna, True),
    (3, _pid, True),
    (3, _engine, False),
    (4, _fibre, False),
    (4, _mixer, False),
    (4, _rotor, True),
    (5, _laser, False),
    (6, _furnace, True),
    (8, _shims, False),
    (10, _array, False),
    (12, _mirror, True),
]


def build(number: int, _: int, seed: int) -> Problem:
    """The noise is 0.2% to 1% of the first reading. The 12-bit ADC spans eight times that one."""
    n, make, noise_grows = RIGS[number - 1]
    random = np.random.default_rng([seed, number])
    cost = make(random)
    best = random.uniform(0.3, 0.7, n)
    guess = best + random.choice([-1, 1], n) * random.uniform(0.05, 0.25, n)
    first = cost(guess - best)
    noise, step = random.uniform(0.002, 0.01), 8 * first / ADC_STEPS

    def truth(x: Vector) -> float:
        return float(cost(x - best))

    def reading(x: Vector) -> float:
        value = truth(x)
        value += noise * (0.3 * first + 0.7 * value if noise_grows else first) * random.normal()
        return step * min(max(round(value / step), 0), ADC_STEPS)

    return Problem(reading, [(0.0, 1.0)] * n, truth(best), best, guess, truth)


def build_drifting(number: int, _: int, seed: int) -> Problem:
    """The reading drifts up or down by half the first guess's gap: steadily, or as a warm-up."""
    rig = build(number, 0, seed)
    assert rig.truth and rig.x0 is not None and rig.optimum is not None
    random = np.random.default_rng([seed, number, 1])
    size = random.choice([-0.5, 0.5]) * (rig.truth(rig.x0) - rig.optimum)
    is_steady, lag = random.random() < 0.5, random.uniform(0.1, 0.4)
    clock = count(0, 1 / (SESSION * len(rig.x0)))

    def reading(x: Vector) -> float:
        time = next(clock)
        return float(rig(x) + size * (time if is_steady else -math.expm1(-time / lag)))

    return replace(rig, objective=reading)


def build_fenced(number: int, _: int, seed: int) -> Problem:
    """A curved limit cuts off the best settings. Its noise is 0.5% to 3% of the guess's margin.

    It touches a contour of the cost on the way from the guess, so the best point left is known.
    """
    rig = build(number, 0, seed)
    cost, guess = rig.truth, rig.x0
    assert cost and guess is not None and rig.solution is not None
    random = np.random.default_rng([seed, number, 2])
    best = rig.solution + random.uniform(0.2, 0.6) * (guess - rig.solution)
    slope, way = optimize.approx_fprime(best, cost), guess - best
    bend = random.uniform(0, 0.6)

    def margin(x: Vector) -> float:
        d = x - best
        return float((slope @ d / (slope @ way) - bend * (d @ d) / (way @ way)) / (1 - bend))

    limit = Limit(margin, random.uniform(0.005, 0.03), random)

    def truth(x: Vector) -> float:
        return cost(guess if limit.is_passed(margin(x)) else x)

    return replace(rig, optimum=cost(best), solution=best, truth=truth, limit=limit)
