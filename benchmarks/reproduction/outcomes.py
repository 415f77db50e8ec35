"""Runs a study and judges it, row by row."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

import trislot
from trislot.bench._campaign import Campaign
from trislot.bench._results import TARGETS, Run
from trislot.bench._statistics import mean_and_deviation
from trislot.bench._suites import problem

from . import published
from .published import BETTER, MATCHES, WORSE, Figure
from .studies import FLOORS, Study

# The errors at which Sun et al. count a CEC2005 function as solved.
_IMMA_ACCURACY = {"f1": 1e-6, "f2": 1e-6, "f3": 1e-6, "f6": 1e-2, "f7": 1e-2, "f9": 1e-2}
_INDEX_RUNS = 5
_SHARE_RUNS = 3
# Section 5.4 of LaTorre et al. On the other functions the two techniques collaborate.
_MOS_DOMINANT = dict.fromkeys(("f1", "f6", "f12", "f14", "f16", "f18"), "DE") | {"f8": "MTS-LS1"}


@dataclass(frozen=True)
class Row:
    """A line of the appendix. `budget` is in evaluations for each variable."""

    table: str
    problem: str
    method: str
    published: str
    ours: str
    outcome: str
    runs: int
    published_runs: int | None
    suite: str
    dim: int | None
    budget: int | None = None
    precision: float | None = None


def measure(study: Study, results: Path, workers: int | None) -> list[Row]:
    first_column = published.column(study.table, next(iter(study.methods)))
    problems = study.sample.split() or list(first_column)
    suffix = "i1" if study.settings.suite == "bbob" else ""
    campaign = Campaign(
        study.settings,
        [study.method(column) for column in study.methods],
        [name + suffix for name in problems],
        study.runs,
    )
    runs = campaign.run(results / re.sub(r"[^\w.]+", "-", study.name.lower()), workers=workers)

    judge = _by_evaluations if study.counts_evaluations else _by_error
    settings, rows = study.settings, []
    for column in study.methods:
        method = study.method(column)
        for name in problems:
            cell = [run for run in runs if (run.method, run.problem) == (method, name + suffix)]
            figure = published.column(study.table, column)[name]
            found = (study.table, name, method, str(figure), *judge(study, cell, figure))
            setup = (settings.suite, cell[0].dim, settings.budget, settings.precision)
            rows.append(Row(*found, study.runs, study.published_runs, *setup))
    return rows


def _by_error(study: Study, runs: list[Run], figure: Figure) -> tuple[str, str]:
    floor = None if runs[0].optimum is None else FLOORS[study.paper]
    precision = study.settings.precision
    reached = [run.optimum is not None and run.value <= run.optimum + precision for run in runs]
    errors = [
        0.0 if done else run.value - (run.optimum or 0)
        for run, done in zip(runs, reached, strict=True)
    ]
    mean, deviation = mean_and_deviation(errors)
    shown = f"{mean:.3e}" + ("" if math.isnan(deviation) else f" ± {deviation:.2e}")
    if precision and all(reached):
        shown = f"under {precision:g}"
    elif precision and any(reached):
        shown += f" ({sum(reached)} solved)"
    verdict = published.verdict(errors, figure, study.published_runs, floor=floor)
    return shown, verdict


def _by_evaluations(study: Study, runs: list[Run], figure: Figure) -> tuple[str, str]:
    level = int(np.argmin(np.abs(np.log(np.array(TARGETS) / _IMMA_ACCURACY[runs[0].problem]))))
    counts = [run.hits[level] if level < len(run.hits) else math.inf for run in runs]
    median = float(np.median(counts))
    ratio = median / float(figure.mean)
    shown = f"{median:.0f} ({sum(map(math.isfinite, counts))} solved)"
    return shown, WORSE if ratio > 2 else BETTER if ratio < 0.5 else MATCHES


def separability() -> list[Row]:
    """SPAM's Table 1, which fits the mean |correlation| before binning."""
    rows = []
    for name, figure in published.column("SPAM 1", "SPAM").items():
        binned, unbinned = [], []
        for seed in range(_INDEX_RUNS):
            task = problem("cec2005", name, 30, seed=seed)
            analysis = trislot.separability(task.objective, task.bounds, seed=seed)
            binned.append(analysis.index)
            unbinned.append(analysis.mean_correlation)
        verdict = published.verdict(unbinned, figure, 1, floor=None)
        word = {MATCHES: MATCHES, BETTER: "lower", WORSE: "higher"}[verdict]
        ours = f"{fmean(unbinned):.3f} ({fmean(binned):.3f} binned)"
        rows.append(
            Row(
                "SPAM 1",
                name,
                "separability",
                str(figure),
                ours,
                word,
                _INDEX_RUNS,
                1,
                "cec2005",
                30,
            )
        )
    return rows


def participation() -> list[Row]:
    """DE's mean share when a run is solved or ends, beside what the paper says of its curves."""

    def share(name: str, rules: int, seed: int) -> float:
        task = problem("soco", name, 50, seed=seed)
        options = {"authors_rules": rules}
        result = trislot.minimize(
            task.objective, task.bounds, method="mos", seed=seed, target=1e-14, options=options
        )
        return result.details["de_participation"]

    rows = []
    for rules, method in enumerate(["mos", "mos:authors_rules=1"]):
        for name in published.column("MOS 3", "MOS"):
            said = f"{_MOS_DOMINANT.get(name, 'neither')} dominates"
            ours = f"DE has {fmean(share(name, rules, seed) for seed in range(_SHARE_RUNS)):.2f}"
            rows.append(Row("MOS 5.4", name, method, said, ours, "", _SHARE_RUNS, None, "soco", 50))
    return rows
