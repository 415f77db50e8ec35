"""The reader of workbooks. A sheet has titles, headers and units, so it is read as text is."""

import datetime
import io
from collections.abc import Iterable, Sequence
from itertools import islice

from .._extras import require
from .table import LEAST_ROWS, MAX_COLUMNS, RecordError, quote

_MAX_CELLS = 30_000_000


def sheet_as_text(data: bytes, wanted: str | None) -> tuple[str, bytes]:
    """Return the name of the sheet that is `wanted` or that holds the samples, and its rows."""
    book = require("python_calamine", "files").CalamineWorkbook.from_filelike(io.BytesIO(data))
    named = [name for name in book.sheet_names if name.casefold() == (wanted or "").casefold()]
    sheets = {name: book.get_sheet_by_name(name) for name in named or book.sheet_names}
    filled = [name for name, sheet in sheets.items() if sheet.height > 2]
    filled = [name for name in filled if _holds_samples(sheets[name].iter_rows())] or filled
    chosen = named if wanted else filled
    if len(chosen) != 1:
        listed = ", ".join(map(quote, filled))
        raise RecordError(f"choose --sheet from: {listed}" if filled else "the file holds no data")
    sheet = sheets[chosen[0]]
    height, width = (index + 1 for index in sheet.end or (0, 0))
    if width > MAX_COLUMNS or height * width > _MAX_CELLS:
        raise RecordError(
            f"sheet {quote(chosen[0])} is too large, as it reaches to row {height:,} and column "
            f"{width:,}; delete any stray cells, or save the samples as .csv"
        )
    rows = sheet.to_python(skip_empty_area=False)
    return chosen[0], "".join("\t".join(map(_cell_text, row)) + "\n" for row in rows).encode()


def _holds_samples(rows: Iterable[Sequence[object]]) -> bool:
    """A sheet of notes may have a few numbers too."""
    numeric = (row for row in rows if any(_cell_text(cell)[-1:].isdigit() for cell in row))
    return len(list(islice(numeric, LEAST_ROWS))) == LEAST_ROWS


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" * (text[-4:-3] == "." and "e" not in text)  # 1.234 might be thousands.
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(cell) is datetime.date:  # As a date and time comes at midnight.
        return f"{cell} 00:00:00"
    return " ".join(str(cell).split())
