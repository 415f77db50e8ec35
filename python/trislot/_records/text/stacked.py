"""Signals stacked in one column of values, beside a column that says whose each value is."""

import re
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from ..table import EMPTY, Column, Options, Series, Table, Values, fold
from .table import TextTable

_VALUE = re.compile(r"_?(?:value|val|state|reading)")
_NAME = re.compile(
    r"_?(?:entity|name|sensor|channel|signal|series|tag|topic|field|variable|key|metric)"
    r"(?:[ _]?(?:id|name))?"
)
_MAX_SIGNALS = 1000


def unstacked(table: TextTable, options: Options) -> Table:
    """Return a table with a column for each signal, if this one has them stacked."""
    numeric = [column for column in table.columns if column.is_numeric]
    texts = [column for column in table.columns if column.kind == "text"]
    values = [column for column in numeric if _VALUE.fullmatch(fold(column.name))]
    names = [column for column in texts if _NAME.fullmatch(fold(column.name))]
    if not values and names and len(table.columns) - len(texts) == 2:
        values = numeric[-1:]
    is_plain = len(numeric) > 2 or any(fold(c.name) in map(fold, options.signals) for c in numeric)
    if len(values) == 1 and not is_plain:
        for column in names or texts[:1] * (len(numeric) == 1):
            codes: dict[str, int] = {}
            words = (cells[column.index] for _, cells in table.samples(table.text.after(0)))
            owners = np.fromiter((codes.setdefault(word, len(codes)) for word in words), int)
            if 2 <= len(codes) <= min(_MAX_SIGNALS, len(owners) / 2):
                table.facts.append(f"with the signals stacked in {values[0]} and named in {column}")
                return _Unstacked(table, values[0], list(codes), owners)
    return table


class _Unstacked(Table):
    """`owners` says of each row which of the `names` its cell in the column `stack` belongs to."""

    def __init__(self, table: Table, stack: Column, names: list[str], owners: np.ndarray) -> None:
        self._table, self._stack, self._owners = table, stack, owners
        self._kept = [c for c in table.columns if c.kind != "text" and c != stack]
        first = len(table.columns) + 1
        signals = [Column(j, first + j, "number", name) for j, name in enumerate(names)]
        super().__init__(**{field.name: getattr(table, field.name) for field in fields(Table)})
        self.columns, self.is_sparse = self._kept + signals, True

    def preview(self, column: Column, beside: Column | None = None) -> Values:
        return self._table.preview(column, beside) if column in self._kept else np.zeros(0)

    def read(self, columns: Sequence[Column]) -> list[Series]:
        stack, *kept = self._table.read([self._stack, *(c for c in columns if c in self._kept)])
        found = {series.column: series for series in kept}
        for column in set(columns) - set(found):
            values = np.where(self._owners == column.index, stack.values, EMPTY)
            found[column] = replace(stack, column=column, values=values)
        return [found[column] for column in columns]
