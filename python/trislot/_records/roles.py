"""Which columns are the inputs, which the output, and which the time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from .clock import is_steady, standstill
from .table import LEAST_ROWS, Column, Options, RecordError, Table, Values, fold, listed, quote
from .units import SECONDS, TIME_UNITS, is_unit

MAX_INPUTS = 4
_MAX_LOOKED_AT = 8
_MAX_CLOCKS = 100
_SAME_PACE = 0.05  # The share by which each of two clocks that agree may be off.

_TIME_WORDS = {
    *("time", "timestamp", "datetime", "date", "elapsed", "ticks", "millis", "micros", "seconds"),
    *("zeit", "temps", "tiempo", "tijd", "tid", "czas", "время", "时间", "時間"),
}
_COUNTER_WORDS = {
    *("k", "n", "i", "no", "nr", "index", "idx", "sample", "row", "step", "count"),
    *("samples", "seq", "sequence", "counter", "number", "point", "scan", "id"),
}
_COMMAND_WORDS = {
    *("pwm", "duty", "drive", "command", "cmd", "setpoint", "ramp", "throttle", "heater"),
}
_DRIVE_WORDS = _COMMAND_WORDS | {"voltage", "current", "power", "torque", "force"}
_ROLE_NAMES = {
    "input": re.compile(r"u|in|input.*|[vi]_?in|[vi] ?\(in\)"),
    "output": re.compile(r"y|out|output.*|[vi]_?out|[vi] ?\(out\)"),
}
_CLOCK_NAME = re.compile(r"^(?:t|ts|tick|epoch|clock|x value|x axis)\b|time(?:stamp)?\b")
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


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


@dataclass(frozen=True)
class Roles:
    inputs: list[Column]
    """None under `--step`."""
    output: Column
    time: Column | None
    by_position: list[Column]
    """Those that neither the user nor their names chose."""
    other_clocks: list[Column]


def choose_roles(table: Table, options: Options) -> Roles:
    if len(options.input) > MAX_INPUTS:
        raise RecordError(f"a model has at most {MAX_INPUTS} inputs, not {len(options.input)}")
    if options.step is not None and options.input:
        raise RecordError("--step stands for an input that was not logged; leave out --input")
    flags = ["--input"] * len(options.input) + ["--output"] * (options.output is not None)
    given = _find_columns(table, options, [*flags, "--time"])
    times, given = given[len(flags) :], given[: len(flags)]
    for column in {column for column in given if (given + times).count(column) > 1}:
        raise RecordError(f"two of --input, --output and --time are both {column}; choose again")
    inputs, outputs = given[: len(options.input)], given[len(options.input) :]
    for column in inputs:
        if options.time is None and _is_surely_a_clock(table, column):
            raise RecordError(
                f"--input is {column}, a clock; if a step's input was not logged, pass "
                "--step SIZE, and if the input is this ramp, pass --time none"
            )

    signs = _find_clocks(table, given + times, options)
    clocks = times + list(signs)
    if options.time is None and not options.sample_time and signs:
        _refuse_rival_clocks(table, signs, options.time_unit)
    free = _signals(table, given + clocks)
    chosen = {"input": inputs, "output": outputs}
    missing = [role for role in chosen if not chosen[role]]
    missing = missing if options.step is None else [role for role in missing if role != "input"]
    for role in list(missing):
        if len(named := [column for column in free if _is_named_as(role, column)]) == 1:
            chosen[role] = named
            free.remove(named[0])
            missing.remove(role)
    if missing and len(missing) < len(free) <= _MAX_LOOKED_AT:
        used = _without_zeros(table, free)
        free = used if len(used) >= len(missing) else free
    if missing and (len(free) != len(missing) or table.has_other_signals):
        _refuse_signals(table, missing, free, clocks)
    chosen.update({role: [column] for role, column in zip(missing, free, strict=False)})
    time = clocks[0] if clocks and options.time != "none" else None
    return Roles(
        chosen["input"],
        chosen["output"][0],
        time,
        free if missing else [],
        [c for c in clocks if c != time],
    )


def doubts(table: Table, roles: Roles, options: Options) -> Iterator[str]:
    """Yield a warning for each sign that the roles are not those that the user meant."""
    for column in roles.inputs:
        if not is_named_as_signal(column) and rises_as_a_clock(table.preview(column)):
            yield (
                f"The input, {column}, rises as a clock does. If it is one and the record is of "
                "a step, leave out --input and pass --step SIZE."
            )
    names = [_bare(column.name) for column in (*roles.inputs, roles.output)]
    has_setpoint = any(_bare(column.name) == "setpoint" for column in table.columns)
    if names == ["input", "output"] and has_setpoint and not options.signals:
        yield (
            "Beside a Setpoint, Input and Output may be the controller's, as in Arduino's PID "
            "library. If so, pass --input Output --output Input."
        )
    words = [set(_words(_bare(column.name))) for column in roles.by_position]
    if len(words) == 2 and set() < words[1] <= _COMMAND_WORDS and not words[0] & _DRIVE_WORDS:
        yield (
            f"The output, {roles.output}, is named as an input would be. If it is one, "
            f"pass --input {roles.output.number}."
        )


def stated_unit(column: Column) -> str | None:
    """Return the unit of time that a column's cells, its name or its unit row state."""
    for label in (column.unit, column.name, *column.other_labels):
        if ":" not in label:  # "hh:mm:ss" is a format.
            for word in reversed(_words(re.sub(r"(?i)of.day", "", label))):
                if word in TIME_UNITS:
                    return TIME_UNITS[word]
    return None


