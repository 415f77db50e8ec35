"""From dates and times of day to seconds."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ..table import EMPTY, UNREADABLE, RecordError, Values, quote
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
_DATE_FORMATS = [
    order.replace("Y", year)
    for year in "Yy"
    for order in (
        "%Y %m %d",
        "%d %m %Y",
        "%m %d %Y",
        "%d %b %Y",
        "%d %B %Y",
        "%b %d %Y",
        "%B %d %Y",
    )
]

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
        self._dates: dict[str | None, int] = {None: 0}
        self._period = SECONDS["d"]

    def parse(self, texts: Sequence[str]) -> Values:
        """Return a row for each cell, of its time of day and the index of its date."""
        return np.array([self._parse(text) for text in texts], dtype=float).reshape(-1, 2)

    def _parse(self, text: str) -> tuple[float, int]:
        if not text or not (stamp := _STAMP.fullmatch(text)):
            return UNREADABLE if text else EMPTY, 0
        in_minutes = stamp["first"] and not (stamp["third"] or stamp["date"] or stamp["half"])
        if in_minutes and not stamp["fraction"]:
            if self._unit not in ("s", "min"):
                raise RecordError(
                    f"the time {quote(text)} may end in minutes or in seconds; "
                    "pass --time-unit min or --time-unit s"
                )
            in_minutes = self._unit == "s"
        if in_minutes:
            self._period = SECONDS["h"]
        date = self._dates.setdefault(stamp["date"], len(self._dates))
        return _time_of_day(stamp, bool(in_minutes)), date

    def seconds(self, parsed: Values) -> Values:
        """Return all that was parsed as seconds from the first day's start."""
        times = parsed[:, 0].copy()
        known = np.isfinite(times)
        if len(self._dates) > 1:
            days = np.array([UNREADABLE, *_days(list(filter(None, self._dates)))])
            times += SECONDS["d"] * days[parsed[:, 1].astype(np.intp)]
        elif known.any():  # A long step back is the clock passing midnight, or the hour.
            steps = np.diff(times[known], prepend=times[known][0])
            times[known] += self._period * np.cumsum(steps < -self._period / 2)
        return times


def _time_of_day(stamp: re.Match[str], in_minutes: bool) -> float:
    if not stamp["first"]:
        return 0.0
    first, second = int(stamp["first"]), int(stamp["second"])
    fraction = float("0." + (stamp["fraction"] or "0"))
    if in_minutes:
        return 60 * first + second + fraction
    if stamp["half"]:
        first = first % 12 + 12 * (stamp["half"] in "pP")
    if zone := stamp["zone"]:
        first -= int(zone)
        second -= int(zone[0] + (stamp["zone_minutes"] or "0"))
    return 3600 * first + 60 * second + int(stamp["third"] or 0) + fraction


def _days(dates: list[str]) -> list[float]:
    """Return days since the first date. 01/02/2024 is read in the order that keeps rows closest."""
    readings: dict[str, list[float]] = {form: [] for form in _DATE_FORMATS}
    for date in dates:
        words = " ".join(re.findall(r"[^\W_]+", date))
        days = {form: day for form in readings if (day := _day(words, form))}
        readings = {form: readings[form] for form in days or readings}
        for form, reading in readings.items():
            reading.append(days.get(form, UNREADABLE))

    def span(days: list[float]) -> float:
        known = list(filter(np.isfinite, days)) or [0]
        return max(known) - min(known)

    best = min(readings.values(), key=span)
    first = next(filter(np.isfinite, best), 0)
    return [day - first for day in best]


def _day(words: str, form: str) -> int | None:
    try:
        return datetime.strptime(words, form).toordinal()
    except ValueError:
        return None
