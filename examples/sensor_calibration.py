"""Calibrates a magnetometer for hard and soft iron, with error bars, from readings in any poses.

It runs unchanged on CPython and on MicroPython. The readings here are synthetic. They and the
residuals are kept in arrays, since lists of floats would fragment a board's heap.

Iron on the board shifts the sphere of readings (hard iron) and squeezes it into an ellipsoid (soft
iron). The fit finds the offset b and the symmetric matrix A for which |A (reading - b)| is the
strength of the Earth's field.
"""

import math
import random
from array import array

import trislot

FIELD = 48.0  # µT, where the readings are taken
NAMES = ("bx", "by", "bz", "Axx", "Ayy", "Azz", "Axy", "Axz", "Ayz")
TRUTH = (12.0, -7.5, 20.0, 1.08, 0.94, 1.01, 0.04, -0.03, 0.02)
BOUNDS = [(-100.0, 100.0)] * 3 + [(0.7, 1.4)] * 3 + [(-0.25, 0.25)] * 3
NO_IRON = (0, 0, 0, 1, 1, 1, 0, 0, 0)

if False:  # For the type checker alone.
    from typing import Any


def corrected(p: "Any", reading: "Any") -> "tuple[float, float, float]":
    bx, by, bz, xx, yy, zz, xy, xz, yz = p
    x, y, z = reading[0] - bx, reading[1] - by, reading[2] - bz
    return xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z


def strength(p: "Any", reading: "Any") -> float:
    x, y, z = corrected(p, reading)
    return math.sqrt(x * x + y * y + z * z)


def synthetic_readings(count: int = 200, noise: float = 0.3) -> "array[float]":
    """x, y and z of each in turn. The sensor is turned along a spiral that covers the sphere."""
    random.seed(1)
    readings = array("f", bytes(4 * 3 * count))
    for k in range(count):
        z, turn = (2 * k + 1) / count - 1, 2.4 * k
        ray = (math.sqrt(1 - z * z) * math.cos(turn), math.sqrt(1 - z * z) * math.sin(turn), z)
        length = FIELD / strength((0, 0, 0) + TRUTH[3:], ray)  # noqa: RUF005
        for i in range(3):
            readings[3 * k + i] = TRUTH[i] + length * ray[i] + random.uniform(-noise, noise)
    return readings


def calibrate(readings: "array[float]") -> "Any":
    errors = array("f", bytes(4 * (len(readings) // 3)))

    def residuals(x: "Any") -> "array[float]":
        p = [float(value) for value in x]
        for k in range(len(errors)):
            errors[k] = strength(p, readings[3 * k : 3 * k + 3]) - FIELD
        return errors

    return trislot.least_squares(residuals, BOUNDS, x0=NO_IRON, dtype="float32")


if __name__ == "__main__":
    trislot.preload("least_squares", samples=200)  # On a board, before floats fragment the heap.
    fit = calibrate(synthetic_readings())
    print(f"Synthetic sensor, after {fit.nfev} evaluations, with 95% intervals:")
    for i, name in enumerate(NAMES):
        margin = 1.96 * fit.standard_errors[i]
        print(f"  {name:3} {fit.x[i]:8.4f} +/- {margin:.4f}  (true {TRUTH[i]})")
