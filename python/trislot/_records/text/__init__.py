"""The reader of text: spreadsheets' and instruments' tables, and serial terminals' logs.

`lines` decodes the file, and picks the rows from which its layout is worked out. The layout is
`Labelled` or `Delimited`. Either turns a row into cells, and `TextTable` turns cells into columns.
"""

from contextlib import suppress

from ..settings import stated_step
from ..table import LEAST_ROWS, Options, RecordError, Table, check_width, quote
from . import instruments
from .delimited import Delimited
from .labelled import Labelled
from .lines import Text, decode
from .separators import trimmed
from .stacked import unstacked
from .table import TextTable

_LABELLED_SHARE = 0.3  # The other lines may be messages.


def read_text(data: bytes, options: Options) -> Table:
    data, code_page = decode(data, options.encoding, options.names)
    data, settings = instruments.cut_labview_headers(data)
    text = Text(data, code_page or "utf-8", options.skip)
    middle = sorted((line for _, line in text.sample), key=len)[len(text.sample) // 2]
    check_width(max(len(middle.split(mark)) for mark in (*",;\t|", None)))
    table = _lay_out(text, options)
    _check_first_rows(table)
    settings += instruments.settings_above(table) + instruments.take_settings_beside(table)
    table.stated_step = stated_step(settings)
    table.facts[1:1] = [f"read as {code_page}"] if code_page else []
    return unstacked(table, options)


def _lay_out(text: Text, options: Options) -> TextTable:
    labelled = Labelled(text, options)
    if labelled.streams:
        return labelled
    if labelled.share <= _LABELLED_SHARE or not labelled.columns:
        return Delimited(text, options)
    if labelled.may_be_a_remark(has_header=True):
        with suppress(RecordError):
            table = Delimited(text, options)
            if labelled.may_be_a_remark(has_header=any(column.name for column in table.columns)):
                return table
    return labelled


def _check_first_rows(table: TextTable) -> None:
    if not table.head:
        raise RecordError("the file holds no data")
    if len(table.head) < LEAST_ROWS < sum(column.is_numeric for column in table.columns):
        raise RecordError(
            f"each signal seems to be in a row: there are {len(table.head)} rows of "
            f"{len(table.columns)} columns; put each signal in a column, not a row"
        )
    number, cells = table.head[0][0], trimmed(table.head[0][1])
    counting = [str(j) for j in range(len(cells) + 1)]
    if len(cells) > 1 and cells in (counting[:-1], counting[1:], ["1"] * len(cells)):
        table.notes["first row"] = (  # It may be a header: column numbers, or units of 1.
            f"row {number}, {quote(dict(table.text.head)[number])}, is taken as a sample; "
            f"if it is not, pass --skip {number}"
        )
