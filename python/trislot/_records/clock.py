"""From a time column to a sample time, with a check that the samples are evenly spaced."""

import math

import numpy as np

from .table import RecordError, Series, Values
from .units import SECONDS

_JITTER = 0.5  # One step may be off by this fraction; any more, and a sample may be missing.
_LATE = 0.9  # Or by this one, if the next stamps make up for it.
_DRIFT = 0.1  # The mean of _WINDOW steps may be off by this fraction.
_WINDOW = 20
_STILL = 5  # Equal times this many times as long as their usual run show a clock that stopped.
_FIX = "pass --resample, or --time none --sample-time SECONDS to take the rows as evenly spaced"


def unit_by_size(clock: Series, stated_step: float | None) -> str:
    """Return the unit of times that state none: seconds, unless the file shows otherwise."""
    times, step = clock.values, _typical_step(clock.values[:100_000])
    for unit in ("ms", "us", "ns"):
        is_as_stated = stated_step and abs(step * SECONDS[unit] / stated_step - 1) < _DRIFT
        if is_as_stated or 1e9 < times[0] * SECONDS[unit] < 4e9:  # The latter count from 1970.
            return unit
    milliseconds = 1000 * step
    in_whole_milliseconds = abs(milliseconds - round(milliseconds)) < 1e-3 * milliseconds
    if 36_000 < times[0] < 60_000 and 0 < milliseconds < 50 and not in_whole_milliseconds:
        raise RecordError(
            f"{clock.column} may hold seconds or a spreadsheet's days; "
            "pass --time-unit s or --time-unit d"
        )
    return "s"


def may_be_ticks(times: Values) -> bool:
    """Say whether these look more like a board's milliseconds since it started than seconds."""
    is_large = times[0] >= 1000 or _typical_step(times) >= 10
    return bool(is_large and times[0] < 1e9 and np.all(times % 1 == 0))


def is_steady(times: Values) -> bool:
    """Say whether the values rise as a clock's would, a few faults aside."""
    step = _typical_step(times)
    return step > 0 and bool(np.mean(np.abs(np.diff(times) - step) < _JITTER * step) >= 0.8)


def _typical_step(times: Values) -> float:
    span = min(8, max(1, len(times) // 16))  # Longer than one step, to see through coarse stamps.
    return float(np.median(times[span:] - times[:-span])) / span


def even_step(clock: Series, scale: float, *, is_arrival: bool) -> tuple[float, bool]:
    """Return the step in seconds, and whether the stamps are coarser; or refuse an uneven row.

    `scale` is the seconds in the clock's unit. `is_arrival` is for stamps that a terminal added.
    """
    times = clock.values - clock.values[0]
    times *= scale
    fault = _first_fault(clock, times)
    if fault is None:
        return _roundest_slope(times), False
    if is_coarse(clock.values, is_arrival=is_arrival):
        return _roundest_slope(times), True
    if stall := describe_standstill(clock):
        raise RecordError(f"{stall}, or --sample-time SECONDS to take the rows as evenly spaced")
    clock.refuse(*fault)


def standstill(times: Values) -> range:
    """Return the longest run of equal times, if it is far longer than coarse stamps explain."""
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf, append=np.inf))
    lengths = np.diff(starts)
    if len(lengths) < 2 or lengths.max() < _STILL * np.median(np.sort(lengths)[:-1]):
        return range(0)
    return range(starts[lengths.argmax()], starts[lengths.argmax() + 1])


def describe_standstill(clock: Series) -> str:
    if not (still := standstill(clock.values)):
        return ""
    first, last = clock.row(still[0]), clock.row(still[-1])
    is_early = still[-1] < len(clock.values) / 2
    fix = f"pass --skip {last} to start after that" if is_early else "keep only the rows before it"
    return f"{clock.column} stands still in rows {first} to {last}; {fix}"


def refuse_if_backwards(clock: Series) -> None:
    """Refuse times that do not keep their order."""
    steps = np.diff(clock.values)
    if np.sum(steps < 0) > np.sum(steps > 0):
        raise RecordError(f"{clock.column} runs backwards; sort the rows from oldest to newest")
    for index in np.flatnonzero(steps < 0)[:1].tolist():
        clock.refuse(
            index + 1,
            f"the time goes back from {clock.text(index)} to {clock.text(index + 1)}; "
            "keep one run of samples in each file",
        )


