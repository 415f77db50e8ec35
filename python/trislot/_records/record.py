"""The pipeline from a file to a record, and from several records to one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from . import clock, names, roles, samples, timing
from .formats import STANDARD_INPUT, open_table
from .resample import Resampled, lie_apart, onto_grid
from .table import Column, Options, RecordError, Series, Table, Values, finite, fold, listed, quote
from .units import SECONDS
from .wrapping import wrap_period

_SAME_STEP = 0.005  # Files whose sample times differ by less than this share can be joined.
_AS_STATED = 0.02
_MUCH_FILLED = 0.5


@dataclass(frozen=True)
class Record:
    """Evenly spaced samples of a plant's input `u` and output `y`, and where they came from."""

    source: str
    u: Values
    """With a column for each input, if there are several."""
    y: Values
    sample_time: float | None
    roles: roles.Roles
    notes: dict[str, str]
    """How the file was read, by topic, for the user to check."""
    breaks: tuple[int, ...] = ()
    """The indexes at which a new experiment starts."""
    warnings: list[str] = field(default_factory=list)

    @property
    def input_names(self) -> list[str]:
        return [column.name or str(column) for column in self.roles.inputs] or ["step"]

    @property
    def output_name(self) -> str:
        return self.roles.output.name or str(self.roles.output)


def read_record(path: str | Path, options: Options) -> Record:
    """Read one file, or standard input if `path` is "-"."""
    source = "standard input" if path == STANDARD_INPUT else str(path)
    try:
        return _Reading(open_table(path, options), options).record(source)
    except ValueError as error:
        raise RecordError(f"{source}: {error}") from None


def read_records(paths: Sequence[str], options: Options) -> list[Record]:
    """Read each file. Those that are resampled share the first one's sample time."""
    for path in paths:
        if sum(Path(path).resolve() == Path(other).resolve() for other in paths) > 1:
            raise RecordError(f"{path} is given twice; name each experiment once")
    first = read_record(paths[0], options)
    if options.resample:
        options = replace(options, sample_time=first.sample_time)
    return [first, *(read_record(path, options) for path in paths[1:])]


def join_records(records: Sequence[Record]) -> Record:
    """Return the records as one, in which each is an experiment of its own."""
    first = records[0]
    if len(records) == 1:
        return first
    for record in records[1:]:
        ours, theirs = first.sample_time, record.sample_time
        if ours != theirs and not (ours and theirs and abs(theirs / ours - 1) < _SAME_STEP):
            ours_shown, theirs_shown = (
                f"{step:g} s" if step else "none" for step in (ours, theirs)
            )
            raise RecordError(
                f"{record.source}: its sample time is {theirs_shown}, and that of {first.source} "
                f"is {ours_shown}; pass {'--resample' if ours and theirs else '--sample-time'}"
            )
        pairs = zip(*([*r.roles.inputs, r.roles.output] for r in (first, record)), strict=True)
        for a, b in pairs:
            if (a.name and b.name and fold(a.name) != fold(b.name)) or a.unit != b.unit:
                raise RecordError(
                    f"{record.source}: {b} is not named or measured as {a} of {first.source} is; "
                    "give the files one header, or choose --input and --output by name"
                )
    starts = list(accumulate((len(record.y) for record in records[:-1]), initial=0))
    breaks = [at + k for at, r in zip(starts, records, strict=True) for k in (0, *r.breaks)]
    return replace(
        first,
        u=np.concatenate([record.u for record in records]),
        y=np.concatenate([record.y for record in records]),
        breaks=tuple(breaks[1:]),
    )


