"""The arguments of `identify`, checked, for a fit on the host or on a board."""

import math
import reprlib
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arguments import real_number, seed_or_fresh, whole_number
from .._native import Core, Vector, core

CHOOSE = -1
# Each in the order of its enum in trislot_iir.h. The offset "none" is a given zero.
LOSSES = ("mse", "mae", "robust")
OFFSETS = ("auto", "mean", "none")
NOISE_MODELS = ("auto", "none", "given")
INITIALS = ("auto", "rest", "estimate")

Offset = str | tuple[float, float] | tuple[Sequence[float], float]
Order = int | Sequence[int | None] | None
NoiseModel = str | tuple[int, int]


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    u: Vector  # A row for each input.
    y: Vector
    orders: list[tuple[int, int, int]]  # nb, na and delay for each input.
    input_offsets: list[float]
    breaks: list[int]
    options: dict[str, float]  # The other fields of trislot_iir_options, by name.
    method: str
    dtype: str
    sample_time: float | None

    @property
    def held_back(self) -> int:
        return int(self.options["held_back"])


def _largest_sample(native: Core) -> float:
    return 1e15 if native.dtype == np.float32 else 1e100


def _signals(name: str, values: ArrayLike, native: Core, most: int) -> Vector:
    """Return a row for each of up to `most` signals, which came as columns."""
    longest = native.lib.TRISLOT_IIR_MAX_LENGTH
    if isinstance(values, Sized) and getattr(values, "shape", None) != () and len(values) > longest:
        raise ValueError(f"{name} has {len(values)} samples; the limit is {longest}")
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if np.ma.is_masked(values):
            raise TypeError("some are masked")
        samples = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a sequence of real numbers: {error}") from None
    if samples.ndim == 2 and 1 in samples.shape:
        samples = samples.ravel()
    if samples.ndim != 1 and not (samples.ndim == 2 and 0 < samples.shape[1] <= most):
        columns = f", or a column for each of up to {most} inputs" * (most > 1)
        raise ValueError(
            f"{name} must be one sequence of samples{columns}, not of shape {samples.shape}"
        )
    largest = _largest_sample(native)
    for place in np.argwhere(~(np.abs(samples) <= largest))[:1]:
        sample = samples[tuple(place)]
        fix = f"rescale it to within {largest:g}" if np.isfinite(sample) else "fix or cut it"
        raise ValueError(f"{name}{place.tolist()} is {sample}; {fix}")
    return np.ascontiguousarray(np.atleast_2d(samples.T), dtype=native.dtype)


def _is_sequence(value: object) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _for_each_input(name: str, value: Any, inputs: int) -> list[Any]:
    if not _is_sequence(value):
        return [value] * inputs
    if len(value) != inputs:
        raise ValueError(f"{name} has {len(value)} values; give one, or one for each of {inputs}")
    return list(value)


def _orders(name: str, value: Order, inputs: int, low: int, high: int) -> list[int]:
    orders = _for_each_input(name, value, inputs)
    return [CHOOSE if each is None else whole_number(name, each, low, high) for each in orders]


def _choice(name: str, value: Any, choices: tuple[str, ...], besides: str = "") -> int:
    if not isinstance(value, str) or value.lower() not in choices:
        known = ", ".join(choices) + besides
        raise ValueError(f"{name}: {reprlib.repr(value)} is unknown; choose from {known}")
    return choices.index(value.lower())


def _switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def _operating_point(offset: Any, inputs: int, native: Core) -> tuple[int, list[float]]:
    """Return a trislot_iir_offset, and the inputs' offsets followed by the output's."""
    if not (_is_sequence(offset) and len(offset) == 2):
        name = "none" if offset is None or offset is False else offset
        kind = _choice("offset", name, OFFSETS, ", or a pair (input, output)")
        return kind, [0.0] * (inputs + 1)
    given = [*_for_each_input("the inputs' offset", offset[0], inputs), offset[1]]
    levels = [real_number("each offset", level) for level in given]
    if not all(abs(level) <= _largest_sample(native) for level in levels):
        raise ValueError(f"offset must be finite and within {_largest_sample(native):g}: {levels}")
    return OFFSETS.index("none"), levels


