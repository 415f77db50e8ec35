"""`trislot identify`: fit a filter to a record in a file, on the host or on a board."""

from __future__ import annotations

import argparse
import io
import math
import sys
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._extras import require
from . import _fit_options, _outputs, _track

if TYPE_CHECKING:
    from .._records import Record
    from .._sysid.model import Model

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_EXPORTS: dict[str, Callable[[Model, Path], str]] = {
    ".json": lambda model, _: model.to_json(),
    ".csv": lambda model, _: _sections_as_csv(model),
    ".h": lambda model, path: model.to_c_header(_outputs.c_name(path, "plant")),
    ".py": lambda model, _: model.to_micropython(),
}


def add_parser(commands: argparse._SubParsersAction[Any]) -> None:
    parser = commands.add_parser(
        "identify",
        help="fit a filter to a record of a plant's input and output",
        description="Fit y[k] = b0 u[k-delay] + ... - a1 y[k-1] - ... to a logged record.",
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table, a serial log, a workbook, .mat, .npy or .wav; - is standard input. "
        "Several files are experiments on one plant",
    )

    add = parser.add_argument_group(
        "the file", "COL is a name, or a number from 1. Write name:2 or column:2 if 2 is both."
    ).add_argument
    add(
        "--input",
        action="append",
        default=[],
        metavar="COL",
        help="what drives the plant; may be given up to four times",
    )
    add("--step", type=_size, metavar="SIZE", help="the input was not logged, and stepped by this")
    add("--output", metavar="COL", help="what the plant does")
    add(
        "--time", metavar="COL", help="the time column, or 'none' to take the rows as evenly spaced"
    )
    add("--time-unit", choices=["ns", "us", "ms", "s", "min", "h", "d"], help="that column's unit")
    add(
        "--sample-time",
        type=_seconds,
        metavar="SECONDS",
        help="the time from one row to the next; a time column is still checked for gaps",
    )
    add("--resample", action="store_true", help="bring uneven time stamps onto an even grid")
    add(
        "--unwrap", type=_period, metavar="PERIOD", help="the output wraps round at this, as at 360"
    )
    add("--decimal", choices=list(_DECIMAL_MARKS), help="the decimal mark, where 1,234 is unclear")
    add("--encoding", metavar="NAME", help="the file's encoding, such as cp1251")
    add("--sheet", metavar="NAME", help="a workbook's sheet, if several hold data")
    add(
        "--skip",
        type=int,
        default=0,
        metavar="N",
        help="take no samples from the first N rows, though a header among them is read",
    )

    _fit_options.add_to(parser)
    _track.add_to(parser)
    # Abbreviations that later flags would make ambiguous.
    parser.add_argument("--i", "--in", dest="input", action="append", help=argparse.SUPPRESS)
    parser.add_argument("--l", dest="loss", default=argparse.SUPPRESS, help=argparse.SUPPRESS)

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
    add("--force", action="store_true", help="replace files that are not trislot's exports")
    add("--quiet", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> int:
    _check_before_fitting(args)
    with _outputs.outliving_readers():
        record = _read(args)
        history = _track.follow(record, args, _fit) if args.track is not None else None
        model = history.models[-1] if history else _fit(record, args)
        print((history or model).to_json().rstrip() if args.json else history or model)
        _warn(model.warnings)

        # The other forms may refuse a model, and JSON never does.
        for path in sorted(args.export, key=lambda path: path.suffix.lower() != ".json"):
            _outputs.write(path, _EXPORTS[path.suffix.lower()](model, path).encode())
        if args.plot:
            picture = io.BytesIO()
            figure = history.plot() if history else model.plot(record.u, record.y)
            figure.savefig(picture, format=args.plot.suffix[1:].lower())
            _outputs.write(args.plot, picture.getvalue())
    return 0


def _check_before_fitting(args: argparse.Namespace) -> None:
    """Refuse now what would fail after a long fit."""
    _fit_options.check(args)
    _track.check(args)
    check = partial(
        _outputs.check_destination, sources=list(map(Path, args.files)), force=args.force
    )
    for path in args.export:
        check("--export", path, _EXPORTS)
        if len(args.input) > 1 and path.suffix.lower() != ".json":
            raise ValueError(f"--export {path}: only .json holds a model with several inputs")
    if args.plot:
        check("--plot", args.plot, _outputs.PICTURES)
        for package in ("matplotlib", "scipy"):
            require(package, "plot")


def _read(args: argparse.Namespace) -> Record:
    """Read the files, and say how each was read."""
    from .._records import Options, join_records, read_records
    from .._sysid.export_text import tabulate

    options = Options(**{field.name: getattr(args, field.name) for field in fields(Options)})
    records = read_records(args.files, replace(options, decimal=_DECIMAL_MARKS.get(args.decimal)))
    joined = join_records(records)
    for record in records:
        source = record.source * (len(records) > 1)
        notes = tabulate({"file": source, **record.notes})
        print(notes, file=sys.stderr if args.json else sys.stdout)
        _warn(f"{source}: {text}" if source else text for text in record.warnings)
    return joined


def _fit(record: Record, args: argparse.Namespace) -> Model:
    if args.step is not None and args.initial == "auto":
        args.initial = "rest"  # A step from an unknown state leaves the gain undetermined.
    model = _fit_options.fit(
        args,
        record.u,
        record.y,
        breaks=record.breaks,
        sample_time=record.sample_time,
        progress=not args.quiet,
    )
    return model._named(record.input_names, record.output_name)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"trislot: warning: {warning}", file=sys.stderr)


def _sections_as_csv(model: Model) -> str:
    if model.paths[0].dead_band:
        raise ValueError("sections in a .csv file cannot hold a dead band; export .json, .h or .py")
    rows = (",".join(map(repr, row)) for row in model.to_sos().tolist())
    return "\n".join(["# b0,b1,b2,a0,a1,a2", *rows, ""])


def _number(wanted: str, *, signed: bool = False) -> Callable[[str], float]:
    """Return a parser of finite numbers that are not 0, and unless `signed` are above it."""

    def parse(text: str) -> float:
        number = _fit_options.number(text)
        if not 0 < (abs(number) if signed else number) < math.inf:
            raise argparse.ArgumentTypeError(f"give {wanted}, not {text!r}")
        return number

    return parse


_seconds = _number("seconds above 0, such as 0.01")
_size = _number("the input's change, such as 50", signed=True)
_period = _number("the size of one turn, such as 360")
