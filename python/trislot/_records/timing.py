"""Which columns are clocks, and which of those is the time."""

from collections.abc import Sequence
from enum import IntEnum, auto

import numpy as np

from . import names
from .clock import is_steady, standstill
from .table import LEAST_ROWS, Column, Options, RecordError, Table, Values
from .units import SECONDS

_MAX_CLOCKS = 100
_SAME_PACE = 0.05  # The share by which each of two clocks that agree may be off.


class _Sign(IntEnum):
    """What shows a column to be a clock, the most telling first."""

    NAME_AND_UNIT = auto()
    STAMP = auto()
    NAME = auto()
    SYMBOL = auto()  # It rises, and is called t or has a unit of time.
    OPENING = auto()  # It rises, and opens each line of a log.
    DURATION = auto()  # It rises, and is the time of something, as uptime and cputime are.
    POSITION = auto()  # It rises, and comes before the signals or is perfectly even.
    COUNTER = auto()
    DATE = auto()  # With no time of day, or with one that never changes.
    COPY = auto()  # Of another clock, as where each channel has its own.


def find_clocks(table: Table, taken: Sequence[Column], options: Options) -> list[Column]:
    """Return the columns that tell time or count rows, the most telling first."""
    values = [column for column in table.columns if column.kind != "text"]
    needed = max(1, len(options.input)) + (options.step is None)
    has_spare = len(signals(table, [])) > needed
    signs: dict[Column, _Sign] = {}
    is_leading = True  # No column of seconds or of a signal has come yet.
    for column in values:
        if column not in taken and len(signs) < _MAX_CLOCKS:
            may_lead = (is_leading or column.opens_line) and column != values[-1]
            sign = _sign_by_name(table, column) or _sign_by_values(
                table, column, signs, may_lead=may_lead, has_spare=has_spare
            )
            signs.update({column: sign} if sign else {})
        is_leading &= signs.get(column) in (_Sign.STAMP, _Sign.COUNTER, _Sign.DATE)
    clocks = sorted(signs, key=signs.__getitem__)
    if len(signals(table, clocks)) < needed:  # Then one of them may be a signal that rises.
        surest = min(clocks, key=lambda c: (min(signs[c], _Sign.POSITION), c.number), default=None)
        clocks = [c for c in clocks if c == surest or _is_second_clock(table, c, signs[c])]
    if clocks and options.time is None and not options.sample_time:
        rivals = {column: signs[column] for column in clocks}
        if rivals[clocks[0]] == _Sign.DURATION and not names.time_unit(clocks[0]):
            for column in signals(table, [*taken, *signs]):  # It is no surer than any even ramp.
                if not names.is_signal(column) and is_steady(table.preview(column)):
                    rivals[column] = _Sign.POSITION
        _refuse_rivals(table, rivals, options.time_unit)
    return clocks


def _refuse_rivals(table: Table, signs: dict[Column, _Sign], unit: str | None) -> None:
    """Ask which is the time, if another column is as surely a clock and runs at another rate."""
    (first, best), *others = signs.items()
    for other, sign in others:
        is_arrival = table.is_log and sign == _Sign.STAMP and best == _Sign.NAME_AND_UNIT
        is_count = sign >= _Sign.COUNTER and not (best == _Sign.DURATION and other.opens_line)
        if is_count or best < _Sign.DURATION <= sign or is_arrival:
            continue
        ours, theirs = table.preview(first, other), table.preview(other, first)
        if not (rises_as_a_clock(ours) and rises_as_a_clock(theirs)):
            continue
        paces = _paces(first, ours, unit or "s" * int(ours[0] < 1e11)), _paces(other, theirs, "")
        if not any(abs(a - b) <= da + db for a, da in paces[0] for b, db in paces[1]):
            raise RecordError(
                f"two clocks disagree: {first} steps by {np.mean(np.diff(ours)):.3g} and {other} "
                f"by {np.mean(np.diff(theirs)):.3g}; choose one with --time, or pass --time-unit"
            )


def _paces(column: Column, times: Values, assumed_unit: str) -> list[tuple[float, float]]:
    """Return the seconds a row, and the doubt in that, for each unit that the times may be in."""
    known = names.time_unit(column) or assumed_unit
    units = ["s", "min"] if column.kind == "stamp" else [known] if known else list(SECONDS)
    steps = np.diff(times)
    pace = float(steps[steps >= 0].mean())
    doubt = _SAME_PACE * pace + float(steps[steps > 0].min()) / len(steps)
    return [(pace * SECONDS[unit], doubt * SECONDS[unit]) for unit in units]


def _is_second_clock(table: Table, column: Column, sign: _Sign) -> bool:
    if not _Sign.SYMBOL <= sign <= _Sign.COUNTER:
        return True
    is_named = names.clock_hint(column) or names.time_unit(column) or _is_row_number(table, column)
    return bool(is_named or not column.name) and is_steady(table.preview(column))


def _sign_by_name(table: Table, column: Column) -> _Sign | None:
    if column.kind == "stamp":
        times = table.preview(column)
        return _Sign.STAMP if np.any(times % SECONDS["d"]) and np.ptp(times) else _Sign.DATE
    if names.is_time(column):
        return _Sign.NAME_AND_UNIT if names.time_unit(column) else _Sign.NAME
    return None


