"""Cycles on the emulated RP2040: each float operation, and each method's mean and worst step.

Name methods to measure only those, and to see where their cycles go.
"""

import sys
from pathlib import Path
from statistics import fmean, median

import _m0
import _problems
from _problems import Problem

PROGRAMS = Path(__file__).parent / "c"
OPERATIONS = ("add", "multiply", "divide", "from int", "compare")
OBJECTIVES = ("sphere", "rosenbrock", "ripples")
N, EVALUATIONS = 10, 10_000
READINGS = 25  # For each variable.
MEAN_TARGETS = {"3some": 2500}
CYCLES_PER_MS = 125_000


def float_operations() -> None:
    print(f"{'float32, mean cycles':22}" + "".join(f"{name:>10}" for name in OPERATIONS))
    for name, libgcc in (("firmware/runtime", False), ("libgcc", True)):
        laps = _m0.run(PROGRAMS / "float_cycles.c", libgcc=libgcc).laps
        idle, *means = (fmean(laps[k :: len(OPERATIONS) + 1]) for k in range(len(OPERATIONS) + 1))
        print(f"{name:22}" + "".join(f"{mean - idle:10.0f}" for mean in means))


def steps(method: str, memory: int, *, libgcc: bool = False, profile: bool = False) -> None:
    runs = []
    for objective in OBJECTIVES:
        words = Problem(method, objective, N, EVALUATIONS, memory=memory).words()
        flags = [*_problems.FLAGS, f"-DPROBLEM={','.join(map(str, words))}"]
        runs.append(_m0.run(PROGRAMS / "step_cycles.c", flags, libgcc=libgcc, profile=profile))
        if len(runs[-1].laps) != EVALUATIONS:
            raise RuntimeError(f"{method} stopped after {len(runs[-1].laps)} steps")
    means = [fmean(run.laps) for run in runs]
    worst = max(max(run.laps) for run in runs)
    name = _problems.label(method, memory) + ", libgcc" * libgcc
    line = f"{name:22}" + "".join(f"{cycles:12,.0f}" for cycles in (*means, worst))
    line += f"{worst / CYCLES_PER_MS:8.2f}"
    if target := MEAN_TARGETS.get(method):
        line += f"  target mean {target:,}: {'met' if max(means) <= target else 'MISSED'}"
    print(line, flush=True)
    if profile:
        for objective, run in zip(OBJECTIVES, runs, strict=True):
            print(f"    {objective}: {run.profile()}")


def noisy_steps() -> None:
    print(f"\n{f'auto, on {READINGS} n noisy readings':36}{'mean':>12}{'median':>12}{'worst':>12}")
    for layers, name in enumerate(("", ", three constraints", ", with keep_feasible")):
        for n in (3, N):
            words = Problem("auto", "readings", n, READINGS * n).words()
            flags = [f"-DPROBLEM={','.join(map(str, words))}", f"-DLAYERS={layers}"]
            laps = _m0.run(PROGRAMS / "step_cycles.c", [*_problems.FLAGS, *flags]).laps
            figures = "".join(f"{figure(laps):12,.0f}" for figure in (fmean, median, max))
            print(f"{f'n = {n}{name}':36}{figures}", flush=True)


def main(chosen: list[str]) -> None:
    if unknown := set(chosen) - set(_problems.METHODS):
        sys.exit(f"no method {unknown.pop()!r}: choose from {', '.join(_problems.METHODS)}")
    if not chosen:
        float_operations()
    print(f"\nA tell and an ask at n = {N} over {EVALUATIONS:,} evaluations, less the objective")
    print(
        f"{'mean cycles':22}"
        + "".join(f"{o:>12}" for o in (*OBJECTIVES, "worst step"))
        + "      ms"
    )
    for method, memory in _problems.SETTINGS:
        if method in chosen or not chosen:
            steps(method, memory, profile=bool(chosen))
    if not chosen:
        steps("3some", 0, libgcc=True)
    if "auto" in chosen or not chosen:
        noisy_steps()


if __name__ == "__main__":
    main(sys.argv[1:])
