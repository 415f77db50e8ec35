"""What `identify` returns: CPython's `Model`, less the exports and the plot.

It holds what the core gave. `_figures` works out the rest, and is loaded when first asked.
"""

from array import array

from . import _load, _with_room

if False:
    from typing import Any


class Model:
    """The output is output_offset + filter(u - input_offset), with b and a as in SciPy."""

    dtype = "float32"
    method: str
    loss: str
    seed: int
    sample_time: "float | None"
    breaks: "list[int]"
    _record: "tuple[int, int]"  # The number of inputs that were fitted, and their digest.

    def __init__(self, results: "list[Any]", held_back: int) -> None:
        """From the native `result`, for each experiment."""
        self._results, self.held_back = results, held_back
        figures, b, self.a = (array("f", part) for part in results[0][:3])
        self.delay, self._flags, self.nfev = (int(figure) for figure in figures[:3])
        self.b = array("f", bytes(4 * self.delay)) + b
        self.nb, self.na = len(b), len(self.a) - 1
        self.input_offset, self.output_offset, self.lead_in, self.fit, held = figures[7:12]
        self.integrator = sum(self.a) == 0
        self.dc_gain = figures[13] * float("inf") if self.integrator else figures[13]
        self.validation_fit = held if held_back else None
        bits = (1 << i for i in range(16) if self._flags >> i & 1)
        self.warnings = tuple(_load("fit_messages").warning(bit) for bit in bits)

    def __getattr__(self, name: str) -> "Any":
        return _load("figures").figure(self, name)

    def __repr__(self) -> str:
        form = "Model(b={}, a={}, delay={}, fit={:.2f})".format
        return str(_with_room(form, list(self.b), list(self.a), self.delay, self.fit))
