"""From rows to columns, a block at a time: in C where they are plain, and else row by row."""

import re
from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import islice, takewhile

import numpy as np

from ..table import UNREADABLE, Column, Options, RecordError, Series, Table, Values, finite, quote
from . import numbers
from .lines import Block, Row, Text, is_comment
from .stamps import StampReader

Sample = tuple[int, list[str]]
"""A row's number, and a cell for each column."""

PREVIEW_ROWS = 200
_START_OF_SESSION = re.compile(r"=~=~=~|>>> |MPY: soft reboot|--- (?:Miniterm|Terminal)|rst:0x")


class TextTable(Table):
    """A subclass names the columns, finds the first and last rows, and splits a row into cells."""

    separator = ""

    def __init__(self, text: Text, options: Options) -> None:
        super().__init__([], is_log=any(_START_OF_SESSION.search(row[1]) for row in text.top[:50]))
        self.text, self.options = text, options
        self.first_row, self.last_row = text.head[0][0], text.tail[-1][0]
        self.header: dict[int, list[str]] = {}
        self._previews: dict[tuple[Column, Column | None], Values] = {}

    @abstractmethod
    def cells(self, row: Row) -> list[str] | None:
        """Return a cell for each column, or None if the row is not a sample."""

    def in_bulk(self, block: Block, marks: dict[Column, str]) -> dict[Column, Values] | None:
        """Return these columns of a block, if there is a quicker way than by `cells`."""
        return None

    def samples(self, rows: Iterable[Row], *, lenient: bool = False) -> Iterator[Sample]:
        for number, line in rows:
            if not self.first_row <= number <= self.last_row:
                continue
            try:
                if not is_comment(line) and (cells := self.cells((number, line))):
                    yield number, cells
                    continue
                is_inside = self.first_row < number < self.last_row and not is_comment(line)
                if is_inside and _START_OF_SESSION.search(line):
                    raise RecordError(
                        f"row {number}, {quote(line.strip())}, starts another run; "
                        f"keep one in each file, or pass --skip {number}"
                    )
                self.passed_over[number] = line
            except RecordError:
                if not lenient:
                    raise

    @cached_property
    def head(self) -> list[Sample]:
        return list(self.samples(self.text.head, lenient=True))

    def preview(self, column: Column, beside: Column | None = None) -> Values:
        if (column, beside) not in self._previews:
            cells = (row[column.index] for _, row in self.head if row[(beside or column).index])
            texts = list(islice(filter(None, cells), PREVIEW_ROWS))
            if column.kind == "stamp":
                stamps = StampReader("s")
                values = stamps.with_days(stamps.parse(texts))
            else:
                mark = numbers.proven_mark(texts) or ("," if "," in "".join(texts) else ".")
                values = numbers.parse_numbers(texts, mark, column.unit)
            self._previews[column, beside] = finite(values)
        return self._previews[column, beside]

    def shows_decimals(self, column: Column) -> bool:
        cell = next((row[column.index] for _, row in self.head[::-1] if row[column.index]), "")
        return bool(re.search("[.,]", cell)) and "e" not in cell.lower()  # NumPy saves 1.0e+00.

    def read(self, columns: Sequence[Column]) -> list[Series]:
        marks = self._decimal_marks([column for column in columns if column.kind != "stamp"])
        stamps = {c: StampReader(self.options.time_unit) for c in columns if c not in marks}
        parsers = {c: partial(numbers.parse_numbers, mark=marks[c], unit=c.unit) for c in marks}
        values = {column: np.empty(self.last_row - self.first_row + 1) for column in columns}
        starts = [0]  # The index of each block's first sample.
        for block in self.text.blocks:
            if stamps or not (parts := self.in_bulk(block, marks)):
                rows = [cells for _, cells in self.samples(block.rows())]
                parts = {
                    column: parse([cells[column.index] for cells in rows])
                    for column, parse in (parsers | {c: stamps[c].parse for c in stamps}).items()
                }
            starts.append(starts[-1] + len(parts[columns[0]]))
            for column, part in parts.items():
                values[column][starts[-2] : starts[-1]] = part

        series = []
        for column in columns:
            whole = values[column][: starts[-1]]
            whole = stamps[column].with_days(whole) if column in stamps else whole
            series.append(Series(column, whole, partial(self._find_cell, column, starts)))
            if self.text.is_open_ended and column in marks:
                self._check_last_cell(series[-1])
        before = takewhile(lambda row: row[0] < self.first_row, self.text.after(self.options.skip))
        after = (row for row in self.text.tail if row[0] > self.last_row)
        self.passed_over.update(row for row in (*before, *after) if row[0] not in self.header)
        return series

    def _find_cell(self, column: Column, starts: list[int], index: int) -> tuple[int, str]:
        """Read one block again, to find a value's row and text."""
        index %= starts[-1]
        at = bisect_right(starts, index) - 1
        samples = self.samples(self.text.blocks[at].rows())
        number, cells = next(islice(samples, index - starts[at], None))
        return number, cells[column.index]

    def _decimal_marks(self, columns: list[Column]) -> dict[Column, str]:
        rows = self.head + list(self.samples(self.text.sample, lenient=True))
        texts = {column: [cells[column.index] for _, cells in rows] for column in columns}
        proven = next(filter(None, map(numbers.proven_mark, texts.values())), None)
        marks = {}
        for column, own in texts.items():
            marks[column] = self.options.decimal or numbers.proven_mark(own) or ""
            try:
                marks[column] = marks[column] or numbers.likely_mark(own, proven, self.separator)
            except RecordError as error:
                row = next(n for n, cells in rows if {".", ","} & set(cells[column.index]))
                raise RecordError(f"row {row}, {column}: {error}") from None
            if marks[column] == "," and "," in "".join(own):
                self.facts[:] = dict.fromkeys([self.facts[0], "with decimal commas", *self.facts])
        return marks

    def _check_last_cell(self, series: Series) -> None:
        """A file with no final line end may have been cut in mid-number."""
        rows = list(self.samples(self.text.tail[-PREVIEW_ROWS:], lenient=True))
        if not rows or rows[-1][0] != self.text.blocks[-1].last_row:
            return
        index = series.column.index
        texts = [cells[index] for _, cells in rows]
        is_last = not any(rows[-1][1][index + 1 :]) and self.text.tail[-1][1].endswith(texts[-1])
        if is_last and numbers.looks_cut(texts, series.values[-len(texts) :]):
            if not self.is_log:
                fix = "delete this last row, or end it with a line break if it is whole"
                series.refuse(-1, f"{quote(texts[-1])} looks cut short; {fix}")
            series.values[-1] = UNREADABLE
