"""The reader of text: spreadsheets' and instruments' tables, and serial terminals' logs.

`lines` decodes the file. A `Layout`, `Labelled` or `Delimited`, is worked out from a sample of
rows. Then the file is read a block at a time: by NumPy where that can, and else row by row.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, islice

import numpy as np

from ..settings import stated_step
from ..table import (
    PREVIEW_ROWS,
    UNREADABLE,
    Column,
    Options,
    RecordError,
    Series,
    Table,
    Values,
    check_width,
    quote,
)
from . import instruments, numbers
from .delimited import Delimited
from .labelled import Labelled
from .layout import Layout
from .lines import Block, Outline, Row, cut_into_blocks, decode, is_comment
from .separators import SEPARATOR_NAMES, Splitter, trimmed
from .stamps import StampReader

_LABELLED_SHARE = 0.3  # The other lines may be messages.
_SWAP_MARKS = str.maketrans(".,", ",.")
_NOT_FOR_NUMPY = ("#", "%", "//", "`", "\x1b", " -> ")


class TextTable(Table):
    def __init__(self, data: bytes, options: Options) -> None:
        data, encoding, is_assumed = decode(data, options.encoding, options.names)
        data, settings = instruments.cut_labview_headers(data)
        self._options = options
        self._blocks = cut_into_blocks(data, encoding)
        self._is_open_ended = not data.endswith(b"\n")
        self._outline = outline = Outline(self._blocks, options.skip)
        middle = sorted((line for _, line in outline.sample), key=len)[len(outline.sample) // 2]
        check_width(max(len(middle.split(mark)) for mark in (*",;\t|", None)))
        self._previews: dict[tuple[Column, Column | None], Values] = {}
        self._layout = layout = _find_layout(outline, options)
        self._head = list(self._samples(outline.head, lenient=True))
        if not self._head:
            raise RecordError("the file holds no data")
        columns = instruments.named_by_side_settings(outline, layout)
        if isinstance(layout, Labelled) and not layout.streams:
            columns = _numbered(columns, dict(outline.head)[self._head[len(self._head) // 2][0]])
        super().__init__(
            columns,
            facts=[layout.description] + [f"read as {encoding}"] * is_assumed,
            stated_step=stated_step(settings + instruments.setting_lines(outline, layout)),
            unread=layout.unread,
            is_log=layout.is_log,
            is_sparse=layout.is_sparse,
        )
        if layout.why_no_names:
            self.why_no_names = layout.why_no_names
            self.facts.append(f"no header ({layout.why_no_names})")
        self._check_first_rows()

    def preview(self, column: Column, beside: Column | None = None) -> Values:
        if (column, beside) not in self._previews:
            cells = (row[column.index] for _, row in self._head if row[(beside or column).index])
            texts = list(islice(filter(None, cells), PREVIEW_ROWS))
            if column.kind == "stamp":
                stamps = StampReader("s")
                values = stamps.seconds(stamps.parse(texts))
            else:
                bare = [numbers.split_unit(text)[0] for text in texts]
                mark = numbers.proven_mark(bare) or ("," if "," in "".join(bare) else ".")
                values = numbers.parse_numbers(texts, mark, column.unit)
            self._previews[column, beside] = values[np.isfinite(values)]
        return self._previews[column, beside]

    def shows_decimals(self, column: Column) -> bool:
        cell = next((row[column.index] for _, row in self._head[::-1] if row[column.index]), "")
        return (
            any(mark in cell for mark in ".,") and "e" not in cell.lower()
        )  # numpy.savetxt has 1.0e+00.

    def words(self, column: Column) -> tuple[list[str], Values]:
        codes: dict[str, int] = {}
        rows = (cells for block in self._blocks for _, cells in self._samples(block.rows()))
        found = np.fromiter(
            (codes.setdefault(row[column.index], len(codes)) for row in rows), float
        )
        return list(codes), found

    def read(self, columns: Sequence[Column]) -> list[Series]:
        marks = self._decimal_marks([column for column in columns if column.kind != "stamp"])
        stamps = {c: StampReader(self._options.time_unit) for c in columns if c not in marks}
        parts: dict[Column, list[Values]] = {column: [] for column in columns}
        for block in self._blocks:
            values = None if stamps else self._read_in_bulk(block, marks)
            if values is None:
                rows = [cells for _, cells in self._samples(block.rows())]
                values = {
                    column: stamps[column].parse(texts)
                    if column in stamps
                    else numbers.parse_numbers(texts, marks[column], column.unit)
                    for column in parts
                    for texts in [[cells[column.index] for cells in rows]]
                }
            for column in parts:
                parts[column].append(values[column])

        starts = [0, *accumulate(map(len, parts[columns[0]]))]
        series = {}
        for column in list(parts):
            whole = np.concatenate(parts.pop(column))
            whole = stamps[column].seconds(whole) if column in stamps else whole
            series[column] = Series(column, whole, self._finder(column, starts))
            if self._is_open_ended and column in marks:
                self._check_last_cell(series[column])
        self.passed_over = sorted([*self._outline.preamble, *self._layout.passed_over.items()])
        return [series[column] for column in columns]

    def _samples(
        self, rows: Sequence[Row] | Iterator[Row], *, lenient: bool = False
    ) -> Iterator[tuple[int, list[str]]]:
        layout = self._layout
        for row in rows:
            if layout.first_row <= row[0] <= layout.last_row and not is_comment(row[1]):
                try:
                    if cells := layout.cells(row):
                        yield row[0], cells
                except RecordError:
                    if not lenient:
                        raise

    def _read_in_bulk(self, block: Block, marks: dict[Column, str]) -> dict[Column, Values] | None:
        """Return the block's numbers, or None unless it holds whole rows of them and no more."""
        layout, text = self._layout, block.text()
        is_inside = layout.first_row < block.first_row and block.last_row < layout.last_row
        if not (is_inside and layout.is_plain) or any(sign in text for sign in _NOT_FOR_NUMPY):
            return None
        if len(set(marks.values())) > 1 or any(column.unit for column in marks):
            return None
        if "," in marks.values():
            text = text.translate(_SWAP_MARKS)
        separator = layout.separator.translate(_SWAP_MARKS if "," in marks.values() else {})
        lines = text.split("\n")
        width = len(Splitter(separator)(lines[0]))
        is_remark = separator != ";" and ";" in text
        if is_remark or not max(column.index for column in marks) < width <= len(self.columns) + 1:
            return None
        # Every column has a field, so that NumPy refuses a row with too few or too many cells.
        wanted = {column.index for column in marks}
        fields = [(f"f{j}", "f8" if j in wanted else "U1") for j in range(width)]
        delimiter = None if separator == " " else separator
        try:
            rows = np.loadtxt(lines, fields, None, delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        if width > len(self.columns) and (rows[f"f{width - 1}"] > " ").any():
            return None
        values = {column: rows[f"f{column.index}"].copy() for column in marks}
        return values if all(np.isfinite(part).all() for part in values.values()) else None

    def _finder(self, column: Column, starts: list[int]) -> Callable[[int], tuple[int, str]]:
        """Return a function that reads one block again, to find a value's row and text."""

        def find(index: int) -> tuple[int, str]:
            index %= starts[-1]
            block = bisect_right(starts, index) - 1
            samples = self._samples(self._blocks[block].rows())
            number, cells = next(islice(samples, index - starts[block], None))
            return number, cells[column.index]

        return find

    def _decimal_marks(self, columns: list[Column]) -> dict[Column, str]:
        if self._options.decimal:
            marks = dict.fromkeys(columns, self._options.decimal)
        else:
            rows = self._head + list(self._samples(self._outline.sample, lenient=True))
            texts = {
                c: [numbers.split_unit(cells[c.index])[0] for _, cells in rows] for c in columns
            }
            proven = next(filter(None, map(numbers.proven_mark, texts.values())), None)
            marks = {}
            for column in columns:
                try:
                    marks[column] = numbers.decimal_mark(
                        texts[column], proven, self._layout.separator
                    )
                except RecordError as error:
                    row = next(n for n, cells in rows if {".", ","} & set(cells[column.index]))
                    raise RecordError(f"row {row}, {column}: {error}") from None
        if any("," in cells[c.index] for c in marks if marks[c] == "," for _, cells in self._head):
            self.facts = list(dict.fromkeys([self.facts[0], "with decimal commas", *self.facts]))
        return marks

    def _check_first_rows(self) -> None:
        if len(self._head) < 10 < sum(column.is_numeric for column in self.columns):
            raise RecordError(
                f"each signal seems to be in a row: there are {len(self._head)} rows of "
                f"{len(self.columns)} columns; put each signal in a column, not a row"
            )
        number, cells = self._head[0][0], trimmed(self._head[0][1])
        counting = [str(j) for j in range(len(cells) + 1)]
        if len(cells) > 1 and cells in (counting[:-1], counting[1:], ["1"] * len(cells)):
            self.notes["first row"] = (  # It may be a header: column numbers, or units of 1.
                f"row {number}, {quote(dict(self._outline.head)[number])}, is taken as a sample; "
                f"if it is not, pass --skip {number}"
            )

    def _check_last_cell(self, series: Series) -> None:
        """A file with no final line end may have been cut in mid-number."""
        tail = self._outline.tail[-PREVIEW_ROWS:]
        rows = list(self._samples(tail, lenient=True))
        if not rows or rows[-1][0] != tail[-1][0] or tail[-1][0] != self._blocks[-1].last_row:
            return
        index = series.column.index
        texts = [cells[index] for _, cells in rows]
        is_last = not any(rows[-1][1][index + 1 :]) and tail[-1][1].endswith(texts[-1])
        if is_last and numbers.looks_cut(texts, series.values[-len(texts) :]):
            if not self.is_log:
                series.refuse(
                    -1,
                    f"{quote(texts[-1])} looks cut short; delete this last row, "
                    "or end it with a line break if it is whole",
                )
            series.values[-1] = UNREADABLE


def _find_layout(outline: Outline, options: Options) -> Layout:
    labelled = Labelled(outline, options)
    if labelled.streams:
        return labelled
    if labelled.share <= _LABELLED_SHARE or not labelled.columns:
        return Delimited(outline, options)
    if labelled.may_be_a_remark(has_header=True):
        with suppress(RecordError):
            table = Delimited(outline, options)
            if labelled.may_be_a_remark(has_header=any(column.name for column in table.columns)):
                return table
    return labelled


def _numbered(columns: list[Column], line: str) -> list[Column]:
    """Where labels or units stand apart, as in `u: 1 y: 2`, they count as columns too."""
    values = [column for column in columns if column.kind != "text"]
    if len(values) == len(columns):
        for separator in SEPARATOR_NAMES:
            kinds = list(map(numbers.kind_of, Splitter(separator)(line)))
            places = [j + 1 for j, kind in enumerate(kinds) if kind in ("number", "stamp")]
            if len(places) == len(values) >= 2:
                return [replace(c, number=n) for c, n in zip(values, places, strict=True)]
    return columns
