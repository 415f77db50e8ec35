"""`identify` on simulated experiments as they are measured: errors, warnings and intervals."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator, default_rng

import _experiments
import _plants
import trislot
from _experiments import Experiment

SEEDS, COVERAGE_SEEDS = 30, 200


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
    warned = sum(any("feedback" in text for text in identify(each).warnings) for each in steady)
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


if __name__ == "__main__":
    warnings.simplefilter("ignore", trislot.IdentificationWarning)
    step_errors()
    process_model()
    warning_rates()
    coverage()
