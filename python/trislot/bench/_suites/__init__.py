"""The suites, by name.

task = problem("cec2005", "f9", 30)
error = trislot.minimize(task.objective, task.bounds).fun - task.optimum
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from .._problem import Problem
from . import _applications, _cec2005, _fits, _large_scale, _packaged, _rigs, _threesome

MAX_DIMENSION = 10_000
DEFAULT_BUDGET = 2000  # Evaluations per variable.


@dataclass(frozen=True)
class Suite:
    count: int
    build: Callable[[int, int, int], Problem]  # From the number, the dimension and a seed.
    dimensions: Sequence[int]  # Empty where each problem has its own.
    instances: Sequence[int] = ()  # The default ones. An instance takes the place of the seed.
    budget: int = DEFAULT_BUDGET


SUITES = {
    "3some": Suite(30, _threesome.build, ()),
    "3some-scrambled": Suite(30, partial(_threesome.build, scrambled=True), ()),
    "bbob": Suite(24, _packaged.bbob, range(2, 1001), instances=(1, 2, 3)),
    "cec2005": Suite(25, _cec2005.build, _cec2005.DIMENSIONS),
    "cec2008": Suite(7, _large_scale.cec2008, range(2, MAX_DIMENSION + 1)),
    "cec2010": Suite(20, _large_scale.cec2010, range(100, MAX_DIMENSION + 1, 100)),
    "cec2013": Suite(28, _packaged.cec2013, _packaged.CEC2013_DIMENSIONS),
    "drifting-rigs": Suite(len(_rigs.RIGS), _rigs.build_drifting, (), budget=_rigs.SESSION),
    "fenced-rigs": Suite(len(_rigs.RIGS), _rigs.build_fenced, (), budget=_rigs.SESSION),
    "fits": Suite(len(_fits.FITS), _fits.clean, (), budget=100),
    "iir": Suite(1, _applications.iir, ()),
    "lennard-jones": Suite(1, _applications.lennard_jones, range(6, 3001, 3)),
    "noisy-fits": Suite(len(_fits.FITS), _fits.noisy, (), budget=100),
    "rigs": Suite(len(_rigs.RIGS), _rigs.build, (), budget=100),
    "soco": Suite(19, _large_scale.soco, range(8, MAX_DIMENSION + 1)),
}


def problem(suite: str, name: str, dim: int | None = None, *, seed: int = 0) -> Problem:
    """The problem `name`, such as "f9", or "f9i2" in bbob. `seed` drives noise and scrambling."""
    _check_dimension(suite, dim)
    if problem_names(suite, [name]) != [name]:
        raise ValueError(f"{name!r} is not one problem of {suite}; write it like f1i1")
    number, _, instance = name.removeprefix("f").partition("i")
    return SUITES[suite].build(int(number), dim or 0, int(instance) if instance else seed)


def problem_names(suite: str, patterns: Sequence[str] = ()) -> list[str]:
    """The names that the patterns select, or all. In bbob, "f7" and "i4" each select several."""
    entry = _suite(suite)
    names = []
    for pattern in patterns or [""]:
        match = re.fullmatch(r"(?:f([1-9][0-9]?))?(?:i([1-9][0-9]{0,5}))?", pattern.lower())
        if not match or int(match[1] or 1) > entry.count or (match[2] and not entry.instances):
            known = "f1" if entry.count == 1 else f"f1 to f{entry.count}"
            raise ValueError(f"{suite} has no problem {pattern!r}; it has {known}")
        numbers = [int(match[1])] if match[1] else range(1, entry.count + 1)
        suffixes = [f"i{i}" for i in ([match[2]] if match[2] else entry.instances)] or [""]
        names += [f"f{number}{suffix}" for number in numbers for suffix in suffixes]
    return list(dict.fromkeys(names))


def select(suite: str, dim: int | None, patterns: Sequence[str]) -> tuple[int | None, list[str]]:
    """A campaign's dimension and problems. Among problems of fixed sizes, `dim` picks."""
    names = problem_names(suite, patterns)
    if SUITES[suite].dimensions or dim is None:
        return dim, names
    sizes = {name: len(problem(suite, name).bounds) for name in names}
    if dim not in sizes.values():
        known = ", ".join(map(str, sorted(set(sizes.values()))))
        raise ValueError(f"these problems of {suite} have {known} variables; leave out --dim")
    return None, [name for name in names if sizes[name] == dim]


def _check_dimension(suite: str, dim: int | None) -> None:
    allowed = _suite(suite).dimensions
    if not allowed:
        if dim is not None:
            raise ValueError(f"{suite} sets its own dimensions; leave out --dim")
    elif dim is None or dim not in allowed:
        shown = [*allowed[:2], "...", allowed[-1]] if isinstance(allowed, range) else allowed
        raise ValueError(f"{suite} needs --dim to be one of {', '.join(map(str, shown))}")


def _suite(name: str) -> Suite:
    if name not in SUITES:
        raise ValueError(f"unknown suite {name!r}; choose from {', '.join(SUITES)}")
    return SUITES[name]
