"""Code, stack, heap and time of `identify`, `tune` and the whole job, on the emulated RP2040.

Give it text files with a column for the input and one for the output to add measured records.
"""

import sys
from statistics import median

import numpy as np

import _job
from trislot._board.link import Board

_HERTZ = 125e6
_HEAP_STEP = 1000  # bytes


def least_free_heap(board: Board) -> int:
    too_little, enough = _job.FREE_HEAP_BUDGET // 2, 3 * _job.FREE_HEAP_BUDGET // 2
    while enough - too_little > _HEAP_STEP:
        free = (too_little + enough) // 2
        too_little, enough = (too_little, free) if _job.runs_in(board, free) else (free, enough)
    return enough


def main(files: list[str]) -> None:
    records = _job.records() | {name: tuple(np.loadtxt(name)[: _job.SAMPLES].T) for name in files}
    runs = [_job.calls(*record) for record in records.values()]
    print(
        f"{len(runs)} records of up to {_job.SAMPLES} samples; median and worst where two are given"
    )
    print("| | Code | Stack | Held by `preload` | Seconds | Longest call, ms |")
    print("|---|--:|--:|--:|--:|--:|")
    with _job.board() as board:
        for part in _job.BUDGETS:
            seconds = [run[part].cycles / _HERTZ for run in runs]
            longest = [1000 * run[part].longest / _HERTZ for run in runs]
            print(
                f"| {part} | {_job.code(part):,} | {max(run[part].stack for run in runs):,} "
                f"| {_job.held_by_preload(board, part):,} "
                f"| {median(seconds):.1f}, {max(seconds):.1f} "
                f"| {median(longest):.1f}, {max(longest):.1f} |",
                flush=True,
            )
        print(f"Without preload the whole job runs in {least_free_heap(board):,} bytes of heap")


if __name__ == "__main__":
    main(sys.argv[1:])
