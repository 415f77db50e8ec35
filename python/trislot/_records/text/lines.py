"""From a file's bytes to numbered rows of text, a block at a time so that memory stays small."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from ..table import LEAST_ROWS, RecordError, fold

MAX_ROW_LENGTH = 100_000
BLOCK_BYTES = 1 << 18
HEAD_ROWS, SAMPLE_ROWS = 5000, 200

Row = tuple[int, str]
"""A line's number in the file, from 1, and its text."""

_MARKS = (  # UTF-32 comes first, since its little-endian mark starts with UTF-16's.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_HEAD_BYTES = 1 << 16
_QUOTED_ROW = re.compile(r'(?m)^(?:(?:[^"\n]*[,;\t])? *+"(?:[^"]|"")*+" *+(?=[,;\t]|$))++.*')
_MAX_LINES_IN_CELL = 20
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")
_TERMINAL_CODES = re.compile(r"\x1b\[[\d;]*[mK]|^\x00+|<CR>|<LF>|[␍␊]", re.MULTILINE)
_PRINTED_BYTES = re.compile(r"^b'(.*?)(?:\\r)?\\n'$", re.MULTILINE)  # print(port.readline())
_COMMENT = re.compile(r'\s*"?(?:#+|%+|//|```|;+(?= +[^\W\d][^;]*$))\s*')
_FIRST_WORD = re.compile(r"\b[^\W\d]\w+|$")
_NUMBER = re.compile(r"(?<![\w.])\d")
_SPREADSHEET_ERROR = re.compile(r'\s*"?#(?:N/A|NV|[A-Z/0]+[!?]|##+(?="?[,;\t] *[-\d"]))')


def decode(data: bytes, encoding: str | None, names: Iterable[str]) -> tuple[bytes, str | None]:
    """Return the text with "\\n" line ends, and the code page assumed if it is not in UTF-8.

    Numbers read the same in every code page. Only names differ, so the page taken is the first in
    which the `names` that the user asked for appear.
    """
    assumed = None
    if encoding := encoding or _wide_encoding(data):
        data = _decode(data, encoding).encode(errors="replace")
    elif not data.isascii() and not _is_utf8(data):
        assumed = _code_page(data[:_HEAD_BYTES], names)
    # A board that starts up may send noise, so look at the middle too.
    if all(len(_CONTROL_BYTES.findall(data, at, at + 1000)) > 10 for at in (0, len(data) // 2)):
        raise RecordError("this is not a text file, a workbook, or a .mat, .npy or .wav file")
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")  # Padding; DOS's end of file.
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, assumed


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), BLOCK_BYTES):
            decoder.decode(data[start : start + BLOCK_BYTES])
    except UnicodeDecodeError:
        return False
    return True


def _wide_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    head = data[:1000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:  # UTF-16 with no mark: every other byte of a digit is zero.
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise RecordError(f"unknown encoding {encoding!r}; try cp1252 or utf-8") from None
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise RecordError(
            f"row {row} is cut short or is not {encoding} text; fix it, or set --encoding"
        ) from None


def _code_page(head: bytes, names: Iterable[str]) -> str | None:
    """Return the first code page that spells `names`, or None if UTF-8 does despite stray bytes."""
    wanted = [fold(name) for name in names if not name.isascii()]

    def spells_names(encoding: str) -> bool:
        text = fold(head.decode(encoding, errors="replace"))
        return all(name in text for name in wanted)

    if wanted and spells_names("utf-8"):
        return None
    return next(filter(spells_names, _CODE_PAGES), _CODE_PAGES[0])


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None and not _SPREADSHEET_ERROR.match(line)


def plain(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if not is_comment(row[1]))


def uncommented(line: str) -> str:
    return line[marker.end() :] if (marker := _COMMENT.match(line)) else line


@dataclass(frozen=True)
class Block:
    """Some whole lines of the file."""

    data: memoryview
    encoding: str
    first_row: int
    last_row: int

    def text(self) -> str:
        return str(self.data, self.encoding, "replace")

    def rows(self) -> Iterator[Row]:
        """Yield the rows that hold something. A quoted cell may span lines."""
        text = self.text()
        if any(sign in text for sign in ("\x1b", "\0", "\\n'", "<LF>", "␊")):
            text = _PRINTED_BYTES.sub(r"\1", _TERMINAL_CODES.sub("", text))
        if '"' in text:
            text = _QUOTED_ROW.sub(_on_one_line, text)
        for number, line in enumerate(text.split("\n"), self.first_row):
            if len(line) > MAX_ROW_LENGTH:
                raise RecordError(
                    f"row {number} has over {MAX_ROW_LENGTH:,} characters; put one sample in a row"
                )
            if line.strip(' \t\xa0,;"'):
                yield number, line


def _on_one_line(row: re.Match[str]) -> str:
    """Blank lines take the place of those that were joined, so that the rows keep their numbers."""
    ends = row[0].count("\n")
    return row[0].replace("\n", " ") + "\n" * ends if ends < _MAX_LINES_IN_CELL else row[0]


def _cut_into_blocks(data: bytes, encoding: str) -> Iterator[Block]:
    start, row = 0, 1
    while start < len(data):
        end = data.find(b"\n", start + BLOCK_BYTES) + 1 or len(data)
        for _ in range(_MAX_LINES_IN_CELL if data.find(b'"', start, end) >= 0 else 0):
            if data.count(b'"', start, end) % 2 == 0:
                break
            end = data.find(b"\n", end) + 1 or len(data)
        part = memoryview(data)[start:end]
        count = int(np.count_nonzero(np.frombuffer(part[:-1], np.uint8) == ord("\n"))) + 1
        yield Block(part, encoding, row, row + count - 1)
        start, row = end, row + count


class Text:
    """A file's rows. Its layout is worked out from its `head`, its `tail` and a `sample`.

    Those have no comments and no row up to number `skip`. `top` is the head with both.
    """

    def __init__(self, data: bytes, encoding: str, skip: int) -> None:
        if skip < 0:
            raise RecordError(f"--skip must be 0 or more, not {skip}")
        self.blocks = blocks = list(_cut_into_blocks(data, encoding))
        self.is_open_ended = not data.endswith(b"\n")
        self.head = list(islice(self.after(skip), HEAD_ROWS))
        if not self.head:
            raise RecordError("the file holds no data" + f" after row {skip}" * (skip > 0))
        self.tail = list(self.after(skip, blocks[-2:])) or list(self.after(skip))
        middle = blocks[1 : -2 : 1 + len(blocks) // 16]
        parts = (islice(self.after(skip, [block]), SAMPLE_ROWS) for block in middle)
        spread = list(dict(chain(self.head, *parts, self.tail)).items())
        spread = _body(sorted(spread[:: 1 + len(spread) // (2 * HEAD_ROWS)]))
        self.sample = spread[:: max(1, len(spread) // SAMPLE_ROWS)]

        preamble = spread[0][0] - HEAD_ROWS // 2  # Rows too far above the samples to be looked at.
        preamble *= preamble > self.head[0][0]
        if preamble:
            self.head = list(islice(self.after(preamble), HEAD_ROWS))
        rows = (row for block in blocks for row in block.rows() if row[0] > preamble)
        self.top = list(islice(rows, HEAD_ROWS))

    def after(self, number: int, blocks: list[Block] | None = None) -> Iterator[Row]:
        """Yield the rows after this one, less comments."""
        later = (block for block in blocks or self.blocks if block.last_row > number)
        return plain(row for block in later for row in block.rows() if row[0] > number)


def _body(rows: list[Row]) -> list[Row]:
    """Return the stretch that holds the samples, if most rows lie outside it, as settings may.

    Lines of samples start with the same word or have none, differ, and hold many numbers.
    """
    words = {line: _FIRST_WORD.findall(line)[0] for _, line in rows if _NUMBER.search(line)}
    counts, weights = Counter(words.values()), Counter[str]()
    for line, word in words.items():
        weights[word] += len(_NUMBER.findall(line)) * (counts[word] >= LEAST_ROWS)
    least = max(weights.values(), default=0) / 2
    samples = {line for line, word in words.items() if weights[word] > least}
    inside = [j for j, (_, line) in enumerate(rows) if line in samples] or [0, len(rows)]
    return rows[inside[0] : inside[-1] + 1] if inside[-1] - inside[0] < len(rows) / 2 else rows
