"""A trislot_run, with the memory that it points to."""

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native import Core, Method, Vector, core


class Run:
    """`c` is the `trislot_run *`. Describe the run there and `start` it, or make one with `load`.

    The core runs without the GIL, so whoever shares a run between threads holds `lock`.
    """

    def __init__(self, native: Core, method: Method) -> None:
        self.core, self.lib, self.method = native, native.lib, method
        self.lock = threading.RLock()
        self.c: Any = native.ffi.new("trislot_run *", {"method": method.descriptor})
        self.memory: int | None = None  # As it was given, for messages.
        self._held: list[Any] = []
        self._settings: dict[str, Any] = {}  # Of the layers that were added, by name.

    def hold(self, ctype: str, values: Any) -> Any:
        """A C array that lasts as long as the run."""
        self._held.append(self.core.ffi.new(f"{ctype}[]", values))
        return self._held[-1]

    def reals(self, values: ArrayLike) -> Any:
        return self.hold("trislot_real", np.ravel(values).tolist())

    def set_layer(self, name: str, settings: ArrayLike) -> None:
        kind, c = getattr(self.lib, f"trislot_{name}_address"), self.c
        self._settings[name] = self.reals(settings)
        others = [c.layers[i] for i in range(c.layer_count) if c.layers[i].kind != kind]
        c.layers = self.hold("trislot_layer", [*others, (kind, self._settings[name])])
        c.layer_count = len(others) + 1

    def start(self) -> None:
        self._check()
        self.allocate()
        _raise_on(self.core, self.lib.trislot_start(self.c))

    def allocate(self) -> None:
        size = self.lib.trislot_size(self.c)
        self.block: Vector = np.zeros(size // self.core.dtype.itemsize, self.core.dtype)
        self.c.block, self.c.block_size = self.core.pointer(self.block), size

    def tell(self, value: float, constraints: ArrayLike = ()) -> None:
        """The first evaluation fixes the count of constraints, which no call need be spent on."""
        lib = self.lib
        values = self.core.ffi.new("trislot_real[]", np.asarray(constraints).tolist())
        count, wanted = len(values), lib.tsl_constraints_count(self.c)
        if count != wanted:
            if lib.trislot_best(self.c).evaluations:
                raise ValueError(
                    f"constraints: {count} values were given, and the first evaluation had {wanted}"
                )
            if not count:
                _raise_on(self.core, lib.TRISLOT_ERROR_KEEP_FEASIBLE_START)
            self._constrain(count)
        if not count:
            lib.trislot_tell(self.c, value)
            return
        lib.trislot_tell_constrained(self.c, value, values)
        if lib.trislot_best(self.c).status == lib.TRISLOT_INFEASIBLE_START:
            k = int(np.argmin(list(values)))
            text = self.core.message(lib.TRISLOT_ERROR_KEEP_FEASIBLE_START)
            raise ValueError(
                f"{text}; x0 has the value {value:g}, and constraint {k} is {values[k]:g} there"
            )

    def _constrain(self, count: int) -> None:
        before = self.c.layers, self.c.layer_count
        self.set_layer("constraints", count)
        try:
            self._check()
        except ValueError:
            self.c.layers, self.c.layer_count = before
            raise
        # Nothing follows the gate's state yet, so the rest is zero.
        gate = self.block
        self.allocate()
        kept = min(len(gate), len(self.block))
        self.block[:kept] = gate[:kept]

    def save(self) -> bytes:
        size = self.lib.trislot_checkpoint_size(self.c)
        data = self.core.ffi.new("uint8_t[]", size)
        _raise_on(self.core, self.lib.trislot_save(self.c, data, size))
        return bytes(self.core.ffi.buffer(data))

    def _check(self) -> None:
        index = self.core.ffi.new("uint32_t *")
        if error := self.lib.trislot_check(self.c, index):
            raise ValueError(self._explain(error, index[0]))

    def _explain(self, error: int, i: int) -> str:
        """The core's message, with the argument and the index that it is about."""
        lib, c, message = self.lib, self.c, self.core.message(error)

        def show(*reals: float) -> str:
            return ", ".join(str(self.core.dtype.type(x)) for x in reals)  # 0.2, not 0.2000000029

        if lib.TRISLOT_ERROR_BOUND_NOT_FINITE <= error <= lib.TRISLOT_ERROR_BOUND_NOT_WHOLE:
            return f"bounds[{i}] = ({show(c.lower[i], c.upper[i])}): {message}"
        if error in (lib.TRISLOT_ERROR_X0, lib.TRISLOT_ERROR_MAX_STEP):
            name = "x0" if error == lib.TRISLOT_ERROR_X0 else "max_step"
            value, bounds = show(self._settings.get(name, c.x0)[i]), show(c.lower[i], c.upper[i])
            return f"{name}[{i}] = {value}, for bounds ({bounds}): {message}"
        if error == lib.TRISLOT_ERROR_TOL:
            return f"tol = {show(*self._settings['tol'])}: {message}"
        if error == lib.TRISLOT_ERROR_CONSTRAINTS:
            return f"constraints: there are {lib.tsl_constraints_count(c)} values; {message}"
        if error == lib.TRISLOT_ERROR_OPTION_VALUE:
            name, rule = list(self.method.options.items())[c.options[i].key]
            kind = "a whole number" if rule.whole else "a number"
            return (
                f"options[{name!r}] must be {kind} from {rule.low:g} to {rule.high:g}, "
                f"not {c.options[i].value:g}"
            )
        if error == lib.TRISLOT_ERROR_MEMORY:
            name, needed = self.method.name, lib.trislot_size(c)
            return f"memory: {name} needs {needed} bytes for n = {c.n}, not {self.memory}"
        if error == lib.TRISLOT_ERROR_KEEP_FEASIBLE_MEMORY:
            return f"{message}: give memory={i} or more"
        if error >= lib.TRISLOT_ERROR_KEEP_FEASIBLE_START:
            return message
        return f"{'target' if error == lib.TRISLOT_ERROR_TARGET else 'options'}: {message}"


def _raise_on(native: Core, error: int) -> None:
    if error:
        raise ValueError(native.message(error))


def load(checkpoint: bytes | bytearray | memoryview, *, of_residuals: bool = False) -> Run:
    if not isinstance(checkpoint, bytes | bytearray | memoryview):
        raise TypeError(f"a checkpoint is bytes, not {type(checkpoint).__name__}")
    data = bytes(checkpoint)
    native = core("float64")
    info = native.ffi.new("trislot_checkpoint_info *")
    _raise_on(native, native.lib.trislot_inspect(data, len(data), info))
    if info.size != len(data):
        raise ValueError(f"the checkpoint is damaged: {len(data) - info.size} bytes follow its end")
    name = native.text(info.method)
    native = core(f"float{8 * info.real_size}")
    if of_residuals != (name == native.least_squares.name):
        owner = "Optimizer" if of_residuals else "LeastSquares"
        raise ValueError(f"the checkpoint's method is {name!r}; load it with trislot.{owner}")
    if name not in native.methods and not of_residuals:
        raise ValueError(f"the checkpoint's method {name!r} is unknown; upgrade trislot")

    run = Run(native, native.methods.get(name, native.least_squares))
    arrays = run.hold("uint8_t", run.lib.tsl_run_arrays_size(info.n))
    _raise_on(native, run.lib.tsl_describe_into(data, len(data), run.c, arrays))
    run.allocate()
    _raise_on(native, run.lib.trislot_load(run.c, data, len(data)))
    return run
