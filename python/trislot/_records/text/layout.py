"""What the readers of text have in common: they name the columns, and turn a row into cells."""

import re
from abc import ABC, abstractmethod

from ..table import Column, RecordError, quote
from .lines import Outline, Row

_START_OF_SESSION = re.compile(r"=~=~=~|>>> |MPY: soft reboot|--- (?:Miniterm|Terminal)|rst:0x")


class Layout(ABC):
    columns: list[Column]
    first_row: int
    last_row: int
    description: str
    separator = ""
    is_plain = False
    """Each row is no more than its cells and their separators."""
    is_sparse = False
    why_no_names: str | None = None

    def __init__(self, outline: Outline) -> None:
        self.passed_over: dict[int, str] = {}
        self.unread: list[str] = []
        self.is_log = any(_START_OF_SESSION.search(line) for _, line in outline.top[:50])

    @abstractmethod
    def cells(self, row: Row) -> list[str] | None:
        """Return a cell for each column, or None if the row is not a sample."""

    def pass_over(self, row: Row) -> None:
        number, line = row
        if self.first_row < number < self.last_row and _START_OF_SESSION.search(line):
            raise RecordError(
                f"row {number}, {quote(line.strip())}, starts another run; "
                f"keep one in each file, or pass --skip {number}"
            )
        self.passed_over[number] = line.strip()
