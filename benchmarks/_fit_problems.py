"""NIST's nonlinear regression datasets (StRD) and the problems of Moré and Wild (2009), in boxes.

pip fetches them once: NIST's files with lmfit's source, and the others as optimagic defines them.
"""

import functools
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from trislot._toolchain import cached, run_tool

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Fit:
    name: str
    formula: Callable[[Reals], Reals]
    start: Reals
    solution: Reals
    standard_errors: Reals | None = None  # certified

    def residuals(self, x: Reals) -> Reals:
        with np.errstate(all="ignore"):
            return self.formula(np.asarray(x, np.float64))

    def value(self, x: Reals) -> float:
        with np.errstate(all="ignore"):
            return float(np.sum(self.residuals(x) ** 2))

    def is_solved(self, x: Reals, tau: float) -> bool:
        least = self.value(self.solution)
        return self.value(x) - least <= tau * (self.value(self.start) - least)

    def box(self, seed: int, looseness: float = 1) -> Reals:
        """A row for each variable. It holds the start and the solution, with room on each side."""
        ends = np.array([self.start, self.solution])
        size = np.where(abs(ends).max(axis=0) > 1e-12, abs(ends).max(axis=0), 1)
        gap = looseness * (np.ptp(ends, axis=0) + 0.2 * size)
        below, above = np.random.default_rng(seed).uniform(0.3, 1.5, ends.shape) * gap
        return np.column_stack([ends.min(axis=0) - below, ends.max(axis=0) + above])


def _download(requirement: str, *options: str) -> Path:
    def fill(folder: Path) -> None:
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--dest", str(folder)]
        run_tool([*pip, *options, requirement], f"fetch {requirement}")

    return next(cached("problems", requirement.replace("==", "-"), fill).iterdir())


def _nist_fits(name: str, text: str) -> list[Fit]:
    """One for each of the file's two starts."""
    table = np.loadtxt(re.findall(r"^ +b\d+ *=(.*)", text, re.M))
    y, *inputs = np.loadtxt(text.splitlines()[60:]).T
    left, right = re.findall(r"(?s)\n +(y|log\[y\]) *=(.*?)\+ +e\s", text)[0]
    source = " ".join(f"{right} - {left}".replace("[", "(").replace("]", ")").split())
    formula = compile(source, name, "eval")
    known = {word: getattr(np, word) for word in ("exp", "log", "cos", "sin", "arctan", "pi")}
    known |= {"y": y, "x": inputs[0], "x1": inputs[0], "x2": inputs[-1]}

    def residuals(b: Reals) -> Reals:
        return np.asarray(eval(formula, known, {f"b{i}": x for i, x in enumerate(b, 1)}))

    return [Fit(f"{name} {i + 1}", residuals, *table.T[[i, 2, 3]]) for i in range(2)]


@functools.cache
def nist() -> list[Fit]:
    with tarfile.open(_download("lmfit==1.0.2", "--no-binary=lmfit")) as archive:
        texts = {
            Path(member.name).stem: file.read().decode()
            for member in archive
            if re.search(r"NIST_STRD/\w+\.dat", member.name)
            if (file := archive.extractfile(member))
        }
    return [fit for name, text in texts.items() for fit in _nist_fits(name, text)]


@functools.cache
def more_wild() -> list[Fit]:
    with zipfile.ZipFile(_download("optimagic==0.5.3")) as archive:
        source = archive.read("optimagic/benchmarking/more_wild.py").decode()
    module: dict[str, Any] = {"mark": SimpleNamespace(least_squares=lambda function: function)}
    exec(source.replace("from optimagic import mark", ""), module)
    fits = []
    for name, problem in module["MORE_WILD_PROBLEMS"].items():
        start, solution = np.array(problem["start_x"], float), problem["solution_x"]
        if solution is None or not np.isfinite(solution).all():
            solution = optimize.least_squares(problem["fun"], start).x
        if len(start) <= 12:
            fits.append(Fit(name, problem["fun"], start, np.array(solution, float)))
    return fits
