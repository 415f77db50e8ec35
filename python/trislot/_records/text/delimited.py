"""Rows of cells between separators: where the data start and end, and what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from statistics import mode

import numpy as np

from ..._native import core
from ..table import Column, Kind, Options, RecordError, Values, quote
from ..units import is_unit
from .header import find_header, is_units
from .lines import HEAD_ROWS, SAMPLE_ROWS, Block, Row, Text
from .numbers import SWITCH_STATES, is_missing, is_number, kind_of, lost_its_start, usual_unit
from .separators import SEPARATOR_NAMES, find_splitter, trimmed
from .table import PREVIEW_ROWS, TextTable

_MAX_NUMERIC_DETAILS = 3
_MAX_CUT_ROWS = 3
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|summe|mean|average):?", re.IGNORECASE)
_WORD = re.compile(r"(?!inf|nan|ovf)(?<![\w.])[^\W\d_]{3}|^\W+$", re.IGNORECASE)


class Delimited(TextTable):
    def __init__(self, text: Text, options: Options) -> None:
        super().__init__(text, options)
        self._split, data = find_splitter(text.sample, options)
        self.separator = self._split.separator
        self.facts.append(f"separated by {SEPARATOR_NAMES[self.separator]}")
        is_framed = self._split.is_stamped or self._split.is_bracketed
        self._is_plain = not is_framed and not self._split.is_quoted

        width = mode(len(trimmed(row)) for row in data)
        data = [row[:width] for row in data if len(trimmed(row)) == width]
        found = [_kind_and_unit(cells) for cells in zip(*data, strict=True)]
        self._kinds = [kind for kind, _ in found]
        if set(self._kinds) == {"text"}:
            raise RecordError("no column holds numbers in one unit, in most of its rows")
        self._least_cells = max(j for j, kind in enumerate(self._kinds) if kind != "text") + 1
        self._find_start_and_header()
        self.is_log |= is_framed or ("quantity" in self._kinds and not self.header)
        self._find_end()

        rows = [*self.header.values()] or [[""] * width]
        found += [("text", "")] * (len(trimmed(rows[0])) - width)
        labels = zip(found, zip_longest(*rows, fillvalue=""), strict=False)
        for j, ((kind, unit), (name, *others)) in enumerate(labels):
            self.columns.append(Column(j, j + 1, kind, name, tuple(filter(None, others)), unit))
        self.columns = _with_words_apart(self.columns, data)
        self._find_rare_values()

    def cells(self, row: Row) -> list[str] | None:
        cells, width = self._split(row[1]), len(self.columns)
        if self.is_log and self._is_message(cells):
            return None
        extra = next(filter(None, cells[width:]), "")
        is_remark = self.separator == " " and not is_number(extra)
        if len(cells) >= self._least_cells and (not extra or is_remark):
            return (cells + [""] * (width - len(cells)))[:width]
        if not (self.options.resample or (self.is_log and row[0] == self.last_row)):
            self._refuse_length(*row, cells)
        return None

    def in_bulk(self, block: Block, marks: dict[Column, str]) -> dict[Column, Values] | None:
        if not self._is_plain or any(c.unit for c in marks) or block.data[-1] != ord("\n"):
            return None
        ends = (self.first_row, min(self.last_row, block.last_row) + 1)
        start, stop = (max(0, row - block.first_row) for row in ends)
        wanted = [column for column in self.columns if column in marks]
        pattern = "".join(marks.get(column, " ") for column in self.columns).encode()
        form = self.separator.encode(), pattern, max(self._least_cells, wanted[-1].index + 1)
        native, values = core("float64"), np.empty(stop * len(wanted))
        text = native.ffi.from_buffer(block.data)
        count = native.lib.tsl_read_rows(text, start, stop, *form, native.pointer(values))
        if count < 0 or not np.isfinite(values[:count]).all():
            return None
        return {column: values[j : count : len(wanted)] for j, column in enumerate(wanted)}

    def _find_rare_values(self) -> None:
        """A column that is empty in most rows may be a signal, as may one of "on" and "off"."""
        if all(column.kind != "text" for column in self.columns):
            return
        rows = sorted({*self.text.head, *self.text.sample, *self.text.tail[-HEAD_ROWS:]})
        split = (self._split(line) for number, line in rows if number >= self.first_row)
        for column, cells in zip(self.columns, zip_longest(*split, fillvalue=""), strict=False):
            filled = [cell for cell in cells if column.kind == "text" and not is_missing(cell)]
            if {SWITCH_STATES.get(cell.lower()) for cell in filled} == {0, 1}:
                self.columns[column.index] = replace(column, kind="number")
            elif len(filled) > 1:
                kind, unit = _kind_and_unit(filled[:PREVIEW_ROWS])
                self.columns[column.index] = replace(column, kind=kind, unit=unit)

    def _refuse_length(self, number: int, line: str, cells: list[str]) -> None:
        count = len(trimmed(cells))
        if count > len(self.columns):
            fix = "remove the stray separator or put the cell in quotes"
        elif number == self.first_row:
            fix = f"complete it, or pass --skip {number} to start after it"
        elif number == self.last_row:
            fix = "this last row is cut short or is not data, so delete it"
        else:
            fix = "fill in what is missing, or start the row with # if it is a comment"
        raise RecordError(
            f"row {number}, {quote(line.strip())}, has {count} cell{'s' * (count != 1)} "
            f"where the others have {len(self._kinds)}; {fix}"
        )

    def _fits(self, cells: list[str], *, stamps: bool = True) -> list[bool]:
        """For each column of values, say whether this row has such a value there."""
        return [
            j < len(cells) and (kind_of(cells[j]) == kind or cells[j].lower() in SWITCH_STATES)
            for j, kind in enumerate(self._kinds)
            if kind != "text" and (stamps or kind != "stamp")
        ]

    def _is_message(self, cells: list[str]) -> bool:
        """Say whether the row is words, as opposed to a sample or what is left of one."""
        own = cells[self._split.is_stamped :]
        return bool(_WORD.search(" ".join(own))) and not any(self._fits(cells, stamps=False))

    def _find_start_and_header(self) -> None:
        rows = self.text.head
        first = self._skip_numeric_details(rows)
        is_whole = (all(self._fits(self._split(line))) for _, line in rows[first:])
        whole = start = first + next((index for index, fits in enumerate(is_whole) if fits), 0)
        # A damaged row is still data: it must not be dropped in silence, or taken for names.
        while start > 0 and self._is_damaged_data(rows[start - 1], rows[max(0, start - 2)]):
            start -= 1
        above = [
            (number, line)
            for number, line in self.text.top
            if number < rows[start][0]
            and (number > self.options.skip or not any(self._fits(self._split(line), stamps=False)))
        ]
        self.header = find_header(above, self._split, self._kinds)
        if not self.header:
            if start:
                self._explain_missing_header(rows[start - 1], rows[start : start + 200])
            # A terminal that opens in mid-line catches only the end of it.
            opening = enumerate(rows[start : start + _MAX_CUT_ROWS], start)
            cut = [index for index, (_, line) in opening if self._is_cut(line, index < whole)]
            firsts = [self._split(line)[self._split.is_stamped :] for _, line in rows[start:][:12]]
            cut = cut or [start] * lost_its_start(["".join(cells[:1]) for cells in firsts])
            if cut and (self.is_log or cut == list(range(start, cut[-1] + 1))):
                start, self.is_log = min(cut[-1] + 1, len(rows) - 1), True
        self.first_row = rows[start][0]

    def _is_cut(self, line: str, is_damaged: bool) -> bool:
        cells = self._split(line)
        if len(cells) < self._least_cells or len(trimmed(cells)) > len(self._kinds):
            return is_damaged or self.is_log
        first = [*cells, ""][self._split.is_stamped]
        is_garbled = not any(self._fits(cells, stamps=False)[:1]) and not is_missing(first)
        return is_damaged and is_garbled

    def _find_end(self) -> None:
        """Pass over what a program prints as it ends."""
        for number, line in reversed(self.text.tail):
            self.last_row, cells = number, self._split(line)
            if any(map(_SUMMARY.fullmatch, cells)) and not self.is_log:
                raise RecordError(f"row {number} is a summary, not a sample; delete it")
            is_odd = self.is_log or len(trimmed(cells)) != len(self._kinds)
            if number <= self.first_row or not (is_odd and self._is_message(cells)):
                return

    def _skip_numeric_details(self, rows: list[Row]) -> int:
        """Return the index of a header that has a few rows of numbers above it, or else 0.

        It must be the first row of names, or follow a blank row, or it may be a fault in the data.
        """
        found, numeric, names_seen = 0, 0, False
        for index, (number, line) in enumerate(rows[:SAMPLE_ROWS]):
            cells = trimmed(self._split(line))
            numeric += all(self._fits(cells))
            if numeric > _MAX_NUMERIC_DETAILS:
                return found
            names = {cell for cell in cells if kind_of(cell) == "text" and not is_missing(cell)}
            if len(names) == len(cells) == len(self._kinds):
                if numeric and (not names_seen or number > rows[index - 1][0] + 1):
                    found = index
                names_seen = True
        return 0

    def _is_damaged_data(self, row: Row, above: Row) -> bool:
        cells = self._split(row[1])
        if cells == ["", *map(str, range(len(cells) - 1))]:  # pandas's header of unnamed columns
            return False
        kinds = {"number", "stamp", *self._kinds} - {"text"}
        misfits = [cell for cell in cells if kind_of(cell) not in kinds]
        if len(cells) != len(self._kinds) and len(trimmed(cells)) != len(self._kinds):
            return not any(misfits) and any(kind_of(cell) in kinds - {"stamp"} for cell in cells)
        if not any(self._fits(cells)):
            return all(map(is_missing, cells)) and any(cell.strip("-") for cell in cells)
        above_cells = trimmed(self._split(above[1]))
        is_under_header = len(above_cells) == len(self._kinds) and not any(self._fits(above_cells))
        are_words = not any(self._fits(cells, stamps=False)) and not any(map(is_missing, misfits))
        if misfits and are_words and not is_under_header:
            return False  # A terminal stamps the header too.
        if any(is_missing(cell) or re.search(r"\d", cell) for cell in trimmed(misfits)):
            return True
        # "error,5" is data under a header; with none above, it is like "Rate,100" or "Time,1,2".
        return not any(misfits) or (is_under_header and not is_units(cells))

    def _explain_missing_header(self, above: Row, data: list[Row]) -> None:
        number, cells = above[0], trimmed(self._split(above[1]))
        if len(cells) < 2 or any(kind_of(cell) != "text" for cell in cells):
            return
        self.why_no_names = f"row {number} has {len(cells)} names for {len(self._kinds)} columns"
        self.facts.append(f"no header ({self.why_no_names})")
        has_points = any("." in line for _, line in data)
        if self.separator == "," and not has_points and not self.is_log and self._is_plain:
            raise RecordError(
                f"{self.why_no_names}; if commas are also decimal marks, save the file with "
                f"semicolons, and if that row is a title, pass --skip {number}"
            )


def _with_words_apart(columns: list[Column], rows: list[list[str]]) -> list[Column]:
    """A word that never changes is the name of the number after it, or the unit of that before."""
    cells = zip(*rows, strict=True)
    words = {j: texts[0] for j, texts in enumerate(cells) if len(set(texts)) == 1}
    words = {j: word for j, word in words.items() if kind_of(word) == "text"}
    numbers = [column for column in columns if column.kind == "number"]
    if len(numbers) > 1 and all(c.index - 1 in words and not c.name for c in numbers):
        return [replace(c, name=words[c.index - 1]) if c.kind == "number" else c for c in columns]
    return [
        replace(c, other_labels=(*c.other_labels, unit))
        if is_unit(unit := words.get(c.index + 1, ""))
        else c
        for c in columns
    ]


def _kind_and_unit(cells: Sequence[str]) -> tuple[Kind, str]:
    """Return what a column holds, going by most of its cells."""
    kind = mode(map(kind_of, cells))
    unit = (usual_unit(cells) or "") if kind == "quantity" else ""
    return ("text" if kind == "quantity" and not unit else kind), unit
