"""Lines that name their own values, as firmware prints them: `u:1,y:2`, `Temp = 20.1 C`, JSON."""

import re
from collections import Counter, defaultdict
from functools import lru_cache
from typing import NamedTuple

from ..table import Column, Kind, Options, fold
from ..units import is_unit
from .layout import Layout
from .lines import Outline, Row
from .numbers import kind_of, usual_unit
from .separators import split_stamp
from .stamps import CLOCK_TIME

_NUMBER = r"[-+]?\.?\d[\d.]*{}(?:[eE][-+]?\d+)?|[-+]?(?i:nan|inf|ovf|null|none)\b"
_PART_OF_LABEL = r"(?<=[^\W\d][ #])\d+ ?(?:=|:(?!\d\d:))"  # As 2 is in "Sensor 2: 20.1".
_MAX_NUMBERED_LABELS = 16  # With more, the number counts the lines.
_SWITCH = r"(?:(?<=[:=])|(?<=[:=] ))(?i:on|off|true|false)\b"
_UNIT = re.compile(r"""( ?)([^\s,;:=|"'()\[\]{}<>/][^\s,;:=|"'()\[\]{}<>]*)(\s*)(.?)""")
_BEFORE_LABEL = re.compile(r"^[^\w(\[]+")
_RARE = 0.05  # A label in fewer of the lines than this belongs to a message.

Key = tuple[str, int]
"""The last label before a value, and how many values have come under that label in the line."""


class _Field(NamedTuple):
    key: Key
    unit: str
    has_word: bool
    """A word stands right before the value."""
    has_sign: bool
    """And a colon or an equals sign stands between them."""


class Labelled(Layout):
    description = "in labelled lines"
    is_sparse = True

    def __init__(self, outline: Outline, options: Options) -> None:
        super().__init__(outline)
        self.is_log = True
        self.first_row, self.last_row = outline.head[0][0], outline.tail[-1][0]
        # Consecutive lines are among them, since signals may take turns.
        lines = [line for _, line in outline.head[:1000] + outline.sample]
        self._values = _value_pattern(lines, options.decimal or _decimal_mark(lines))
        seen: dict[Key, list[str]] = defaultdict(list)
        parsed = sorted(map(self._parse, lines), key=lambda line: not line[0])
        counts = Counter(fields for fields, _ in parsed)
        for fields, cells in sorted(parsed, key=lambda line: counts[line[0]] < len(lines) / 2):
            for field, cell in zip(fields, cells, strict=True):
                seen[field.key].append(cell)

        asked = set(map(fold, options.names))
        keys = [
            k for k in seen if len(seen[k]) >= max(3, _RARE * len(lines)) or fold(k[0]) in asked
        ]
        self.columns = [_column(j, key, seen[key]) for j, key in enumerate(keys)]
        self._indexes = {key: j for j, key in enumerate(keys)}
        self._labels = {label for label, _ in keys if label}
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
    fields = []
    label, counts = "", Counter[str]()
    for lead, unit in zip(leads, units[1:], strict=False):
        word, has_sign = _label(lead)
        label = word or label
        counts[label] += 1
        fields.append(_Field((label, counts[label]), unit, bool(word), bool(word) and has_sign))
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
    signed = re.fullmatch(r"""(.*?)(?:[:=]+>?|->)[\s"'(\[{]*""", lead, re.DOTALL)
    text = re.split(r"[,;|{]|\t(?=.*\w)| - ", signed[1] if signed else lead)[-1]
    *earlier, text = re.split(r"[:=]", text)
    if earlier and len(words := text.split()) > 1:  # As in "mode: heat Temp: 20".
        text = " ".join(words[1:])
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
    after_labels = re.findall(r"[^\W\d]\w*\W{0,3}[:=] ?[-+]?\d+((?:[.,]\d+)+)", "\n".join(lines))
    marks = {re.sub(r"\d", "", found) for found in after_labels}
    is_separator = any(re.search(r"\d,[^\W\d]", line) for line in lines)
    return "," if marks == {","} and not is_separator else "."


def _column(index: int, key: Key, cells: list[str]) -> Column:
    label, count = key
    unit = usual_unit(cells) or ""
    is_stamp = Counter(map(kind_of, cells)).most_common(1)[0][0] == "stamp"
    kind: Kind = "stamp" if is_stamp else "number"
    name = f"{label} {count}" if label and count > 1 else label
    return Column(index, index + 1, kind, name, unit=unit)