def is_counter(table: Table, column: Column) -> bool:
    """Say whether this clock counts rows, and so says nothing of seconds."""
    if not column.is_numeric or stated_unit(column):
        return False
    values = table.preview(column)
    labels = {word for label in (column.name, *column.other_labels) for word in _words(label)}
    if _is_named_as_counter(column) or labels & {"sequence", "samples", "index"}:
        return bool(np.all(values % 1 == 0))
    is_named = _is_named_as_time(column) or _clock_name(column)
    may_be_seconds = (is_named or table.shows_decimals(column)) and not table.stated_step
    return _counts_by_one(values) and not may_be_seconds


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


def _bare(label: str) -> str:
    """Return a label as it is compared, less any unit in brackets and any colon."""
    return _BRACKETS.sub("", fold(label).removesuffix(":"))


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label)))


def _clock_name(column: Column) -> str:
    """Return the part of a name that hints at a clock: "t" for `t_ms`, and "time" for `uptime`."""
    found = _CLOCK_NAME.search(" ".join(_words(column.name.rpartition(".")[2] or column.name)))
    return found[0] if found else ""


def _is_named_as(role: str, column: Column) -> bool:
    names = (fold(column.name), _bare(column.name), fold(column.name.rpartition(".")[2]))
    return any(map(_ROLE_NAMES[role].fullmatch, names))


def _is_named_as_time(column: Column) -> bool:
    names = (column.name, column.name.rpartition(".")[2])  # As in "log.time".
    return any(_TIME_WORDS.intersection(_words(name)[:1]) for name in names)


def _is_named_as_counter(column: Column) -> bool:
    labels = (column.name, *(label for label in column.other_labels if fold(label) == "sequence"))
    return any(set() < set(_words(label)) <= _COUNTER_WORDS for label in labels)


def is_named_as_signal(column: Column) -> bool:
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", column.name)
    units = [unit for unit in (column.unit, *column.other_labels, *bracketed) if is_unit(unit)]
    is_drive = _is_named_as("input", column) or _DRIVE_WORDS.intersection(_words(column.name))
    return not stated_unit(column) and bool(is_drive or units or _is_named_as("output", column))


def _is_row_number(table: Table, column: Column) -> bool:
    return _is_named_as_counter(column) and _counts_by_one(table.preview(column))


def _is_surely_a_clock(table: Table, column: Column) -> bool:
    is_named = _is_named_as_time(column) or stated_unit(column) or fold(column.name) == "t"
    is_named = is_named or (_is_row_number(table, column) and column.number == 1)
    is_named = is_named and not is_named_as_signal(column)
    return column.kind == "stamp" or bool(is_named and rises_as_a_clock(table.preview(column)))


