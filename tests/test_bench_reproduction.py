"""The rule by which `make reproduce` judges a row, and the page that it writes."""

import csv
import importlib
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from trislot.bench._methods import Method
from trislot.bench._suites import problem, problem_names

ROOT = Path(__file__).parent.parent


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return lambda name: importlib.import_module(f"benchmarks.reproduction.{name}")


def sample(mean, deviation, runs):
    return list(mean + deviation * stats.zscore(np.arange(runs), ddof=1))


# With 30 runs a side and deviations of 1, the 1% level lies at 2.663 sqrt(2 / 30) = 0.688.
@pytest.mark.parametrize(
    ("ours", "mean", "deviation", "floor", "expected"),
    [
        (sample(10.68, 1, 30), "10.000", "1", 1e-8, "matches"),
        (sample(10.70, 1, 30), "10.000", "1", 1e-8, "worse"),
        (sample(9.30, 1, 30), "10.000", "1", 1e-8, "better"),
        (sample(10.70, 1, 30), "10.000", "", 1e-8, "worse"),
        (sample(20.04, 1e-6, 30), "2.00e+01", "1e-6", 1e-8, "matches"),
        (sample(20.06, 1e-6, 30), "2.00e+01", "1e-6", 1e-8, "worse"),
        (sample(1e-3, 1e-6, 30), "0.00e+00", "0", 1e-8, "worse"),
        (sample(9e-9, 1e-12, 30), "1.60e-23", "3e-23", 1e-8, "matches"),
        (sample(3.1e-9, 2.5e-9, 25), "4.64e-13", "", 1e-14, "worse"),
        ([0.0] * 10 + [1e-9] * 14 + [1e-5], "0.00e+00", "", 1e-14, "worse"),
        ([0.0] * 24 + [1e-5], "0.00e+00", "", 1e-14, "matches"),
        ([7e-8], "5.12e-13", "6.32e-13", 1e-11, "worse"),
        (sample(5.4, 8.8, 30), "4.55e-01", "", 1e-14, "worse"),
        (sample(-40, 1, 30), "-4.346e+01", "1", None, "worse"),
        ([12.7], "10.000", "1", 1e-8, "matches"),
        ([12.9], "10.000", "1", 1e-8, "worse"),
        ([3.0, 3.0], "2.00", "", 1e-8, "worse"),
        ([1.0, math.inf], "10.000", "1", 1e-8, "worse"),
    ],
)
def test_verdicts(load, ours, mean, deviation, floor, expected):
    published = load("published")
    figure = published.Figure(mean, deviation)
    assert published.verdict(ours, figure, 30, floor=floor) == expected


@pytest.mark.parametrize(("mean", "expected"), [(15.0, "matches"), (15.1, "worse")])
def test_a_single_published_run_is_judged_by_our_spread(load, mean, expected):
    """With five runs of deviation 1, the 1% level lies at 4.604 sqrt(1 + 1 / 5) = 5.04."""
    published = load("published")
    figure = published.Figure("10.000", "")
    assert published.verdict(sample(mean, 1, 5), figure, 1, floor=None) == expected


def test_every_study_can_run(load):
    for study in load("studies").STUDIES:
        suite, dim = study.settings.suite, study.settings.dim
        for column in study.methods:
            names = problem_names(suite, list(load("published").column(study.table, column)))
            method = Method.parse(study.method(column))
            assert method.bytes(problem(suite, names[-1], dim), 100_000) > 0


def test_the_page_counts_the_appendixs_rows_of_every_study(load):
    with (ROOT / "docs/appendix/reproduction.csv").open(encoding="utf-8") as file:
        rows = [load("outcomes").Row(**row) for row in csv.DictReader(file)]
    measured = []
    for study in load("studies").STUDIES:
        methods = set(map(study.method, study.methods))
        own = [row for row in rows if row.table == study.table and row.method in methods]
        assert {row.method for row in own} == methods
        measured.append((study, own))
    page = (ROOT / "docs/reproduction.md").read_text(encoding="utf-8")
    assert load("__main__").counts(measured) in page


def test_a_small_study_is_run_judged_and_written_to_its_page(load, tmp_path):
    command = load("__main__")
    page = tmp_path / "page.md"
    page.write_text("Before\n<!-- counts -->\nold\n<!-- end -->\nAfter\n")
    study = replace(command.STUDIES[0], runs=3, sample="f1 f13")
    rows = load("outcomes").measure(study, tmp_path, workers=1)
    command.write(page, command.counts([(study, rows)]), rows)
    assert page.read_text().startswith("Before\n<!-- counts -->\n| Paper |")
    assert page.read_text().endswith("| 3SOME | All | 1e-11 | 2 | 0 | 0 |\n<!-- end -->\nAfter\n")
    appendix = (tmp_path / "appendix/page.csv").read_text(encoding="utf-8")
    assert "\n3SOME 1,f13,3some,-1.000e+02 ± 1.17e-12,-1.000e+02 ± " in appendix
