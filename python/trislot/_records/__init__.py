"""Read a plant's inputs and output from the files that instruments, terminals and people save.

`formats` picks a reader, and every reader gives a `Table`. `roles` and `timing` pick its columns,
`samples` the rows, and `clock` or `resample` settles the sample time. What is ambiguous is refused
with a `RecordError`, and what is inferred or passed over is reported in `Record.notes`.
"""

from .record import Record, join_records, read_record, read_records
from .table import Options, RecordError

__all__ = ["Options", "Record", "RecordError", "join_records", "read_record", "read_records"]