class _Reading:
    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.roles = roles.choose_roles(table, options)
        self.notes: dict[str, str] = {"record": ""}
        self.warnings: list[str] = []
        self.breaks: tuple[int, ...] = ()

    def record(self, source: str) -> Record:
        table, chosen = self.table, self.roles
        columns = [*chosen.inputs, chosen.output]
        series = table.read(columns + ([chosen.time] if chosen.time else []))
        signals, clocks = series[: len(columns)], series[len(columns) :]
        self.notes["input"] = ", ".join(map(self._describe, chosen.inputs))
        self.notes["output"] = self._describe(chosen.output)
        self.warnings += roles.doubts(table, chosen, self.options)
        self._unwrap(signals[-1])
        read = self._resampled if self.options.resample else self._as_logged
        try:
            (*inputs, y), times, sample_time = read(signals, clocks)
        except samples.OutOfTurnError:
            if not clocks or not all(samples.is_held(u, signals[-1]) for u in signals[:-1]):
                raise
            step = self._as_logged(signals[-1:], clocks)[2]  # The output must still be even.
            (*inputs, y), times, sample_time = self._resampled(signals, clocks, step)
        if self.options.step is not None:
            u, y = self._step(self.options.step, y, times)
        else:
            u = inputs[0] if len(inputs) == 1 else np.column_stack(inputs)
        accounted = {*columns, chosen.time, *chosen.other_clocks}
        unused = [c for c in table.columns if c not in accounted and (c.name or c.kind != "text")]
        left = {
            "other clocks": listed(chosen.other_clocks),
            "not used": "; ".join(filter(None, [listed(unused), *table.unread[:20]])),
            "passed over": _list_rows(sorted(table.passed_over.items())),
        }
        notes = self.notes | {topic: text for topic, text in left.items() if text} | table.notes
        warnings = list(dict.fromkeys(self.warnings))
        return Record(source, u, y, sample_time, chosen, notes, self.breaks, warnings)

    def _unwrap(self, output: Series) -> None:
        if period := self.options.unwrap:
            is_read = np.isfinite(output.values)
            output.values[is_read] = np.unwrap(output.values[is_read], period=period)
            self.notes["output"] += f", unwrapped at {period:g}"
        elif period := wrap_period(finite(output.values)):
            self.warnings.append(
                f"The output, {output.column}, jumps by {period:.7g}, as an angle or a count does "
                f"that wraps round. If it is one, pass --unwrap {period:.7g}."
            )

    def _describe(self, column: Column) -> str:
        role = "output" if column == self.roles.output else "input"
        is_placed = column in self.roles.by_position
        unit = f", in {quote(column.unit)}" if column.unit else ""
        return f"{column}{unit}" + f" (by position; --{role} changes that)" * is_placed

    def _count_rows(self, series: Series, noun: str) -> None:
        rows = f"{len(series.values)} {noun} in rows {series.row(0)} to {series.row(-1)}"
        self.notes["record"] = ", ".join([rows, *self.table.facts])

    def _as_logged(
        self, signals: list[Series], clocks: list[Series]
    ) -> tuple[list[Values], Values | None, float | None]:
        """Return the signals, any times, and the sample time, having checked that it is even."""
        series = samples.whole_samples(self.table, signals, clocks)
        values = [each.values for each in series[: len(signals)]]
        self._count_rows(series[len(signals) - 1], "samples")
        given, stated = self.options.sample_time, self.table.stated_step
        if not clocks:
            if stated and not given:
                self.notes["time"] = f"from {stated[1]}"
            elif not given:
                self.notes["time"] = "no clock, so times are in samples (see --time, --sample-time)"
            return values, None, given or (stated[0] if stated else None)

        time = series[-1]
        scale, note = self._scale(time, guess=not given)
        if given and (still := clock.standstill(time.values)):  # No gap can show in those rows.
            self.notes["time"] = f"{time.column} stands still in {len(still)} rows, so is not used"
            return values, None, given
        step, is_coarse = clock.even_step(time, scale or 1, is_arrival=self._is_arrival(time))
        if given or not scale:
            self.notes["time"] = f"{time.column}, only to check for gaps"
            if not given:
                self.notes["time"] += " (it counts rows; --time-unit makes it a time)"
            return values, time.values, given
        if stated and abs(stated[0] / step - 1) > _AS_STATED:
            self.warnings.append(
                f"The file states {stated[1]}, but {time.column} steps by {step:g} s, which was "
                "used. If that is wrong, pass --sample-time."
            )
        elif stated and is_coarse:
            step = stated[0]
        if is_coarse:
            note += "; the stamps are coarser than the sampling, so a few lost rows would not show"
        self.notes["time"] = note
        return values, time.values, step

    def _resampled(
        self, signals: list[Series], clocks: list[Series], step: float | None = None
    ) -> tuple[list[Values], Values | None, float | None]:
        scale, note = self._scale(clocks[0], guess=True) if clocks else (None, "")
        if not scale:
            stated = self.table.stated_step
            if clocks or not stated or self.options.time == "none":
                raise RecordError(
                    "--resample needs the time of each row; name its column with --time"
                )
            (scale, note), rows = stated, np.arange(len(signals[0].values), dtype=float)
            clocks, note = [replace(signals[0], values=rows)], f"from {note}"
        self.notes["time"] = note
        pairs = [samples.readings(self.table, signal, clocks[0]) for signal in signals]
        output_time, output = pairs[-1]
        origin, timed = output_time.values[0], []
        for time, signal in pairs:
            clock.refuse_if_backwards(time)
            seconds = (time.values - origin) * scale
            if 2 * len(seconds) <= len(output.values):
                self.notes["input"] += f"; {len(seconds)} readings, each held until the next"
            elif clock.is_coarse(time.values, is_arrival=self._is_arrival(time)):
                rows = np.arange(len(seconds), dtype=float)
                seconds = np.polyval(np.polyfit(rows, seconds, 1), rows)
            elif stall := clock.describe_standstill(time):
                self.warnings.append(f"The times of some rows were guessed, as {stall}.")
            timed.append((seconds, signal.values))
        step = step or self.options.sample_time
        even = onto_grid(timed[:-1], timed[-1], step, on_change=self.table.is_sparse)
        self._count_rows(output, "readings")
        self.notes["resampled"] = (
            f"to {len(even.y)} samples, {even.sample_time:g} s apart; "
            f"{even.filled:.1%} of them were filled in between readings"
        )
        if even.filled > _MUCH_FILLED:
            self.warnings.append(
                f"{even.filled:.0%} of the samples were filled in. Give a longer --sample-time."
            )
        self._note_gaps(output, timed[-1][0], even)
        self.breaks = even.breaks
        return [*even.u.T, even.y], even.time + origin * scale, even.sample_time

    def _note_gaps(self, output: Series, times: Values, even: Resampled) -> None:
        grid, step, breaks = even.time, even.sample_time, even.breaks
        resumed = times.searchsorted(grid[list(breaks[:5])] - step / 2)
        pairs = zip(breaks, map(output.row, resumed.tolist()), strict=False)
        if gaps := [f"{grid[k] - grid[k - 1]:.4g} s before row {row}" for k, row in pairs]:
            more = f" and {len(breaks) - 5} more" * (len(breaks) > 5)
            self.notes["gaps"] = (
                f"{', '.join(gaps)}{more}: too long to bridge, so each starts a new experiment"
            )
        unused = np.flatnonzero(lie_apart(times, grid, 0.99 * step))
        if len(unused):
            self.notes["left out"] = (
                f"{len(unused)} readings, from row {output.row(int(unused[0]))}, which lie alone "
                "beyond a long gap, or where the input has no reading"
            )

    def _is_arrival(self, time: Series) -> bool:
        return self.table.is_log and time.column.kind == "stamp"

    def _scale(self, time: Series, *, guess: bool) -> tuple[float | None, str]:
        """Return the seconds in a unit of the clock, if that is known, and how it was found."""
        column, stated = time.column, self.table.stated_step
        if column.kind == "stamp":
            return 1.0, str(column)
        if unit := self.options.time_unit or names.time_unit(column):
            return SECONDS[unit], f"{column}, in {unit}"
        if timing.is_counter(self.table, column):
            return (stated[0], f"{column}, at {stated[1]}") if stated else (None, "")
        known = time.take(np.flatnonzero(np.isfinite(time.values[:100_000])))
        if not guess or len(known.values) < 2:
            return None, ""
        unit = clock.unit_by_size(known, stated[0] if stated else None)
        if unit == "s" and (clock.may_be_ticks(known.values) or names.has_brackets(column)):
            self.warnings.append(
                f"The time, {column}, has no known unit and was taken as seconds. If it is not, "
                "pass --sample-time, or a unit such as --time-unit ms for a board's millis()."
            )
        return SECONDS[unit], f"{column}, taken to be in {unit} (--time-unit changes that)"

    def _step(self, size: float, y: Values, times: Values | None) -> tuple[Values, Values]:
        """Return a step's input and output, from rest: at the trigger, or else at the first row."""
        if self.breaks:
            raise RecordError(f"a step test cannot have a gap ({self.notes['gaps'].split(':')[0]})")
        before = 0 if times is None else int(np.sum(times < -1e-6 * (times[1] - times[0])))
        if 3 <= before < len(y) - 3 and _is_at_rest(y[: before + 1], np.ptp(y)):
            self.notes["input"] = f"a step from 0 to {size:g} at time 0"
            return np.where(np.arange(len(y)) < before, 0.0, size), y
        self.notes["input"] = f"a step from 0 to {size:g} at the first sample"
        moved = np.abs(y - np.median(y[:5])) / (np.ptp(y) or 1)
        halfway = int(np.argmax(moved > 0.5))
        still = int(np.flatnonzero(moved[: halfway + 1] <= 0.05).max(initial=0))
        if still >= max(5, halfway / 2):
            self.warnings.append(
                f"The output hardly moves in its first {still} samples, which is taken as dead "
                "time. If the step came later than the first, --skip the rows before it."
            )
        return np.r_[0.0, np.full(len(y), size)], np.r_[y[0], y]


def _is_at_rest(y: Values, span: float) -> bool:
    """Say whether the last of these values is still where the first half of them were."""
    early = y[: len(y) // 2]
    return bool(abs(y[-1] - early.mean()) <= min(4 * early.std() + 0.01 * span, 0.2 * span))


def _list_rows(rows: list[tuple[int, str]]) -> str:
    shown = rows if len(rows) <= 4 else [*rows[:3], rows[-1]]
    texts = [f"row {number} {quote(line.strip())}" for number, line in shown]
    if len(rows) > len(shown):
        texts.insert(-1, f"{len(rows) - len(shown)} more")
    return ", ".join(texts)
