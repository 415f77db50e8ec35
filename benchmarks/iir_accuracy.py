"""`identify`'s accuracy on simulated records beside SciPy's, and 3SOME on the paper's IIR task."""

import subprocess
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator, default_rng

import _cross
import _experiments
import _plants
import trislot
from _experiments import Experiment
from _plants import Record

RECORDS, SEEDS, COVERAGE_SEEDS = 20, 30, 200
PAPER_TASK = Path(__file__).parents[1] / "examples" / "paper_iir.c"


def identify(experiment: Experiment, **changes: Any) -> trislot.Model:
    keywords = {"seed": 0, "dtype": "float32", **experiment.options, **changes}
    return trislot.identify(experiment.u, experiment.y, **keywords)


def draws(make: Callable[[Generator], Experiment], count: int = SEEDS) -> Iterator[Experiment]:
    return (make(default_rng(seed)) for seed in range(count))


def step_errors() -> None:
    print(f"Step response's error in per cent, median of {SEEDS}. SciPy is given the structure.")
    print(f"{'':34}  trislot  SciPy  runs that warn")
    for name, make in _experiments.EXPERIMENTS.items():
        ours, theirs, warned = [], [], 0
        for experiment in draws(make):
            path = identify(experiment).paths[0]
            ours.append(experiment.error(path.b, path.a))
            theirs.append(experiment.error(*_experiments.reference(experiment)))
            warned += bool(path.warnings)
        medians = 100 * np.median([ours, theirs], axis=1)
        print(f"{name:34}{medians[0]:9.2f}{medians[1]:7.2f}{warned:16}", flush=True)


def process_model() -> None:
    found = [identify(each).process for each in draws(_experiments.process_step)]
    errors = [(each.dead_time / 3.4 - 1, each.lags[0] / 20 - 1) for each in found if each]
    dead_time, lag = 100 * np.median(np.abs(errors), axis=0)
    print(f"One step, lags=1: the dead time is {dead_time:.1f}% off, and the lag {lag:.1f}%")


def warning_rates() -> None:
    steady = draws(lambda rng: _experiments.under_feedback(rng, 0))
    warned = sum("FEEDBACK" in identify(each).warning_codes for each in steady)
    print(f"A loop with a steady setpoint: {warned} of {SEEDS} runs warn of feedback")
    records = [make(default_rng(seed)) for make in _plants.FAMILIES.values() for seed in range(10)]
    models = (trislot.identify(each.u, each.y, seed=0, dtype="float32") for each in records)
    warned = sum(bool(model.warnings) for model in models)
    print(f"Clean open-loop records: {warned} of {len(records)} draw a warning")


def coverage() -> None:
    models = [identify(each) for each in draws(_experiments.coloured_noise, COVERAGE_SEEDS)]
    low, high = np.transpose([model.intervals["dc_gain"] for model in models])
    scatter = np.sqrt(np.mean([(model.dc_gain - 2) ** 2 for model in models]))
    print(
        f"Coloured noise: the gain's interval covers the truth in "
        f"{np.mean((low <= 2) & (high >= 2)):.1%} of {COVERAGE_SEEDS} runs, and is "
        f"{np.mean(high - low) / (2 * 1.96 * scatter):.2f} times as wide as the scatter calls for"
    )


def error_db(record: Record, seed: int, **keywords: Any) -> float:
    model = trislot.identify(record.u, record.y, seed=seed, **keywords)
    return record.error_db(model.simulate(record.u))


def row(name: str, errors: list[list[float]]) -> None:
    cells = (f"{np.median(column):9.1f} ({max(column):3.0f})" for column in np.transpose(errors))
    print(f"{name:26}{''.join(cells)}", flush=True)


def heading(*names: str) -> None:
    print(f"{'':26}" + "".join(f"{name:>15}" for name in names))


def families() -> None:
    print(f"Error against the true output in dB: median (worst) of {RECORDS} records.")
    print("Butterworth targets: within 1 dB of least_squares, and 3 dB in float32.")
    heading("least_squares", "float64", "float32", "orders chosen")
    for name, make in _plants.FAMILIES.items():
        errors = []
        for seed in range(RECORDS):
            record = make(default_rng(seed))
            errors.append(
                [
                    record.error_db(_plants.least_squares(record, from_truth=True)),
                    error_db(record, seed, **record.orders),
                    error_db(record, seed, dtype="float32", **record.orders),
                    error_db(record, seed),
                ]
            )
        row(name, errors)
    print("least_squares starts at the true plant, and takes it to be at rest.")


def spikes() -> None:
    print("\nWith 5% of the samples replaced by spikes. Target: robust 10 dB under mse.")
    losses = ("mse", "mae", "robust")
    heading(*losses)
    errors = []
    for seed in range(RECORDS):
        rng = default_rng(seed)
        record = _plants.with_spikes(_plants.butterworth(rng, 4), rng, 10)
        errors.append([error_db(record, seed, loss=loss, **record.orders) for loss in losses])
    row("Butterworth, order 4", errors)


def paper_task() -> None:
    host = _cross.HOST
    objects = [_cross.compile_source(host, PAPER_TASK), *_cross.compile_core(host, "-O2")]
    done = subprocess.run([_cross.link(host, objects)], capture_output=True, text=True, check=True)
    print(f"\n3SOME on the paper's task, float32, {done.stdout.strip()} (target 1.0e-02)")


if __name__ == "__main__":
    warnings.simplefilter("ignore", trislot.IdentificationWarning)
    step_errors()
    process_model()
    warning_rates()
    coverage()
    families()
    spikes()
    paper_task()
