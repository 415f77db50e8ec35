"""`tune` against SciPy's optimum and the tuning rules."""

import sys

import numpy as np

import _tuning
import trislot
from _tuning import Plant

LIMITS = (1.6, 1.4, 2.0)  # Of the peak sensitivity, for each plant in turn.


def plants(family: str, count: int) -> list[Plant]:
    index = _tuning.FAMILIES.index(family)
    return [_tuning.draw(family, np.random.default_rng([index, i])) for i in range(count)]


def ratios(plant: Plant, kind: str, ms: float, dtype: str) -> tuple[float, float]:
    """The error of `tune` as a multiple of SciPy's, and of the better rule's. Both are measured
    by simulation in SciPy. NaN where there is no rival."""
    is_pid = kind == "pid"
    starts = _tuning.scattered_starts(plant, ms, is_pid, 2)
    error = np.inf
    try:
        gains = trislot.tune(plant.model(), kind=kind, ms=ms, dtype=dtype)
    except ValueError:
        pass
    else:
        starts.append((gains.kp, gains.ki, gains.kd))
        if plant.ms(starts[-1]) > ms * 1.002:
            raise RuntimeError(f"the peak sensitivity is {plant.ms(starts[-1])} for {plant}")
        error = plant.iae(starts[-1])
    best = _tuning.optimum(plant, ms, starts, is_pid)[0]
    rules = _tuning.rule_errors(plant, ms, is_pid) if plant.process else {}
    return error / best, error / min(rules.values(), default=np.nan)


def accuracy(count: int) -> None:
    print(f"Error after a load step in float32, as a ratio: the worst of {count} plants")
    print(f"  {'':20}{'PI: to SciPy':>14}{'to a rule':>11}{'PID: to SciPy':>15}{'to a rule':>11}")
    for family in _tuning.FAMILIES:
        row = f"  {family:20}"
        for kind in ("pi", "pid"):
            found = [
                ratios(plant, kind, LIMITS[i % len(LIMITS)], "float32")
                for i, plant in enumerate(plants(family, count))
            ]
            to_scipy, to_rule = np.fmax.reduce(found)
            row += f"{to_scipy:{12 + len(kind)}.4f}{to_rule:11.4f}".replace("nan", "  -")
        print(row, flush=True)


if __name__ == "__main__":
    accuracy(int(sys.argv[1]) if sys.argv[1:] else 6)
