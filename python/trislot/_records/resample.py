"""Unevenly timed samples, brought onto an even grid."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .table import LEAST_ROWS, Values, in_parts

MAX_GAP = 20
"""The most steps that are bridged."""
MAX_SAMPLES = 20_000_000
_SLACK = 1e-6  # Times this near each other, in steps, are the same.

Timed = tuple[Values, Values]
"""A signal's times, in order, and its values."""


@dataclass(frozen=True)
class Resampled:
    """Evenly spaced samples, for `identify`.

    Attributes:
        time: The time of each sample.
        u: The inputs, with the columns that were given.
        y: The output.
        sample_time: The step between samples.
        breaks: The indexes at which the samples start again, after a gap too long to bridge.
        filled: The share of the samples that lack a reading within three quarters of a step.
            An input that is read at no steady rate is taken to be logged at each change.
    """

    time: Values
    u: Values
    y: Values
    sample_time: float
    breaks: tuple[int, ...]
    filled: float


def resample(
    time: ArrayLike, u: ArrayLike, y: ArrayLike, *, sample_time: float | None = None
) -> Resampled:
    """Brings a record with uneven time stamps onto an even grid.

    NaN or a masked value in `u` or `y` is a reading that was not taken. A gap of over 20 steps in
    either is not bridged: a new experiment starts after it.

    >>> even = resample([0, 1, 2.5, 3, 4], [0, 0, 2, 2, 2], [0, 0, 0, 1, 2])
    >>> even.u.tolist(), even.sample_time
    ([0.0, 0.0, 1.0, 2.0, 2.0], 1.0)

    Args:
        time: Seconds, durations or dates, in order. Dates become seconds since the first.
        u: The input, or a column for each input. Each value holds until the next one, and is
            averaged over each step of the grid.
        y: The output, which is interpolated.
        sample_time: The grid's step. By default it is the record's usual step.
    """
    times, inputs, output = map(as_numbers, (time, u, y))
    if times.ndim != 1 or output.shape != times.shape or inputs.shape[:1] != times.shape:
        raise ValueError(
            f"time, u and y must have one length, not the shapes {times.shape}, {inputs.shape} "
            f"and {output.shape}"
        )
    if inputs.ndim > 2 or not inputs.size:
        raise ValueError(f"u must be a vector or have a column for each input, not {inputs.shape}")
    for index in np.flatnonzero(~np.isfinite(times) | (np.diff(times, prepend=times[0]) < 0))[:1]:
        raise ValueError(f"time[{index}] is {times[index]}; times must be finite and in order")
    sample_time = None if sample_time is None else float(as_numbers(sample_time))
    if sample_time is not None and not 0 < sample_time < math.inf:
        raise ValueError(f"sample_time must be above 0 and finite, not {sample_time}")
    columns = [*inputs.reshape(len(times), -1).T, output]
    *held, read = [(times[np.isfinite(x)], x[np.isfinite(x)]) for x in columns]
    even = onto_grid(held, read, sample_time)
    return Resampled(**{**vars(even), "u": even.u.reshape(-1, *inputs.shape[1:])})


def as_numbers(values: ArrayLike) -> Values:
    """Return floats: dates as seconds since the first, durations as seconds, and masks as NaN."""
    array = np.asarray(values)
    first = array.flat[0] if array.size else None
    if isinstance(first, datetime.date | np.datetime64):
        array = array - next((date for date in array.flat if date == date), first)  # Not NaT.
    if isinstance(first, datetime.date | np.datetime64 | datetime.timedelta | np.timedelta64):
        array = array.astype("m8[ns]") / np.timedelta64(1, "s")
    return np.where(np.ma.getmask(values), np.nan, np.asarray(array, dtype=float))


