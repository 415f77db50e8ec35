"""What a column's name and units say of it."""

import re

from .table import Column, fold
from .units import TIME_UNITS, is_unit

_TIME_WORDS = {
    *("time", "timestamp", "datetime", "date", "elapsed", "ticks", "millis", "micros", "seconds"),
    *("zeit", "temps", "tiempo", "tijd", "tid", "czas", "время", "时间", "時間"),
}
_COUNTER_WORDS = {
    *("k", "n", "i", "no", "nr", "index", "idx", "sample", "row", "step", "count"),
    *("samples", "seq", "sequence", "counter", "number", "point", "scan", "id"),
}
COMMAND_WORDS = {
    *("pwm", "duty", "drive", "command", "cmd", "setpoint", "ramp", "throttle", "heater"),
}
DRIVE_WORDS = COMMAND_WORDS | {"voltage", "current", "power", "torque", "force"}
_ROLE_NAMES = {
    "input": re.compile(r"u|in|input.*|[vi]_?in|[vi] ?\(in\)"),
    "output": re.compile(r"y|out|output.*|[vi]_?out|[vi] ?\(out\)"),
}
_CLOCK_NAME = re.compile(r"^(?:t|ts|tick|epoch|clock|x value|x axis)\b|time(?:stamp)?\b")
_NOT_A_UNIT = re.compile(r"of.day|[(\[][ x×*]*\d[^()\[\]]*", re.IGNORECASE)  # As in "(0.1 s)".
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def time_unit(column: Column) -> str | None:
    """Return the unit of time that a column's cells, its name or its unit row state."""
    for label in (column.unit, column.name, *column.other_labels):
        if ":" not in label:  # "hh:mm:ss" is a format.
            for word in reversed(words(_NOT_A_UNIT.sub("", label))):
                if word in TIME_UNITS:
                    return TIME_UNITS[word]
    return None


def bare(label: str) -> str:
    """Return a label as it is compared, less any unit in brackets and any colon."""
    return _BRACKETS.sub("", fold(label).removesuffix(":"))


def has_brackets(column: Column) -> bool:
    return _BRACKETS.search(column.name) is not None


def words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label)))


def clock_hint(column: Column) -> str:
    """Return the part of a name that hints at a clock: "t" for `t_ms`, and "time" for `uptime`."""
    found = _CLOCK_NAME.search(" ".join(words(column.name.rpartition(".")[2] or column.name)))
    return found[0] if found else ""


def has_role(role: str, column: Column) -> bool:
    forms = (fold(column.name), bare(column.name), fold(column.name.rpartition(".")[2]))
    return any(map(_ROLE_NAMES[role].fullmatch, forms))


def is_time(column: Column) -> bool:
    forms = (column.name, column.name.rpartition(".")[2])  # As in "log.time".
    return any(_TIME_WORDS.intersection(words(name)[:1]) for name in forms)


def is_counter(column: Column) -> bool:
    labels = (column.name, *(label for label in column.other_labels if fold(label) == "sequence"))
    return any(set() < set(words(label)) <= _COUNTER_WORDS for label in labels)


def is_signal(column: Column) -> bool:
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", column.name)
    units = [unit for unit in (column.unit, *column.other_labels, *bracketed) if is_unit(unit)]
    is_drive = has_role("input", column) or DRIVE_WORDS.intersection(words(column.name))
    return not time_unit(column) and bool(is_drive or units or has_role("output", column))
