"""`trislot tune`: PI or PID gains for a model that `trislot identify` wrote."""

from __future__ import annotations

import argparse
import io
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _fit_options, _outputs

if TYPE_CHECKING:
    from .._control.gains import Gains
    from .._sysid.model import Model

_MOST_BYTES = 1 << 24  # of a model's file
_EXPORTS: dict[str, Callable[[Gains, Path], str]] = {
    ".json": lambda gains, _: gains.to_json(),
    ".h": lambda gains, path: gains.to_c_header(_outputs.c_name(path, "pid")),
    ".py": lambda gains, _: gains.to_micropython(),
}


def add_parser(commands: argparse._SubParsersAction[Any]) -> None:
    parser = commands.add_parser(
        "tune",
        help="find PI or PID gains for a model",
        description="Find the gains with the least integrated absolute error after a step of "
        "load, under a limit on the peak sensitivity that holds over the "
        "model's confidence set.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL.json", help="from identify --export, or - for stdin")
    _fit_options.add_flags(add, "tune")
    add("--input", metavar="NAME", help="of several inputs, the one to drive: a name, or from 1")
    add(
        "--dtype",
        type=str.lower,
        choices=["float32", "float64"],
        default="float64",
        help="float32 gives a board's gains",
    )
    add("--json", action="store_true", help="print the gains as one JSON object")
    add("--plot", type=Path, metavar="FILE", help="draw the responses to a .png, .svg or .pdf file")
    add(
        "--export",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write .h (a controller in C), .py (in MicroPython) or .json; may be repeated",
    )
    add(
        "--force",
        action="store_true",
        help="give gains although they cannot be trusted, and replace any file",
    )


def run(args: argparse.Namespace) -> int:
    from .._control.tuning import tune
    from .._extras import require

    guards: dict[str, Any] = {"sources": [args.model], "force": args.force}
    for path in args.export:
        _outputs.check_destination("--export", path, _EXPORTS, **guards)
        if not args.force and _is_a_model(path):
            raise ValueError(
                f"--export {path} would replace a model; choose another name, or pass --force"
            )
    if args.plot:
        _outputs.check_destination("--plot", args.plot, _outputs.PICTURES, **guards)
        for package in ("matplotlib", "scipy"):
            require(package, "plot")

    model = _path(_read(args.model), args.input)
    options = {name: getattr(args, name) for name in _fit_options.table_options("tune")}
    with _outputs.outliving_readers():
        gains = tune(model, force=args.force, dtype=args.dtype, **options)
        print(gains.to_json().rstrip() if args.json else gains)
        for path in args.export:
            _outputs.write(path, _EXPORTS[path.suffix.lower()](gains, path).encode())
        if args.plot:
            picture = io.BytesIO()
            gains.plot(model).savefig(picture, format=args.plot.suffix[1:].lower())
            _outputs.write(args.plot, picture.getvalue())
    return 0


def _is_a_model(path: Path) -> bool:
    """A model's export is one of trislot's, but gains cannot stand in for it."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(re.search(rb'"trislot-model"|A plant model ', file.read(200)))


def _read(path: Path) -> Model:
    from .._sysid.model import Model

    try:
        with sys.stdin.buffer if str(path) == "-" else path.open("rb") as file:
            text = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    try:
        if len(text) > _MOST_BYTES:
            raise ValueError("it is too large for a model")
        return Model.from_json(text)
    except ValueError as error:
        raise ValueError(
            f"{path}: {error}. A model comes from: trislot identify FILE --export MODEL.json"
        ) from None


def _path(model: Model, choice: str | None) -> Model:
    paths = model.paths
    if choice is None and len(paths) == 1:
        return model
    wanted = (choice or "").strip().casefold()
    named = [path for path in paths if wanted and path.input_name.casefold() == wanted]
    numbered = [path for i, path in enumerate(paths, 1) if wanted == str(i)]
    if not (named or numbered):
        known = ", ".join(f"{i} {path.input_name}".strip() for i, path in enumerate(paths, 1))
        raise ValueError(f"choose the input to drive with --input; the model has: {known}")
    return (named or numbered)[0]
