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
