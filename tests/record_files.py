"""Reading a record from the contents of a file."""

import tempfile
from pathlib import Path

from trislot._records import Options, read_record


def read(content, *, input=(), **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_record(path, Options([input] if isinstance(input, str) else input, **options))
