"""Whether a `Tracker` that is used wrongly says so. Its models are tuned, and the gains are judged
on the true plant."""

import math
import sys
import warnings
from collections import Counter

import numpy as np
from scipy import signal

import _tuning
import trislot
from _plants import Reals
from _tuning import Plant

RUNS, LENGTH = 60, 6000
CASES = (
    "right",
    "one pole too many",
    "a lag or a mode left out",
    "too short a delay",
    "too long a delay",
    "a sinusoid alone",
    "a relay",
    "a PI loop at rest",
    "a PI loop, stepped",
    "a sharp mode left out",
)


def draw(rng: np.random.Generator, case: str) -> tuple[Plant, dict[str, int], float]:
    """A plant of gain 1, the orders that the tracker is told, and its slowest time."""
    time = math.exp(rng.uniform(math.log(6), math.log(60)))
    denominator = [
        np.array([time, 1]),
        np.convolve([time, 1], [time * rng.uniform(0.1, 0.7), 1]),
        np.array([time**2 / 4, time * rng.uniform(0.2, 0.8), 1]),
    ][rng.integers(3)]
    order, dead_time = len(denominator) - 1, int(rng.uniform(0, time / 3))
    orders = {"nb": order, "na": order + (case == "one pole too many"), "delay": dead_time + 1}
    fast = time * rng.uniform(0.08, 0.3)
    if case == "a lag or a mode left out":
        extra = [fast, 1] if rng.random() < 0.5 else [fast**2, 0.2 * fast, 1]
        denominator = np.convolve(denominator, extra)
    elif case == "a sharp mode left out":
        mode = _tuning.resonance(0.5 / fast, rng.uniform(0.02, 0.1))
        denominator = np.convolve(denominator, mode)
    dead_time += math.ceil(fast) * (case == "too short a delay")
    orders["delay"] += math.ceil(fast) * (case == "too long a delay")
    return _tuning.sampled([1], denominator, dead_time), orders, time


def record(rng: np.random.Generator, case: str, plant: Plant, time: float) -> tuple[Reals, Reals]:
    """The noise is 1% to 10% of a step, and in two runs of three it is mostly coloured."""
    slow = signal.lfilter([1], [1, -rng.choice([0, 0.9, 0.98])], rng.normal(size=LENGTH))
    noise = rng.choice([0.01, 0.03, 0.1]) * (slow / slow.std() + rng.normal(size=LENGTH) / 2)
    hold = math.ceil(time * (3 if "loop" in case else rng.uniform(0.3, 1)))
    u = np.repeat(rng.uniform(-1.5, 1.5, LENGTH), hold)[:LENGTH]
    if case == "a sinusoid alone":
        u = np.sin(np.arange(LENGTH) * rng.uniform(0.3, 2) / time)
    elif "loop" in case:
        gains = trislot.tune(plant.model(), kind="pi", ms=1.4)
        b, a = _tuning.controller((gains.kp, gains.ki, 0))
        closed = np.polynomial.polynomial.polyadd(np.convolve(plant.a, a), np.convolve(plant.b, b))
        u = signal.lfilter(np.convolve(b, plant.a), closed, u * ("stepped" in case) - noise)
    elif case == "a relay":
        state = np.zeros(len(plant.b) - 1)
        for k in range(LENGTH):
            u[k] = -math.copysign(1, state[0] + noise[k])
            state = signal.lfilter(plant.b, plant.a, u[k : k + 1], zi=state)[1]
    return u, signal.lfilter(plant.b, plant.a, u) + noise


def outcomes(case: str, seed: int) -> dict[str, bool]:
    rng = np.random.default_rng([CASES.index(case), seed])
    plant, orders, time = draw(rng, case)
    window = None if seed % 2 else max(300, round(10 * time))
    tracker = trislot.Tracker(window=window, dtype="float32", **orders)  # type: ignore[arg-type]
    for sample in zip(*(x.tolist() for x in record(rng, case, plant, time)), strict=True):
        tracker.update(*sample)
    model = tracker.model
    try:
        gains = trislot.tune(model, kind="pid")
    except ValueError:
        return {"refused": True, "changed": tracker.changed}
    pid = (gains.kp, gains.ki, gains.kd, gains.tf)
    low, high = model.intervals["dc_gain"]
    return {
        "Ms over 2": plant.is_stable(pid) and plant.ms(pid) > 2,
        "unstable": not plant.is_stable(pid),
        "gain missed": not low < 1 < high and abs(model.dc_gain - 1) > 0.05,
        "changed": tracker.changed,
    }


def main() -> None:
    print(
        f"Of {RUNS} runs of {LENGTH:,} samples. A missed gain is that of a model which was tuned:"
    )
    print("over 5% off, and outside its interval. No plant changes.")
    columns = ("refused", "Ms over 2", "unstable", "gain missed", "changed")
    print(f"{'':26}" + "".join(f"{name:>13}" for name in columns))
    for case in sys.argv[1:] or CASES:
        counts: Counter[str] = Counter()
        for seed in range(RUNS):
            counts.update(name for name, holds in outcomes(case, seed).items() if holds)
        print(f"{case:26}" + "".join(f"{counts[name]:13}" for name in columns), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", trislot.TuningWarning)
    main()
