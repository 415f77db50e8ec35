"""Counts a run's evaluations and notes its progress, in the same way for every solver."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import LowLevelCallable

from ._compiled import ffi, lib
from ._problem import Problem, Vector, low_level
from ._results import TARGETS, marks


class Progress(NamedTuple):
    """The fields of a stored `Run` that say how it went."""

    evaluations: int
    value: float
    hits: list[int]
    curve: list[tuple[int, float]]


class Recorder:
    """Give `objective` to trislot, which runs it in C if it can, and `evaluate` to a peer."""

    def __init__(self, problem: Problem, max_evals: int) -> None:
        counts = marks(max_evals)
        targets = [] if problem.optimum is None else [problem.optimum + t for t in TARGETS]
        self._state = state = ffi.new("bench_recorder *")
        self._arrays = (
            ffi.new("long long[]", [*counts, 0]),
            ffi.new("double[]", len(counts)),
            ffi.new("double[]", [*targets, math.nan]),
            ffi.new("long long[]", len(TARGETS)),
        )
        state.marks, state.curve, state.targets, state.hits = self._arrays
        state.best = math.inf

        self._function: Callable[[Vector], float] = problem
        self.objective: LowLevelCallable | Callable[[Vector], float] = self.evaluate
        if isinstance(problem.objective, LowLevelCallable):
            state.objective = problem.objective.function
            state.data = problem.objective.user_data
            self.objective = low_level("bench_evaluate_and_record", state, (self._arrays, problem))
        else:
            self._function = problem.objective

    def evaluate(self, x: Vector) -> float:
        value = float(self._function(np.asarray(x, dtype=np.float64)))
        lib.bench_record(self._state, value)
        return value

    def progress(self) -> Progress:
        state = self._state
        samples = [(state.marks[i], state.curve[i]) for i in range(state.marks_passed)]
        curve: list[tuple[int, float]] = []
        for evaluations, best in [*samples, (state.evaluations, state.best)]:
            if best < (curve[-1][1] if curve else math.inf):
                curve.append((evaluations, best))
        return Progress(
            state.evaluations, state.best, list(state.hits[0 : state.targets_reached]), curve
        )
