"""A campaign's runs, grouped by method and problem."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from . import _statistics
from ._results import Run, Settings


class Summary:
    """Nothing here depends on the order of the runs. Methods are listed best first."""

    def __init__(self, settings: Settings, runs: Iterable[Run]) -> None:
        self.settings = settings
        self.runs = sorted(runs, key=lambda run: (_natural(run.problem), run.method, run.run))
        self.cells: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for run in self.runs:
            self.cells[run.method, run.problem].append(run)
        self.cells = dict(self.cells)
        self.problems = list(dict.fromkeys(run.problem for run in self.runs))
        self.methods = sorted({run.method for run in self.runs})

        # Methods are compared only on the problems that all of them have run.
        self.shared = [p for p in self.problems if all((m, p) in self.cells for m in self.methods)]
        self.scored = [p for p in self.shared if self.has_optimum(p)]
        if self.scored:
            self.methods.sort(key=self.score, reverse=True)
        elif self.shared:
            ranks = self.mean_ranks()
            self.methods.sort(key=ranks.__getitem__)

    def has_optimum(self, problem: str) -> bool:
        cells = (self.cells.get((method, problem)) for method in self.methods)
        return next(cell for cell in cells if cell)[0].optimum is not None

    def errors(self, method: str, problem: str) -> list[float]:
        """Runs stop at the campaign's precision, so all errors below it count as equal to it."""
        floor = self.settings.precision if self.has_optimum(problem) else -np.inf
        return [max(run.error, floor) for run in self.cells[method, problem]]

    def means(self, method: str) -> list[float]:
        """The mean error on each shared problem."""
        return [_statistics.mean_and_deviation(self.errors(method, p))[0] for p in self.shared]

    def mean_ranks(self) -> dict[str, float]:
        ranks = _statistics.mean_ranks(np.transpose([self.means(m) for m in self.methods]))
        return dict(zip(self.methods, ranks, strict=True))

    def score(self, method: str) -> float:
        """The share of the 51 targets reached, averaged over runs and then over problems."""
        shares = [np.mean([run.score for run in self.cells[method, p]]) for p in self.scored]
        return float(np.mean(shares))

    @property
    def is_measured(self) -> bool:
        return bool(self.scored) and all(run.start is not None for run in self.runs)

    def solved(self, method: str, budget: int, tau: float) -> float:
        """The share of measured runs that are solved, averaged as the score is."""
        cells = (self.cells[method, problem] for problem in self.scored)
        return float(np.mean([np.mean([run.is_solved(budget, tau) for run in c]) for c in cells]))

    def runs_of(self, method: str) -> list[Run]:
        return [run for run in self.runs if run.method == method]

    def bytes(self, method: str) -> int:
        return max(run.bytes for run in self.runs_of(method))

    def is_peer(self, method: str) -> bool:
        return self.runs_of(method)[0].peer


def _natural(name: str) -> list[str]:
    """Sorts f2 before f10."""
    return [part.zfill(9) for part in re.split(r"([0-9]+)", name)]