def _find_columns(table: Table, options: Options, flags: list[str]) -> list[Column]:
    """Return the columns asked for. Numbers are all positions or all names, as only one can be."""
    wanted = list(zip(flags, options.names, strict=False))
    readings = []
    for prefix in ("column:", "name:"):
        asked = [(flag, prefix * text.isdecimal() + text) for flag, text in wanted]
        if all(len(found) == 1 for found in (_matches(table, text) for _, text in asked)):
            readings.append([_matches(table, text)[0] for _, text in asked])
    if len(readings) < 2:
        return readings[0] if readings else [_find_column(table, *pair) for pair in wanted]
    by_position, by_name = readings
    if any(_is_surely_a_clock(table, column) for column in by_position[: len(options.signals)]):
        return by_name
    for (flag, text), placed, named in zip(wanted, by_position, by_name, strict=True):
        if placed != named:
            raise RecordError(
                f"{flag} {text} is both a name and a position; write {flag} name:{text} for "
                f"{named}, or {flag} column:{text} for {placed}"
            )
    return by_position


def _matches(table: Table, wanted: str) -> list[Column]:
    """Return the columns with this name, in any case, or else with this number."""
    columns = table.columns
    name = wanted.removeprefix("name:")
    key, number = fold(name), wanted.removeprefix("column:")
    candidates = (
        [column for column in columns if column.name == wanted and not wanted.isdecimal()],
        [column for column in columns if str(column.number) == number.lstrip("0")],
        [column for column in columns if column.name == name],
        [column for column in columns if fold(column.name) == key],
        [column for column in columns if _bare(column.name) == key],
        [c for c in columns if key in map(_bare, c.other_labels) and not key.isdecimal()],
        [c for c in columns if key[:1].isalpha() and fold(c.name).endswith((f".{key}", f"/{key}"))],
        [c for c in columns if any(fold(label).endswith(f".{key}") for label in c.other_labels)],
    )
    return next(filter(None, candidates), [])


def _find_column(table: Table, flag: str, wanted: str) -> Column:
    if len(matches := _matches(table, wanted)) == 1:
        return matches[0]
    if matches:
        raise RecordError(f"{flag} {quote(wanted)} matches columns {listed(matches)}; choose one")
    if any(column.name for column in table.columns):
        choices = f"give a name or a number from: {listed(table.columns)}"
    elif table.columns[-1].number == len(table.columns):
        choices = f"{table.why_no_names}, so give a number from 1 to {len(table.columns)}"
    else:
        choices = f"{table.why_no_names}, so give a number from: {listed(table.columns)}"
    raise RecordError(f"{flag} {quote(wanted)} is not a column; {choices}{_unread(table)}")


def _find_clocks(table: Table, taken: Sequence[Column], options: Options) -> dict[Column, _Sign]:
    """Return the columns that tell time or count rows, the most telling first."""
    values = [column for column in table.columns if column.kind != "text"]
    needed = max(1, len(options.input)) + (options.step is None)
    has_spare = len(_signals(table, [])) > needed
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
    if len(_signals(table, clocks)) < needed:  # Then one of them may be a signal that rises.
        surest = min(clocks, key=lambda c: (min(signs[c], _Sign.POSITION), c.number), default=None)
        clocks = [c for c in clocks if c == surest or _is_second_clock(table, c, signs[c])]
    return {column: signs[column] for column in clocks}


def _refuse_rival_clocks(table: Table, signs: dict[Column, _Sign], unit: str | None) -> None:
    """Ask which is the time, if another column is as surely a clock and runs at another rate."""
    (first, best), *others = signs.items()
    for other, sign in others:
        is_arrival = table.is_log and sign == _Sign.STAMP and best == _Sign.NAME_AND_UNIT
        if sign >= _Sign.COUNTER or best < _Sign.DURATION <= sign or is_arrival:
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
    known = stated_unit(column) or assumed_unit
    units = ["s", "min"] if column.kind == "stamp" else [known] if known else list(SECONDS)
    steps = np.diff(times)
    pace = float(steps[steps >= 0].mean())
    doubt = _SAME_PACE * pace + float(steps[steps > 0].min()) / len(steps)
    return [(pace * SECONDS[unit], doubt * SECONDS[unit]) for unit in units]


