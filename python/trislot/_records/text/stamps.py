"""From dates and times of day to seconds."""

import re
from array import array
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ..table import EMPTY, UNREADABLE, RecordError, Values, finite, quote
from ..units import SECONDS

_STAMP = re.compile(
    r"(?P<date>\d{1,4}([-/.])\d\d?\2\d{1,4}|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}"
    r"|[a-z]{3,9} \d\d?,? \d{4})?"
    r"(?:(?(date)(?:T|,? +|_))"
    r"(?P<first>\d{1,4}):(?P<second>\d\d|\d(?=:))(?::(?P<third>\d\d?))?"
    r"(?:[.,:](?P<fraction>\d+))?"
    r"(?:\s?(?P<half>[ap])m)? ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?)?",
    re.IGNORECASE,
)
_ORDERS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_DATE_FORMATS = [order.replace("Y", year) for year in "Yy" for order in _ORDERS]

CLOCK_TIME = (
    r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T _] ?)?\d\d?:\d\d?:\d\d?(?:[.:]\d+|,\d{3}(?=[] ]))?"
    r"(?: ?[AP]M\b)?(?:Z|[-+]\d\d:?\d\d)?"
)
"""A pattern for a stamp that is plain enough to pick out of a line of text."""


def is_stamp(cell: str) -> bool:
    """Say whether the cell is a date, a time of day or both."""
    return bool(cell) and _STAMP.fullmatch(cell) is not None


class StampReader:
    """Reads a column some rows at a time. `unit` is that of the last field of "12:34"."""

    def __init__(self, unit: str | None) -> None:
        self._unit = unit
        self._dates: dict[str, int] = {"": 0}
        self._date_of_row = array("i")
        self._period = SECONDS["d"]

    def parse(self, texts: Sequence[str]) -> Values:
        """Return each cell's time of day, and keep its date for `with_days`."""
        stamps = [_STAMP.fullmatch(text) if text else None for text in texts]
        dates = ((stamp and stamp["date"]) or "" for stamp in stamps)
        self._date_of_row.extend(self._dates.setdefault(date, len(self._dates)) for date in dates)
        times = [self._time(stamp) if stamp else UNREADABLE for stamp in stamps]
        return np.where(list(map(bool, texts)), times, EMPTY)

    def with_days(self, times: Values) -> Values:
        """Return all the times that were parsed, as seconds from the first day's start."""
        known = np.isfinite(times)
        if len(self._dates) > 1:
            times += SECONDS["d"] * np.r_[UNREADABLE, _days([*self._dates][1:])][self._date_of_row]
        elif known.any():  # A long step back is the clock passing midnight, or the hour.
            steps = np.diff(times[known], prepend=times[known][0])
            times[known] += self._period * np.cumsum(steps < -self._period / 2)
        return times

    def _time(self, stamp: re.Match[str]) -> float:
        first, second, third = (int(part or 0) for part in stamp.group("first", "second", "third"))
        fraction = float("0." + (stamp["fraction"] or "0"))
        if not any(stamp.group("third", "date", "half")):
            if not stamp["fraction"] and self._unit not in ("s", "min"):
                raise RecordError(
                    f"the time {quote(stamp[0])} may end in minutes or in seconds; "
                    "pass --time-unit min or --time-unit s"
                )
            if stamp["fraction"] or self._unit == "s":
                self._period = SECONDS["h"]
                return 60 * first + second + fraction
        if stamp["half"]:
            first = first % 12 + 12 * (stamp["half"] in "pP")
        if zone := stamp["zone"]:
            first -= int(zone)
            second -= int(zone[0] + (stamp["zone_minutes"] or "0"))
        return 3600 * first + 60 * second + third + fraction


def _days(dates: list[str]) -> Values:
    """Return days since the first date. 01/02/2024 is read in the order that keeps rows closest."""
    forms = [form for form in _DATE_FORMATS if _day(dates[0], form) != UNREADABLE]
    readings = (np.array([_day(date, form) for date in dates]) for form in forms or _DATE_FORMATS)
    best = min(readings, key=lambda days: (np.isinf(days).sum(), abs(np.diff(finite(days))).sum()))
    return np.asarray(best - finite(best)[:1].sum())


def _day(date: str, form: str) -> float:
    try:
        return datetime.strptime(" ".join(re.findall(r"[^\W_]+", date)), form).toordinal()
    except ValueError:
        return UNREADABLE
