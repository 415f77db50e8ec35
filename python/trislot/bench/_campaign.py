"""A campaign: every method on every problem, several times, with each run stored as it ends."""

import hashlib
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import fmean

import numpy as np
from tqdm import tqdm

from . import _results, _suites, _workers
from ._function import UserFunction
from ._methods import Method
from ._problem import Problem
from ._recorder import Progress
from ._results import Run, Settings

_IN_FLIGHT = 2000  # Enough to feed a large cluster.


def _measured(method: Method, make: Callable[[], Problem], budget: int, seed: int) -> Progress:
    """A run's progress, by the truth at the points that it returns."""
    problem = make()
    assert problem.truth and problem.x0 is not None and problem.optimum is not None
    counts = [each * len(problem.bounds) for each in _results.measured_budgets(budget)]
    points = [problem.x0, *method.returned(make, counts, seed)]
    values = np.nan_to_num([problem.truth(x) for x in points], nan=math.inf, posinf=math.inf)
    curve = list(zip([1, *counts], values.tolist(), strict=True))
    reached = [problem.optimum + t for t in _results.TARGETS if values[-1] <= problem.optimum + t]
    hits = [next(count for count, value in curve if value <= level) for level in reached]
    return Progress(*curve[-1], hits, curve)


@dataclass(frozen=True)
class Campaign:
    settings: Settings
    methods: Sequence[str]
    problems: Sequence[str]
    runs: int
    function: UserFunction | None = None

    def run(
        self, directory: Path, *, workers: int | None = None, scheduler: str | None = None
    ) -> list[Run]:
        """Do the runs that `directory` lacks. Returns all that were asked for, in a fixed order."""
        self._check()
        with _results.appending(directory, self.settings) as (stored, store):
            done = {(run.method, run.problem, run.run): run for run in stored}
            missing = [key for key in self._keys() if key not in done]
            if missing:
                if scheduler:
                    pool = _workers.cluster(scheduler)
                else:
                    pool = _workers.local(min(workers or _workers.core_count(), len(missing)))
                with pool as executor, self._bar(len(missing)) as bar:
                    for run in self._as_finished(executor, iter(missing)):
                        store(run)
                        done[run.method, run.problem, run.run] = run
                        bar.update()
        return [done[key] for key in self._keys()]

    def run_once(self, method_name: str, problem_name: str, number: int) -> Run:
        """The outcome depends on the arguments and the settings alone, wherever this runs."""
        digest = hashlib.sha256(f"{self.settings.seed} {problem_name} {number}".encode()).digest()
        seed, problem_seed = (int.from_bytes(digest[i : i + 4]) for i in (0, 4))
        method = Method.parse(method_name)
        made: list[Problem] = []

        def make() -> Problem:
            made.append(self._problem(problem_name, problem_seed))
            return made[-1]

        problem = make()
        max_evals = self.settings.budget * len(problem.bounds)
        size = method.bytes(problem, max_evals)
        if problem.truth is None:
            progress = method.solve(problem, max_evals, self.settings.precision, seed)
        else:
            progress = _measured(method, make, self.settings.budget, seed)
        limit = made[-1].limit  # That of the run on the whole budget.
        return Run(
            method=method_name,
            problem=problem_name,
            run=number,
            dim=len(problem.bounds),
            seed=seed,
            **progress._asdict(),
            optimum=problem.optimum,
            bytes=size,
            peer=method.is_peer,
            release=method.release,
            start=None if problem.truth is None else progress.curve[0][1],
            passed=fmean(map(limit.is_passed, limit.margins)) if limit else None,
            excess=max(0.0, -min(limit.margins)) if limit else None,
        )

    def _problem(self, name: str, seed: int) -> Problem:
        if self.function:
            return self.function.problem()
        return _suites.problem(self.settings.suite, name, self.settings.dim, seed=seed)

    def _check(self) -> None:
        """Refuse a bad method, option or budget before anything is written."""
        problem = self._problem(self.problems[-1], 0)
        for method in self.methods:
            Method.parse(method).bytes(problem, self.settings.budget * len(problem.bounds))

    def _keys(self) -> Iterator[tuple[str, str, int]]:
        """Run by run, so that a campaign cut short still compares like with like."""
        for number in range(1, self.runs + 1):
            for problem in self.problems:
                for method in self.methods:
                    yield method, problem, number

    def _bar(self, missing: int) -> tqdm:
        total = self.runs * len(self.methods) * len(self.problems)
        return tqdm(
            desc=self.settings.suite,
            total=total,
            initial=total - missing,
            unit="run",
            mininterval=0.1 if sys.stderr.isatty() else 30,  # Spares a log.
        )

    def _as_finished(
        self, executor: Executor, keys: Iterator[tuple[str, str, int]]
    ) -> Iterator[Run]:
        pending: set[Future[Run]] = set()
        while True:
            for key in islice(keys, _IN_FLIGHT - len(pending)):
                pending.add(executor.submit(self.run_once, *key))
            if not pending:
                return
            finished, pending = wait(pending, return_when=FIRST_COMPLETED)
            # Those that succeeded come first, so that they are kept when another has failed.
            for future in sorted(finished, key=lambda future: future.exception() is not None):
                yield future.result()
