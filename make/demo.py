"""Runs examples/autotune.py on a board, or on the emulator with an RC circuit, and draws it.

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

EXAMPLE = Path(__file__).parents[1] / "examples" / "autotune.py"
CONTROLLED_TICKS = 150  # At its end.
# Stands in for the example's ADC and PWM, and keeps what passes through them.
LOGGER = """
import machine
from array import array
from machine import Pin
readings, duties, ticks = array("H", bytes(8000)), array("H", bytes(8000)), 0
class ADC:
    def __init__(self, pin):
        self.adc = machine.ADC(pin)
    def read_u16(self):
        readings[ticks] = self.adc.read_u16()
        return readings[ticks]
class PWM:
    def __init__(self, pin, **keywords):
        self.pwm = machine.PWM(pin, **keywords)
        self.deinit = self.pwm.deinit
    def duty_u16(self, duty):
        global ticks
        self.pwm.duty_u16(duty)
        duties[ticks], ticks = duty, min(ticks + 1, len(duties) - 1)
"""


def draw(board: Board) -> Figure:
    ticks, step, status = board.eval("ticks, TICK_US / 1e6, tuner.status")
    time = np.arange(ticks) * step
    figure = Figure((10, 4.6), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    top.plot(time, board.get_array("readings", "H")[:ticks], color=RED, linewidth=1)
    bottom.step(time, board.get_array("duties", "H")[:ticks], where="post", color=GREY, linewidth=1)
    top.set_title(f"The autotuner on the board: {status}", loc="left")
    if status == "tuned":
        end = time[-CONTROLLED_TICKS]
        top.axvline(end, color=GUIDE)
        top.annotate(" the controller takes over", (end, 0), va="bottom")
    top.set_ylabel("ADC counts")
    bottom.set(ylabel="PWM duty", xlabel="time (s)", xlim=(0, ticks * step))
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
        board.exec(LOGGER)
        example = EXAMPLE.read_text(encoding="utf-8").replace(
            "from machine import ADC, PWM, Pin", ""
        )
        board.exec(example, timeout=600, on_line=print)
        draw(board).savefig(picture)
    print(f"wrote {picture}")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except BoardError as error:
        sys.exit(f"trislot: {error}")