def onto_grid(
    inputs: Sequence[Timed], output: Timed, sample_time: float | None, *, on_change: bool = False
) -> Resampled:
    """Resample signals that each have their own times. The result's `u` has a column for each.

    `on_change` says that an input whose readings never repeat may be logged only when it changes.
    """
    if len(np.unique(output[0])) < 3 or not all(len(times) for times, _ in inputs):
        raise ValueError("too few readings to resample: the output needs three, and each input one")
    origin = output[0][0]
    inputs = [(_spread(times - origin), values) for times, values in inputs]
    times, readings = _spread(output[0] - origin), output[1]
    usual = float(f"{np.median(np.diff(times)):.4g}")
    step = sample_time or usual

    # Where an input that is read at a steady rate has a long hole, the output is of no use.
    sampled = [t for t, u in inputs if _is_periodic(t) and not (on_change and np.diff(u).all())]
    for own in sampled:
        period = max(step, usual, float(np.median(np.diff(own))))
        is_short = np.diff(own, append=times[-1]) <= MAX_GAP * period
        if not is_short.all():
            last = (np.searchsorted(own, times + _SLACK * step) - 1).clip(0)
            is_known = is_short[last] | (times - own[last] < period / 2)
            times, readings = (
                (times[is_known], readings[is_known]) if is_known.any() else (times, readings)
            )
    steps = np.diff(times)

    # A simulator lengthens its steps by degrees, and that is no gap.
    gaps = np.flatnonzero(steps > MAX_GAP * max(step, usual))
    lately = np.median(
        [np.where(gaps < k, usual, steps[(gaps - k).clip(0)]) for k in (1, 2, 3)], axis=0
    )
    gaps = gaps[steps[gaps] > MAX_GAP * lately]
    starts = np.maximum(times[np.r_[0, gaps + 1]], max((t[0] for t, _ in inputs), default=0))
    counts = np.floor((times[np.r_[gaps, -1]] - starts) / step + _SLACK) + 1
    if counts.clip(0).sum() > MAX_SAMPLES:
        raise ValueError(
            f"steps of {step:g} would make over {MAX_SAMPLES:,} samples; give a longer sample time"
        )
    is_kept = counts >= (LEAST_ROWS if len(gaps) else 2)
    if not is_kept.any():
        raise ValueError(f"the input and the output have too few steps of {step:g} in common")
    starts, counts = starts[is_kept], counts[is_kept].astype(int)
    grid = np.concatenate([t + step * np.arange(n) for t, n in zip(starts, counts, strict=True)])

    is_filled = np.any([lie_apart(grid, own, 0.75 * step) for own in (times, *sampled)], axis=0)
    return Resampled(
        time=grid + origin,
        u=np.array([_held_means(*u, grid, step) for u in inputs]).reshape(-1, len(grid)).T,
        y=np.interp(grid, times, readings),
        sample_time=step,
        breaks=tuple(np.cumsum(counts)[:-1].tolist()),
        filled=float(np.mean(is_filled)),
    )


def _is_periodic(times: Values) -> bool:
    """Say whether nearly all readings come at one rate, with no more than jitter."""
    steps = np.diff(times)
    return len(steps) >= LEAST_ROWS and bool(np.quantile(steps, 0.9) < 1.9 * np.median(steps))


def lie_apart(times: Values, others: Values, distance: float) -> NDArray[np.bool_]:
    """Say of each time whether none of the others, which are in order, is within the distance."""
    ended = np.r_[others, np.inf]
    parts = (times[part] for part in in_parts(len(times)))
    return np.concatenate([ended[others.searchsorted(t - distance)] > t + distance for t in parts])


def _spread(times: Values) -> Values:
    """Return the times with those that share a coarse stamp spaced out after it."""
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf))
    if len(firsts) in (1, len(times)):
        return times
    counts = np.diff(firsts, append=len(times))
    spacings = np.diff(times[firsts], append=np.inf) / counts
    usual = np.median(spacings[:-1])
    spacings[spacings > 2 * usual] = usual  # The rows before a gap do not fill it.
    later = np.arange(len(times)) - np.repeat(firsts, counts)
    spread = times + later * np.repeat(spacings, counts)
    spread[: counts[0]] += (spacings[0] - min(usual, spacings[0])) * np.arange(counts[0], 0, -1)
    return np.asarray(spread)


def _held_means(times: Values, values: Values, grid: Values, step: float) -> Values:
    """Return a held signal's mean over each step: exactly its value, where that does not change."""
    changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    times, values = times[changes], values[changes]
    levels = values - values[0]
    areas = np.r_[0, np.cumsum(levels[:-1] * np.diff(times))]
    means = []
    for part in (grid[each] for each in in_parts(len(grid))):
        first, last = (
            np.searchsorted(times, part + share * step, side="right").clip(1) - 1
            for share in (_SLACK, 1 - _SLACK)
        )
        start = areas[first] + levels[first] * (part - times[first])
        end = areas[last] + levels[last] * (part + step - times[last])
        means.append(np.where(first == last, values[first], values[0] + (end - start) / step))
    return np.concatenate(means)
