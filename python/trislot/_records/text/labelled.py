"""Lines that name their own values, as firmware prints them: `u:1,y:2`, `Temp = 20.1 C`, JSON."""

import re
from collections import Counter, defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..table import Column, Kind, Options, fold, quote
from ..units import is_unit
from .layout import Layout
from .lines import Outline, Row
from .numbers import kind_of, parse_numbers, usual_unit
from .separators import split_stamp
from .stamps import CLOCK_TIME

_NUMBER = r"[-+]?\.?\d[\d.]*{}(?:[eE][-+]?\d+)?|[-+]?(?i:nan|inf|ovf|null|none)\b"
_PART_OF_LABEL = r"(?:(?<=[^\W\d][ #])|(?<=@))\d+ ?(?:=|:(?!\d\d:))"  # As in "Sensor 2: 20.1".
_MAX_NUMBERED_LABELS = 16  # With more, the number counts the lines.
_SWITCH = r"(?:(?<=[:=])|(?<=[:=] ))(?i:on|off|true|false)\b"
_UNIT = re.compile(r"""( ?)([^\s,;:=|"'()\[\]{}<>/][^\s,;:=|"'()\[\]{}<>]*)(\s*)(.?)""")
_BEFORE_LABEL = re.compile(r"^[^\w(\[]+")
_GROUP = re.compile(r"""\b(\w++)["']?:[\s{"']++[^\s:=,]++ ?[:=][\s"']*+$""")  # As in "bed: temp=".
_RARE = 0.05  # A label with under this share of the commonest one's lines belongs to a message.

Key = tuple[str, int]
"""The last label before a value, and how many values have come under that label in the line."""


class _Field(NamedTuple):
    key: Key
    unit: str
    has_word: bool
    """A word stands right before the value."""
    has_sign: bool
    """And a colon or an equals sign stands between them."""
    group: str
    """The last label that had another after it in place of a value."""
    opens_line: bool


