"""Cycles per evaluation of MicroPython's `minimize` at n = 10, less the objective.

`python benchmarks/micropython_cycles.py [PORT]`; the default is the emulated RP2040.

The objective hands back the values that a shifted sphere gave on the host, so the search takes its
true path, and a sphere's own garbage is not charged to it. The cost of calling that objective is
measured apart and subtracted. That is from bytecode, slower than `minimize`'s call from C, so the
figure with the objective is given too, as an upper bound. Collections are counted.
"""

import sys
from array import array

import numpy as np

import trislot
from trislot._board.install import ensure_installed
from trislot._board.link import Board, connect

TARGET = 8000
EVALUATIONS = 10_000
SETTINGS = f"[(-5, 5)] * 10, method='3some', max_evals={EVALUATIONS}, seed=1"

ON_BOARD = f"""
import gc, machine, time, trislot

def measure(work):
    values = iter(told)
    objective = lambda x: next(values)
    gc.collect()
    start = time.ticks_us()
    work(objective)
    return time.ticks_diff(time.ticks_us(), start) * (machine.freq() // 1000000) // len(told)

def loop_alone(objective):
    for _ in range(len(told)):
        pass

def loop_of_calls(objective):
    for _ in range(len(told)):
        objective(None)

def search(objective):
    trislot.minimize(objective, {SETTINGS})

def ask_and_tell(objective):
    optimizer = trislot.Optimizer({SETTINGS})
    for _ in range(len(told)):
        optimizer.tell(objective(optimizer.ask()))

def allocated_by_ask():
    optimizer = trislot.Optimizer({SETTINGS})
    total = 0
    for i in range(100):
        before = gc.mem_alloc()
        optimizer.ask()
        total += gc.mem_alloc() - before
        optimizer.tell(told[i])
    return total
"""


def sphere_values() -> "array[float]":
    values = array("f")

    def sphere(x: np.ndarray) -> float:
        values.append(float(np.sum((x - np.linspace(-3, 4, 10)) ** 2)))
        return values[-1]

    bounds = [(-5, 5)] * 10
    trislot.minimize(sphere, bounds, method="3some", max_evals=EVALUATIONS, seed=1, dtype="float32")
    return values


def report(board: Board) -> None:
    print(f"3some, n = 10, {EVALUATIONS} evaluations: {ensure_installed(board).title}")
    board.put_array("told", sphere_values())
    board.exec(ON_BOARD)
    loop, calls, search, ask_and_tell = (
        board.eval(f"measure({work})", timeout=600)
        for work in ("loop_alone", "loop_of_calls", "search", "ask_and_tell")
    )
    print(f"minimize, less the objective  {search - (calls - loop):6} cycles (target {TARGET})")
    print(f"minimize, with the objective  {search:6} cycles")
    print(f"ask and tell, in your loop    {ask_and_tell - calls:6} cycles")
    print(f"allocated by 100 calls of ask {board.eval('allocated_by_ask()'):6} bytes  (target 0)")


if __name__ == "__main__":
    with connect(sys.argv[1] if len(sys.argv) > 1 else "sim") as connected:
        report(connected)
