"""Where instruments put their settings: above the data, beside it, or between parts of it."""

import re
from dataclasses import replace

from ..table import Column
from .layout import Layout
from .lines import Outline
from .numbers import is_number
from .separators import Splitter

_LABVIEW_HEADER = re.compile(
    rb"(?:\ALabVIEW Measurement|^(?:Notes|Channels)\b)(?:.*\n){1,40}?\*\*\*End_of_Header\*\*\*.*",
    re.MULTILINE,
)
_LABVIEW_NAMES = re.compile(rb"^X_Value\b.*", re.MULTILINE)
_SIDE_ROWS = 30


def cut_labview_headers(data: bytes) -> tuple[bytes, list[str]]:
    """Return the file with blank lines for each segment's settings, and the first settings."""
    if not data.startswith(b"LabVIEW Measurement"):
        return data, []
    settings = data[: 1 << 14].decode("latin-1").split("\n")
    data = _LABVIEW_HEADER.sub(lambda header: b"\n" * header[0].count(b"\n"), data)
    if names := _LABVIEW_NAMES.search(data):
        data = data[: names.end()] + _LABVIEW_NAMES.sub(b"", data[names.end() :])
    return data, settings


def setting_lines(outline: Outline, layout: Layout) -> list[str]:
    """Return the lines that may hold settings, each as a name and then its value."""
    lines = [line for number, line in outline.top if number < layout.first_row]
    if layout.separator:  # Rigol writes a setting's name above its value.
        rows = [Splitter(layout.separator)(line) for line in lines[-2:]]
        lines += [f"{name}={value}" for name, value in zip(*rows, strict=False)] if rows[1:] else []
    return lines + [f"{name}={value}" for _, name, value in _side_settings(outline, layout)]


def named_by_side_settings(outline: Outline, layout: Layout) -> list[Column]:
    """Return the columns, with each channel's values named as its setting "Source" says."""
    columns = list(layout.columns)
    for index, name, value in _side_settings(outline, layout):
        columns[index + 1] = replace(columns[index + 1], kind="text")  # The settings' values.
        if name == "Source" and not columns[index + 4].name:
            columns[index + 3] = replace(columns[index + 3], name="Time", other_labels=("s",))
            columns[index + 4] = replace(columns[index + 4], name=value)
    return columns


def _side_settings(outline: Outline, layout: Layout) -> list[tuple[int, str, str]]:
    """Tektronix gives each channel five columns: settings, their values and units, time, volts."""
    kinds = "".join(column.kind[0] for column in layout.columns)
    starts = [found.start() for found in re.finditer("t..nn", kinds)]
    rows = [row for row in outline.head[:_SIDE_ROWS] if starts and row[0] >= layout.first_row]
    return [
        (j, cells[j], cells[j + 1])
        for cells in filter(None, map(layout.cells, rows))
        for j in starts
        if cells[j] and not is_number(cells[j])
    ]
