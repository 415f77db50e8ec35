"""From cells to numbers, with either decimal mark, and with or without a unit."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from statistics import mode

import numpy as np

from ..table import EMPTY, UNREADABLE, Kind, RecordError, Values, quote
from ..units import power_between
from .stamps import is_stamp

_SPACERS = "\xa0\u202f\u2009'’"  # These only ever set thousands apart.
_NUMBER = re.compile(rf"[-+−]?(?:\d+(?:[.,{_SPACERS}]\d+)*\.?|[.,]\d+)(?:[eEdD][-+−]?\d+)?")
_QUANTITY = re.compile(
    rf"({_NUMBER.pattern})\s?((?!x[\da-fA-F])(?:[^\W\d_]|[%°*℃‰])[^\s,;:=]{{0,11}})"
)
_MISSING = re.compile(
    r"|-+|\?|[-+]?(?:nan|inf|infinity)|n/?a|null|none|ovf|unknown|unavailable|#.*", re.IGNORECASE
)
SWITCH_STATES = {"off": 0.0, "on": 1.0, "false": 0.0, "true": 1.0}
_FORMS = {  # By decimal mark: a number, whose thousands the other mark may set apart.
    mark: re.compile(
        rf"[-+−]?(?=[{mark}]?\d)(?:\d*(?:[{mark}]\d*(?:[{_SPACERS}]\d{{3}})*)?(?:[eEdD][-+−]?\d+)?"
        rf"|[1-9]\d{{0,2}}([{other}{_SPACERS}])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?)"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {m: str.maketrans(f"−dD{m}", "-ee.", other + _SPACERS) for m, other in (".,", ",.")}


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Say whether the cell is what a program writes where it has no value."""
    return _MISSING.fullmatch(cell) is not None


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    if is_stamp(cell):
        return "stamp"
    if is_number(cell):
        return "number"
    return "quantity" if _QUANTITY.fullmatch(cell) else "text"


def split_unit(cell: str) -> tuple[str, str]:
    quantity = None if is_number(cell) else _QUANTITY.fullmatch(cell)
    return (quantity[1], quantity[2]) if quantity else (cell, "")


def usual_unit(cells: Sequence[str]) -> str | None:
    """Return the unit of most cells, or None if they have no one unit, prefixes aside."""
    units = [split_unit(cell)[1] for cell in cells if not is_missing(cell)] or [""]
    usual = mode(units)
    alike = sum(power_between(unit, usual) is not None for unit in units)
    return usual if alike >= 0.8 * len(units) else None


def _with_marks(texts: Sequence[str]) -> Iterator[str]:
    """Yield the numbers that have a point or a comma, less any unit."""
    return filter(is_number, (split_unit(text)[0] for text in texts if "." in text or "," in text))


def proven_mark(texts: Sequence[str]) -> str | None:
    """Return the decimal mark of the first number that can be read in one way only."""
    fitting = ([mark for mark in ".," if _FORMS[mark].fullmatch(x)] for x in _with_marks(texts))
    return next((marks[0] for marks in fitting if len(marks) == 1), None)


def likely_mark(texts: Sequence[str], elsewhere: str | None, separator: str) -> str:
    """Return the decimal mark of a column that proves none, given the one proven `elsewhere`."""
    if (text := next(_with_marks(texts), None)) is None:
        return elsewhere or ("," if separator == ";" else ".")

    # Every mark in the column stands before three digits, as in 1,234.
    mark = "," if "," in text else "."
    if mark == "." and separator == ",":
        return mark
    customary = mark == "." or separator == ";"
    has_hundreds = any(re.fullmatch(r"-?\d{3}", split_unit(other)[0]) for other in texts)
    if not has_hundreds and (mark == elsewhere or (customary and elsewhere is None)):
        return mark
    raise RecordError(
        f"{quote(text)} may be {text.replace(',', '.')} or {text.replace(mark, '')}; "
        "pass --decimal comma or --decimal point"
    )


def parse_numbers(texts: Sequence[str], mark: str, unit: str) -> Values:
    """Return the cells as numbers of this `unit`, or as `EMPTY` or `UNREADABLE`."""
    if mark == "." and not unit and "_" not in "".join(texts):
        with suppress(ValueError):
            values = np.array(texts, float)
            return np.where(np.isfinite(values), values, UNREADABLE)
    return np.array([_parse(text, mark, unit) if text else EMPTY for text in texts], float)


def _parse(text: str, mark: str, usual_unit: str) -> float:
    number, unit = split_unit(text) if usual_unit else (text, "")
    if not _FORMS[mark].fullmatch(number):
        return SWITCH_STATES.get(text.lower(), UNREADABLE)
    value, power = float(number.translate(_PLAIN[mark])), power_between(unit, usual_unit)
    if power is None:
        return value and UNREADABLE  # 0 is the same in any unit.
    return value * 10.0**power if power >= 0 else value / 10.0**-power


def looks_cut(texts: Sequence[str], values: Values) -> bool:
    """Say whether the last of a column's last cells seems to end in mid-number."""
    *earlier, last = texts
    if len(earlier) < 10 or not last or not np.isfinite(values).all():
        return False

    def decimals(text: str) -> int:
        return len(text.replace(",", ".").partition(".")[2])

    usual = {decimals(text) for text in earlier}
    # Trailing zeros may be left off, but chance seldom takes two more than from any other number.
    lost_decimals = decimals(last) + (len(usual) > 1) < min(usual)
    ends_in_mark = last[-1] in ".," and not any(text[-1] in ".," for text in earlier)
    steps = np.abs(np.diff(values))
    lost_digits = len(last) < min(map(len, earlier)) and steps[-1] > 2 * steps[:-1].max()
    return bool(lost_decimals or ends_in_mark or lost_digits)


def lost_its_start(texts: Sequence[str]) -> bool:
    """Say whether the first of a clock's first cells is only the end of a number."""
    values = parse_numbers(texts, ".", "")
    if len(texts) < 10 or not np.isfinite(values).all() or len(texts[0]) >= len(texts[1]):
        return False
    first, *steps = np.diff(values)
    return bool(min(steps) > 0 and not 0 <= first <= 5 * max(steps) and max(steps) < 2 * min(steps))
