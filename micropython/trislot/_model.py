"""What `identify` returns: CPython's `Model`, less the exports and the plot.

It holds what the core gave. `_figures` works out the rest, and is loaded when first asked.
"""

from array import array

from . import _load, _with_room
from ._struct import Struct, warnings_in

if False:
    from typing import Any


class Model:
    """The output is output_offset + filter(u - input_offset), with b and a as in SciPy."""

    dtype = "float32"
    method = loss = ""
    seed = held_back = 0
    sample_time: "float | None" = None
    breaks: "Any" = ()
    _record = (0, None)  # The number of inputs that were fitted, and their digest.

    def __init__(self, starts: "list[Struct]") -> None:
        """From a trislot_iir_model for each experiment, detached from the core's block."""
        self._starts, core = starts, starts[0]
        self.b, self.a = array("f", bytes(4 * core.delay)) + core._taps, core.a
        self.nb, self.na = len(self.b) - core.delay, len(self.a) - 1
        self.input_offset, self.output_offset = core.input_offset, core.output_offset
        self.dc_gain = core._gain * (float("inf") if core.integrator else 1)
        self.warning_codes, self.warnings = warnings_in("fit_warning", core._warnings)

    @property
    def paths(self) -> "tuple[Model]":
        return (self,)

    @property
    def validation_fit(self) -> "float | None":
        return self._starts[0].validation_fit if self.held_back else None

    def __getattr__(self, name: str) -> "Any":
        try:
            return getattr(self._starts[0], name)
        except AttributeError:
            return _with_room(_load("figures").figure, self, name)

    def __repr__(self) -> str:
        form = "Model(b={}, a={}, delay={}, fit={:.2f})".format
        return _with_room(form, list(self.b), list(self.a), self.delay, self.fit)


def core_of(model: "Any", experiment: int = 0) -> Struct:
    """The trislot_iir_model of a `Model`, which may have been changed, or of any `b` and `a`."""
    core = Struct("model")
    try:
        lead = model.a[0]
        b, a = (array("f", (term / lead for term in terms)) for terms in (model.b, model.a))
    except (TypeError, IndexError, ZeroDivisionError, AttributeError):
        raise _load("refusals").model(model) from None
    delay, end = getattr(model, "delay", 0), len(b)
    if any(b[:delay]):
        raise _load("refusals").delay(delay)
    if isinstance(model, Model) and (end - delay, len(a) - 1) == (model.nb, model.na):
        core._bytes[:] = model._starts[experiment]._bytes
    else:
        while end > 1 and b[end - 1] == 0:
            end -= 1
        delay = 0
        while delay + 1 < end and b[delay] == 0:
            delay += 1
    for name in ("dead_band",) if experiment else ("dead_band", "input_offset", "output_offset"):
        core._set(name, getattr(model, name, None))
    core._set("_taps", b[delay:end])
    core._set("a", a)
    core._set("delay", delay)
    return core
