"""The units that files name."""

import re

from .table import fold

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_SPELLINGS = {
    "ns": "nsec nanos nanosecond nanoseconds",
    "us": "μs usec μsec micros microsecond microseconds",
    "ms": "msec millis millisecond milliseconds",
    "s": "sec secs second seconds sek",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
}
TIME_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
PREFIXES = {"": 0, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
"""Powers of ten."""

_OTHER_UNIT = re.compile(
    r"%(?:rh)?|(?:â?°|\*|deg ?)[cfk]?|[hmkμu]?(?:v|a|w|m|g|n|pa|hz|bar)(?:/\w+)?"
    r"|[cfk]|volts?|rpm|counts?|lsb|rad|percent"
)


def is_unit(text: str) -> bool:
    return fold(text) in TIME_UNITS or _OTHER_UNIT.fullmatch(fold(text)) is not None


def power_between(unit: str, usual: str) -> int | None:
    """Return the power of ten that turns a `unit` such as mV into the `usual` one, such as V."""
    if unit == usual:
        return 0
    for ours in {"", unit[:1]} & PREFIXES.keys():
        for theirs in {"", usual[:1]} & PREFIXES.keys():
            if unit[len(ours) :] == usual[len(theirs) :] != "":
                return PREFIXES[ours] - PREFIXES[theirs]
    return None
