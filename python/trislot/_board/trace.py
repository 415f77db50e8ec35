"""Checks that a board asks for the very points, and finds the very model, of the host in float32.

The board is told the host's values, so its own floating point, which may flush tiny numbers or be
double precision, plays no part.
"""

import warnings
import zlib
from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._search.optimizer import Optimizer
from .._sysid.identify import identify
from . import BoardError
from .link import SILENCE, Board

_FIT_SAMPLES = 80
# Ask and tell on the board's `optimizer`, with a checksum of each point.
_REPLAY = """
import binascii
for _i in range(len(told)):
    print(binascii.crc32(optimizer.ask()))
    optimizer.tell(told[_i])
"""


@dataclass(frozen=True)
class Trace:
    """Some steps of a run: the CRC-32 of each point asked for, and the value told."""

    points: list[int]
    values: "array[float]"


def settings(method: str, n: int, max_evals: int) -> dict[str, Any]:
    """An `Optimizer`'s arguments, the same on both sides: each number is exact in float32."""
    bounds = [(-2.5 - i, 3.25) for i in range(n)]
    return {"bounds": bounds, "method": method, "max_evals": max_evals, "seed": 7}


def record(optimizer: Optimizer, steps: int) -> Trace:
    """Step a run on the host, on Rosenbrock's function."""
    trace = Trace([], array("f"))
    for _ in range(steps):
        x = optimizer.ask()
        trace.points.append(zlib.crc32(x.tobytes()))
        trace.values.append(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))
        optimizer.tell(trace.values[-1])
    return trace


def replay(board: Board, trace: Trace) -> list[int]:
    """Step the board's variable `optimizer` with a trace's values, and return its points."""
    board.put_array("told", trace.values)
    return [int(line) for line in board.exec(_REPLAY, timeout=None, silence=SILENCE).split()]


def check(board: Board, method: str, *, n: int, steps: int) -> None:
    """Raises BoardError unless `trislot`, as the board has imported it, gives the host's trace."""
    arguments = settings(method, n, steps)
    trace = record(Optimizer(**arguments, dtype="float32"), steps)
    board.exec(f"optimizer = trislot.Optimizer(**{arguments!r})")
    points = replay(board, trace)
    if points != trace.points:
        same = [ours == theirs for ours, theirs in zip(trace.points, points, strict=False)]
        raise BoardError(
            f"{method} on {board.port} leaves the host's trace at evaluation "
            f"{[*same, False].index(False) + 1}: the module was miscompiled for this board"
        )


def check_fit(board: Board) -> None:
    """Raises BoardError unless the board's `trislot` gives the host's model of a short record."""
    u = array("h", [500 if k * k // 7 % 3 else -500 for k in range(_FIT_SAMPLES)])
    y = array("h", [0] * _FIT_SAMPLES)
    for k in range(1, _FIT_SAMPLES):
        y[k] = (u[k - 1] + 3 * y[k - 1]) // 4 + k * k * k % 11 - 5
    keywords: dict[str, Any] = {"nb": 1, "na": 1, "delay": 1, "seed": 0, "dtype": "float32"}
    with warnings.catch_warnings(action="ignore"):
        model = identify(u, y, **keywords)
    board.put_array("u", u)
    board.put_array("y", y)
    board.exec(f"model = trislot.identify(u, y, **{keywords})")
    if board.get_array("list(model.b) + list(model.a)") != array("f", [*model.b, *model.a]):
        raise BoardError(
            f"identify on {board.port} does not give the host's model: "
            "the module was miscompiled for this board"
        )
