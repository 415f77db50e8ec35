"""`trislot build`, `trislot install` and `trislot sim`."""

import argparse
import sys
from pathlib import Path
from typing import Any


def add_parser(commands: Any) -> None:
    def add_command(run: Any, summary: str) -> Any:
        parser = commands.add_parser(run.__name__, help=summary, description=summary)
        parser.set_defaults(run=run)
        return parser.add_argument

    add = add_command(build, "build the MicroPython module for one architecture")
    add(
        "--arch",
        required=True,
        type=str.lower,
        help="armv6m (RP2040), armv7emsp (RP2350 on Arm), xtensawin (ESP32, ESP32-S3), "
        "rv32imc (ESP32-C3, ESP32-C6, RP2350 on RISC-V) or x64 (the unix port)",
    )
    add("--out", required=True, metavar="DIR", help="gets trislot/, to copy to the board's /lib")

    summary = "put the MicroPython module on a board, and check that it computes as the host does"
    add = add_command(install, summary)
    add(
        "--port",
        required=True,
        help="what mpremote takes (/dev/ttyACM0, COM3, auto), or sim for an emulated RP2040",
    )

    summary = "keep an emulated RP2040 running, and print its address for --port and mpremote"
    add = add_command(sim, summary)
    add(
        "--firmware",
        type=Path,
        metavar="FILE.uf2",
        help="stock MicroPython for a Pico, to boot in place of the emulator's own",
    )
    add("--rc", action="store_true", help="wire a simulated RC circuit of 0.1 s from GP15 to GP26")


def build(arguments: argparse.Namespace) -> int:
    from .._board.build import build

    for file in build(arguments.arch, arguments.out):
        print(f"{file.stat().st_size:7} {file}")
    return 0


def install(arguments: argparse.Namespace) -> int:
    from .._board.install import install
    from .._board.link import connect
    from .._board.watchdog import outlast

    with connect(arguments.port) as board:
        firmware = outlast(board, install)
    print(f"Installed {firmware.library}/trislot ({firmware.architecture}) for {firmware.title}.")
    print("Each method gave the host's trace, and a small fit its model, bit for bit.")
    return 0


def sim(arguments: argparse.Namespace) -> int:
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
