"""The core's fit, driven from the host, and the model that its results make."""

from collections.abc import Callable
from typing import Any

from .._native import Vector
from .._search.minimize import minimize
from .._structs import Struct
from .fields import from_core
from .model import Model, MultiInputModel
from .request import Request, refusal
from .simulation import Start, digest

_SLICE = 1 << 16  # Samples between two looks at Ctrl-C: a few milliseconds.

Values = dict[str, Any]  # A trislot_iir_model, by the names of the core's table.
Report = Callable[[int], object]


class Fit:
    """A started fit, with the memory that it needs. Raises ValueError if the core refuses it."""

    def __init__(self, request: Request) -> None:
        self.request, self.core = request, request.native
        ffi, lib, options = self.core.ffi, self.core.lib, request.fields.pointer
        u, y = self.core.pointer(request.u.ravel()), self.core.pointer(request.y)
        self.record = ffi.new("trislot_iir_record *", {"u": u, "y": y, "length": len(request.y)})
        size = lib.trislot_iir_size(options)
        self.block = ffi.new("trislot_real[]", size // self.core.dtype.itemsize)
        self._raise_on(lib.trislot_iir_start(self.block, size, options, self.record))

    def _raise_on(self, status: int) -> None:
        if status != self.core.lib.TRISLOT_IIR_OK:
            raise refusal(self.core, status, self.request.fields, len(self.request.y))

    def _search(self, report: Report) -> None:
        lib = self.core.lib

        def cost(x: Vector) -> float:
            report(lib.trislot_iir_progress(self.block))
            return float(lib.trislot_iir_search_cost(self.block, self.record, self.core.pointer(x)))

        minimize(
            cost,
            [(-1, 1)] * lib.trislot_iir_search_size(self.block),
            method=self.request.method,
            max_evals=lib.trislot_iir_search_budget(self.block),
            seed=self.request.fields["seed"],
            dtype=self.core.dtype,
        )

    def run(self, report: Report) -> list[list[Values]]:
        """Return the results for each input, and within that for each experiment."""
        lib = self.core.lib
        status = lib.TRISLOT_IIR_WORKING
        while status in (lib.TRISLOT_IIR_WORKING, lib.TRISLOT_IIR_SEARCH):
            if status == lib.TRISLOT_IIR_SEARCH:
                self._search(report)
            status = lib.trislot_iir_step_process(self.block, self.record, _SLICE)
            report(lib.trislot_iir_progress(self.block))
        experiments = range(len(self.request.fields["breaks"]) + 1)
        return [[self._result(i, j) for j in experiments] for i in range(len(self.request.u))]

    def _result(self, path: int, experiment: int) -> Values:
        model, read = Struct(self.core, "model"), self.core.lib.trislot_iir_result_of
        self._raise_on(read(self.block, path, experiment, model.pointer))
        return model.values()


def build_model(request: Request, results: list[list[Values]]) -> Model:
    paths = [_path(request, u, each) for u, each in zip(request.u, results, strict=True)]
    return paths[0] if len(paths) == 1 else MultiInputModel(paths)


def _path(request: Request, u: Vector, experiments: list[Values]) -> Model:
    first, *later = experiments
    fields = request.fields
    fitted = len(u) - fields["_held_back"]
    return Model(
        **from_core(request.native, first),
        held_back=fields["_held_back"],
        sample_time=request.sample_time,
        method=request.method,
        loss=fields["loss"],
        dtype=request.native.dtype.name,
        seed=fields["seed"],
        later_starts=tuple(
            Start(begin, *(values[name] for name in Start._fields[1:]))
            for begin, values in zip(fields["breaks"], later, strict=True)
        ),
        record_length=fitted,
        record_digest=digest(u[:fitted]),
    )
