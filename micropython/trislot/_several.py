"""The record and the model of a plant that has several inputs."""

from . import _load
from ._slices import reals

if False:
    from array import array
    from typing import Any


def joined(rows: "Any", request: "Any") -> "array[float]":
    """The inputs one after another, as the core takes them."""
    length, inputs = len(rows), len(rows[0])
    try:
        if not inputs or any(len(row) != inputs for row in rows):
            raise ValueError("u must have a row for each sample, with a value for each input")
        u = reals(inputs * length)
        for k, row in enumerate(rows):
            for i in range(inputs):
                u[i * length + k] = row[i]
    except TypeError:
        raise _load("refusals").signal("u") from None
    request._set("_inputs", inputs)
    return u


class MultiInputModel:
    """The output is the sum of several inputs' shares. `paths` has a `Model` for each."""

    def __init__(self, paths: "list[Any]") -> None:
        self.paths = tuple(paths)

    def simulate(self, u: "Any", *, at_rest: "bool | None" = None) -> "Any":
        figures, total = _load("figures"), None
        pairs = [(path, [row[i] for row in u]) for i, path in enumerate(self.paths)]
        if at_rest is None:
            at_rest = not all(figures.is_the_record(*pair) for pair in pairs)
        for path, column in pairs:
            total = figures.respond(path, column, at_rest, total)
        return total

    def __getattr__(self, name: str) -> "Any":
        if name in _SHARED.split():
            return getattr(self.paths[0], name)
        raise AttributeError(f"the model has {len(self.paths)} inputs: see its paths")


_SHARED = (
    "fit validation_fit held_back output_offset sample_time warnings warning_codes breaks method "
    "loss dtype seed nfev noise_c noise_d noise_deviation feedback"
)
