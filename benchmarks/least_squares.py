"""`least_squares` against SciPy's and DFO-LS, against NIST's standard errors, and on the RP2040."""

import contextlib
import logging
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import dfols
import numpy as np
from scipy import optimize

import _cross
import _fit_problems
import _m0
import _sizes
import trislot
from _fit_problems import Fit, Reals

sys.path.append(str(_cross.ROOT / "examples"))
import sensor_calibration

Residuals = Callable[[Reals], Reals]
BUDGETS = (10, 25)  # Evaluations for each variable.
PEERS: dict[str, Callable[[Residuals, Reals, Reals], object]] = {
    "SciPy": lambda f, x0, box: optimize.least_squares(f, x0, bounds=box.T),
    "DFO-LS": lambda f, x0, box: dfols.solve(f, x0, bounds=box.T, scaling_within_bounds=True),
    "DFO-LS, noise mode": lambda f, x0, box: dfols.solve(
        f, x0, bounds=box.T, scaling_within_bounds=True, objfun_has_noise=True
    ),
}


class Spent(Exception):
    """Ends a peer's run at the budget."""


def returned(solver: str, fit: Fit, seed: int, noise: float) -> list[Reals]:
    """The point that a solver gives at each budget. A peer's is the best that it has read."""
    box, rng, n = fit.box(seed), np.random.default_rng(seed), len(fit.start)
    seen: list[tuple[float, Reals]] = []

    def read(x: Reals) -> Reals:
        if len(seen) == BUDGETS[-1] * n:
            raise Spent
        residuals = fit.residuals(x)
        residuals = residuals * (1 + noise * rng.normal(size=len(residuals)))
        seen.append((float(np.nan_to_num(residuals @ residuals, nan=np.inf)), x.copy()))
        return residuals

    if solver in PEERS:
        with contextlib.suppress(Spent, ValueError, np.linalg.LinAlgError):
            PEERS[solver](read, fit.start, box)
        return [min(seen[: k * n], key=lambda pair: pair[0])[1] for k in BUDGETS]
    points: list[Reals] = []
    keywords = {"x0": fit.start, "max_evals": BUDGETS[-1] * n, "seed": seed, "dtype": "float32"}
    trislot.least_squares(read, box, **keywords, callback=lambda best: points.append(best.x))  # type: ignore[arg-type]
    return [points[k * n - 1] for k in BUDGETS]


def evaluations() -> None:
    fits = _fit_problems.nist() + _fit_problems.more_wild()
    print(f"Per cent of {len(fits)} fits solved at 10 n and 25 n evaluations; trislot in float32")
    for noise, tau, peers in ((0, 1e-5, ["SciPy"]), (0.01, 1e-3, list(PEERS))):
        for solver in ("trislot", *peers):
            solved = [
                [fit.is_solved(x, tau) for x in returned(solver, fit, 1000 + i, noise)]
                for i, fit in enumerate(fits)
            ]
            early, late = 100 * np.mean(solved, axis=0)
            print(f"  noise {noise:<5}tau {tau:<7}{solver:20}{early:4.0f}{late:4.0f}", flush=True)


def standard_errors() -> None:
    misses = []
    for i, fit in enumerate(fits := _fit_problems.nist()):
        found = trislot.least_squares(fit.residuals, fit.box(1000 + i), x0=fit.start, seed=0)
        if fit.standard_errors is not None and np.allclose(found.x, fit.solution, 1e-4, 0):
            misses.append(np.abs(found.standard_errors / fit.standard_errors - 1).max())
    print(f"NIST in float64, no restarts: {len(misses)} of {len(fits)} reach the certified point,")
    print(f"  and their standard errors are within {np.max(misses):.3%} of the certified ones")


def on_the_chip() -> None:
    readings = np.ravel(sensor_calibration.synthetic_readings())
    flag = "-DREADINGS=" + ",".join(f"{x:.8e}F" for x in readings)
    run = _m0.run(Path(__file__).parent / "c" / "calibration.c", [flag])
    count, block, *found = np.frombuffer(run.output, np.float32)
    x, errors = np.reshape(found, (2, -1))
    if not np.all(np.abs(x - sensor_calibration.TRUTH) < 4 * errors):
        raise RuntimeError(f"the calibration failed: {x} +/- {errors}")
    code, runtime = _sizes.code_size(
        _cross.ARMV6M, [*_sizes.RUN, *_sizes.PARTS["least squares"][0]]
    )
    print("A magnetometer's nine parameters from 200 readings, from C on the emulated RP2040")
    print(f"  {run.laps[0] / 125e6:.2f} s for {count:.0f} evaluations (target 0.5)")
    print(f"  {block:.0f} bytes of block and {run.stack} of stack (target 10 KB)")
    own = _sizes.of_part(_cross.ARMV6M, "least squares")
    print(f"  {own} bytes of code (target 6 KB), {code} with the run, {runtime} of float runtime")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    evaluations()
    standard_errors()
    on_the_chip()
