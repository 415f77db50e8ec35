"""The identified plant, with its exports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from . import export_code, export_json, export_sections, export_text, handover
from .plant import Plant
from .simulation import Reals

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Model(Plant):
    """A linear model of a plant, as `identify` returns it.

    >>> model = Model(b=np.array([0.0, 0.5]), a=np.array([1.0, -0.75]), delay=1)
    >>> model.dc_gain
    2.0
    >>> model.simulate([1, 1, 1]).tolist()
    [0.0, 0.5, 0.875]

    The output is `output_offset + scipy.signal.lfilter(b, a, u - input_offset)`.

    Attributes:
        b: The numerator, in powers of 1/z, with `delay` leading zeros.
        a: The denominator. a[0] is 1.
        delay: The samples from a change of the input to the first output that shows it. A plant
            that is read before it is driven has a delay of 1 with no transport lag.
        fit: How well the simulation matches the fitted samples, in percent:
            100 (1 - |y - yhat| / |y - mean y|).
        validation_fit, held_back: The same for the last `held_back` samples, which were not fitted.
        input_offset, output_offset: The operating point.
        dead_band: So much of u - input_offset, in either direction, has no effect.
        noise_c, noise_d, noise_deviation: The output's disturbance is white noise of this
            deviation, filtered by noise_c / noise_d.
        unstable: Whether the plant is unstable. `fit` is then that of the prediction one sample
            ahead, and the noise passes through 1 / a too.
        feedback: Whether the record shows feedback from the output to the input.
        sample_time: In seconds. If it is None, the model's times are in samples.
        input_name, output_name: The columns' names, if the command read a file.
        warnings, warning_codes: Reasons to doubt the model, as sentences and by their names.
        coded_warnings: The sentence and the name of each warning that the fit gave.
        method, loss, dtype, seed, nfev: How it was fitted, and the evaluations that this took.
        errors: A square root of the coefficients' covariance. Each row is an independent change
            of b and a by one standard error.
        gain_interval, dead_band_interval, process_times: What `intervals` and `process` are made
            from, with times in samples.
        rivals: Plants of other structures that the record cannot rule out, one after another.
            Each is its nb, na and delay, then b, then a.
        excited_band: The frequencies that the input excited, in cycles a sample. Outside them the
            model is an extrapolation.
        input_range: The input's highest value less its lowest, or 0 if that is not known.
        transient, lead_in, lead_length, later_starts: How each experiment of the record began.
        record_length, record_digest, record_start: How `simulate` recognises the record's input.
    """

    def to_sos(self) -> Reals:
        """Return second-order sections for `scipy.signal.sosfilt`, the delay included."""
        return export_sections.sections_of(self)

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
        paths = [cls(**keywords) for keywords in export_json.loads(text)]
        return paths[0] if len(paths) == 1 else MultiInputModel(paths)

    def plot(self, u: ArrayLike, y: ArrayLike) -> Figure:
        """Draw the model against a record. This needs the extra `plot`."""
        from .plot import draw

        return draw(self, np.asarray(u, dtype=np.float64), np.asarray(y, dtype=np.float64))

    def _named(self, inputs: Sequence[str], output: str) -> Model:
        pairs = zip(self.paths, inputs, strict=True)
        paths = [replace(path, input_name=name, output_name=output) for path, name in pairs]
        return paths[0] if len(paths) == 1 else MultiInputModel(paths)

    def __str__(self) -> str:
        return export_text.summary(self)


class MultiInputModel(Model):
    """A model whose output is the sum of several inputs' shares. `paths` has a `Model` for each.

    It has what they share, such as `fit`, `warnings` and `output_offset`.
    """

    _paths: tuple[Self, ...]

    def __init__(self, paths: Sequence[Model]) -> None:
        shared = (each.name for each in fields(Plant) if each.name not in _OF_ONE_PATH)
        vars(self).update({name: getattr(paths[0], name) for name in shared}, _paths=tuple(paths))

    @property
    def paths(self) -> tuple[Self, ...]:
        return self._paths

    def __repr__(self) -> str:
        return f"MultiInputModel({list(self.paths)})"


def _refuse(model: Model) -> NoReturn:
    count = len(model.paths)
    raise AttributeError(f"the model has {count} inputs, each with its own filter: see its paths")


_OF_ONE_PATH = (
    *("b", "a", "delay", "input_offset", "input_name", "dead_band", "transient"),
    *("errors", "gain_interval", "dead_band_interval", "process_times"),
    *("rivals", "excited_band", "input_range"),
)
for _name in _OF_ONE_PATH:
    setattr(MultiInputModel, _name, property(_refuse))
