"""The rows above the data that name the columns."""

import re
from dataclasses import replace

from ..table import Kind
from ..units import is_unit
from .lines import SAMPLE_ROWS, Row, plain, uncommented
from .numbers import is_missing, is_number, kind_of
from .separators import Splitter, trimmed
from .stamps import is_stamp

_MAX_ROWS = 4
_NAME_WITH_UNIT = re.compile(r'"[^"]*"|\S+(?:\s[(\[][^()\[\]]*[)\]])?')
_SETTING = re.compile(r"[:=] *[-+]?[\d.]+$")
_IN_PLACE_OF_A_UNIT = re.compile(r"[(\[].*[)\]]|-|1|units?", re.IGNORECASE)


def find_header(above: list[Row], split: Splitter, kinds: list[Kind]) -> dict[int, list[str]]:
    """Return by number the rows that have a name for each column, the likeliest names first.

    Comments count only if no others do.
    """
    for rows in (list(plain(above)), above):
        found = ((n, _names(line, split, kinds)) for n, line in rows[-SAMPLE_ROWS:][::-1])
        if headers := [(number, names) for number, names in found if names][:_MAX_ROWS]:
            return dict([max(headers, key=lambda row: _merit(row[1])), *headers])
    for number, line in above[-1:]:  # Firmware may print its names with another separator.
        for separator in ",\t":
            names = _names(line, replace(split, separator=separator), kinds)
            if names and len(names) == len(kinds) and not any(map(_SETTING.search, names)):
                return {number: names}
    return {}


def _merit(cells: list[str]) -> tuple[bool, bool, int]:
    has_settings = any(is_number(cell) and not cell.isdigit() for cell in cells)
    return not is_units(cells), not has_settings, len({c for c in cells if not is_missing(c)})


def is_units(cells: list[str]) -> bool:
    found = [is_unit(cell) or bool(_IN_PLACE_OF_A_UNIT.fullmatch(cell)) for cell in cells if cell]
    return 2 * sum(found) > len(found)


def _names(line: str, split: Splitter, kinds: list[Kind]) -> list[str] | None:
    width, bare = len(kinds), uncommented(line)
    readings = [split(bare)] + [split(line)] * (split.separator != " ")
    if split.separator in " \t":  # Aligned by eye, and names may hold spaces.
        aligned = [re.split(r"\s{2,}|\t", bare.strip()), _NAME_WITH_UNIT.findall(bare)]
        readings += aligned if split.separator == " " or "\t" in bare else []
        # A date and its time share one name, and R gives its row numbers none.
        if kinds[:2] == ["stamp", "stamp"] or (line[0] == '"' and width > 2):
            readings.append(["", *readings[0]])
    if split.is_stamped:  # The terminal's stamp has no name.
        readings = [
            ["", *cells[kind_of(cells[0]) != "text" :]] for cells in readings if cells
        ] + readings
    exact = [cells for cells in readings if len(cells) == width]
    longer = [cells for cells in readings if len(cells) > width and split.separator != " "]
    for cells in exact + longer:
        names = [cell.strip("\"' ") for cell in cells]
        for j, kind in enumerate(kinds):
            names[j] = "" if kind == "stamp" and is_stamp(names[j]) else names[j]
        # "Rate,100" and "Date,2024-01-31" are details of the export; "Time,1,2" names channels.
        has_value = any(map(is_number, names)) and (bare != line or len(trimmed(names)) <= 2)
        has_value |= all(map(_SETTING.search, names))
        has_value |= any(kind_of(a) == b == "quantity" for a, b in zip(names, kinds, strict=False))
        has_value |= any(map(is_stamp, names))
        if sum(map(bool, names)) >= min(2, width) and not has_value:
            return names
    return None
