"""Runs examples/closed_loop.py on a board, or on the emulator with an RC circuit, and draws it.

python make/demo.py PORT PICTURE
"""

import contextlib
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from trislot._board import BoardError
from trislot._board.install import ensure_installed
from trislot._board.link import Board
from trislot._emulator.board import Emulator
from trislot._emulator.circuit import RcCircuit
from trislot._plotting import GREY, GUIDE, RED

EXAMPLE = Path(__file__).parents[1] / "examples" / "closed_loop.py"


def draw(board: Board) -> Figure:
    u, y, duties, readings = (
        np.array(board.get_array(name, "H"), float) for name in ("u", "y", "duties", "readings")
    )
    simulated = board.get_array("model.simulate(u)")
    setpoints, hold, step = board.eval("SETPOINTS, HOLD, model.sample_time")
    gain, lag, kp, ki = board.eval("model.dc_gain, lag, gains.kp, gains.ki")

    figure = Figure((10, 4.6), layout="constrained")
    top, bottom = figure.subplots(2, 2, sharex="col", sharey="row", height_ratios=[2, 1])
    before, after = np.arange(len(u)) * step, np.arange(len(duties)) * step
    top[0].plot(before, y, color=GREY, linewidth=2.2, label="measured")
    top[0].plot(before, simulated, color=RED, linewidth=0.9, label="model")
    top[0].set_title(f"Identified on the board: gain {gain:.3f}, lag {lag:.4f} s", loc="left")
    top[1].step(after, np.repeat(setpoints, hold), where="post", color=GUIDE, label="setpoint")
    top[1].plot(after, readings, color=RED, label="measured")
    top[1].set_title(f"Tuned and run on the board: kp {kp:.2f}, ki {ki:.0f} per s", loc="left")
    for column, (time, drive) in enumerate(((before, u), (after, duties))):
        top[column].legend(frameon=False, loc="lower right")
        bottom[column].step(time, drive, where="post", color=GREY)
        bottom[column].set(xlabel="time (s)", xlim=(0, time[-1]))
    top[0].set_ylabel("ADC counts")
    bottom[0].set_ylabel("PWM duty")
    return figure


def main(port: str, picture: str) -> None:
    with contextlib.ExitStack() as stack:
        emulator = None
        if port == "sim":
            emulator = Emulator(real_time=False)
            circuit = RcCircuit(emulator.chip)
            stack.enter_context(emulator)
            print("An emulated RP2040, with a simulated RC circuit between two of its pins.")
            print(f"truth: gain {circuit.gain:.3f}, time constant {circuit.time_constant:.4f} s")
        board = stack.enter_context(contextlib.closing(Board(port, emulator)))
        board.soft_reset()
        ensure_installed(board)
        board.exec(EXAMPLE.read_text(encoding="utf-8"), timeout=600, on_line=print)
        draw(board).savefig(picture)
    print(f"wrote {picture}")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except BoardError as error:
        sys.exit(f"trislot: {error}")
