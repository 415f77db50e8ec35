"""`trislot sim`: an emulated board that keeps running."""

import argparse
import sys
from pathlib import Path
from typing import Any


def add_parser(commands: Any) -> None:
    summary = "keep an emulated RP2040 running, and print its address for --port and mpremote"
    parser = commands.add_parser("sim", help=summary, description=summary)
    parser.add_argument(
        "--firmware",
        type=Path,
        metavar="FILE.uf2",
        help="stock MicroPython for a Pico, to boot in place of the emulator's own",
    )
    parser.add_argument(
        "--rc",
        action="store_true",
        help="wire a simulated RC circuit, of 0.1 s, from GP15 to GP26",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from .._emulator.board import Emulator
    from .._emulator.circuit import RcCircuit

    emulator = Emulator(arguments.firmware)
    if arguments.rc:
        RcCircuit(emulator.chip)
    with emulator:
        print(emulator.address, flush=True)
        print(f"Ctrl-C ends it. Try: mpremote connect {emulator.address}", file=sys.stderr)
        emulator.wait()
    return 0
