"""From a time column to a sample time, with a check that the samples are evenly spaced."""

import math

import numpy as np

from .table import PART, RecordError, Series, Values, in_parts, steps_off
from .units import SECONDS

_JITTER = 0.5  # One step may be off by this fraction; any more, and a sample may be missing.
_LATE = 0.9  # Or by this one, if the next stamps make up for it.
_DRIFT = 0.1  # The mean of _WINDOW steps may be off by this fraction.
_WINDOW = 20
_STILL = 5  # Equal times this many times as long as their usual run show a clock that stopped.
_MATLAB_1900 = 693_960  # MATLAB's number for the day from which spreadsheets count.
_LARGE_PRIME = np.int64(2**31 - 1)
_FIX = "pass --resample, or --time none --sample-time SECONDS to take the rows as evenly spaced"


def unit_by_size(clock: Series, stated_step: float | None) -> str:
    """Return the unit of times that state none: seconds, unless the file shows otherwise."""
    times, step = clock.values, _typical_step(clock.values)
    for unit in ("ms", "us", "ns"):
        is_as_stated = stated_step and abs(step * SECONDS[unit] / stated_step - 1) < _DRIFT
        if is_as_stated or 1e9 < times[0] * SECONDS[unit] < 4e9:  # The latter count from 1970.
            return unit
    milliseconds = 1000 * step
    in_whole_milliseconds = abs(milliseconds - round(milliseconds)) < 1e-3 * milliseconds
    is_a_date = any(36_000 < times[0] - origin < 60_000 for origin in (0, _MATLAB_1900))
    if is_a_date and 0 < milliseconds < 50 and not in_whole_milliseconds:
        raise RecordError(
            f"{clock.column} may hold seconds or days, as a spreadsheet's or MATLAB's dates do; "
            "pass --time-unit s or --time-unit d"
        )
    return "s"


def may_be_ticks(times: Values) -> bool:
    """Say whether these look more like ticks, such as a board's milliseconds, than seconds."""
    is_large = times[0] >= 1000 or _typical_step(times) >= 10
    return bool(is_large and not 1e9 < times[0] < 4e9 and np.all(times % 1 == 0))


def is_steady(times: Values) -> bool:
    """Say whether the values rise as a clock's would, a few faults aside."""
    step = _typical_step(times)
    return step > 0 and bool(np.mean(np.abs(np.diff(times) - step) < _JITTER * step) >= 0.8)


def _typical_step(times: Values) -> float:
    span = min(8, max(1, len(times) // 16))  # Longer than one step, to see through coarse stamps.
    count = len(times) - span
    starts = np.arange(min(count, PART)) * _LARGE_PRIME % count  # All, or a scattered sample.
    return float(np.median(times[starts + span] - times[starts])) / span


def even_step(clock: Series, scale: float, *, is_arrival: bool) -> tuple[float, bool]:
    """Return the step in seconds, and whether the stamps are coarser; or refuse an uneven row.

    `scale` is the seconds in the clock's unit. `is_arrival` is for stamps that a terminal added.
    """
    fault = _first_fault(clock)
    if fault and not is_coarse(clock.values, is_arrival=is_arrival):
        if stall := describe_standstill(clock):
            fix = "--sample-time SECONDS to take the rows as evenly spaced"
            raise RecordError(f"{stall}, or {fix}")
        clock.refuse(*fault)
    return _roundest_slope(clock.values, scale), bool(fault)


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


def _first_fault(clock: Series) -> tuple[int, str] | None:
    """Return the index of the first uneven row, and what is wrong there."""
    times, usual = clock.values, _typical_step(clock.values)
    uneven = steps_off(times, usual, _JITTER * usual) if usual > 0 else [np.diff(times).argmin()]
    if len(uneven):
        refuse_if_backwards(clock)
    for index in map(int, uneven):
        step = times[index + 1] - times[index]
        if abs(step - usual) < _LATE * usual and _catches_up(times, index, usual):
            continue
        before, after = clock.text(index), clock.text(index + 1)
        if step == 0 or usual <= 0:
            is_lone = np.count_nonzero(np.diff(times) == 0) < 3
            fix = "delete the repeated row," if is_lone else "the stamps are coarse and uneven, so"
            return index + 1, f"the time {after} comes twice; {fix} {_FIX}"
        kind = "a gap" if step > usual else "an uneven step"
        size = f"{step / usual:.3g} times the usual step"
        return index + 1, f"{kind} from {before} to {after}, {size}; {_FIX}"

    for index in steps_off(times, _WINDOW * usual, _DRIFT * _WINDOW * usual, _WINDOW)[:1]:
        ratios = np.diff(times[index : index + _WINDOW + 1]) / usual
        size = f"steps {ratios.mean():.3g} times the usual one around here"
        first = int(index + np.argmax(np.abs(ratios - 1) > _DRIFT))
        return first + 1, f"uneven time stamps, with {size}; {_FIX}"
    return None


def is_coarse(times: Values, *, is_arrival: bool) -> bool:
    """Say whether these are even times that were rounded, or stamped in bursts as they arrived."""
    steps = np.diff(times)
    rises = steps[steps > 0]
    is_rounded = len(steps) - len(rises) >= 3
    if len(rises) < 2 or not (is_rounded or is_arrival):
        return False
    usual = float(np.median(steps))
    uneven = steps[steps_off(times[:-1], usual, _JITTER * usual)]
    if len(uneven) == 1 and uneven[0] > usual:  # Nothing makes up for it, so it is a gap.
        return False
    counts = np.arange(len(times))
    grain = np.maximum(_last_digit(times), rises.min())
    step, start = np.polyfit(counts, times - times[0], 1, w=1 / grain)
    lags = times - times[0] - (start + step * counts)
    if np.all(np.abs(lags) <= 0.6 * grain + 0.1 * step) and is_rounded:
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


def _roundest_slope(times: Values, scale: float) -> float:
    """Return the step with the fewest digits that the jitter allows, so that jitter leaves none."""
    n, guess, sums = len(times), (times[-1] - times[0]) / (len(times) - 1), np.zeros(3)
    for part in in_parts(n):
        counts = np.arange(part.start, part.stop, dtype=float)
        lags = times[part] - times[0] - guess * counts
        sums += lags.sum(), (counts - (n - 1) / 2) @ lags, lags @ lags
    total, moment, squares = sums
    spread = n * (n * n - 1) / 12  # The sum of the counts' squares about their mean.
    variance = max(0, squares - total**2 / n - moment**2 / spread) / n
    slope = scale * (guess + moment / spread)
    doubt = max(4 * scale * math.sqrt(variance / spread), 1e-9 * slope)
    roundings = (float(f"{slope:.{digits}e}") for digits in range(17))
    return next(step for step in roundings if abs(step - slope) <= doubt)
