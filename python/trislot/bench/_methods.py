"""Methods as a campaign names them: "spam", "auto:memory=4096:dtype=float32" or a peer."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from .. import Optimizer, minimize
from .._extras import require
from ._peers import PEERS, Task
from ._problem import Problem, Vector
from ._recorder import Progress, Recorder

# These go to `minimize` itself, the rest to its `options`.
_KEYWORDS = ("memory", "dtype", "noise", "tol", "max_step", "keep_feasible")
_DISTRIBUTIONS = {"pybobyqa": "Py-BOBYQA"}


@dataclass(frozen=True)
class Method:
    name: str
    keywords: dict[str, Any]

    @classmethod
    def parse(cls, text: str) -> "Method":
        name, *pairs = text.split(":")
        name = name.lower()
        if pairs and name in PEERS:
            raise ValueError(f"the peer {name} takes no options")
        options = {}
        for pair in pairs:
            key, equals, value = pair.partition("=")
            if not equals or key in options:
                raise ValueError(f"write each option of {text!r} once, as in auto:memory=4096")
            options[key] = _value(value)
        keywords = {key: options.pop(key) for key in _KEYWORDS if key in options}
        return cls(name, {**keywords, "options": options})

    @property
    def is_peer(self) -> bool:
        return self.name in PEERS

    @property
    def release(self) -> str:
        package = PEERS[self.name].package if self.is_peer else "trislot"
        try:
            return f"{package} {version(_DISTRIBUTIONS.get(package, package))}"
        except PackageNotFoundError:
            return package  # It runs from a source tree.

    def bytes(self, problem: Problem, max_evals: int) -> int:
        """The memory that a run takes. Raises if the method cannot run on this problem."""
        if self.is_peer and problem.limit:
            raise ValueError(f"the peer {self.name} is given no constraints; choose another suite")
        if self.is_peer:
            require(PEERS[self.name].package, "bench")
            return 8 * PEERS[self.name].reals(len(problem.bounds))
        try:
            return Optimizer(problem.bounds, max_evals=max_evals, **self._for(problem)).nbytes
        except (TypeError, ValueError) as error:
            peers = f"; the peers are {', '.join(PEERS)}" if str(error).startswith("method") else ""
            raise ValueError(f"{error}{peers}") from None

    def solve(self, problem: Problem, max_evals: int, precision: float, seed: int) -> Progress:
        recorder = Recorder(problem, max_evals)
        target = None if problem.optimum is None else problem.optimum + precision
        if self.is_peer:
            PEERS[self.name].run(Task(recorder.evaluate, problem, max_evals, target, seed))
            return recorder.progress()
        if self.keywords.get("dtype") == "float32":
            target = None  # Rounded to float32, a value can meet a target that it really misses.
        keywords = {"max_evals": max_evals, "target": target, "seed": seed, **self._for(problem)}
        minimize(recorder.objective, problem.bounds, **keywords)
        return recorder.progress()

    def returned(self, make: Callable[[], Problem], budgets: list[int], seed: int) -> list[Vector]:
        """The point returned on each of these rising budgets.

        trislot plans for its budget, so it runs once for each. A peer's one run serves for all.
        """
        if self.is_peer:
            problem = make()
            task = Task(problem, problem, budgets[-1], None, seed)
            PEERS[self.name].run(task)
            return [[*task.history, task.returned][budget] for budget in budgets]
        points = []
        for budget in budgets:
            problem = make()
            keywords = {"max_evals": budget, "seed": seed, **self._for(problem)}
            points.append(minimize(problem, problem.bounds, **keywords).x.astype(float))
        return points

    def _for(self, problem: Problem) -> dict[str, Any]:
        """`minimize`'s keywords. Here `max_step` is a share of the width, as boxes differ."""
        keywords = {
            "method": self.name,
            "x0": problem.x0,
            "constraints": problem.limit,
            **self.keywords,
        }
        if isinstance(share := keywords.get("max_step"), int | float):
            keywords["max_step"] = share * np.ptp(problem.bounds, axis=1)
        return keywords


def _value(text: str) -> Any:
    """A number, true or false where the text spells one, else the text."""
    for parse in (json.loads, float):
        with suppress(ValueError):
            return parse(text.lower())
    return text
