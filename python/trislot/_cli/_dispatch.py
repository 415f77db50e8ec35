"""From the arguments to a subcommand, and from its faults to one line each."""

import argparse
import importlib
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from . import USER_ERROR
from ._outputs import is_closed_pipe, silence


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(USER_ERROR, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="trislot", description="Optimise and identify on microcontrollers.")
    parser.add_argument("--version", action="version", version=f"trislot {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in pkgutil.iter_modules(sys.modules[__package__].__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f".{module.name}", __package__).add_parser(commands)
    return parser


def _show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
    print(f"trislot: warning: {message}", file=sys.stderr)


def _prepare_streams() -> None:
    """Stand in for a stream that the shell closed, and let any name be shown on any terminal."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _run(argv: Sequence[str] | None) -> int:
    arguments = _parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        status = int(arguments.run(arguments))
    sys.stdout.flush()
    return status


def dispatch(argv: Sequence[str] | None) -> int:
    try:
        _prepare_streams()
        return _run(argv)
    except (ValueError, OSError, ImportError) as error:
        if is_closed_pipe(error):  # The reader has gone, as `head` does.
            silence(sys.stdout)
            return 1
        fault = str(error)
    except MemoryError:
        fault = "out of memory; use a shorter record or a smaller problem"
    print(f"trislot: {fault}", file=sys.stderr)
    return USER_ERROR
