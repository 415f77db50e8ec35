"""`trislot excitation`: a test signal as a table, for a generator or a rig to play."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from ._fit_options import number

_KEYWORDS = ("samples", "low", "high", "hold", "levels", "band", "sample_time", "integer", "seed")


def add_parser(commands: argparse._SubParsersAction[Any]) -> None:
    summary = "print a test signal for identification, a sample to a line"
    parser = commands.add_parser("excitation", help=summary, description=summary)
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("kind", type=str.lower, choices=["prbs", "chirp", "steps"])
    add("--samples", type=int, metavar="N", help="default: 1000")
    add("--low", type=number, help="default: -1")
    add("--high", type=number, help="default: 1")
    add("--hold", type=int, metavar="N", help="samples for each bit of a PRBS, or each step")
    add("--levels", type=int, metavar="N", help="of steps (default: 5)")
    add("--band", type=number, nargs=2, metavar="F", help="a chirp's first and last frequency")
    add("--sample-time", type=number, metavar="SECONDS", help="adds a time column; F is then in Hz")
    add("--integer", action="store_true", help="give whole numbers")
    add("--seed", type=int, help="default: 0")


def run(args: argparse.Namespace) -> int:
    from .._control.signals import excitation

    given = {name: value for name in _KEYWORDS if (value := getattr(args, name)) is not None}
    signal = excitation(args.kind, **given)
    if args.sample_time is None:
        print("input")
        sys.stdout.writelines(f"{u}\n" for u in signal)
    else:
        print("time_s,input")
        sys.stdout.writelines(f"{k * args.sample_time:.12g},{u}\n" for k, u in enumerate(signal))
    return 0
