"""From a noisy record to gains, by `identify` and `tune` with their defaults, judged on the plant.

The error after a load step is given as a multiple of the least for the true plant. That comes from
`tune` on the plant itself, which tuning.py holds against SciPy.
"""

import argparse
import itertools
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

import trislot
from _batch import PROCESSES, Process
from _tuning import Plant

KINDS = ("pi", "pid")


class Outcome(NamedTuple):
    """Of one loop. Its figures are NaN if `tune` refused, and infinite if it is unstable."""

    ms: float = math.nan
    top: float = math.nan  # of the interval that `tune` gave for it
    error: float = math.nan
    refusal: str = ""


@cache
def truth(index: int, rate: int) -> tuple[Plant, dict[str, float]]:
    """The sampled plant, and its least error with each kind of controller."""
    plant = PROCESSES[index].sampled(PROCESSES[index].time / rate)
    best = (trislot.tune(plant.model(), kind=kind) for kind in KINDS)
    return plant, {gains.kind: plant.iae((gains.kp, gains.ki, gains.kd)) for gains in best}


def outcomes(
    process: Process, signal: str, rate: int, noise: float, seed: int, dtype: str
) -> Iterator[tuple[str, Outcome]]:
    plant, least = truth(PROCESSES.index(process), rate)
    u, y = process.record(signal, rate, noise, seed)
    model = trislot.identify(u, y, integrator=process.integrates, seed=0, dtype=dtype)
    for kind in KINDS:
        try:
            gains = trislot.tune(model, kind=kind, dtype=dtype)
        except ValueError as error:
            yield kind, Outcome(refusal=str(error))
            continue
        pid = (gains.kp, gains.ki, gains.kd)
        ms = plant.ms(pid) if plant.is_stable(pid) else math.inf
        yield kind, Outcome(ms, gains.intervals["ms"][1], plant.iae(pid) / least[kind])


def row(label: str, found: list[Outcome]) -> str:
    ms, top, error = np.array([each[:3] for each in found if not each.refusal]).reshape(-1, 3).T
    return (
        f"  {label:26}{len(found):6}{1 - len(ms) / len(found):9.1%}{np.isinf(ms).sum():10}"
        f"{np.mean(ms > 2):11.1%}{np.mean(ms <= top):13.0%}"
        f"{np.median(error):13.2f}{np.quantile(error, 0.9, method='nearest'):7.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--every", type=int, default=1, metavar="N", help="take every N-th process")
    add("--only", default="", metavar="NAME", help="the processes whose names start so")
    add("--signals", nargs="+", choices=["step", "prbs"], default=["step", "prbs"])
    add("--rates", nargs="+", type=int, default=[20, 50], help="samples in the time to 63%%")
    add("--noises", nargs="+", type=float, default=[0.01, 0.03], help="as shares of the step")
    add("--seeds", nargs="+", type=int, default=[0, 1])
    add("--dtype", choices=["float32", "float64"], default="float32")
    add("--list", action="store_true", help="name each loop that is refused, or has an Ms over 2")
    args = parser.parse_args()

    warnings.simplefilter("ignore")
    chosen = [process for process in PROCESSES if process.name.startswith(args.only)]
    rows = defaultdict(list)
    for signal, rate, noise, process, seed in itertools.product(
        args.signals, args.rates, args.noises, chosen[:: args.every], args.seeds
    ):
        for kind, outcome in outcomes(process, signal, rate, noise, seed, args.dtype):
            label = f"{signal}, T/{rate}, {noise:.0%}, {kind}"
            rows[label].append(outcome)
            if args.list and not outcome.ms <= 2:
                figures = outcome.refusal[:150] or f"Ms {outcome.ms:.2f}, top {outcome.top:.2f}"
                print(f"{process.name}, {label}, seed {seed}: {figures}")

    print(f"Gains from a record in {args.dtype}, on the true plant")
    print(f"  {'':26} loops  refused  unstable  Ms over 2  Ms to its top  IAE: median  90%")
    for label, found in rows.items():
        print(row(label, found))
    for signal in args.signals:
        print(row(signal, [x for label in rows if label.startswith(signal) for x in rows[label]]))


if __name__ == "__main__":
    main()
