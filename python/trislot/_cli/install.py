"""`trislot install`."""

import argparse
from typing import Any


def add_parser(commands: Any) -> None:
    summary = "put the MicroPython module on a board, and check that it computes as the host does"
    parser = commands.add_parser("install", help=summary, description=summary)
    parser.add_argument(
        "--port",
        required=True,
        help="what mpremote takes (/dev/ttyACM0, COM3, auto), or sim for an emulated RP2040",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from .._board.install import install
    from .._board.link import connect
    from .._board.watchdog import outlast

    with connect(arguments.port) as board:
        firmware = outlast(board, install)
    print(f"Installed {firmware.library}/trislot ({firmware.architecture}) for {firmware.title}.")
    print("Each method gave the host's trace, and a small fit its model, bit for bit.")
    return 0
