"""Where instruments put their settings: above the data, beside it, or between parts of it."""

import re
from dataclasses import replace

from .numbers import kind_of
from .separators import Splitter
from .table import TextTable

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


def settings_above(table: TextTable) -> list[str]:
    """Return the lines that may hold settings, each as a name and then its value."""
    lines = [line for number, line in table.text.top if number < table.first_row]
    if table.separator and len(lines) > 1:  # Rigol writes a setting's name above its value.
        pairs = zip(*map(Splitter(table.separator), lines[-2:]), strict=False)
        lines += [f"{a}={b}" for a, b in pairs if kind_of(b) != "text"]
    return lines


def take_settings_beside(table: TextTable) -> list[str]:
    """Return the settings that stand beside the first samples, and name the channels by them.

    Tektronix gives each channel five columns: settings, their values and units, time, volts.
    """
    columns, settings = table.columns, list[str]()
    for found in re.finditer("t..nn", "".join(column.kind[0] for column in columns)):
        name, value, _, time, volts = range(*found.span())
        if table.head[0][1][name] and not any(table.head[-1][1][name:time]):
            side = {cells[name]: cells[value] for _, cells in table.head[:_SIDE_ROWS]}
            settings += map("=".join, side.items())
            columns[value] = replace(columns[value], kind="text")
            if "Source" in side and not columns[volts].name:
                columns[time] = replace(columns[time], name="Time", other_labels=("s",))
                columns[volts] = replace(columns[volts], name=side["Source"])
    return settings
