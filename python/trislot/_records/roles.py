"""Which columns are the inputs, which the output, and which the time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import names
from .table import Column, Options, RecordError, Table, check_width, fold, listed, quote
from .timing import find_clocks, is_surely_a_clock, rises_as_a_clock, signals

MAX_INPUTS = 4
_MAX_LOOKED_AT = 8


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
    check_width(len(table.columns))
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
        if options.time is None and is_surely_a_clock(table, column):
            raise RecordError(
                f"--input is {column}, a clock; if a step's input was not logged, pass "
                "--step SIZE, and if the input is this ramp, pass --time none"
            )

    clocks = times + find_clocks(table, given + times, options)
    free = signals(table, given + clocks)
    chosen = {"input": inputs, "output": outputs}
    missing = [role for role in chosen if not chosen[role]]
    missing = missing if options.step is None else [role for role in missing if role != "input"]
    for role in list(missing):
        if len(named := [column for column in free if names.has_role(role, column)]) == 1:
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
    others = [column for column in clocks if column != time]
    return Roles(chosen["input"], chosen["output"][0], time, free if missing else [], others)


def doubts(table: Table, roles: Roles, options: Options) -> Iterator[str]:
    """Yield a warning for each sign that the roles are not those that the user meant."""
    for column in roles.inputs:
        if not names.is_signal(column) and rises_as_a_clock(table.preview(column)):
            yield (
                f"The input, {column}, rises as a clock does. If it is one and the record is of "
                "a step, leave out --input and pass --step SIZE."
            )
    labels = [names.bare(column.name) for column in (*roles.inputs, roles.output)]
    has_setpoint = any(names.bare(column.name) == "setpoint" for column in table.columns)
    if labels == ["input", "output"] and has_setpoint and not options.signals:
        yield (
            "Beside a Setpoint, Input and Output may be the controller's, as in Arduino's PID "
            "library. If so, pass --input Output --output Input."
        )
    words = [set(names.words(names.bare(column.name))) for column in roles.by_position]
    if (
        len(words) == 2
        and set() < words[1] <= names.COMMAND_WORDS
        and not words[0] & names.DRIVE_WORDS
    ):
        yield (
            f"The output, {roles.output}, is named as an input would be. If it is one, "
            f"pass --input {roles.output.number}."
        )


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
    if any(is_surely_a_clock(table, column) for column in by_position[: len(options.signals)]):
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
        [column for column in columns if names.bare(column.name) == key],
        [c for c in columns if key in map(names.bare, c.other_labels) and not key.isdecimal()],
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
    others = [c for c in table.columns if c.is_numeric and c not in clocks]
    found = f"one signal, {others[0]}" if len(others) == 1 else f"{len(others)} signals"
    found += f", and {clocks[0]} is a clock" if clocks else ""
    words = [column for column in table.columns if column.kind == "text" and column.name]
    found += f"; {words[0]} holds text, not numbers" if words else ""
    fix = "if it is a step test whose input was not logged, pass --step SIZE"
    if clocks and not is_surely_a_clock(table, clocks[0]):
        fix += f", and if the input is that ramp, pass --input {clocks[0].number}"
    raise RecordError(
        f"a record needs an input and an output besides the time, and this has {found}; "
        + (fix if "input" in missing else f"add the missing one, or choose {flags}")
        + _unread(table)
    )


def _unread(table: Table) -> str:
    return "".join(f"; {text}" for text in table.unread[:5]) + "; ..." * (len(table.unread) > 5)
