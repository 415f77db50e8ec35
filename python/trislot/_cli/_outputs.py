"""Where a command's results go: files that replace only their own kind, and pipes that close."""

import errno
import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO, cast

from .._files import write_atomically

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")

_SOURCE_CODE = rb'\A(?:/\* |""")A [^\n]* by trislot\b'
_PLOT = rb"Matplotlib v"
_JPEG_PLOT = rb"(?s)\A\xff\xd8\xff\xe0..JFIF\x00.{9}\xff\xdb"  # No camera's or editor's details.
_MARKS = {  # What every release has written near one end of a file of each kind.
    ".json": rb'\A\{\s*"format": "trislot-',
    ".csv": rb"\A# b0,b1,b2,a0,a1,a2\s",
    ".h": _SOURCE_CODE,
    ".py": _SOURCE_CODE,
    ".png": _PLOT,
    ".svg": _PLOT,
    ".pdf": _PLOT,
    ".jpg": _JPEG_PLOT,
    ".jpeg": _JPEG_PLOT,
}
_END_BYTES = 1 << 16


def check_destination(
    option: str, path: Path, suffixes: Collection[str], *, sources: Iterable[Path], force: bool
) -> None:
    """Refuse a file that cannot be written, or whose present contents would be a loss.

    `sources` are the files that the command reads. Not even `force` replaces one of those.
    """
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{option} {path}: the name must end in one of {', '.join(suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"{option} {path}: there is no folder {path.parent}; make it first")
    if path.is_dir():
        raise ValueError(f"{option} {path} is a folder; name a file")
    if not path.exists():
        return
    if any(source.exists() and path.samefile(source) for source in sources):
        raise ValueError(
            f"{option} {path} would overwrite the file being read; choose another name"
        )
    if not force and not _is_replaceable(path):
        raise ValueError(
            f"{option} {path} would replace a file that is not one of trislot's exports; "
            "choose another name, or pass --force"
        )


def _is_replaceable(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        ends = file.read(_END_BYTES)
        file.seek(max(len(ends), path.stat().st_size - _END_BYTES))
        ends += file.read()
    mark = _MARKS[path.suffix.lower()]
    return not ends or re.search(mark, ends.removeprefix(b"\xef\xbb\xbf")) is not None


def c_name(path: Path, fallback: str) -> str:
    """What the names in an exported header start with."""
    name = "_".join(re.findall(r"[a-z0-9]+", path.stem.lower()))
    return name if name[:1].isalpha() else f"{fallback}_{name}".rstrip("_")


def write(path: Path, content: bytes) -> None:
    write_atomically(path, content)
    print(f"wrote {path}", file=sys.stderr)


@contextmanager
def outliving_readers() -> Iterator[None]:
    """Go on when whoever reads the output leaves, as `head` does: files are still to be written."""
    out, err = _Unbreakable(sys.stdout), _Unbreakable(sys.stderr)
    with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, err)):
        yield
    if out.fault:
        raise out.fault


def is_closed_pipe(error: Exception) -> bool:
    """Windows reports a write to one as an invalid argument, with no file's name."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def silence(stream: TextIO) -> None:
    """Send a broken stream to the null device, or Python complains of it again at exit."""
    null = os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, stream.fileno())
    os.close(null)


class _Unbreakable:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.fault: OSError | None = None
        """Why output was lost that someone still wanted, as on a full disk."""

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            self.fault = None if is_closed_pipe(error) else error
            silence(self._stream)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