class Labelled(Layout):
    description = "in labelled lines"
    is_sparse = True

    def __init__(self, outline: Outline, options: Options) -> None:
        super().__init__(outline)
        self.is_log = True
        self.first_row, self.last_row = outline.head[0][0], outline.tail[-1][0]
        # Consecutive lines are among them, since signals may take turns.
        run = [row for row in outline.head if row[0] >= outline.sample[0][0]][:1000]
        lines = [line for _, line in sorted({*run, *outline.sample})]
        self._values = _value_pattern(lines, options.decimal or _decimal_mark(lines))
        lines = [line for line in lines if self._values.search(" " + split_stamp(line)[1])] or lines
        parsed = list(map(self._parse, lines))
        counts = Counter(fields for fields, _ in parsed)
        self.streams = _find_streams(parsed)
        """The labels that each have lines of their own, which start with the time."""
        seen: dict[Key, list[str]] = defaultdict(list)
        known: dict[Key, _Field] = {}
        for fields, cells in sorted(parsed, key=lambda line: counts[line[0]] < len(lines) / 2):
            for field, cell in zip(fields, cells, strict=True):
                seen[field.key].append(cell)
                known.setdefault(field.key, field)

        if self.streams:
            keys = [(self.streams[0], 1)]
            keys += [k for label in self.streams for k in seen if k[0] == label and k[1] > 1]
            names = ["time"] + [_name((label, count - 1)) for label, count in keys[1:]]
        else:
            asked = set(map(fold, options.names))
            least = max(3, _RARE * max(map(len, seen.values()), default=0))
            keys = [k for k in seen if len(seen[k]) >= least or fold(k[0]) in asked]
            names = [_grouped_name(known[key], known) for key in keys]
        self.columns = [_column(j, names[j], known[key], seen[key]) for j, key in enumerate(keys)]
        self._indexes = {key: j for j, key in enumerate(keys)} | {(s, 1): 0 for s in self.streams}
        self._labels = {label for label, _ in keys if label or self.streams}
        self.unread = [
            f"{quote(key[0])} is in too few lines to be read, unless an option names it"
            for key in seen
            if key[0] not in {"", *self._labels}
            and key[1] == 1
            and known[key].has_sign
            and len(set(seen[key])) > 1
        ]
        self.share = sum(n for fields, n in counts.items() if _is_labelled(fields)) / len(lines)
        """Of the lines that look labelled."""
        self._usual, self._seen = max(counts, key=counts.__getitem__), seen
        whole = (row[0] for row in outline.head if self._is_whole(self._parse(row[1])[0]))
        self.first_row = next(whole, self.first_row)
        self.passed_over = {n: line.strip() for n, line in outline.head if n < self.first_row}

    def cells(self, row: Row) -> list[str] | None:
        fields, values = self._parse(row[1])
        if not self._is_sample(fields):
            self.pass_over(row)
            return None
        cells = [""] * len(self.columns)
        for field, value in zip(fields, values, strict=True):
            if field.key in self._indexes:
                cells[self._indexes[field.key]] = value
            elif field.key[0] in self._labels:  # Two lines ran together, or a number broke.
                return [row[1].strip()] * len(self.columns)
        return cells

    def may_be_a_remark(self, *, has_header: bool) -> bool:
        """Say whether the only label may be a table's remark, such as "Mode: 3"."""
        values = [f for f in self._usual if kind_of(self._seen[f.key][0]) != "stamp"]
        labelled = [field for field in values if field.has_word]
        if len(labelled) != 1 or len(values) < 3:
            return False
        return has_header or labelled != values[:1] or len(set(self._seen[labelled[0].key])) == 1

    def _is_sample(self, fields: tuple[_Field, ...]) -> bool:
        return any(field.key[0] in self._labels for field in fields)

    def _is_whole(self, fields: tuple[_Field, ...]) -> bool:
        return self._is_sample(fields) and all(field.key in self._indexes for field in fields)

    def _parse(self, line: str) -> tuple[tuple[_Field, ...], list[str]]:
        stamp, rest = split_stamp(line)
        parts = ["", stamp] * bool(stamp) + self._values.split(" " + rest)
        fields = _fields(tuple(parts[::2]))
        return fields, [
            value + field.unit for field, value in zip(fields, parts[1::2], strict=True)
        ]


@lru_cache(maxsize=1024)
def _fields(gaps: tuple[str, ...]) -> tuple[_Field, ...]:
    """Return what the texts around a line's values say of each."""
    units, leads = zip(("", gaps[0]), *map(_split_gap, gaps[1:]), strict=True)
    fields: list[_Field] = []
    label, group, counts = "", "", Counter[str]()
    for lead, unit, after in zip(leads, units[1:], leads[1:], strict=False):
        word, has_sign = _label(lead)
        label, group = word or label, found[1] if (found := _GROUP.search(lead)) else group
        counts[label] += 1
        opens_line = not fields and (after.startswith(": ") or not lead)
        fields.append(
            _Field(
                (label, counts[label]), unit, bool(word), bool(word) and has_sign, group, opens_line
            )
        )
    return tuple(fields)


def _split_gap(gap: str) -> tuple[str, str]:
    """Return the unit of the value before this text, and the text that leads to the next."""
    if found := _UNIT.match(gap):
        space, unit, after, following = found.groups()
        is_label = following in (":", "=", "(", "[") or (after and not following and space)
        is_last = following in ("", ",", ";", "|", ")") or "\t" in after
        if not is_label and (not space or is_last or is_unit(unit)):
            return (unit if kind_of("0" + unit) == "quantity" else ""), gap[found.end(2) :]
    return "", gap


