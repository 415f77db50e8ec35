"""`identify`: check the request, drive the core's fit, and build the model from its result.

The first and the last step also serve a fit that runs on a board.
"""

import math
import reprlib
import warnings
from collections.abc import Callable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arguments import real_number, seed_or_fresh, whole_number
from .._native import Core, Vector, core
from .._search.minimize import minimize
from .model import Model

CHOOSE = -1
LOSSES = ("mse", "mae", "robust")  # In the order of trislot_iir_loss.
OFFSETS = ("auto", "mean", "none")  # And of trislot_iir_offset, where "none" is a given (0, 0).

_SLICE = 1 << 16  # Samples between two looks at Ctrl-C: a few milliseconds.
_RECORD_START = 64  # Inputs by which a model knows its own record.

Offset = str | tuple[float, float]
Progress = bool | Callable[[int], object]


class IdentificationWarning(UserWarning):
    """A reason not to trust a model. `Model.warnings` holds the same sentences."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    """The arguments of `identify`, checked, as the core takes them."""

    u: Vector
    y: Vector
    nb: int
    na: int
    delay: int
    method: str
    loss: str
    offset: str  # One of OFFSETS, or "given".
    input_offset: float
    output_offset: float
    held_back: int
    max_evals: int  # Zero for the default.
    seed: int
    dtype: str
    sample_time: float | None

    @property
    def loss_code(self) -> int:
        return LOSSES.index(self.loss)

    @property
    def offset_code(self) -> int:
        return OFFSETS.index("none" if self.offset == "given" else self.offset)


@dataclass(frozen=True, kw_only=True, eq=False)
class RawFit:
    """A trislot_iir_model."""

    b: ArrayLike  # Without the delay's zeros.
    a: ArrayLike
    transient: ArrayLike
    delay: int
    input_offset: float
    output_offset: float
    lead_in: float
    fit: float
    validation_fit: float
    flags: int
    nfev: int


def _largest_sample(native: Core) -> float:
    return 1e15 if native.dtype == np.float32 else 1e100


def _signal(name: str, values: ArrayLike, native: Core) -> Vector:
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
    if samples.ndim != 1:
        raise ValueError(f"{name} must be one sequence of samples, not of shape {samples.shape}")
    largest = _largest_sample(native)
    for k in np.flatnonzero(~(np.abs(samples) <= largest))[:1]:
        mend = f"rescale it to within {largest:g}" if np.isfinite(samples[k]) else "mend or cut it"
        raise ValueError(f"{name}[{k}] is {samples[k]}; {mend}")
    return np.ascontiguousarray(samples, dtype=native.dtype)


def _order(name: str, value: int | None, low: int, high: int) -> int:
    return CHOOSE if value is None else whole_number(name, value, low, high)


def _choice(name: str, value: Any, choices: tuple[str, ...], besides: str = "") -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        known = ", ".join(choices) + besides
        raise ValueError(f"{name}: {reprlib.repr(value)} is unknown; choose from {known}")
    return value.lower()


def _operating_point(offset: Any, native: Core) -> tuple[str, float, float]:
    if not (isinstance(offset, tuple | list | np.ndarray) and np.shape(offset) == (2,)):
        name = "none" if offset is None or offset is False else offset
        return _choice("offset", name, OFFSETS, ", or a pair (input, output)"), 0.0, 0.0
    pair = [real_number("each offset", level) for level in offset]
    if not all(abs(level) <= _largest_sample(native) for level in pair):
        raise ValueError(f"offset must be finite and within {_largest_sample(native):g}: {pair}")
    return "given", pair[0], pair[1]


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
    nb: int | None = None,
    na: int | None = None,
    delay: int | None = None,
    method: str = "auto",
    loss: str = "mse",
    offset: Offset = "auto",
    max_evals: int | None = None,
    seed: int | None = None,
    dtype: DTypeLike = "float64",
    sample_time: float | None = None,
    validation: float | None = None,
) -> Request:
    """Raises ValueError for anything that the core would refuse."""
    native = core(dtype)
    lib = native.lib
    inputs, outputs = _signal("u", u, native), _signal("y", y, native)
    if len(inputs) != len(outputs):
        raise ValueError(f"u has {len(inputs)} samples and y has {len(outputs)}; they must match")
    offset_name, input_offset, output_offset = _operating_point(offset, native)
    request = Request(
        u=inputs,
        y=outputs,
        nb=_order("nb", nb, 1, lib.TRISLOT_IIR_MAX_NB),
        na=_order("na", na, 0, lib.TRISLOT_IIR_MAX_NA),
        delay=_order("delay", delay, 0, lib.TRISLOT_IIR_MAX_DELAY),
        method=_choice("method", method, tuple(sorted({"auto", *native.methods}))),
        loss=_choice("loss", loss, LOSSES),
        offset=offset_name,
        input_offset=input_offset,
        output_offset=output_offset,
        held_back=_held_back(validation, len(inputs)),
        max_evals=0 if max_evals is None else whole_number("max_evals", max_evals, 1),
        seed=seed_or_fresh(seed),
        dtype=native.dtype.name,
        sample_time=_seconds(sample_time),
    )
    _Fit(request)
    return request


class _Fit:
    """A started fit in the core, with the memory that it needs."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.core = native = core(request.dtype)
        ffi, lib = native.ffi, native.lib
        self.record = ffi.new("trislot_iir_record *")
        self.record.u, self.record.y = native.pointer(request.u), native.pointer(request.y)
        self.record.length = len(request.u)
        options = ffi.new("trislot_iir_options *")
        options.nb, options.na, options.delay = request.nb, request.na, request.delay
        options.loss, options.offset = request.loss_code, request.offset_code
        options.input_offset, options.output_offset = request.input_offset, request.output_offset
        options.held_back, options.max_evals = request.held_back, request.max_evals
        options.seed, options.external_search = request.seed, request.method != "auto"
        size = lib.trislot_iir_size(options)
        self.block = ffi.new("trislot_real[]", size // native.dtype.itemsize)
        self._raise_on(lib.trislot_iir_start(self.block, size, options, self.record))

    def _raise_on(self, status: int) -> None:
        lib, request = self.core.lib, self.request
        if status != lib.TRISLOT_IIR_OK:
            message = self.core.text(lib.trislot_iir_message(status))
            if status == lib.TRISLOT_IIR_ERROR_TOO_SHORT:
                message += f", and there are {len(request.u) - request.held_back}"
            raise ValueError(message)

    def _search(self, report: Callable[[int], object]) -> None:
        lib = self.core.lib

        def cost(x: Vector) -> float:
            report(lib.trislot_iir_progress(self.block))
            return float(lib.trislot_iir_search_cost(self.block, self.record, self.core.pointer(x)))

        minimize(
            cost,
            [(-1, 1)] * lib.trislot_iir_search_size(self.block),
            method=self.request.method,
            max_evals=lib.trislot_iir_search_budget(self.block),
            seed=self.request.seed,
            dtype=self.request.dtype,
        )

    def run(self, report: Callable[[int], object]) -> RawFit:
        lib = self.core.lib
        status = lib.TRISLOT_IIR_WORKING
        while status in (lib.TRISLOT_IIR_WORKING, lib.TRISLOT_IIR_SEARCH):
            if status == lib.TRISLOT_IIR_SEARCH:
                self._search(report)
            status = lib.trislot_iir_step(self.block, self.record, _SLICE)
            report(lib.trislot_iir_progress(self.block))
        model = self.core.ffi.new("trislot_iir_model *")
        self._raise_on(lib.trislot_iir_result(self.block, model))
        unpack = self.core.ffi.unpack
        return RawFit(
            b=unpack(model.filter.b, model.filter.nb),
            a=unpack(model.filter.a, model.filter.na + 1),
            transient=unpack(model.transient, model.transient_length),
            delay=model.filter.delay,
            input_offset=model.input_offset,
            output_offset=model.output_offset,
            lead_in=model.lead_in,
            fit=model.fit,
            validation_fit=model.validation_fit,
            flags=model.warnings,
            nfev=model.evaluations,
        )


def build_model(request: Request, raw: RawFit) -> Model:
    """Also issues the model's warnings."""
    native = core(request.dtype)
    bits = (1 << i for i in range(raw.flags.bit_length()) if raw.flags >> i & 1)
    sentences = tuple(native.text(native.lib.trislot_iir_warning_message(bit)) for bit in bits)
    for sentence in sentences:
        warnings.warn(sentence, IdentificationWarning, stacklevel=3)
    return Model(
        b=np.concatenate([np.zeros(raw.delay), np.asarray(raw.b, dtype=np.float64)]),
        a=np.array(raw.a, dtype=np.float64),
        delay=raw.delay,
        fit=raw.fit,
        validation_fit=raw.validation_fit if request.held_back else None,
        held_back=request.held_back,
        input_offset=raw.input_offset,
        output_offset=raw.output_offset,
        transient=np.array(raw.transient, dtype=np.float64),
        lead_in=raw.lead_in,
        record_start=request.u[:_RECORD_START].astype(np.float64),
        sample_time=request.sample_time,
        warnings=sentences,
        method=request.method,
        loss=request.loss,
        dtype=request.dtype,
        seed=request.seed,
        nfev=raw.nfev,
    )


@contextmanager
def progress_bar(shown: Progress) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with the percentage done."""
    if callable(shown) or not shown:
        yield shown if callable(shown) else lambda percent: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}"
    with tqdm(total=100, desc="fitting", bar_format=layout, miniters=0, delay=0.5) as bar:
        yield lambda percent: bar.update(percent - bar.n)


def identify(
    u: ArrayLike,
    y: ArrayLike,
    *,
    nb: int | None = None,
    na: int | None = None,
    delay: int | None = None,
    method: str = "auto",
    loss: str = "mse",
    offset: Offset = "auto",
    max_evals: int | None = None,
    seed: int | None = None,
    dtype: DTypeLike = "float64",
    sample_time: float | None = None,
    validation: float | None = None,
    progress: Progress = False,
) -> Model:
    """Fits a stable filter whose response to the input `u` follows the output `y`:

        y[k] = sum(b_i u[k-delay-i] for i in range(nb)) - sum(a_j y[k-j] for j in 1..na)

    >>> u = np.random.default_rng(0).normal(size=200)
    >>> y = Model(b=np.array([0, 0.5]), a=np.array([1, -0.8]), delay=1).simulate(u)
    >>> model = identify(u, y, seed=0)
    >>> model.b.round(6).tolist(), model.a.round(6).tolist()
    ([0.0, 0.5], [1.0, -0.8])

    Args:
        u, y: Evenly spaced samples, in any units.
        nb, na, delay: The numerator's length, the number of poles and the delay in samples.
            Each that is left out is chosen, with a preference for the simpler model.
        method: "auto" for the least-squares fit, or a method of `minimize` to find the poles
            by black-box search, which suits low orders only.
        loss: "mse", "mae", or "robust" for a record with spikes.
        offset: The operating point: "auto", "mean", "none" or a pair (input, output).
        max_evals: A cap on the candidates simulated.
        seed: 0 to 2**32 - 1. Without one, a seed is drawn and the model reports it.
        dtype: "float64", or "float32" to get the bits that a board would.
        sample_time: In seconds, for the model's time constants and dead time.
        validation: The share of the record's end to hold back, for `validation_fit`.
        progress: True shows a bar on standard error if the fit is long. A function is called
            with the percentage done after each slice.

    Warns:
        IdentificationWarning: For each sentence in the model's `warnings`.
    """
    request = check_request(
        u,
        y,
        nb=nb,
        na=na,
        delay=delay,
        method=method,
        loss=loss,
        offset=offset,
        max_evals=max_evals,
        seed=seed,
        dtype=dtype,
        sample_time=sample_time,
        validation=validation,
    )
    with progress_bar(progress) as report:
        raw = _Fit(request).run(report)
    return build_model(request, raw)
