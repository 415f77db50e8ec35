"""Frequency responses for the plot: the record's own, and the band about a model's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .._native import core
from .fields import to_core
from .plant import Plant
from .residuals import past_dead_band
from .simulation import Reals

Complexes = NDArray[np.complex128]

_SEGMENTS = 4  # end to end. They overlap by three quarters, as a Hann window then weighs evenly.
_MOST_SAMPLES = 1 << 20  # from the record's start, which bounds the time and the memory
_FIRST_BIN = 2  # Below it the window's main lobe takes in zero frequency.
_SHORTEST_SEGMENT = 8
_POINTS = 150  # at most, evenly on a logarithmic axis


class Measured(NamedTuple):
    radians: Reals
    responses: Complexes  # A row for each input.
    coherence: Reals  # The share of the output's power that the inputs explain.


def measure(model: Plant, u: Reals, y: Reals) -> Measured | None:
    """Welch's estimate of Suy / Suu, or None for a record that is too short.

    The model lends it only the delay, by which the signals are aligned, and the dead band.
    """
    signal = require("scipy.signal", "plot")
    u, y = np.nan_to_num(u[:_MOST_SAMPLES]), np.nan_to_num(y[:_MOST_SAMPLES])
    inputs = list(map(past_dead_band, model.paths, np.atleast_2d(u.T)))
    # One filter on all signals whitens the input, or a step would leak over all frequencies.
    power = np.var(inputs[0])
    memory = max(1 - np.mean(np.diff(inputs[0]) ** 2) / (2 * power), 0) if power else 0
    signals = np.array([*inputs, y])
    changes = signals[:, 1:] - memory * signals[:, :-1]
    changes -= changes.mean(axis=1, keepdims=True)
    changes[:, [index - 1 for index in model.breaks if index < len(y)]] = 0
    delays = np.array([path.delay for path in model.paths])
    length = len(y) // _SEGMENTS
    if length < _SHORTEST_SEGMENT or delays.max() >= len(y):
        return None
    # Zeros before the start let a step near it count as much as any other.
    rows = [
        np.pad(row[: len(row) - delay], (length // 2 + delay, 0))
        for row, delay in zip(changes, [*delays, 0], strict=True)
    ]
    bins = np.unique(np.geomspace(_FIRST_BIN, length // 2, _POINTS).astype(int))
    welch = {"nperseg": length, "noverlap": 3 * length // 4}
    spectra = np.array(
        [[signal.csd(one, other, **welch)[1][bins] for one in rows] for other in rows]
    )
    auto, cross, output = spectra.T[:, :-1, :-1], spectra.T[:, :-1, -1:], spectra[-1, -1].real
    responses = (np.linalg.pinv(auto) @ cross)[..., 0]
    with np.errstate(all="ignore"):
        coherence = np.sum(responses * cross[..., 0].conj(), axis=1).real / output
    radians = 2 * np.pi * bins / length
    delayed = responses.T * np.exp(-1j * np.outer(delays, radians))
    return Measured(radians, delayed, np.clip(np.nan_to_num(coherence), 0, 1))


def response(b: Reals, a: Reals, delay: int, radians: Reals) -> Complexes:
    """`b` is without the delay."""
    taps: Complexes = require("scipy.signal", "plot").freqz(b, a, worN=radians)[1]
    return np.asarray(taps * np.exp(-1j * delay * radians), np.complex128)


def _rivals(path: Plant, radians: Reals) -> Iterator[Complexes]:
    native = core("float64")
    ffi, model = native.ffi, to_core(native, path)
    storage, plant = np.zeros(len(path.rivals)), ffi.new("trislot_iir_filter *")
    index = 2 * len(path.errors)
    while native.lib.trislot_iir_plant(model.pointer, index, native.pointer(storage), plant):
        b, a = np.split(storage[: plant.nb + plant.na + 1], [plant.nb])
        yield response(b, a, plant.delay, radians)
        index += 1


def band(path: Plant, radians: Reals) -> tuple[Reals, Reals]:
    """Over the 95% confidence set: the least and the greatest factor on the model's gain, and the
    same of the change in its phase, in radians."""
    lags = np.exp(-1j * np.outer(np.arange(path.nb + path.na + 1), radians))
    taps = path.b[path.delay :]
    rows = np.array(path.errors).reshape(-1, path.nb + path.na)
    with np.errstate(all="ignore"):
        change = rows[:, : path.nb] @ lags[: path.nb] / (taps @ lags[: path.nb])
        change -= rows[:, path.nb :] @ lags[1 : path.na + 1] / (path.a @ lags[: path.na + 1])
        own = response(taps, path.a, path.delay, radians)
        rivals = [rival / own for rival in _rivals(path, radians)]
    size, angle = (1.96 * np.linalg.norm(part, axis=0) for part in (change.real, change.imag))
    sizes = np.sort([1 - size, 1 + size, *map(np.abs, rivals)], axis=0)
    angles = np.sort([-angle, angle, *(np.unwrap(np.angle(each)) for each in rivals)], axis=0)
    return sizes[[0, -1]], angles[[0, -1]]
