"""Signals stacked in one column of values, beside a column that says whose each value is."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .table import EMPTY, Column, Options, Series, Table, Values, fold

_VALUE = re.compile(r"_?(?:value|val|state|reading)")
_NAME = re.compile(
    r"_?(?:entity|name|sensor|channel|signal|series|tag|topic|field|variable|key|metric)"
    r"(?:[ _]?(?:id|name))?"
)
_MAX_SIGNALS = 1000


def unstacked(table: Table, options: Options) -> Table:
    """Return a table with a column for each signal, if this one has them stacked."""
    numeric = [column for column in table.columns if column.is_numeric]
    texts = [column for column in table.columns if column.kind == "text"]
    values = [column for column in numeric if _VALUE.fullmatch(fold(column.name))]
    names = [column for column in texts if _NAME.fullmatch(fold(column.name))]
    if not values and names and len(numeric) + sum(c.kind == "stamp" for c in table.columns) == 2:
        values = numeric[-1:]
    is_plain = len(numeric) > 2 or any(fold(c.name) in map(fold, options.signals) for c in numeric)
    if len(values) == 1 and not is_plain:
        for column in names or texts[:1] * (len(numeric) == 1):
            words, codes = table.words(column)
            if 2 <= len(words) <= min(_MAX_SIGNALS, len(codes) / 2):
                return _Unstacked(table, column, values[0], words, codes)
    return table


class _Unstacked(Table):
    def __init__(
        self, table: Table, names: Column, values: Column, words: list[str], codes: Values
    ) -> None:
        self._table, self._values, self._codes = table, values, codes
        self._kept = [c for c in table.columns if c.kind != "text" and c != values]
        first = len(table.columns) + 1
        signals = [Column(j, first + j, "number", word) for j, word in enumerate(words)]
        super().__init__(
            self._kept + signals,
            facts=[*table.facts, f"with the signals stacked in {values} and named in {names}"],
            unread=table.unread,
            notes=table.notes,
            stated_step=table.stated_step,
            is_log=table.is_log,
            is_sparse=True,
        )

    def preview(self, column: Column, beside: Column | None = None) -> Values:
        return self._table.preview(column, beside) if column in self._kept else np.zeros(0)

    def read(self, columns: Sequence[Column]) -> list[Series]:
        kept = [column for column in columns if column in self._kept]
        stack, *others = self._table.read([self._values, *kept])
        self.passed_over = self._table.passed_over
        found = dict(zip(kept, others, strict=True))
        for column in set(columns) - set(kept):
            values = np.where(self._codes == column.index, stack.values, EMPTY)
            found[column] = replace(stack, column=column, values=values)
        return [found[column] for column in columns]
