"""The one table that every reader gives, whatever the file's format."""

from __future__ import annotations

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NoReturn

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Kind = Literal["number", "quantity", "stamp", "text"]
"""A quantity is a number with its unit, and a stamp is a date or a time of day."""

EMPTY, UNREADABLE = np.nan, np.inf
"""What stands in a `Series` for a cell that holds nothing, and for one that holds no number."""

LEAST_ROWS = 10
"""Fewer than these say nothing of a plant."""
MAX_COLUMNS = 2000
PART = 1 << 15
"""Long columns are worked on in parts of this length, which stay in the processor's cache."""


class RecordError(ValueError):
    """A file that cannot be read as a record. The message names the place and the fix."""


@dataclass(frozen=True)
class Options:
    """How to read a file. These are `trislot identify`'s options; `decimal` is "." or ","."""

    input: Sequence[str] = ()
    output: str | None = None
    time: str | None = None
    time_unit: str | None = None
    sample_time: float | None = None
    resample: bool = False
    step: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip: int = 0
    unwrap: float | None = None

    @property
    def signals(self) -> list[str]:
        return [*self.input, *([] if self.output is None else [self.output])]

    @property
    def names(self) -> list[str]:
        return self.signals + ([] if self.time in (None, "none") else [str(self.time)])


@dataclass(frozen=True)
class Column:
    """A column of the file. Users give its `number`, from 1; `index` is its reader's own."""

    index: int
    number: int
    kind: Kind
    name: str = ""
    other_labels: tuple[str, ...] = ()
    """What else the file says of it: a unit, or the name of a group."""
    unit: str = ""
    """The unit that its cells carry."""
    opens_line: bool = False
    """It stands where a log puts its time stamp: first in each line, and before a colon."""

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "quantity")

    def __str__(self) -> str:
        return f"column {self.number}" + (f" {quote(self.name)}" if self.name else "")


@dataclass(frozen=True)
class Series:
    """A column's values, stamps as seconds. `cell` gives the row and text behind each."""

    column: Column
    values: Values
    cell: Callable[[int], tuple[int, str]]

    def take(self, kept: NDArray[np.intp] | range) -> Series:
        values = self.values[slice(kept.start, kept.stop) if isinstance(kept, range) else kept]
        return replace(self, values=values, cell=lambda index: self.cell(int(kept[index])))

    def row(self, index: int) -> int:
        return self.cell(index)[0]

    def text(self, index: int) -> str:
        return quote(self.cell(index)[1])

    def refuse(self, index: int, reason: str) -> NoReturn:
        raise RecordError(f"row {self.row(index)}, {self.column}: {reason}")


@dataclass
class Table(ABC):
    columns: list[Column]
    facts: list[str] = field(default_factory=list)
    """How the file is laid out, in a few words each."""
    passed_over: dict[int, str] = field(default_factory=dict)
    """The number and text of rows that are neither samples nor names."""
    unread: list[str] = field(default_factory=list)
    """What else the file holds, each with the reason that it is not a column."""
    notes: dict[str, str] = field(default_factory=dict)
    stated_step: tuple[float, str] | None = None
    """The sample time in seconds that the file states, and the words that state it."""
    why_no_names: str = "the file has no header"
    is_log: bool = False
    """A terminal's capture starts and ends anywhere, and its stamps are times of arrival."""
    is_sparse: bool = False
    """A row may hold only some of the signals."""
    has_other_signals: bool = False
    """What is unread could be a record too."""

    def add_note(self, topic: str, text: str) -> None:
        if text not in (earlier := self.notes.get(topic, "")):
            self.notes[topic] = f"{earlier}; {text}" if earlier else text

    @abstractmethod
    def preview(self, column: Column, beside: Column | None = None) -> Values:
        """Return the numbers in the first rows, or in the first that have one `beside` too."""

    @abstractmethod
    def read(self, columns: Sequence[Column]) -> list[Series]:
        """Return whole columns, all of one length."""

    def shows_decimals(self, column: Column) -> bool:
        """Say whether whole numbers are written as in 1.0, which a count is not."""
        return False


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise RecordError(
            f"the file has {columns:,} columns, and the limit is {MAX_COLUMNS:,}; keep only those "
            "to fit, and put each signal in a column, not a row"
        )


def finite(values: Values) -> Values:
    """Return the values that are numbers, with no copy if all are."""
    return values if (is_finite := np.isfinite(values)).all() else values[is_finite]


def in_parts(length: int) -> list[slice]:
    return [slice(start, min(start + PART, length)) for start in range(0, max(length, 1), PART)]


def steps_off(values: Values, usual: float, margin: float, span: int = 1) -> NDArray[np.intp]:
    """Return the indexes from which the change over `span` rows is not within `usual` ± margin."""
    before, after = values[:-span], values[span:]
    is_off = [abs(after[part] - before[part] - usual) > margin for part in in_parts(len(after))]
    return np.flatnonzero(np.concatenate(is_off))


def listed(columns: Sequence[Column]) -> str:
    shown = [str(column).removeprefix("column ") for column in columns[:20]]
    return ", ".join(shown) + ", ..." * (len(columns) > 20)


def fold(name: str) -> str:
    """Return the form in which names are compared: no case, and one way to write each letter."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def quote(text: str) -> str:
    """Return text from a file as it is safe to show: short, with control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
