"""MicroPython's `identify` on the emulated RP2040: its time, its longest slice and its RAM."""

from array import array
from dataclasses import replace
from statistics import median

from numpy.random import Generator, default_rng
from scipy import signal

import _plants
from _plants import Record
from trislot._board.install import ensure_installed
from trislot._board.link import Board, connect

LENGTH, RECORDS = 500, 3
TARGETS = {2: (0.4, 2.5), 4: (1, 5)}  # Seconds under white noise, with orders given and chosen.
TIMED_FIT = """
start = time.ticks_us()
fit = trislot.identify(u, y, seed=0, **orders).fit
total = time.ticks_diff(time.ticks_us(), start)
"""
SLICED_FIT = """
longest, last = 0, None
def note(percent):
    global longest, last
    now = time.ticks_us()
    if last is not None:
        longest = max(longest, time.ticks_diff(now, last))
    last = now
trislot.identify(u, y, seed=0, progress=note)
"""


def white(rng: Generator, order: int) -> Record:
    return _plants.butterworth(rng, order, LENGTH)


def drifting(rng: Generator, order: int) -> Record:
    """As measured records are: on a level, moving at the start, and with correlated noise."""
    u = _plants.random_steps(rng, LENGTH + 100, 3)
    b, a = signal.butter(order, 0.2)
    record = _plants.with_drift(_plants.record_of(b, a, u, rng, 30, skip=100), rng, 0.1)
    return replace(record, u=record.u + 5, y=record.y + 20)


def upload(board: Board, record: Record) -> None:
    board.put_array("u", array("f", record.u))
    board.put_array("y", array("f", record.y))


def seconds(board: Board, record: Record, orders: dict[str, int]) -> float:
    upload(board, record)
    board.exec(f"orders = {orders}" + TIMED_FIT, timeout=600)
    fit, microseconds = board.eval("(fit, total)")
    if fit < 80:
        raise RuntimeError(f"a fit reached only {fit}%")
    return float(microseconds / 1e6)


def main() -> None:
    with connect("sim") as board:
        ensure_installed(board)
        upload(board, white(default_rng(0), 4))
        board.exec("import gc, time, trislot\ngc.collect()\nbefore = gc.mem_alloc()")
        board.exec(
            "trislot.identify(u, y)\ngc.collect()\nloaded = gc.mem_alloc() - before", timeout=600
        )
        board.exec(SLICED_FIT, timeout=600)
        loaded, longest = board.eval("(loaded, longest)")
        print(f"The default call keeps {loaded:,} bytes of code (target 40,960).")
        print(f"Its longest slice at order 4 is {longest / 1000:.0f} ms at 125 MHz.")
        print(f"Seconds for {LENGTH} samples, as the median of {RECORDS} records")
        print("  order  noise     orders given  chosen  targets")
        for order, targets in TARGETS.items():
            for make in (white, drifting):
                records = [make(default_rng(seed), order) for seed in range(RECORDS)]
                given = median(seconds(board, each, each.orders) for each in records)
                chosen = median(seconds(board, each, {}) for each in records)
                aim = targets if make is white else ""
                print(
                    f"  {order:5}  {make.__name__:8}{given:14.2f}{chosen:8.2f}  {aim}", flush=True
                )


if __name__ == "__main__":
    main()
