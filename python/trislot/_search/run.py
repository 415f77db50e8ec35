"""A trislot_run, with the memory that it points to."""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _arguments
from .._native import Core, Method, Vector, core

_MAX_LAYERS = 8


class Run:
    """`c` is the `trislot_run *`. Make one with `start` or `load`.

    The core runs without the GIL, so whoever shares a run between threads holds `lock`.
    """

    def __init__(self, native: Core, method: Method, n: int) -> None:
        self.core = native
        self.method = method
        self.limits: Vector = np.zeros((2, n), native.dtype)
        self.integrality = native.ffi.new("uint8_t[]", n)
        self.options = native.ffi.new("trislot_option[]", native.lib.TRISLOT_MAX_OPTIONS)
        self.layers = native.ffi.new("trislot_layer[]", _MAX_LAYERS)
        self.settings: Vector = np.zeros(n + _MAX_LAYERS, native.dtype)  # Of the layers.
        self.lock = threading.RLock()
        self.c: Any = native.ffi.new("trislot_run *")
        self.c.method = method.descriptor
        self.c.n = n
        self.c.lower, self.c.upper = (native.pointer(row) for row in self.limits)
        self.c.options = self.options
        self.c.layers = self.layers

    def add_layer(self, name: str, settings: ArrayLike) -> None:
        """At most one has n settings. Those of the others lie after them."""
        first = 0 if np.ndim(settings) else -1 - self.c.layer_count + len(self.settings)
        self.settings[first : first + np.size(settings)] = settings
        kind = getattr(self.core.lib, f"trislot_{name}_address")
        self.layers[self.c.layer_count] = kind, self.core.pointer(self.settings) + first
        self.c.layer_count += 1

    def allocate(self) -> None:
        size = self.core.lib.trislot_size(self.c)
        self.block: Vector = np.zeros(size // self.core.dtype.itemsize, self.core.dtype)
        self.c.block = self.core.pointer(self.block)
        self.c.block_size = size

    def _settings_of(self, name: str) -> Any:
        """A pointer to them, or None if the run lacks that layer."""
        kind = getattr(self.core.lib, f"trislot_{name}_address")
        layers = (self.layers[i] for i in range(self.c.layer_count))
        found = next((layer.settings for layer in layers if layer.kind == kind), None)
        return found and self.core.ffi.cast("trislot_real *", found)

    @property
    def constraint_count(self) -> int:
        return int(count[0]) if (count := self._settings_of("constraints")) else 0

    def keep_feasible(self) -> None:
        """Before the first value. Until that gives the count of constraints, it is taken as 1."""
        self.add_layer("keep_feasible", 1)
        self._constrain(1)

    def tell(self, value: float, constraints: Vector | None = None) -> None:
        """The first evaluation fixes the count of constraints, which no call need be spent on."""
        lib = self.core.lib
        count, wanted = 0 if constraints is None else len(constraints), self.constraint_count
        is_first = lib.trislot_best(self.c).evaluations == 0
        if count != wanted and is_first and count:
            self._constrain(count)
        elif count != wanted and is_first:
            raise ValueError(self.core.message(lib.TRISLOT_ERROR_KEEP_FEASIBLE_START))
        elif count != wanted:
            raise ValueError(
                f"constraints: {count} values were given, and the first evaluation had {wanted}"
            )
        if constraints is not None and count:
            with np.errstate(over="ignore"):
                values = constraints.astype(self.core.dtype)
            error = lib.trislot_tell_constrained(self.c, value, self.core.pointer(values))
            if is_first and lib.trislot_best(self.c).status == lib.TRISLOT_INFEASIBLE_START:
                k = int(np.argmin(values))
                text = self.core.message(lib.TRISLOT_ERROR_KEEP_FEASIBLE_START)
                raise ValueError(
                    f"{text}; x0 has the value {value:g}, and constraint {k} is {values[k]:g} there"
                )
        else:
            error = lib.trislot_tell(self.c, value)
        if error:
            raise RuntimeError(self.core.message(error))

    def _constrain(self, count: int) -> None:
        layer_count, before = self.c.layer_count, self.constraint_count
        if not before:
            self.add_layer("constraints", count)
        setting = self._settings_of("constraints")
        setting[0] = count
        index = self.core.ffi.new("uint32_t *")
        if error := self.core.lib.trislot_check(self.c, index):
            message = _explain(self, error, index[0], self.c.memory)
            self.c.layer_count, setting[0] = layer_count, before
            raise ValueError(message)
        # Nothing follows the gate's state yet, so the rest is zero.
        gate = self.block
        self.allocate()
        kept = min(len(gate), len(self.block))
        self.block[:kept] = gate[:kept]

    def save(self) -> bytes:
        size = self.core.lib.trislot_checkpoint_size(self.c)
        data = self.core.ffi.new("uint8_t[]", size)
        _raise_on(self.core, self.core.lib.trislot_save(self.c, data, size))
        return bytes(self.core.ffi.buffer(data))


def _raise_on(native: Core, error: int) -> None:
    if error:
        raise ValueError(native.message(error))


def _explain(run: Run, error: int, i: int, memory: int | None) -> str:
    """The core's message, with the argument and the index that it is about."""
    lib, c, message = run.core.lib, run.c, run.core.message(error)

    def show(*reals: float) -> str:
        return ", ".join(str(run.core.dtype.type(real)) for real in reals)  # 0.2, not 0.2000000029

    if lib.TRISLOT_ERROR_BOUND_NOT_FINITE <= error <= lib.TRISLOT_ERROR_BOUND_NOT_WHOLE:
        return f"bounds[{i}] = ({show(c.lower[i], c.upper[i])}): {message}"
    if error == lib.TRISLOT_ERROR_X0:
        return f"x0[{i}] = {show(c.x0[i])}, for bounds ({show(c.lower[i], c.upper[i])}): {message}"
    if error == lib.TRISLOT_ERROR_MAX_STEP:
        step, bounds = show(c.layers[0].settings[i]), show(c.lower[i], c.upper[i])
        return f"max_step[{i}] = {step}, for bounds ({bounds}): {message}"
    if error == lib.TRISLOT_ERROR_TOL:
        return f"tol = {show(c.layers[c.layer_count - 1].settings[0])}: {message}"
    if error == lib.TRISLOT_ERROR_CONSTRAINTS:
        return f"constraints: there are {run.constraint_count} values; {message}"
    if error == lib.TRISLOT_ERROR_OPTION_VALUE:
        name, rule = list(run.method.options.items())[c.options[i].key]
        kind = "a whole number" if rule.whole else "a number"
        return (
            f"options[{name!r}] must be {kind} from {rule.low:g} to {rule.high:g}, "
            f"not {c.options[i].value:g}"
        )
    if error == lib.TRISLOT_ERROR_MEMORY:
        needed = lib.trislot_size(c)
        return f"memory: {run.method.name} needs {needed} bytes for n = {c.n}, not {memory}"
    if error == lib.TRISLOT_ERROR_KEEP_FEASIBLE_MEMORY:
        return f"{message}: give memory={i} or more"
    if error in (lib.TRISLOT_ERROR_KEEP_FEASIBLE_START, lib.TRISLOT_ERROR_KEEP_FEASIBLE_MODEL):
        return message
    return f"{'target' if error == lib.TRISLOT_ERROR_TARGET else 'options'}: {message}"


def start(
    bounds: _arguments.Bounds,
    *,
    method: str | Method = "auto",
    x0: ArrayLike | None = None,
    max_evals: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    dtype: DTypeLike = "float64",
    memory: int | None = None,
    options: Mapping[str, float] | None = None,
    integrality: ArrayLike | None = None,
    noise: bool = False,
    tol: float | None = None,
    max_step: ArrayLike | None = None,
) -> Run:
    native = core(dtype)
    chosen = method if isinstance(method, Method) else native.method(method)
    limits = _arguments.box(bounds, x0, chosen)
    n = limits.shape[1]
    run = Run(native, chosen, n)
    c = run.c
    if integrality is not None:
        run.integrality[0:n] = _arguments.narrow_to_whole(limits, integrality).tolist()
        if any(run.integrality):
            c.integrality = run.integrality
    with np.errstate(over="ignore"):  # The core names a value that float32 cannot hold.
        run.limits[:] = limits
        if x0 is not None:
            first = _arguments.first_point(x0, limits).astype(native.dtype)
            c.x0 = native.pointer(first)
        if max_step is not None:
            run.add_layer("max_step", _arguments.one_or_each("max_step", max_step, n))
        if tol is not None:
            run.add_layer("tol", _arguments.real_number("tol", tol))
    if max_evals is None:
        max_evals = 5000 * n
    c.max_evals = _arguments.whole_number("max_evals", max_evals, 1)
    c.seed = _arguments.seed_or_fresh(seed)
    if target is not None:
        c.has_target, c.target = True, _arguments.real_number("target", target)
    if memory is not None:
        c.memory = max(1, _arguments.whole_number("memory", memory, 0))  # To the core, 0 is no cap.
    if noise:
        c.noise = native.lib.trislot_remeasure_address
    keyed = _arguments.keyed_options(options, chosen)
    run.options[0 : len(keyed)] = keyed
    c.option_count = len(keyed)

    index = native.ffi.new("uint32_t *")
    if error := native.lib.trislot_check(c, index):
        raise ValueError(_explain(run, error, index[0], memory))
    run.allocate()
    _raise_on(native, native.lib.trislot_start(c))
    if x0 is not None:  # It is not read again, but keep_feasible checks that there was one.
        c.x0 = c.lower
    return run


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

    run = Run(native, native.methods.get(name, native.least_squares), info.n)
    lib, c = native.lib, run.c
    storage = (
        c.lower,
        c.upper,
        run.integrality,
        run.options,
        run.layers,
        native.pointer(run.settings),
    )
    _raise_on(native, lib.tsl_describe_into(data, len(data), c, info.n, *storage))
    run.allocate()
    _raise_on(native, lib.trislot_load(c, data, len(data)))
    return run
