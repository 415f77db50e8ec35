"""The identified plant: its filter, its figures and its exports."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import export_code, export_json, export_sections, export_text, handover
from .lfilter import lfilter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Reals = NDArray[np.float64]


def _empty() -> Reals:
    return np.zeros(0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """A linear model of a plant, as `identify` returns it.

    >>> model = Model(b=np.array([0.0, 0.5]), a=np.array([1.0, -0.75]), delay=1)
    >>> model.dc_gain
    2.0
    >>> model.simulate([1, 1, 1]).tolist()
    [0.0, 0.5, 0.875]

    The output is `output_offset + scipy.signal.lfilter(b, a, u - input_offset)`.
    """

    b: Reals
    """The numerator, in powers of 1/z, with `delay` leading zeros."""
    a: Reals
    """The denominator; a[0] is 1."""
    delay: int
    """Samples from a change of the input to the first output that shows it."""
    fit: float = math.nan
    """The free-run fit on the fitted samples, in percent: 100 (1 - |y - yhat| / |y - mean y|)."""
    validation_fit: float | None = None
    """The same on the last `held_back` samples, which the search did not see."""
    held_back: int = 0
    input_offset: float = 0.0
    output_offset: float = 0.0
    sample_time: float | None = None
    """In seconds."""
    input_name: str = ""
    output_name: str = ""
    warnings: tuple[str, ...] = ()
    method: str = ""
    loss: str = ""
    dtype: str = "float64"
    seed: int = 0
    nfev: int = 0

    # What the plant's motion at the first sample added to the record: `lead_in` is the output for
    # the first `delay` samples, and from there the impulse response of transient / a is added.
    # `transient` is empty for a record that starts from rest. `record_start` holds the record's
    # first inputs, by which `simulate` knows it.
    transient: Reals = field(default_factory=_empty, repr=False)
    lead_in: float = field(default=0.0, repr=False)
    record_start: Reals = field(default_factory=_empty, repr=False)

    @property
    def nb(self) -> int:
        return len(self.b) - self.delay

    @property
    def na(self) -> int:
        return len(self.a) - 1

    @property
    def poles(self) -> NDArray[np.complex128]:
        """The roots of `a` in the z plane, the slowest first."""
        return _roots(self.a)

    @property
    def zeros(self) -> NDArray[np.complex128]:
        """The roots of `b` in the z plane, the largest first."""
        return _roots(self.b)

    @property
    def dc_gain(self) -> float:
        """The settled change of the output for a unit step of the input."""
        numerator, denominator = math.fsum(self.b), math.fsum(self.a)
        return numerator / denominator if denominator else numerator * math.inf

    @property
    def time_constants(self) -> Reals | None:
        """Seconds in which each real pole or complex pair decays to 1/e, the slowest first.

        None if the sample time is not known.
        """
        if self.sample_time is None:
            return None
        poles = self.poles
        with np.errstate(divide="ignore"):
            return np.array(self.sample_time / np.log(1 / np.abs(poles[poles.imag >= 0])))

    @property
    def dead_time(self) -> float | None:
        """`delay` in seconds, or None if the sample time is not known."""
        return None if self.sample_time is None else self.delay * self.sample_time

    def simulate(self, u: ArrayLike, *, at_rest: bool | None = None) -> Reals:
        """Return the output for the input `u`, with the offsets restored.

        The plant starts at rest at its operating point, unless `u` is the record that was fitted:
        then it starts as it did there. `at_rest` chooses one or the other.
        """
        inputs = np.asarray(u, dtype=np.float64)
        if inputs.ndim != 1:
            raise ValueError(f"u must be one sequence of samples, not of shape {inputs.shape}")
        y: Reals = self.output_offset + lfilter(self.b, self.a, inputs - self.input_offset)
        if at_rest is None:
            at_rest = not self._is_the_record(inputs)
        if len(self.transient) and not at_rest:
            impulse = np.zeros_like(y[self.delay :])
            impulse[:1] = 1
            y[self.delay :] += lfilter(self.transient, self.a, impulse)
            y[: self.delay] = self.lead_in
        return y

    def _is_the_record(self, u: Reals) -> bool:
        start = u[: len(self.record_start)]
        with np.errstate(over="ignore"):
            return np.array_equal(start.astype(np.float32), self.record_start.astype(np.float32))

    def to_sos(self) -> Reals:
        """Return second-order sections for `scipy.signal.sosfilt`, the delay included."""
        return export_sections.sections(self.b, self.a)

    def to_scipy(self) -> Any:
        """Return a `scipy.signal.dlti` with the model's delay, which `dlti(b, a)` would lose."""
        return handover.scipy_system(handover.linear_paths(self), self.sample_time)

    def to_control(self) -> Any:
        """Return python-control's `TransferFunction`. This needs the extra `control`."""
        return handover.control_system(handover.linear_paths(self), self.sample_time)

    def to_c_header(self, name: str = "plant") -> str:
        """Return a C header for CMSIS-DSP's biquad cascades, whose names start with `name`."""
        return export_code.c_header(self, name)

    def to_micropython(self) -> str:
        """Return the source of a module that runs the model one sample at a time."""
        return export_code.micropython_module(self)

    def to_json(self) -> str:
        """Return one JSON object, which `from_json` reads in this and every later release."""
        return export_json.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> Model:
        """Return the model that `to_json` or `trislot identify --json` wrote."""
        return cls(**export_json.loads(text))

    def plot(self, u: ArrayLike, y: ArrayLike) -> Figure:
        """Draw the model against a record. This needs the extra `plot`."""
        from .plot import draw

        return draw(self, np.asarray(u, dtype=np.float64), np.asarray(y, dtype=np.float64))

    def __str__(self) -> str:
        return export_text.summary(self)


def _roots(coefficients: Reals) -> NDArray[np.complex128]:
    roots = np.roots(coefficients).astype(np.complex128)
    return roots[np.lexsort((-roots.imag, -np.abs(roots)))]
