"""What every search needs: setting an `Optimizer` up, its result, and `minimize`."""

from array import array

import trislot

from . import Optimizer, Result, _load, _seed, _whole, _with_room

if False:
    from typing import Any


def start(
    optimizer: "Any",
    bounds: "Any",
    *,
    method: str = "auto",
    x0: "Any" = None,
    max_evals: "int | None" = None,
    target: "float | None" = None,
    seed: "int | None" = None,
    dtype: "Any" = "float32",
    memory: "int | None" = None,
    options: "Any" = None,
    integrality: "Any" = None,
    noise: bool = False,
    tol: "float | None" = None,
    max_step: "Any" = None,
    constraints: "Any" = None,
    keep_feasible: bool = False,
) -> None:
    if dtype != "float32":
        _load("keywords").dtype(dtype)
    open_method(optimizer, method)
    native, run = optimizer._native, optimizer._run
    lower, upper = array("f"), array("f")
    try:
        # An endless iterator is cut off past the core's limit.
        for _, (low, high) in zip(range(100001), bounds):
            lower.append(low)
            upper.append(high)
    except (TypeError, ValueError):
        raise _load("errors").bounds(len(upper)) from None
    if lower and not (x0 is None and options is None and integrality is None):
        x0, options, integrality = _load("keywords").convert(
            run, method, lower, upper, x0, options, integrality
        )
    max_evals = 5000 * len(lower) if max_evals is None else _whole("max_evals", max_evals, 1)
    seed = _seed(seed)
    cap = 0 if memory is None else _whole("memory", memory, 0) or 1  # To the core, 0 is no cap.
    if not (target is None or type(target) is float):
        target = _load("keywords").real("target", target)
    native.describe(run, lower, upper, x0, options, integrality, max_evals, seed, cap, target)
    layers = None
    if lower and not (max_step is None and tol is None):
        layers = _load("keywords").layers(run, len(lower), max_step, tol)
    error, number = prepare(optimizer, (lower, upper, options, integrality, layers), noise)
    if error:
        raise _load("errors").check(optimizer, error, number, method, x0, memory)
    native.start(run, optimizer._block)
    if constraints is not None or keep_feasible:
        _load("constraints").start(optimizer, constraints, keep_feasible)


def open_method(optimizer: "Any", method: str) -> None:
    try:
        optimizer._native = _load("method", "_" + method.lower()[:12])  # Paths have a limit.
        optimizer._run = bytearray(optimizer._native.blank(method.lower()))
    except (ImportError, AttributeError, TypeError):
        raise _load("errors").method(method) from None


def prepare(optimizer: "Any", held: "tuple[Any, ...]", noise: bool) -> "tuple[int, int]":
    """Checks a run that has been described, and makes its block unless there is an error."""
    optimizer._held = held
    optimizer._noise = _load("noise") if noise else None
    if optimizer._noise:
        optimizer._noise.attach(optimizer._run)
    error, number = optimizer._native.check(optimizer._run)
    if not error:
        try:
            optimizer._block = bytearray(number)
        except MemoryError:
            optimizer._block = _load("search_room").lend(number)
        optimizer._x = held[0][:]
    return error, number


class _Methods:
    """The rest of `Optimizer`."""

    done: bool
    _native: "Any"
    _noise: "Any"
    _run: bytearray  # The C struct. It points into `_block`, and into what `_held` keeps alive.
    _block: "Any"
    _held: "Any"
    _x: "array[float]"

    def ask(self) -> "array[float]":
        """The point to evaluate, the same until `tell`. Each call refills one array."""
        while not self._native.ask(self._run, self._x):
            if self.done:
                raise _load("errors").ask(self)
            self._x = self._held[0][:]  # The caller has resized the last one.
        return self._x

    def tell(self, value: "Any", constraints: "Any" = None) -> None:
        """Gives the value of the point asked for. NaN and +inf rank last."""
        if constraints is not None:
            error = _load("constraints").tell(self, value, constraints)
        else:
            if type(value) is not float and type(value) is not int:
                value = _load("keywords").real("the value told", value)
            error = self._native.tell(self._run, value)
        if error:
            raise _load("errors").tell(error)

    @property
    def result(self) -> Result:
        """The best so far."""
        return self._result(False)

    def _result(self, stop: bool) -> Result:
        x = self._held[0][:]
        fun, nfev, seed, target, details = self._native.result(self._run, x)
        if self._noise:
            details["standard_error"] = self._noise.standard_error(self._run)
        is_finite = fun - fun == 0
        code = self._native.status(self._run)
        success = is_finite and (target is None or fun <= target) and code < 8  # See _status.
        if code == 2 and success:
            status, message = "budget", "the budget of evaluations is spent"
        else:
            status, message = _load("status").describe(code, stop, fun, success)
        return Result(x, fun, nfev, success, status, message, seed, details)

    @property
    def nbytes(self) -> int:
        """The size of the block that holds all of the search's state. The bounds are beside it."""
        return len(self._block)

    def save(self) -> "Any":
        """A checkpoint. It can be taken at any step, and resumed on any machine or board."""
        return _with_room(bytes, _with_room(_load("storage").save, self))

    def save_to(self, path: str) -> None:
        """Writes a checkpoint so that a power cut leaves `load_from` the old or the new one."""
        _with_room(_load("storage").save_to, self, path)


for name, value in _Methods.__dict__.items():
    if name[:2] != "__":
        setattr(Optimizer, name, value)
del _Methods, name, value


def minimize(
    fun: "Any",
    bounds: "Any",
    *,
    args: "Any" = (),
    callback: "Any" = None,
    progress: bool = False,
    **keywords: "Any",
) -> Result:
    """Searches a box for the least value of `fun(x, *args)`. Each call gets its own array."""
    return drive(Optimizer(bounds, **keywords), fun, args, callback, progress, keywords)


def drive(
    optimizer: "Any", fun: "Any", args: "Any", callback: "Any", progress: bool, keywords: "Any"
) -> Result:
    if not (callable(fun) and (callback is None or callable(callback))):
        raise _load("errors").minimize(fun, callback)
    if not isinstance(args, tuple):
        args = (args,)
    if progress:
        callback = _load("progress").watch(callback, keywords.get("max_evals"))
    objective = (lambda x: fun(x, *args)) if args else fun
    evaluate, run, x, empty = optimizer._native.evaluate, optimizer._run, optimizer._x, array("f")
    real = lambda value: _load("keywords").real("the objective's value", value)  # noqa: E731
    goes_on = True
    try:
        while goes_on:  # C cannot see Ctrl-C, so it runs a few evaluations at a time.
            goes_on = evaluate(run, objective, 1 if callback else 8, x, empty, real)
            if callback and callback(optimizer.result):
                goes_on = False
    finally:
        if type(optimizer._block) is memoryview:
            _load("search_room").is_lent = False
        result = trislot._last = optimizer._result(not goes_on)
    return result