def _noise_model(value: Any, highest: int) -> dict[str, int]:
    if _is_sequence(value) and len(value) == 2:
        nc, nd = (whole_number("each order of noise_model", each, 0, highest) for each in value)
        kind = NOISE_MODELS.index("given" if nc + nd else "none")
        return {"noise_model": kind, "nc": nc, "nd": nd}
    name = "none" if value is None or value is False else value
    return {"noise_model": _choice("noise_model", name, NOISE_MODELS[:2], ", or orders (nc, nd)")}


def _breaks(breaks: Any, length: int, most: int) -> list[int]:
    if breaks is None:
        return []
    if not (_is_sequence(breaks) or isinstance(breaks, range)):
        raise ValueError(f"breaks must be a list of indexes, not {reprlib.repr(breaks)}")
    if len(breaks) > most:
        raise ValueError(f"breaks has {len(breaks)} indexes; the limit is {most} experiments")
    indexes = [whole_number("each index in breaks", index, 0, length - 1) for index in breaks]
    return indexes[1:] if indexes[:1] == [0] else indexes


def _held_back(validation: float | None, length: int) -> int:
    share = 0.0 if validation is None else real_number("validation", validation)
    if not 0 <= share < 1:
        raise ValueError(f"validation must be a share from 0 to below 1, such as 0.3, not {share}")
    count = int(share * length + 1e-9)
    if share and count < 2:
        raise ValueError(f"validation: {share} of {length} samples holds back fewer than 2")
    return count


def _seconds(sample_time: float | None) -> float | None:
    seconds = None if sample_time is None else real_number("sample_time", sample_time)
    if seconds is not None and not 0 < seconds < math.inf:
        raise ValueError(f"sample_time must be a positive number of seconds, not {seconds}")
    return seconds


def check_request(
    u: ArrayLike,
    y: ArrayLike,
    *,
    nb: Order = None,
    na: Order = None,
    delay: Order = None,
    method: str = "auto",
    loss: str = "mse",
    offset: Offset = "auto",
    noise_model: NoiseModel = "auto",
    initial: str = "auto",
    integrator: bool = False,
    allow_unstable: bool = False,
    lags: int | None = None,
    dead_band: bool = False,
    breaks: Sequence[int] | None = None,
    max_evals: int | None = None,
    seed: int | None = None,
    dtype: DTypeLike = "float64",
    sample_time: float | None = None,
    validation: float | None = None,
) -> Request:
    """Checks each argument by itself. The core judges how they go together."""
    native = core(dtype)
    lib = native.lib
    inputs = _signals("u", u, native, lib.TRISLOT_IIR_MAX_INPUTS)
    (outputs,) = _signals("y", y, native, 1)
    count, length = inputs.shape
    if length != len(outputs):
        raise ValueError(f"u has {length} samples and y has {len(outputs)}; they must match")
    orders = zip(
        _orders("nb", nb, count, 1, lib.TRISLOT_IIR_MAX_NB),
        _orders("na", na, count, 0, lib.TRISLOT_IIR_MAX_NA),
        _orders("delay", delay, count, 0, lib.TRISLOT_IIR_MAX_DELAY),
        strict=True,
    )
    methods = tuple(sorted({"auto", *native.methods}))
    method = methods[_choice("method", method, methods)]
    offset_kind, levels = _operating_point(offset, count, native)
    return Request(
        u=inputs,
        y=outputs,
        orders=list(orders),
        input_offsets=levels[:-1],
        breaks=_breaks(breaks, length, lib.TRISLOT_IIR_MAX_EXPERIMENTS),
        options={
            "loss": _choice("loss", loss, LOSSES),
            "offset": offset_kind,
            "output_offset": levels[-1],
            "held_back": _held_back(validation, length),
            "max_evals": 0 if max_evals is None else whole_number("max_evals", max_evals, 1),
            "seed": seed_or_fresh(seed),
            "external_search": method != "auto",
            **_noise_model(noise_model, lib.TRISLOT_IIR_MAX_NOISE_ORDER),
            "initial": _choice("initial", initial, INITIALS),
            "integrator": _switch("integrator", integrator),
            "allow_unstable": _switch("allow_unstable", allow_unstable),
            "dead_band": _switch("dead_band", dead_band),
            "lags": 0 if lags is None else whole_number("lags", lags, 1, 2),
        },
        method=method,
        dtype=native.dtype.name,
        sample_time=_seconds(sample_time),
    )