def _is_second_clock(table: Table, column: Column, sign: _Sign) -> bool:
    if not _Sign.SYMBOL <= sign <= _Sign.COUNTER:
        return True
    is_unlike_a_signal = (
        _clock_name(column)
        or stated_unit(column)
        or not column.name
        or _is_row_number(table, column)
    )
    return bool(is_unlike_a_signal) and is_steady(table.preview(column))


def _sign_by_name(table: Table, column: Column) -> _Sign | None:
    if column.kind == "stamp":
        times = table.preview(column)
        return _Sign.STAMP if np.any(times % SECONDS["d"]) and np.ptp(times) else _Sign.DATE
    if _is_named_as_time(column):
        return _Sign.NAME_AND_UNIT if stated_unit(column) else _Sign.NAME
    return None


def _sign_by_values(
    table: Table, column: Column, found: dict[Column, _Sign], *, may_lead: bool, has_spare: bool
) -> _Sign | None:
    values, is_signal, name = table.preview(column), is_named_as_signal(column), _clock_name(column)
    if has_spare and not is_signal and (name or may_lead or stated_unit(column)):
        values = _as_it_runs(table, column, values, is_named=name not in ("", "time"))
    if not rises_as_a_clock(values) or (is_signal and not has_spare):
        return None
    if any(np.array_equal(table.preview(column), table.preview(other)) for other in found):
        return _Sign.COPY
    if name or stated_unit(column):
        # T may be a temperature and h a level, so they count only if nothing else is so named.
        is_plain = (
            column.name == "t"
            or name not in ("", "t", "ts", "time")
            or (name and stated_unit(column))
        )
        if not is_plain and {_Sign.NAME_AND_UNIT, _Sign.NAME, _Sign.SYMBOL} & set(found.values()):
            return None
        is_first = column == next(other for other in table.columns if other.kind != "text")
        has_place = has_spare or may_lead or name not in ("", "t", "ts")
        is_sure = (name and stated_unit(column)) or _is_straight(values)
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
    if column.name or column.unit or np.any(values % 1) or len(values) < 20:
        return False
    return (
        _is_straight(values, 0.5 / len(values))
        and len(set(table.preview(_signals(table, [])[0]))) > 1
    )


def _signals(table: Table, taken: Sequence[Column]) -> list[Column]:
    """A quantity that never changes, such as a range of 10V, is a setting if others remain."""
    free = [column for column in table.columns if column.is_numeric and column not in taken]
    plain = [c for c in free if c.kind == "number" or len(set(table.preview(c))) > 1]
    return plain if sum(column.kind == "number" for column in free) >= 2 else free


def _without_zeros(table: Table, columns: list[Column]) -> list[Column]:
    """A channel that reads 0 throughout is not in use. Another constant may be a step's input."""
    idle = [column for column in columns if not table.preview(column).any()]
    idle = [s.column for s in (table.read(idle) if idle else []) if not np.nansum(abs(s.values))]
    return [column for column in columns if column not in idle]


def _refuse_signals(
    table: Table, missing: list[str], free: list[Column], clocks: list[Column]
) -> None:
    flags = " and ".join(f"--{role}" for role in missing)
    if len(free) >= len(missing):
        choices = f"choose {flags} from: {listed(free)}{_unread(table)}"
        raise RecordError(f"the file has several signals; {choices}")
    signals = [c for c in table.columns if c.is_numeric and c not in clocks]
    found = f"one signal, {signals[0]}" if len(signals) == 1 else f"{len(signals)} signals"
    found += f", and {clocks[0]} is a clock" if clocks else ""
    words = [column for column in table.columns if column.kind == "text" and column.name]
    found += f"; {words[0]} holds text, not numbers" if words else ""
    fix = "if it is a step test whose input was not logged, pass --step SIZE"
    if clocks and not _is_surely_a_clock(table, clocks[0]):
        fix += f", and if the input is that ramp, pass --input {clocks[0].number}"
    raise RecordError(
        f"a record needs an input and an output besides the time, and this has {found}; "
        + (fix if "input" in missing else f"add the missing one, or choose {flags}")
        + _unread(table)
    )


def _unread(table: Table) -> str:
    return "".join(f"; {text}" for text in table.unread[:5]) + "; ..." * (len(table.unread) > 5)
