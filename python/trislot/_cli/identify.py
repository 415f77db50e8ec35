"""`trislot identify`: fit a filter to a record in a file, on the host or on a board."""

from __future__ import annotations

import argparse
import io
import math
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._extras import require
from .._files import write_atomically
from . import _fit_options

if TYPE_CHECKING:
    from .._records import Record
    from .._sysid.model import Model

_FILE_OPTIONS = ("input", "output", "time", "time_unit", "sample_time", "encoding", "skip")
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_EXPORTS: dict[str, Callable[[Model, Path], str]] = {
    ".json": lambda model, _: model.to_json(),
    ".csv": lambda model, _: _sections_as_csv(model),
    ".h": lambda model, path: model.to_c_header(_c_name(path.stem)),
    ".py": lambda model, _: model.to_micropython(),
}


def add_parser(commands: argparse._SubParsersAction[Any]) -> None:
    parser = commands.add_parser(
        "identify",
        help="fit a filter to a record of a plant's input and output",
        description="Fit y[k] = b0 u[k-delay] + ... - a1 y[k-1] - ... to a record in a text file.",
    )
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path, metavar="FILE", help="a table with a sample in each row")

    add = parser.add_argument_group("the file", "COL is a name, or a number from 1.").add_argument
    add("--input", metavar="COL", help="what drives the plant")
    add("--output", metavar="COL", help="what the plant does")
    add(
        "--time", metavar="COL", help="the time column, or 'none' to take the rows as evenly spaced"
    )
    add("--time-unit", choices=["ns", "us", "ms", "s", "min", "h", "d"], help="that column's unit")
    add("--sample-time", type=_seconds, metavar="SECONDS", help="the time from one row to the next")
    add("--decimal", choices=list(_DECIMAL_MARKS), help="the decimal mark, where 1,234 is unclear")
    add("--encoding", metavar="NAME", help="the file's encoding, such as cp1251")
    add("--skip", type=int, default=0, metavar="N", help="take no samples from the first N rows")

    _fit_options.add_to(parser)

    add = parser.add_argument_group("the result").add_argument
    add("--json", action="store_true", help="print the model as one JSON object")
    add("--plot", type=Path, metavar="FILE", help="draw the fit to a .png, .svg or .pdf file")
    add(
        "--export",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write .json, .csv (second-order sections), .h (CMSIS-DSP) or .py (MicroPython); "
        "may be repeated",
    )
    add("--quiet", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> int:
    from .._records import read_record
    from .._sysid.export_text import tabulate

    _check_before_fitting(args)
    options = {name: getattr(args, name) for name in _FILE_OPTIONS}
    record = read_record(args.file, decimal=_DECIMAL_MARKS.get(args.decimal), **options)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the terminal's code.
    print(tabulate(record.notes), file=sys.stderr if args.json else sys.stdout, flush=True)

    model = _fit(record, args)
    print(model.to_json().rstrip() if args.json else model, flush=True)
    for warning in model.warnings:
        print(f"trislot: warning: {warning}", file=sys.stderr)

    for path in args.export:
        _write(path, _EXPORTS[path.suffix.lower()](model, path).encode())
    if args.plot:
        picture = io.BytesIO()
        model.plot(record.u, record.y).savefig(picture, format=args.plot.suffix[1:].lower())
        _write(args.plot, picture.getvalue())
    return 0


def _check_before_fitting(args: argparse.Namespace) -> None:
    """Refuse now what would fail after a long fit."""
    _fit_options.check(args)
    for path in args.export:
        _check_destination("--export", path, tuple(_EXPORTS), args.file)
    if args.plot:
        _check_destination("--plot", args.plot, _PICTURES, args.file)
        for package in ("matplotlib", "scipy"):
            require(package, "plot")


def _check_destination(option: str, path: Path, suffixes: tuple[str, ...], record: Path) -> None:
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{option} {path}: the name must end in one of {', '.join(suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"{option} {path}: there is no folder {path.parent}; make it first")
    if path.is_dir():
        raise ValueError(f"{option} {path} is a folder; name a file")
    if path.exists() and path.samefile(record):
        raise ValueError(f"{option} {path} would overwrite the record; choose another name")


def _fit(record: Record, args: argparse.Namespace) -> Model:
    model = _fit_options.fit(
        args, record.u, record.y, sample_time=record.sample_time, progress=not args.quiet
    )
    return replace(
        model,
        input_name=record.input.name or str(record.input),
        output_name=record.output.name or str(record.output),
    )


def _write(path: Path, content: bytes) -> None:
    write_atomically(path, content)
    print(f"wrote {path}", file=sys.stderr)


def _sections_as_csv(model: Model) -> str:
    rows = (",".join(map(repr, row)) for row in model.to_sos().tolist())
    return "\n".join(["# b0,b1,b2,a0,a1,a2", *rows, ""])


def _c_name(stem: str) -> str:
    name = "_".join(re.findall(r"[a-z0-9]+", stem.lower()))
    return name if name[:1].isalpha() else f"plant_{name}".rstrip("_")


def _seconds(text: str) -> float:
    if not 0 < (seconds := _fit_options.number(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"give seconds above 0, such as 0.01, not {text!r}")
    return seconds
