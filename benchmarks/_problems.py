"""The Python side of firmware/harness/problems.h."""

import struct
from typing import NamedTuple

from _cross import CORE

METHODS = sorted(path.stem for path in (CORE / "src" / "methods").glob("*.c"))
OBJECTIVES = ("sphere", "rosenbrock", "ripples", "holes", "readings")
FLAGS = ("-DEACH_METHOD=" + " ".join(f"METHOD(trislot_{name})" for name in METHODS),)

# Every method with its defaults, and `auto` under the caps that change what it is made of.
SETTINGS = [*((name, 0) for name in METHODS), ("auto", 1280), ("auto", 400)]


def label(method: str, memory: int) -> str:
    """The name of a setting, for tables and test reports."""
    return f"{method}, memory={memory}" if memory else method


class Problem(NamedTuple):
    """One search."""

    method: str
    objective: str
    n: int
    max_evals: int
    seed: int = 1
    memory: int = 0
    remeasure: bool = False
    whole: bool = False  # every third variable

    def words(self) -> tuple[int, ...]:
        """The fields of the C structure."""
        return (METHODS.index(self.method), OBJECTIVES.index(self.objective), *map(int, self[2:]))

    def pack(self) -> bytes:
        """The C structure, for a program's standard input."""
        return struct.pack("<8I", *self.words())
