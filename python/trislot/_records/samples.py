"""From columns that may have holes to samples that have none."""

import numpy as np

from .table import RecordError, Series, Table
from .text.numbers import is_number


class OutOfTurnError(RecordError):
    """Each signal is in rows of its own, and the rows do not pair off."""


def whole_samples(table: Table, signals: list[Series], clocks: list[Series]) -> list[Series]:
    """Return the signals and then any clock, less the rows that are not samples; or refuse one."""
    series = signals + clocks
    if table.is_sparse:
        is_filled = np.array([~np.isnan(signal.values) for signal in signals])
        if len(signals) > 1 and not is_filled.all(axis=0).any():
            series = _in_turns(table, signals, clocks)
        else:
            series = [each.take(np.flatnonzero(is_filled.any(axis=0))) for each in series]

    # A log starts and ends in mid-line, and a scope's trace may not reach the ends of its screen.
    if table.is_log:
        is_sample = np.all([np.isfinite(each.values) for each in series], axis=0)
    else:
        is_sample = np.any([~np.isnan(each.values) for each in series[: len(signals)]], axis=0)
    if is_sample.any():
        start, end = int(is_sample.argmax()), len(is_sample) - int(is_sample[::-1].argmax())
        for edge in filter(None, (range(start), range(end, len(is_sample)))):
            first, last = series[0].row(edge[0]), series[0].row(edge[-1])
            rows = f"row {first} was" if first == last else f"rows {first} to {last} were"
            table.add_note("incomplete", f"{rows} passed over")
        series = [each.take(range(start, end)) for each in series]

    for each in series:
        if not (is_finite := np.isfinite(each.values)).all():
            _refuse_cell(each, is_finite, can_resample=bool(clocks))
    if len(series[0].values) < 3:
        raise RecordError(f"the file has only {len(series[0].values)} samples; record more")
    return series


def readings(table: Table, signal: Series, clock: Series) -> tuple[Series, Series]:
    """Return the times and the values of the rows in which a signal was read."""
    is_read = np.isfinite(signal.values) & np.isfinite(clock.values)
    if not is_read.any():
        raise RecordError(f"no row has a number in both {signal.column} and {clock.column}")
    if is_read.all():
        return clock, signal
    is_empty = np.isnan(signal.values)
    for series, is_lost in (
        (clock, ~np.isfinite(clock.values) & ~is_empty),
        (signal, np.isinf(signal.values)),
        (signal, is_empty & (not table.is_sparse)),
    ):
        for first in np.flatnonzero(is_lost)[:1].tolist():
            where = f"in row {series.row(first)} ({series.text(first)})"
            where += f" and {is_lost.sum() - 1} more" * int(is_lost.sum() > 1)
            table.add_note("holes", f"{series.column} has no reading {where}")
    kept = np.flatnonzero(is_read)
    return clock.take(kept), signal.take(kept)


def is_held(signal: Series, output: Series) -> bool:
    """Say whether an input was logged only when it changed, or far less often than the output."""
    values = signal.values[np.isfinite(signal.values)]
    return bool(np.diff(values).all() or 2 * len(values) <= np.isfinite(output.values).sum())


def _in_turns(table: Table, signals: list[Series], clocks: list[Series]) -> list[Series]:
    """Join rows that each hold one signal into samples, if the signals take turns."""
    own_rows = [
        each for each in clocks if np.isnan(each.values[~np.isnan(signals[-1].values)]).all()
    ]
    turns = signals + own_rows
    rows = [np.flatnonzero(~np.isnan(each.values)) for each in turns]
    count = min(map(len, rows))
    order = sorted(range(len(rows)), key=lambda j: rows[j][:1].tolist())
    woven = np.array([rows[j][:count] for j in order]).T.ravel()
    if count < 3 or max(map(len, rows)) > count + 1 or np.any(np.diff(woven) < 0):
        fix = "pass --resample to read them by name, each at its own times"
        raise OutOfTurnError(
            "the signals are stacked, each in rows of its own, and do not take turns; "
            + (fix if clocks else "log them on one line, or with the time")
        )
    first, last = turns[order[0]].column, turns[order[-1]].column
    table.facts.append(f"each from a row of {first.name!r} to one of {last.name!r}")
    joined = [each.take(kept[:count]) for each, kept in zip(turns, rows, strict=True)]
    output_rows = rows[len(signals) - 1][:count]
    return joined + [each.take(output_rows) for each in clocks if not own_rows]


def _refuse_cell(series: Series, is_finite: np.ndarray, *, can_resample: bool) -> None:
    index = int(is_finite.argmin())
    text = series.cell(index)[1]
    expected = "a time" if series.column.kind == "stamp" else "a number"
    if series.column.unit:
        expected += f" in {series.column.unit!r}"
    elif is_number(text) and ("," in text or "." in text) and expected == "a number":
        expected += " with the decimal mark of the others"
    fault = f"{series.text(index)} is not {expected}" if text else "the cell is empty"
    if not is_finite.any():
        series.refuse(index, f"{fault}, and no other row has one; choose another column")
    if index == 0:
        fix = f"pass --skip {series.row(int(is_finite.argmax()) - 1)} to start after it"
    elif index == len(is_finite) - 1:
        fix = "delete this last row"
    elif can_resample:
        fix = "pass --resample to bridge it"
    else:
        fix = "keep only the rows before or after it"
    series.refuse(index, f"{fault}; write {expected} there, or {fix}")
