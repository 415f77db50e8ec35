"""The core's fit, driven from the host, and the model that its results make."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._native import Vector, core
from .._search.minimize import minimize
from .model import Model, MultiInputModel
from .request import LOSSES, Request
from .simulation import Start, digest

_SLICE = 1 << 16  # Samples between two looks at Ctrl-C: a few milliseconds.

# A trislot_iir_model by field name. Arrays and intervals are sequences of numbers.
Raw = dict[str, Any]
Report = Callable[[int], object]


class Fit:
    """A started fit, with the memory that it needs. Raises ValueError if the core refuses it."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.core = native = core(request.dtype)
        ffi, lib = native.ffi, native.lib
        self.record = ffi.new("trislot_iir_record *")
        self.record.u, self.record.y = native.pointer(request.u.ravel()), native.pointer(request.y)
        self.record.length = len(request.y)
        arrays = {
            "orders": ffi.new("trislot_iir_orders[]", request.orders),
            "input_offsets": ffi.new("trislot_real[]", request.input_offsets),
            "breaks": ffi.new("uint32_t[]", request.breaks),
        }
        counts = {"inputs": len(request.u), "break_count": len(request.breaks)}
        options = ffi.new("trislot_iir_options *", {**request.options, **arrays, **counts})
        size = lib.trislot_iir_size(options)
        self.block = ffi.new("trislot_real[]", size // native.dtype.itemsize)
        self._raise_on(lib.trislot_iir_start(self.block, size, options, self.record))

    def _raise_on(self, status: int) -> None:
        lib, request = self.core.lib, self.request
        if status != lib.TRISLOT_IIR_OK:
            message = self.core.text(lib.trislot_iir_message(status))
            if status == lib.TRISLOT_IIR_ERROR_TOO_SHORT:
                message += f", and there are {len(request.y) - request.held_back}"
            raise ValueError(message)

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
            seed=int(self.request.options["seed"]),
            dtype=self.request.dtype,
        )

    def run(self, report: Report) -> list[list[Raw]]:
        """Return the results for each input, and within that for each experiment."""
        lib = self.core.lib
        status = lib.TRISLOT_IIR_WORKING
        while status in (lib.TRISLOT_IIR_WORKING, lib.TRISLOT_IIR_SEARCH):
            if status == lib.TRISLOT_IIR_SEARCH:
                self._search(report)
            status = lib.trislot_iir_step_process(self.block, self.record, _SLICE)
            report(lib.trislot_iir_progress(self.block))
        experiments = range(len(self.request.breaks) + 1)
        return [[self._result(i, j) for j in experiments] for i in range(len(self.request.u))]

    def _result(self, path: int, experiment: int) -> Raw:
        model = self.core.ffi.new("trislot_iir_model *")
        self._raise_on(self.core.lib.trislot_iir_result_of(self.block, path, experiment, model))
        unpack, plant, noise = self.core.ffi.unpack, model.filter, model.noise
        raw = {name: getattr(model, name) for name in dir(model)}
        times = [*list(model.lags)[: model.lag_count], model.dead_time] if model.lag_count else []
        return raw | {
            "gain": _ends(model.gain),
            "dead_band": _ends(model.dead_band),
            "b": unpack(plant.b, plant.nb),
            "a": unpack(plant.a, plant.na + 1),
            "delay": plant.delay,
            "c": unpack(noise.b, noise.nb),
            "d": unpack(noise.a, noise.na + 1),
            "transient": unpack(model.transient, model.transient_length),
            "errors": unpack(model.errors, model.error_rows * (plant.nb + plant.na)),
            "process": [_ends(time) for time in times],
        }


def _ends(interval: Any) -> tuple[float, float, float]:
    return interval.value, interval.low, interval.high


def build_model(request: Request, results: list[list[Raw]]) -> Model:
    paths = [_path(request, u, raws) for u, raws in zip(request.u, results, strict=True)]
    return paths[0] if len(paths) == 1 else MultiInputModel(paths)


def _rows(values: Any, width: int) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, np.reshape(np.array(values, np.float64), (-1, width)).tolist()))


def _path(request: Request, u: Vector, raws: list[Raw]) -> Model:
    native, raw = core(request.dtype), raws[0]
    bits = (1 << i for i in range(raw["warnings"].bit_length()) if raw["warnings"] >> i & 1)
    fitted = len(u) - request.held_back
    return Model(
        b=np.concatenate([np.zeros(raw["delay"]), np.asarray(raw["b"], dtype=np.float64)]),
        a=np.array(raw["a"], dtype=np.float64),
        delay=raw["delay"],
        fit=raw["fit"],
        validation_fit=raw["validation_fit"] if request.held_back else None,
        held_back=request.held_back,
        input_offset=raw["input_offset"],
        output_offset=raw["output_offset"],
        dead_band=raw["dead_band"][0],
        noise_c=tuple(raw["c"]),
        noise_d=tuple(raw["d"]),
        noise_deviation=raw["noise_deviation"],
        unstable=bool(raw["unstable"]),
        feedback=bool(raw["feedback"]),
        sample_time=request.sample_time,
        warnings=tuple(native.text(native.lib.trislot_iir_warning_message(bit)) for bit in bits),
        method=request.method,
        loss=LOSSES[int(request.options["loss"])],
        dtype=request.dtype,
        seed=int(request.options["seed"]),
        nfev=raw["evaluations"],
        errors=_rows(raw["errors"], len(raw["b"]) + len(raw["a"]) - 1),
        gain_interval=tuple(raw["gain"][1:]),
        dead_band_interval=tuple(raw["dead_band"][1:]) if raw["dead_band"][2] > 0 else (),
        process_times=_rows(raw["process"], 3),
        transient=np.array(raw["transient"], dtype=np.float64),
        lead_in=raw["lead_in"],
        lead_length=raw["lead_length"],
        later_starts=tuple(
            Start(
                index,
                each["input_offset"],
                each["output_offset"],
                tuple(each["transient"]),
                each["lead_in"],
            )
            for index, each in zip(request.breaks, raws[1:], strict=True)
        ),
        record_length=fitted,
        record_digest=digest(u[:fitted]),
    )
