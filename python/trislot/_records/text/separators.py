"""How a file's lines split into cells: at which separator, and inside what a terminal adds."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..table import Options, RecordError, quote
from .lines import Row
from .numbers import is_number, kind_of, parse_numbers
from .stamps import CLOCK_TIME, is_stamp

SEPARATOR_NAMES = {";": "semicolons", "\t": "tabs", ",": "commas", " ": "spaces", "|": "bars"}

_END_COMMENT = re.compile(r'\s#\s[^",;\t]*$')
_WORD = re.compile(r'"[^"]*"|\S+')
_ONE_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*"')
_LINE_STAMP = re.compile(
    r"\s*+(?:\[(?P<bracketed>[^][\d]*+\d[^][]*+)\]"
    rf"|(?P<bare>(?:[A-Z][a-z]{{2}} +\d\d? )?{CLOCK_TIME}))"
    r"(?P<arrow>\s*(?:->|<-|>>?|<<|\||\[RX\](?: -(?= ))?)|\s*:(?!\d)| -(?= ))?"
    r"(?P<space>\s*)(?P<rest>(?![,;])\S.*)"
)
_TICK_STAMPS = {  # A board's own, with templates for the stamp and the rest of the line.
    re.compile(r"[EWIDV] \((\d+)\) (.*)"): ("{0}ms", "{1}"),  # ESP-IDF
    re.compile(r">([^:]+):(\d+):([^:;]+)$"): ("{1}ms", "{0}:{2}"),  # Teleplot
    re.compile(r"\s*+\[? *+(\d+(?:\.\d+)?) ?([mu]?s)?[]:] +(\S.*)"): ("{0}{1}", "{2}"),
}
_ZONE = re.compile(r"(?:[A-Z]{1,3}T|UTC|[AaPp]\.?[Mm])\b")
_TUPLE = re.compile(r"\s*(?:[(\[{<$]|/\*)(.*?),?(?:[)\]}>;]|\*/)[,;]?\s*")


@dataclass(frozen=True)
class Splitter:
    separator: str
    is_quoted: bool = False
    """A spreadsheet that expects another separator reads each row as one cell, and saves it so."""
    is_stamped: bool = False
    is_bracketed: bool = False

    def __call__(self, line: str) -> list[str]:
        separator = self.separator
        if self.is_quoted and _ONE_QUOTED_CELL.fullmatch(line):
            line = line[1:-1].replace('""', '"')
        if "#" in line:
            line = _END_COMMENT.sub("", line)
        stamp, line = split_stamp(line) if self.is_stamped else ("", line)
        if self.is_bracketed and (inner := _TUPLE.fullmatch(line)):
            line = inner[1]
        if " -> " in line and separator in line:
            line = line.replace(" -> ", separator, 1)
        if separator in ", ":
            line = line.rstrip("; ")
        if separator == " ":
            return [word.strip('"') for word in _WORD.findall(f"{stamp} {line}")]
        if '"' in line:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        else:
            cells = line.split(separator)
        return [stamp] * bool(stamp) + [cell.strip() for cell in cells]


@lru_cache(maxsize=1024)
def split_stamp(line: str) -> tuple[str, str]:
    """Return the time that a terminal put before a line, if any, and the rest of the line."""
    for pattern, (stamp, rest) in _TICK_STAMPS.items():
        if ticks := pattern.match(line):
            return stamp.format(*ticks.groups("")), rest.format(*ticks.groups(""))
    found = _LINE_STAMP.match(line)
    if not found or (found["bare"] and not (found["arrow"] or found["space"])):
        return "", line
    stamp = (found["bare"] or found["bracketed"]).strip()
    if is_stamp(stamp) or is_number(stamp):
        return stamp, found["rest"]
    time = re.search(CLOCK_TIME, stamp)  # As in "Tue Mar 04 12:01:02.000 2025".
    return (time[0], found["rest"]) if time else ("", line)


def trimmed(cells: list[str]) -> list[str]:
    """Return the cells less those that trailing separators add."""
    return cells[: max((j + 1 for j, cell in enumerate(cells) if cell), default=0)]


def _is_data(cells: list[str], least: int) -> bool:
    return sum(kind_of(cell) != "text" for cell in cells) >= least


def find_splitter(sample: Sequence[Row], options: Options) -> tuple[Splitter, list[list[str]]]:
    """Return the splitter that finds values best, and the cells of the rows that hold some."""
    lines = [line for _, line in sample]
    splitters = {separator: _splitter(lines, separator) for separator in SEPARATOR_NAMES}
    split = {mark: list(map(splitter, lines)) for mark, splitter in splitters.items()}
    for least in (2,) if options.step is None else (2, 1):
        data = {mark: [row for row in split[mark] if _is_data(row, least)] for mark in split}
        if most := max(map(len, data.values())):
            break
    else:
        number, line = sample[len(sample) // 2]
        raise RecordError(
            f"no row holds two numbers (row {number} is {quote(line.strip())}); a record needs an "
            "input and an output, set apart by commas, semicolons, tabs or spaces. If a step's "
            "input was not logged, pass --step SIZE"
        )
    usable = [separator for separator, rows in data.items() if 2 * len(rows) > most]

    def is_ragged(separator: str) -> bool:
        return len({len(cells) for cells in data[separator]}) > 1

    def merit(separator: str) -> tuple[int, float, bool]:
        """The digits that are read, then the share of cells that are."""
        cells = [cell for cells in data[separator] for cell in cells if cell]
        values = [cell for cell in cells if kind_of(cell) != "text"]
        digits = sum(map(str.isdigit, "".join(values)))
        return digits, len(values) / len(cells), least == 1 and separator == " "

    # Commas and spaces also occur inside cells; semicolons and tabs hardly ever do.
    usable = [mark for mark in usable if any(mark in line for line in lines)] or usable
    if splitters[","].is_stamped and "," in usable and _has_commas_between(lines, options.decimal):
        best = ","
    elif ";" in usable:
        best = ";"
    elif "\t" in usable:
        is_padding = is_ragged("\t") and len(data[" "]) >= len(data["\t"]) and not is_ragged(" ")
        best = " " if is_padding else "\t"
    else:
        best = max(usable, key=merit)
    return splitters[best], data[best]


def _splitter(lines: list[str], separator: str) -> Splitter:
    def holds_for_most(found: Sequence[object]) -> bool:
        return 2 * sum(map(bool, found)) > len(lines)

    def needs_parting(line: str) -> bool:
        """Say whether the line has a stamp that splitting alone would not set apart."""
        stamp, rest = split_stamp(line)
        between = line.strip().removeprefix(stamp).removesuffix(rest.strip())
        is_apart = between.isspace() and separator in between + " "
        return bool(stamp) and not is_apart and not _ZONE.match(rest)

    return Splitter(
        separator,
        is_quoted=all(map(_ONE_QUOTED_CELL.fullmatch, lines)),
        is_stamped=holds_for_most([needs_parting(line) for line in lines]),
        is_bracketed=holds_for_most([_TUPLE.fullmatch(split_stamp(line)[1]) for line in lines]),
    )


def _has_commas_between(lines: list[str], decimal: str | None) -> bool:
    """Say whether commas part the values after a stamp, where "1,512" may be one number or two."""
    stamped = [found for found in map(_LINE_STAMP.match, lines) if found]
    rests = [found["rest"].strip() for found in stamped]
    rests = [rest for rest in rests if _is_data([cell.strip() for cell in rest.split(",")], 2)]
    rests = [rest for rest in rests if not re.search(r";.|[^,]\t|,\d+ +-?\d+,", rest)]
    if 2 * len(rests) <= len(stamped) or decimal:
        return 2 * len(rests) > len(stamped) and decimal == "."
    if any(found["arrow"] or found["bracketed"] for found in stamped):
        return True  # A terminal's stamp, and firmware prints no decimal commas.
    if not any(np.isfinite(parse_numbers(rests, mark, "")).all() for mark in ".,"):
        return True
    # A fraction may start with a zero, and wraps round when the whole part changes.
    if any(not re.fullmatch(r"-?\d+,(?:0|[1-9]\d*(?:\.\d+)?)", rest) for rest in rests):
        return False
    wholes, ends = np.array([rest.split(",") for rest in rests], dtype=float).T
    jumps = np.abs(np.diff(ends))[np.diff(wholes) != 0]
    return bool(len(jumps) and np.median(jumps) < 0.15 * np.ptp(ends))