def _label(lead: str) -> tuple[str, bool]:
    """Return the label that ends this text, and whether a colon or an equals sign follows it."""
    signed = re.fullmatch(r"""(.*?)(?:(?<![:=])[:=]++>?|->)[\s"'(\[{]*+""", lead, re.DOTALL)
    text = re.split(r"[,;|{]|\t(?=\W{0,99}\w)| - ", signed[1] if signed else lead)[-1]
    *earlier, text = re.split(r"[:=]", text)
    if earlier and len(words := text.split()) > 1:  # As in "mode: heat Temp: 20".
        text = " ".join(words[1:])
    if signed and re.fullmatch(r"[@#%$&°]\d*", symbol := text.strip(" \t\"'")):
        return symbol, True
    label = _BEFORE_LABEL.sub("", text).rstrip("([ \t\"'")
    is_word = re.search(r"[^\W\d_]", label) and not (text.rstrip()[-1:] == "(" and not signed)
    return (label if is_word else ""), signed is not None


def _is_labelled(fields: tuple[_Field, ...]) -> bool:
    own = [field for field in fields if field.key[0]]
    if any(field.has_sign for field in own):
        return len(fields) - len(own) <= 2 or len(own) >= len(fields) / 2
    if len(own) < len(fields) and fields[-1].unit and all(is_unit(f.key[0]) for f in own):
        return False  # As in "100 ms 3 V 20 C", where each word belongs to the value before it.
    return len(own) >= max(2, len(fields) - 1) and all(field.has_word for field in own)


def _value_pattern(lines: list[str], mark: str) -> re.Pattern[str]:
    number = _NUMBER.format(r"(?:,\d+)?" * (mark == ","))
    is_numbered = len(set(re.findall(_PART_OF_LABEL, "\n".join(lines)))) <= _MAX_NUMBERED_LABELS
    start = r"(?<![\w.])" + f"(?!{_PART_OF_LABEL})" * is_numbered
    return re.compile(f"({start}(?:{CLOCK_TIME}|{number})|{_SWITCH})")


def _decimal_mark(lines: list[str]) -> str:
    """Return a comma if labelled numbers have one inside them, and none has a point."""
    after_labels = re.findall(
        r"\b\d*+[^\W\d]\w*+\W{0,3}[:=] ?[-+]?\d+((?:[.,]\d+)+)", "\n".join(lines)
    )
    marks = {re.sub(r"\d", "", found) for found in after_labels}
    is_separator = any(re.search(r"\d,[^\W\d]", line) for line in lines)
    return "," if marks == {","} and not is_separator else "."


def _find_streams(parsed: list[tuple[tuple[_Field, ...], list[str]]]) -> list[str]:
    """Return the labels of lines such as `pwm: TIME VALUE`, the rarest first; or else none."""
    firsts = defaultdict(list)
    for fields, cells in parsed:
        labels = {field.key[0] for field in fields}
        if len(labels) == 1 and (len(fields) == 2 or (len(fields) > 2 and labels != {""})):
            firsts[labels.pop()].append(cells[0])
    times = {k: parse_numbers(cells, ".", "") for k, cells in firsts.items() if len(cells) > 1}
    streams = [k for k, t in times.items() if np.isfinite(t).all() and np.all(np.diff(t) > 0)]
    if len(streams) < 2 or sum(len(times[label]) for label in streams) < 0.8 * len(parsed):
        return []
    overlap = max(times[k][0] for k in streams) < min(times[k][-1] for k in streams)
    return sorted(streams, key=lambda label: len(times[label])) if overlap else []


def _name(key: Key) -> str:
    return f"{key[0]} {key[1]}" if key[0] and key[1] > 1 else key[0]


def _grouped_name(field: _Field, known: dict[Key, _Field]) -> str:
    """A label in several groups is named with its group, so that the user must choose."""
    first, second = (known.get((field.key[0], count), field) for count in (1, 2))
    is_shared = field.has_word and field.group and second.has_word and first.group != second.group
    return f"{field.group}.{field.key[0]}" if is_shared else _name(field.key)


def _column(index: int, name: str, field: _Field, cells: list[str]) -> Column:
    is_stamp = Counter(map(kind_of, cells)).most_common(1)[0][0] == "stamp"
    kind: Kind = "stamp" if is_stamp else "number"
    others = (_name(field.key),) if "." in name and field.key[1] > 1 else ()
    return Column(index, index + 1, kind, name, others, usual_unit(cells) or "", field.opens_line)
