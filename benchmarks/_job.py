"""What `identify`, `tune` and the whole job take on the emulated RP2040, and CI's budgets for it.

A budget rises only in a commit of its own, which gives the reason.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

import _experiments
import _m0
import _plants
import _sizes
from _cross import ARMV6M
from _plants import Reals
from trislot._board.install import ensure_installed
from trislot._board.link import Board, RemoteError, connect


class Budget(NamedTuple):
    """In bytes."""

    code: int  # from C, with the float runtime
    stack: int  # from C
    heap: int  # that `preload` holds, from MicroPython


BUDGETS = {
    "identify": Budget(code=32_500, stack=896, heap=74_000),
    "tune": Budget(code=17_000, stack=896, heap=48_000),
    "the whole job": Budget(code=48_500, stack=896, heap=96_000),
}
FREE_HEAP_BUDGET = 88_000  # in which the whole job runs without `preload`
LONGEST_CALL_BUDGET = 1_250_000  # cycles, which are 10 ms
SAMPLES = 500

_IDENTIFY = ("trislot_iir_start", "trislot_iir_step", "trislot_iir_result")
_TUNE = ("trislot_tune_model_start", "trislot_tune_model_step")
_CONTROL = ("trislot_pid_start", "trislot_pid_update")
_EXCITE = ("trislot_excitation_start", "trislot_excitation_next")
_ENTRIES = {
    "identify": _IDENTIFY,
    "tune": _TUNE + _CONTROL,
    "the whole job": _EXCITE + _IDENTIFY + _TUNE + _CONTROL,
}
_PARTS = {"the whole job": ("excitation", "identify", "tune")}
_PROGRAM = Path(__file__).parent / "c" / "job.c"
_SCRIPT = f"""
import trislot
from array import array
u, y = array("f", range({SAMPLES})), array("f", range({SAMPLES}))
level = 0
for k, drive in enumerate(trislot.excitation("prbs", samples={SAMPLES}, hold=5, low=0, high=1)):
    u[k], y[k] = drive, level + (k * k * k % 11 - 5) / 999
    level += 0.1 * (u[k - 2] * (k > 1) - level)
model = trislot.identify(u, y, seed=0)
gains = trislot.tune(model, kind="pid")
"""


class Calls(NamedTuple):
    """The C calls of one phase."""

    cycles: int
    longest: int
    stack: int


def records() -> dict[str, tuple[Reals, Reals]]:
    """Simulated ones, from easy to hard."""
    rng = np.random.default_rng(0)
    made: dict[str, _plants.Record | _experiments.Experiment] = {
        "two lags, with drift": _experiments.drifting(rng),
        "a PI loop": _experiments.under_feedback(rng, 1),
        "coloured noise": _experiments.coloured_noise(rng),
        "one step": _experiments.process_step(rng),
        "a second-order filter": _plants.butterworth(rng, 2),
        "a fourth-order filter": _plants.butterworth(rng, 4),
        "two resonances": _plants.resonant(rng, 4),
        "three resonances": _plants.resonant(rng, 6),
        "slow lags": _plants.slow(rng, 3),
    }
    return {name: (record.u[:SAMPLES], record.y[:SAMPLES]) for name, record in made.items()}


def code(part: str) -> int:
    return sum(_sizes.code_size(ARMV6M, _ENTRIES[part]))


def calls(u: Reals, y: Reals) -> dict[str, Calls]:
    """Of the default fit in slices of 16 samples, and of tuning a PID for its model."""
    arrays = {"U": u, "Y": y}
    flags = [f"-D{name}={','.join(f'{x:.8e}F' for x in array)}" for name, array in arrays.items()]
    run = _m0.run(_PROGRAM, flags)
    fitting = int.from_bytes(run.output, "little")
    phases = {
        "identify": slice(fitting),
        "tune": slice(fitting, None),
        "the whole job": slice(None),
    }
    return {
        name: Calls(sum(run.laps[laps]), max(run.laps[laps]), max(run.stacks[laps]))
        for name, laps in phases.items()
    }


@contextmanager
def board() -> Iterator[Board]:
    with connect("sim") as emulated:
        ensure_installed(emulated)
        yield emulated


def held_by_preload(board: Board, part: str) -> int:
    board.soft_reset()
    board.exec("import gc; gc.collect(); before = gc.mem_alloc()")
    board.exec(f"import trislot; trislot.preload(*{_PARTS.get(part, (part,))}, samples={SAMPLES})")
    return int(board.eval("gc.collect() or gc.mem_alloc() - before"))


def runs_in(board: Board, free: int) -> bool:
    """Whether the whole job runs in so much heap without `preload`, with its record."""
    board.soft_reset()
    board.exec(f"import gc; gc.collect(); ballast = bytearray(gc.mem_free() - {free})")
    try:
        board.exec(_SCRIPT, timeout=None)
    except RemoteError as error:
        if not error.last_line.startswith("MemoryError"):
            raise
        return False
    return bool(board.eval("1 < gains.ms < 1.61"))
