"""`trislot sim`: an emulated board that keeps running."""

import argparse
import sys
from typing import Any


def add_parser(commands: Any) -> None:
    summary = "keep an emulated RP2040 running, and print its address for --port and mpremote"
    parser = commands.add_parser("sim", help=summary, description=summary)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from .._emulator.board import Emulator

    with Emulator() as emulator:
        print(emulator.address, flush=True)
        print(f"Ctrl-C ends it. Try: mpremote connect {emulator.address}", file=sys.stderr)
        emulator.wait()
    return 0