def _sign_by_values(
    table: Table, column: Column, found: dict[Column, _Sign], *, may_lead: bool, has_spare: bool
) -> _Sign | None:
    values, is_signal = table.preview(column), names.is_signal(column)
    name, unit = names.clock_hint(column), names.time_unit(column)
    if has_spare and not is_signal and (name or unit or may_lead):
        values = _as_it_runs(table, column, values, is_named=name not in ("", "time"))
    if not rises_as_a_clock(values) or (is_signal and not has_spare):
        return None
    measured = (other for other in found if found[other] != _Sign.COUNTER)
    if any(np.array_equal(table.preview(column), table.preview(other)) for other in measured):
        return _Sign.COPY
    if name or unit:
        # T may be a temperature and h a level, so they count only if nothing else is so named.
        is_plain = column.name == "t" or name not in ("", "t", "ts", "time") or (name and unit)
        if not is_plain and {_Sign.NAME_AND_UNIT, _Sign.NAME, _Sign.SYMBOL} & set(found.values()):
            return None
        is_first = column == next(other for other in table.columns if other.kind != "text")
        has_place = has_spare or may_lead or name not in ("", "t", "ts")
        is_sure = (name and unit) or _is_straight(values)
        sign = _Sign.DURATION if name == "time" else _Sign.SYMBOL
        return sign if is_first or (has_place and is_sure) else None
    is_even = is_steady(values) or _is_straight(values)
    if may_lead and not is_signal and (is_even or not column.name):
        sign = _Sign.OPENING if column.opens_line else _Sign.POSITION
        return _Sign.COUNTER if is_counter(table, column) else sign
    if not found and _are_ticks(table, column):
        return _Sign.POSITION
    return _Sign.COUNTER if has_spare and _is_row_number(table, column) else None


def _as_it_runs(table: Table, column: Column, values: Values, *, is_named: bool) -> Values:
    """A clock that stops for a while or runs backwards is still one, whose fault is then named."""
    if is_named and len(set(values)) < LEAST_ROWS:
        values = table.read([column])[0].values
    running = values[np.isfinite(values)]
    running = np.delete(running, standstill(running)[1:])
    for mended in (running, running[::-1])[: 1 + is_named]:
        if len(mended) >= LEAST_ROWS and is_steady(mended):
            return mended
    return table.preview(column)


def _are_ticks(table: Table, column: Column) -> bool:
    """Say whether a later column is too straight to be any response to the first."""
    values = table.preview(column)
    may_be = not (column.name or column.unit or np.any(values % 1)) and len(values) >= 20
    is_straight = may_be and _is_straight(values, 0.5 / len(values))
    return is_straight and len(set(table.preview(signals(table, [])[0]))) > 1


def is_surely_a_clock(table: Table, column: Column) -> bool:
    is_named = names.is_time(column) or names.time_unit(column) or column.name in ("t", "T")
    is_named = is_named or (_is_row_number(table, column) and column.number == 1)
    is_named = is_named and not names.is_signal(column)
    return column.kind == "stamp" or bool(is_named and rises_as_a_clock(table.preview(column)))


def is_counter(table: Table, column: Column) -> bool:
    """Say whether this clock counts rows, and so says nothing of seconds."""
    if not column.is_numeric or names.time_unit(column):
        return False
    values = table.preview(column)
    labels = {word for label in (column.name, *column.other_labels) for word in names.words(label)}
    if names.is_counter(column) or labels & {"sequence", "samples", "index"}:
        return bool(np.all(values % 1 == 0))
    is_named = names.is_time(column) or names.clock_hint(column)
    may_be_seconds = (is_named or table.shows_decimals(column)) and not table.stated_step
    return _counts_by_one(values) and not may_be_seconds


def _is_row_number(table: Table, column: Column) -> bool:
    return names.is_counter(column) and _counts_by_one(table.preview(column))


def _counts_by_one(values: Values) -> bool:
    """Seconds since 1970 do not count."""
    is_whole = len(values) > 1 and np.all(values % 1 == 0)
    return bool(is_whole and np.median(np.diff(values)) == 1 and values[0] < 1e9)


def rises_as_a_clock(values: Values) -> bool:
    """Say whether the values may be time stamps: even, uneven or coarse."""
    if len(values) < 3:
        return False
    steps = np.diff(values)
    is_coarse = np.all(steps >= 0) and _is_straight(values) and np.mean(steps > 0) > 0.05
    return bool(is_steady(values) or np.mean(steps > 0) >= 0.9 or is_coarse)


def _is_straight(values: Values, share: float = 0.1) -> bool:
    line = np.linspace(values[0], values[-1], len(values))
    return bool(np.abs(values - line).max() <= share * np.ptp(values))


def signals(table: Table, taken: Sequence[Column]) -> list[Column]:
    """A quantity that never changes, such as a range of 10V, is a setting if others remain."""
    free = [column for column in table.columns if column.is_numeric and column not in taken]
    plain = [c for c in free if c.kind == "number" or len(set(table.preview(c))) > 1]
    return plain if sum(column.kind == "number" for column in free) >= 2 else free
