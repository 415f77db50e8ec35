"""A campaign's runs, and the tables of them that the page, the CSV files and the terminal show."""

import math
import re
from collections.abc import Iterable
from itertools import groupby, product
from typing import Any

import pandas as pd

from . import _statistics
from ._results import TARGETS, Run, Settings, measured_budgets

TAUS = (0.1, 0.01, 0.001)


class Summary:
    """Nothing here depends on the order of the runs. Methods are listed best first."""

    def __init__(self, settings: Settings, runs: Iterable[Run]) -> None:
        self.settings = settings
        self.runs = sorted(runs, key=lambda run: (_natural(run.problem), run.method, run.run))
        grouped = groupby(self.runs, lambda run: (run.problem, run.method))
        self.cells = {key: list(cell) for key, cell in grouped}
        self.has_optimum = {run.problem: run.optimum is not None for run in self.runs}
        self.problems = list(self.has_optimum)
        self.frame = pd.DataFrame(map(vars, self.runs))
        self.frame["targets reached"] = self.frame.hits.map(len)
        self._by_method = self.frame.groupby("method")
        self.bytes, self.is_peer = self._by_method.bytes.max(), self._by_method.peer.first()

        # Methods are compared only on the problems that all of them have run.
        means = {key: _statistics.mean_and_deviation(self.errors(*key))[0] for key in self.cells}
        self.means = pd.Series(means).unstack().dropna()
        self.scored = [problem for problem in self.means.index if self.has_optimum[problem]]
        self.ranks = self.means.rank(axis=1).mean()
        self.scores = self._averaged(self.frame["targets reached"] / len(TARGETS))
        self.methods = list(
            (-self.scores if self.scored else self.ranks).sort_values(kind="stable").index
        )
        self.is_measured = bool(self.scored) and all(run.start is not None for run in self.runs)

    def errors(self, problem: str, method: str) -> list[float]:
        """Runs stop at the campaign's precision, so all errors below it count as equal to it.

        Where the optimum is not known, these are the values themselves.
        """
        floor = self.settings.precision if self.has_optimum[problem] else -math.inf
        return [max(run.value - (run.optimum or 0), floor) for run in self.cells[problem, method]]

    def _averaged(self, figures: Any) -> pd.Series:
        """Each method's mean of a figure: over its runs, and then over the scored problems."""
        table = self.frame.assign(figure=figures).groupby(["problem", "method"]).figure.mean()
        return table.unstack().loc[self.scored].mean()

    def ranking(self) -> pd.DataFrame:
        columns = {
            "score": self.scores,
            "mean rank": self.ranks,
            "bytes": self.bytes,
            "runs": self._by_method.size(),
            "package": self._by_method.release.agg(lambda names: ", ".join(sorted(set(names)))),
        }
        return pd.DataFrame(columns).loc[self.methods].reset_index(names="method")

    def solved(self) -> pd.DataFrame:
        """Of a measured suite: the per cent solved at each tolerance, for each budget."""
        budgets = measured_budgets(self.settings.budget)
        table = pd.DataFrame(index=self.methods)
        for tau in TAUS:
            shares = [self._averaged([run.is_solved(b, tau) for run in self.runs]) for b in budgets]
            cells = (100 * pd.concat(shares, axis=1)).map("{:3.0f}".format)
            table[f"tau = {tau:g}"] = cells.agg(" / ".join, axis=1)
        if self.frame.passed.notna().any():
            passed = 100 * self._averaged(self.frame.passed)
            far_past = 100 * self._averaged(self.frame.excess > 0.25)
            table["% of trials past the limit"] = passed.map("{:.2f}".format)
            table["% of runs past it by a quarter of the margin"] = far_past.map("{:.0f}".format)
        return table.reset_index(names="% solved at " + " / ".join(f"{b} n" for b in budgets))

    def by_problem(self, reference: str) -> pd.DataFrame:
        """Each method's errors on each problem, with the rank-sum test against the reference."""
        words = {"+": "better", "=": "equal", "-": "worse"}
        rows = []
        for problem, method in product(self.problems, self.methods):
            if (problem, method) in self.cells:
                errors, sign, p = self.errors(problem, method), "", math.nan
                if method != reference and (problem, reference) in self.cells:
                    sign, p = _statistics.rank_sum(self.errors(problem, reference), errors)
                test = (reference, words[sign], p) if sign else ("", "", p)
                rows.append(
                    [problem, method, len(errors), *_statistics.mean_and_deviation(errors), *test]
                )
        columns = [
            "problem",
            "method",
            "runs",
            "mean",
            "deviation",
            "reference",
            "reference is",
            "p",
        ]
        return pd.DataFrame(rows, columns=columns)

    def every_run(self) -> pd.DataFrame:
        columns = ["problem", "method", "run", "dim", "seed", "evaluations", "value", "optimum"]
        return self.frame[[*columns, "targets reached", "bytes"]]


def show(number: float) -> str:
    return f"{number:.3f}" if number == 0 or 0.001 <= abs(number) < 1000 else f"{number:.2e}"


def as_text(table: pd.DataFrame) -> str:
    """With the first column set to the left."""
    table = table.set_index(table.columns[0]).rename_axis(index=None, columns=table.columns[0])
    return str(table.to_string(float_format=show, na_rep=""))


def _natural(name: str) -> list[str]:
    """Sorts f2 before f10."""
    return [part.zfill(9) for part in re.split(r"([0-9]+)", name)]
