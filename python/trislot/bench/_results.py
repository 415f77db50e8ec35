"""A campaign's stored results: DIR/runs.jsonl, a header line and then a line for each run.

Every later release must read format 1. A new field needs a default; readers skip unknown ones.
"""

import json
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout

FILE_NAME = "runs.jsonl"
FORMAT = "trislot-bench"
VERSION = 1

# The errors that a run is asked to reach: 51 of them, log-spaced from 1e2 down to 1e-8.
TARGETS = tuple(10 ** ((10 - k) / 5) for k in range(51))

T = TypeVar("T")


def marks(max_evals: int) -> list[int]:
    """The evaluation counts at which a run's curve is sampled: ten a decade, and the last."""
    steps = range(math.ceil(10 * math.log10(max_evals)))
    return sorted({round(10 ** (k / 10)) for k in steps} | {max_evals})


def measured_budgets(budget: int) -> list[int]:
    """The evaluations per variable at which a measured problem is scored."""
    return [each for each in (10, 25, 100) if each < budget] + [budget]


@dataclass(frozen=True)
class Settings:
    """What all runs of a campaign share. Methods, problems and runs may be added later.

    It is the first line of runs.jsonl, a JSON object that also has "format": "trislot-bench" and
    "version": 1.

    Attributes:
        suite: The suite's name, or that of the user's function.
        dim: The number of variables, or None where each problem has its own.
        budget: The evaluations for each variable.
        seed: With the problem and the run's number, it fixes each run's seed.
        precision: A run stops at this error.
        function: A digest of the user's function, its bounds and its optimum.
    """

    suite: str
    dim: int | None
    budget: int
    seed: int = 0
    precision: float = TARGETS[-1]
    function: str | None = None


@dataclass(frozen=True)
class Run:
    """Each other line of runs.jsonl. A last line with no line end was cut short, and is dropped.

    Attributes:
        method, problem, run: What was run. `run` counts from 1.
        dim, seed, evaluations: The variables, the solver's seed and the evaluations spent.
        value: The best value seen, or Infinity if none was finite.
        optimum: The least possible value, if it is known.
        bytes: trislot's block, or the least that a peer's working arrays take.
        peer: Whether the solver is another package's.
        hits: The evaluation at which each of the 51 targets was reached, as far as they were.
        curve: Pairs of evaluations and the best value by then, up to ten a decade.
        release: The version of the package that searched.
        start: On rigs and fits, the true value at the first guess. `value` and `curve` are then the
            true values at the points returned.
        passed: On fenced rigs, the share of trials that passed the limit by over twice its noise.
        excess: The most by which one passed it, as a share of the first guess's margin.
    """

    method: str
    problem: str
    run: int
    dim: int
    seed: int
    evaluations: int
    value: float
    optimum: float | None
    bytes: int
    peer: bool
    hits: list[int]
    curve: list[tuple[int, float]]
    release: str
    start: float | None = None
    passed: float | None = None
    excess: float | None = None

    def is_solved(self, budget: int, tau: float) -> bool:
        """Moré and Wild's (2009) test, of a measured run with so many evaluations per variable."""
        assert self.start is not None and self.optimum is not None
        value = dict(self.curve).get(budget * self.dim, math.inf)
        return value - self.optimum <= tau * (self.start - self.optimum)


def read(directory: Path) -> tuple[Settings, list[Run]]:
    """The settings and the finished runs, in the file's order."""
    path = directory / FILE_NAME
    if not path.is_file():
        raise ValueError(f"{directory} holds no {FILE_NAME}; make one with `trislot bench run`")
    return _parse(path, path.read_bytes())


@contextmanager
def appending(
    directory: Path, settings: Settings
) -> Iterator[tuple[list[Run], Callable[[Run], None]]]:
    """Open or start a campaign. Yields its runs, and a function that stores one more."""
    directory.mkdir(parents=True, exist_ok=True)
    path = directory / FILE_NAME
    header = _line({"format": FORMAT, "version": VERSION, **asdict(settings)})
    try:
        lock = FileLock(directory / ".lock").acquire(blocking=False)
    except Timeout:
        raise ValueError(f"another campaign is writing to {directory}; wait for it") from None
    with lock, path.open("a+b") as file:

        def write(line: bytes) -> None:
            file.write(line)
            file.flush()
            os.fsync(file.fileno())

        file.seek(0)
        content = file.read()
        if header.startswith(content):
            write(header[len(content) :])
            content = header
        stored, runs = _parse(path, content)
        for name, value in asdict(stored).items():
            if value != getattr(settings, name):
                detail = "" if name == "function" else f" ({value})"
                raise ValueError(
                    f"{directory} holds a campaign with another {name}{detail}; "
                    "repeat its settings to resume it, or choose another --out"
                )
        file.truncate(content.rfind(b"\n") + 1)
        yield runs, lambda run: write(_line(asdict(run)))


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def _parse(path: Path, content: bytes) -> tuple[Settings, list[Run]]:
    *lines, _cut_short = content.split(b"\n")
    try:
        header = json.loads(lines[0])
        if header["format"] != FORMAT:
            raise ValueError
        version = int(header["version"])
        settings = _build(Settings, header)
    except (ValueError, LookupError, TypeError):
        raise ValueError(f"{path} is not a file of trislot campaign results") from None
    if version > VERSION:
        raise ValueError(f"{path} has format {version}, newer than {VERSION}; upgrade trislot")

    runs = {}
    for number, line in enumerate(lines[1:], start=2):
        try:
            run = _run(json.loads(line))
        except (ValueError, LookupError, TypeError, OverflowError):
            raise ValueError(
                f"line {number} of {path} is damaged; delete it, and a resume repeats that run"
            ) from None
        runs[run.method, run.problem, run.run] = run
    return settings, list(runs.values())


def _run(record: dict[str, Any]) -> Run:
    for field in fields(Run):
        if field.type in (str, int, float, bool):
            record[field.name] = field.type(record[field.name])
        elif field.type == float | None and record.get(field.name) is not None:
            record[field.name] = float(record[field.name])
    record["hits"] = [int(hit) for hit in record["hits"]]
    record["curve"] = [(int(count), float(value)) for count, value in record["curve"]]
    if record.get("start") is not None and record["optimum"] is None:
        raise ValueError
    return _build(Run, record)


def _build(kind: type[T], record: dict[str, Any]) -> T:
    known = kind.__annotations__
    return kind(**{name: value for name, value in record.items() if name in known})
