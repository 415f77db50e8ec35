"""The model of a plant that has several inputs."""

from ._figures import respond

if False:
    from array import array
    from typing import Any


class MultiInputModel:
    """The output is the sum of several inputs' shares. `paths` has a `Model` for each."""

    def __init__(self, paths: "list[Any]") -> None:
        self.paths = tuple(paths)

    def simulate(self, u: "Any", *, at_rest: "bool | None" = None) -> "array[float]":
        columns = [[row[i] for row in u] for i in range(len(self.paths))]
        return respond(self.paths, columns, at_rest)

    def __getattr__(self, name: str) -> "Any":
        if name in _SHARED.split():
            return getattr(self.paths[0], name)
        raise AttributeError(f"the model has {len(self.paths)} inputs: see its paths")


_SHARED = (
    "fit validation_fit held_back output_offset sample_time warnings warning_codes breaks method "
    "loss dtype seed nfev noise_c noise_d noise_deviation feedback"
)
