"""Lines that name their own values, as firmware prints them: `u:1,y:2`, `Temp = 20.1 C`, JSON."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from operator import ne
from typing import NamedTuple

import numpy as np

from ..table import Column, Kind, Options, fold, quote
from ..units import is_unit
from .lines import Row, Text
from .numbers import kind_of, parse_numbers, usual_unit
from .separators import SEPARATOR_NAMES, Splitter, split_stamp
from .stamps import CLOCK_TIME, is_stamp
from .table import TextTable

_NUMBER = r"0x[\da-fA-F]+|[-+−]?\.?\d[\d.]*{}(?:[eE][-+]?\d+)?|[-+]?(?i:nan|inf|ovf|null|none)\b"
_PART_OF_LABEL = r"(?:(?<=[^\W\d][ #])|(?<=@))\d+ ?(?:=|:(?!\d\d:))"  # As in "Sensor 2: 20.1".
_MAX_NUMBERED_LABELS = 16  # With more, the number counts the lines.
_SWITCH = r"(?:(?<=[:=])|(?<=[:=] ))(?i:on|off|true|false)\b"
_UNIT = re.compile(r"""( ?)([^\s,;:=|"'()\[\]{}<>/][^\s,;:=|"'()\[\]{}<>]*)(\s*)(.?)""")
_BEFORE_LABEL = re.compile(r"^[^\w(\[]+")
_GROUP = re.compile(r"""\b(\w++)["']?:[\s{"']++[^\s:=,]++ ?[:=][\s"']*+$""")  # As in "bed: temp=".
_AFTER_WHOLE_PART = re.compile(r"\b\d*+[^\W\d]\w*+\W{0,3}[:=] ?[-+]?\d+((?:[.,]\d+)+)")
_RARE = 0.05  # A label with under this share of the commonest one's lines belongs to a message.

Key = tuple[str, int]
"""The last label before a value, and how many values have come under that label in the line."""
_Seen = dict[Key, list[str]]


class _Field(NamedTuple):
    key: Key
    unit: str
    has_word: bool
    """A word stands right before the value."""
    has_sign: bool
    """And a colon or an equals sign stands between them."""
    opens_line: bool


class Labelled(TextTable):
    def __init__(self, text: Text, options: Options) -> None:
        super().__init__(text, options)
        self.is_log = self.is_sparse = True
        self.facts.append("in labelled lines")
        # Consecutive lines are among them, since signals may take turns.
        run = [row for row in text.head if row[0] >= text.sample[0][0]][:1000]
        lines = [line for _, line in sorted({*run, *text.sample, *text.tail[-100:]})]
        self._values = _value_pattern(lines, options.decimal or _decimal_mark(lines))
        lines = [line for line in lines if self._values.search(" " + split_stamp(line)[1])] or lines
        self._shared = _shared_labels(self._values.split(" " + line)[:-1:2] for line in lines)
        parsed = list(map(self._parse, lines))
        counts = Counter(fields for fields, _ in parsed)
        self.streams = _find_streams(parsed)
        """The labels that each have lines of their own, which start with the time."""
        seen: _Seen = defaultdict(list)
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
            names = list(map(_name, keys))
        self._usual, self._seen = max(counts, key=counts.__getitem__), seen
        usual_line = lines[[fields for fields, _ in parsed].index(self._usual)]
        firsts = [known[key] for key in keys]
        self.columns = list(_columns(names, firsts, seen, "" if self.streams else usual_line))
        self._indexes = {key: j for j, key in enumerate(keys)} | {(s, 1): 0 for s in self.streams}
        self._labels = {label for label, _ in keys if label or self.streams}
        varied = {key[0] for key in seen if known[key].has_sign and len(set(seen[key])) > 1}
        for label in sorted(varied - self._labels):
            self.unread.append(f"{quote(label)} is in too few lines to be read unless it is named")
        self.share = sum(n for fields, n in counts.items() if _is_labelled(fields)) / len(lines)
        """Of the lines that look labelled."""
        whole = (n for n, line in text.head if self._labels and self._is_whole(line))
        self.first_row = next(whole, self.first_row)

    def cells(self, row: Row) -> list[str] | None:
        fields, values = self._parse(row[1])
        if not self._is_sample(fields):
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

    def _is_whole(self, line: str) -> bool:
        fields = self._parse(line)[0]
        return self._is_sample(fields) and all(field.key in self._indexes for field in fields)

    def _parse(self, line: str) -> tuple[tuple[_Field, ...], list[str]]:
        stamp, rest = split_stamp(line)
        parts = ["", stamp] * bool(stamp) + self._values.split(" " + rest)
        fields = _fields(tuple(parts[::2]), self._shared)
        return fields, [text + field.unit for field, text in zip(fields, parts[1::2], strict=True)]


@lru_cache(maxsize=1024)
def _fields(gaps: tuple[str, ...], shared: frozenset[str]) -> tuple[_Field, ...]:
    """Return what the texts around a line's values say of each. `shared` labels get their group."""
    parts = list(map(_split_gap, gaps[1:]))
    leads = [gaps[0], *(lead for _, lead in parts)]
    fields: list[_Field] = []
    label, counts = "", Counter[str]()
    for (unit, after), (group, word, has_sign) in zip(parts, _labels(leads), strict=False):
        label = f"{group}.{word}" if group and word in shared else word or label
        counts[label] += 1
        opens_line = not fields and (after.startswith(": ") or not leads[0])
        fields.append(_Field((label, counts[label]), unit, bool(word), has_sign, opens_line))
    return tuple(fields)


def _labels(leads: Iterable[str]) -> Iterator[tuple[str, str, bool]]:
    """Yield each label of a line with its group: the last word that had a label as its value."""
    group = ""
    for lead in leads:
        group = found[1] if (found := _GROUP.search(lead)) else group
        yield group, *_label(lead)


def _shared_labels(lines: Iterable[list[str]]) -> frozenset[str]:
    """Return the labels that pass from group to group too often to belong to one signal."""
    groups = defaultdict(list)
    for group, word, _ in chain.from_iterable(map(_labels, lines)):
        groups[word].append(group)
    changes = {word: sum(map(ne, each, each[1:])) / len(each) for word, each in groups.items()}
    return frozenset(word for word in changes if word and changes[word] > 1 / 3)


def _split_gap(gap: str) -> tuple[str, str]:
    """Return the unit of the value before this text, and the text that leads to the next."""
    if found := _UNIT.match(gap):
        space, unit, after, following = found.groups()
        is_label = following in (":", "=", "(", "[") or (after and not following and space)
        is_last = following in ("", ",", ";", "|", ")") or "\t" in after
        if not is_label and (not space or is_last or is_unit(unit)):
            return (unit if kind_of("0" + unit) == "quantity" else ""), gap[found.end(2) :]
    return "", gap


@lru_cache(maxsize=1024)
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
    return (label, signed is not None) if is_word else ("", False)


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
    marks = {re.sub(r"\d", "", found) for found in _AFTER_WHOLE_PART.findall("\n".join(lines))}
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


def _numbers(line: str, count: int) -> list[int]:
    """Where labels or units stand apart, as in `u: 1 y: 2`, they count as columns too."""
    for separator in SEPARATOR_NAMES:
        kinds = map(kind_of, Splitter(separator)(line))
        places = [n for n, kind in enumerate(kinds, 1) if kind in ("number", "stamp")]
        if len(places) == count >= 2:
            return places
    return list(range(1, count + 1))


def _columns(names: list[str], fields: list[_Field], seen: _Seen, line: str) -> Iterator[Column]:
    """The second label `temp` is also called `temp 2`, whatever its group."""
    counts, numbers = Counter[str](), _numbers(line, len(names))
    for j, (name, field) in enumerate(zip(names, fields, strict=True)):
        cells = seen[field.key]
        kind: Kind = "stamp" if 2 * sum(map(is_stamp, cells)) > len(cells) else "number"
        kind = "text" if cells[0].startswith("0x") else kind
        counts[bare := name.rpartition(".")[2]] += 1
        others = (_name((bare, counts[bare])),) * (counts[bare] > 1)
        yield Column(j, numbers[j], kind, name, others, usual_unit(cells) or "", field.opens_line)