def _first_fault(clock: Series, times: Values) -> tuple[int, str] | None:
    """Return the index of the first uneven row, and what is wrong there."""
    step, steps = _typical_step(times), np.diff(times)
    if step <= 0 or steps.min() < 0:
        refuse_if_backwards(clock)
    is_off = (np.abs(steps - step) > _JITTER * step) | (steps == 0)
    for index in map(int, np.flatnonzero(is_off)):
        if abs(steps[index] - step) < _LATE * step and _catches_up(times, index, step):
            continue
        before, after = clock.text(index), clock.text(index + 1)
        if steps[index] == 0 or step == 0:
            is_lone = np.count_nonzero(steps == 0) < 3
            fix = "delete the repeated row," if is_lone else "the stamps are coarse and uneven, so"
            return index + 1, f"the time {after} comes twice; {fix} {_FIX}"
        kind = "a gap" if steps[index] > step else "an uneven step"
        size = f"{steps[index] / step:.3g} times the usual step"
        return index + 1, f"{kind} from {before} to {after}, {size}; {_FIX}"

    spans, usual = times[_WINDOW:] - times[:-_WINDOW], _WINDOW * step
    for index in np.flatnonzero(np.abs(spans - usual) > _DRIFT * usual)[:1]:
        first = index + np.argmax(np.abs(steps[index : index + _WINDOW] / step - 1) > _DRIFT)
        return int(first) + 1, (
            f"uneven time stamps, with steps {spans[index] / usual:.3g} times the usual one around "
            f"here; {_FIX}"
        )
    return None


def is_coarse(times: Values, *, is_arrival: bool) -> bool:
    """Say whether these are even times that were rounded, or stamped in bursts as they arrived."""
    steps = np.diff(times)
    rises = steps[steps > 0]
    if len(rises) < 2 or not (is_arrival or len(steps) - len(rises) >= 3):
        return False
    counts = np.arange(len(times))
    grain = np.maximum(_last_digit(times), rises.min())
    step, start = np.polyfit(counts, times - times[0], 1, w=1 / grain)
    lags = times - times[0] - (start + step * counts)
    if np.all(np.abs(lags) <= 0.6 * grain + 0.1 * step) and len(steps) - len(rises) >= 3:
        return True

    # A late line is made up for by the next ones, and a lost one moves all that follow.
    burst = float(np.quantile(rises, 0.9, method="lower"))
    window = min(max(8, round(4 * burst / step)), len(times) // 2)
    sums = np.cumsum(np.r_[0, lags])
    means = (sums[window:] - sums[:-window]) / window
    shift = np.abs(means[window:] - means[:-window]).max()
    return bool(np.abs(lags).max() <= 2 * burst and shift <= max(0.6 * step, 0.3 * burst))


def _last_digit(times: Values) -> Values:
    """Return the worth of each time's last digit, if all have the same few significant digits."""
    decade = 10.0 ** np.floor(np.log10(np.maximum(np.abs(times), 1e-30)) + 1e-12)
    for digits in range(2, 8):
        scaled = times / decade * 10.0 ** (digits - 1)
        if np.all(np.abs(scaled - np.round(scaled)) < 1e-6):
            return np.asarray(decade / 10.0 ** (digits - 1))
    return np.zeros(len(times))


def _catches_up(times: Values, index: int, step: float) -> bool:
    """Say whether the stamps after this step keep the beat of those before it."""
    first = max(0, index - 3)
    around = times[first : index + 5]
    lags = around - step * np.arange(len(around))
    before, after = np.split(lags, [index + 1 - first])
    return bool(abs(after.mean() - before.mean()) < _JITTER * step)


def _roundest_slope(times: Values) -> float:
    """Return the step with the fewest digits that the jitter allows, so that jitter leaves none."""
    counts = np.arange(len(times)) - (len(times) - 1) / 2
    slope = float(counts @ times / (counts @ counts))
    jitter = float(np.std(times - slope * counts))
    doubt = max(4 * jitter / math.sqrt(counts @ counts), 1e-9 * slope)
    roundings = (float(f"{slope:.{digits}e}") for digits in range(17))
    return next(step for step in roundings if abs(step - slope) <= doubt)
