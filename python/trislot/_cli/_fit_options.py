"""The flags of `trislot identify` that set up the fit, and the fit that they ask for."""

from __future__ import annotations

import argparse
import math
import warnings
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from .._native import core
from .._structs import Field, fields_of
from .._sysid.identify import IdentificationWarning, identify
from .._sysid.model import Model

# The flags whose text needs more than the core's table says. `table_options` gives the others.
_PARSED_HERE = ("nb", "na", "delay", "noise_model", "offset", "method", "validation")


def table_options(layout: str) -> dict[str, Field]:
    """The fields of one of the core's structs that are flags of the command too."""
    fields = fields_of(core("float64"), layout)
    return {name: field for name, field in fields.items() if field.help}


def add_flags(add: Callable[..., object], layout: str) -> None:
    types = {"WHOLE": int, "COUNT": int, "REAL": float, "POSITIVE": number, "CHOICE": str}
    for name, field in table_options(layout).items():
        flag = "--" + name.replace("_", "-")
        if field.kind == "FLAG":
            add(flag, action="store_true", help=field.help)
        else:
            default = field.choices[0] if field.choices else None
            metavar = "WORD" if field.choices else "N"
            add(flag, type=types[field.kind], default=default, metavar=metavar, help=field.help)


def add_to(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "the fit", "Orders that are left out are chosen. Write N,N to give each input its own."
    ).add_argument
    add("--nb", type=_orders, metavar="N", help="coefficients of the numerator")
    add("--na", type=_orders, metavar="N", help="poles")
    add("--delay", type=_orders, metavar="N", help="samples before the output responds")
    add_flags(add, "request")
    add(
        "--noise-model",
        type=_noise_model,
        default="auto",
        metavar="M",
        help="auto (the default), none for plain output error, or two orders as NC,ND",
    )
    add(
        "--method",
        default="auto",
        metavar="M",
        help="auto (the default), or a search such as 3some",
    )
    add(
        "--offset",
        type=_offset,
        default="auto",
        metavar="O",
        help="the operating point: auto (the default), mean, none, or two numbers as U,Y",
    )
    add("--validation", type=_share, metavar="SHARE", help="hold back the end, such as 0.3 or 30%%")
    add("--dtype", choices=["float64", "float32"], help="default: float64; boards use float32")
    add("--port", metavar="P", help="fit on this board, or on an emulated RP2040 with 'sim'")


def check(args: argparse.Namespace) -> None:
    levels = args.offset[0]
    if isinstance(levels, tuple) and len(levels) != len(args.input):
        raise ValueError("--offset takes U,Y, or a level for each --input and then Y")
    if args.port is not None and args.dtype == "float64":
        raise ValueError("boards compute in float32; leave out --dtype or --port")


def fit(args: argparse.Namespace, u: ArrayLike, y: ArrayLike, **keywords: Any) -> Model:
    """`keywords` are those of `identify` that no flag of this group gives."""
    keywords |= {name: getattr(args, name) for name in (*_PARSED_HERE, *table_options("request"))}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IdentificationWarning)  # The model carries them too.
        if args.port is None:
            return identify(u, y, dtype=args.dtype or "float64", **keywords)
        from .._board.identify import identify_on_port

        return identify_on_port(args.port, u, y, **keywords)


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _share(text: str) -> float:
    share = number(text[:-1]) / 100 if text.endswith("%") else number(text)
    if not 0 < share < 1:
        raise argparse.ArgumentTypeError(f"give a share such as 0.3 or 30%, not {text!r}")
    return share


def _orders(text: str) -> int | list[int | None] | None:
    try:
        orders = [None if each.strip() == "auto" else int(each) for each in text.lower().split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a whole number, or one for each input such as 2,auto, not {text!r}"
        ) from None
    return orders if len(orders) > 1 else orders[0]


def _noise_model(text: str) -> str | tuple[int, ...]:
    if text.isalpha():
        return text
    orders = [each.strip() for each in text.split(",")]
    if len(orders) != 2 or not all(map(str.isdecimal, orders)):
        raise argparse.ArgumentTypeError(f"give auto, none or NC,ND such as 1,2, not {text!r}")
    return tuple(map(int, orders))


def _offset(text: str) -> object:
    if text.isalpha():
        return text
    levels = tuple(map(number, text.split(",")))
    if len(levels) < 2 or not all(map(math.isfinite, levels)):
        raise argparse.ArgumentTypeError(
            f"give auto, mean, none or U,Y such as 0,21.5, not {text!r}"
        )
    return levels if len(levels) == 2 else (levels[:-1], levels[-1])
