"""trislot for MicroPython: `minimize`, `Optimizer` and `identify`, as in CPython, in float32.

All of a loaded module sits in RAM. So this one holds what every search needs, and `_load` brings
in the rest on first use: the method, rare keywords, checkpoints and the text of errors.
"""

import os
from array import array
from collections import namedtuple

if False:  # For the type checker alone. MicroPython compiles neither this nor the annotations.
    from typing import Any

Result = namedtuple(
    "Result", ("x", "fun", "nfev", "success", "status", "message", "seed", "details")
)
_last: "Result | None" = None

# Made now, since there may be no room for it when it is needed.
_NO_ROOM = MemoryError("the heap is full or fragmented: call trislot.preload before you fill it")
_spare: "Any" = None  # `preload` sets this to a function that repeats a call with more room.


def _with_room(call: "Any", *args: "Any", **keywords: "Any") -> "Any":
    """The result of a call that can be repeated. Short of memory, it tries with the spare room."""
    try:
        return call(*args, **keywords)
    except MemoryError:
        _NO_ROOM.__traceback__ = None
        if not _spare:
            raise _NO_ROOM from None
    return _spare(call, args, keywords)


def _load(name: str, variant: str = "") -> "Any":
    """A module of this package, or else the firmware's built-in one, which has every variant."""
    try:
        return _with_room(__import__, "trislot._" + name + variant, None, None, ("*",))
    except ImportError as error:
        try:
            return __import__("_trislot_" + name)
        except ImportError:
            raise error from None
    except ValueError as error:
        raise _load("mismatch").error(error) from None


def _whole(name: str, value: "Any", low: int) -> int:
    """Accepts 1e4 for 10000, as people write budgets that way."""
    try:
        whole = int(value)
        if whole == value and whole >= low and not whole >> 32 and type(value) is not bool:
            return whole
    except (TypeError, ValueError, OverflowError):
        pass
    raise _load("errors").whole(name, value, low)


def _seed(seed: "Any") -> int:
    """The seed given, or a fresh one. A chip with no hardware generator lacks `os.urandom`."""
    if seed is not None:
        return _whole("seed", seed, 0)
    if hasattr(os, "urandom"):
        return int.from_bytes(os.urandom(4), "big")
    return __import__("time").ticks_us() & 0x3FFFFFFF  # Ticks are wider on a desktop.


class Optimizer:
    """A search that you drive, one evaluation at a time."""

    def __init__(
        self,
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
    ) -> None:
        if dtype != "float32":
            _load("keywords").dtype(dtype)
        self._open(method)
        native, run = self._native, self._run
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
        error, number = self._prepare((lower, upper, options, integrality, layers), noise)
        if error:
            raise _load("errors").check(self, error, number, method, x0, memory)
        native.start(run, self._block)
        if constraints is not None:
            _load("constraints").Core(self, constraints)

    def _open(self, method: str) -> None:
        """`_run` is the C struct. It points into `_block`, and into what `_held` keeps alive."""
        try:
            self._native = _load("method", "_" + method.lower()[:12])  # Paths have a limit.
            self._run = bytearray(self._native.blank(method.lower()))
        except (ImportError, AttributeError, TypeError):
            raise _load("errors").method(method) from None

    def _prepare(self, held: "tuple[Any, ...]", noise: bool) -> "tuple[int, int]":
        """Checks a run that has been described, and makes its block unless there is an error."""
        self._held = held
        self._noise = _load("noise") if noise else None
        if self._noise:
            self._noise.attach(self._run)
        error, number = self._native.check(self._run)
        if not error:
            try:
                self._block: Any = bytearray(number)
            except MemoryError:
                self._block = _load("preload").lend(number)
            self._x: array[float] = held[0][:]
        return error, number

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
    def done(self) -> bool:
        return self._native.status(self._run) != 1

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
        success = is_finite and (target is None or fun <= target)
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

    @classmethod
    def load(cls, data: bytes, constraints: "Any" = None) -> "Any":
        return _load("storage").load(cls, data, constraints)

    def save_to(self, path: str) -> None:
        """Writes a checkpoint so that a power cut leaves `load_from` the old or the new one."""
        _with_room(_load("storage").save_to, self, path)

    @classmethod
    def load_from(cls, path: str, constraints: "Any" = None) -> "Any":
        return _with_room(_load("storage").load_from, cls, path, constraints)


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
    global _last
    optimizer = Optimizer(bounds, **keywords)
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
            _load("preload").is_lent = False
        _last = optimizer._result(not goes_on)
    return _last


def last_result() -> "Result | None":
    """The result of the last search, even if Ctrl-C or an exception ended it."""
    return _last


def identify(*args: "Any", **keywords: "Any") -> "Any":
    """Fits an IIR filter to a record of input and output."""
    return _with_room(_load("identify").identify, *args, **keywords)


def __getattr__(name: str) -> "Any":
    """`preload`, `excitation`, `tune` and `least_squares` each lie in a module of that name."""
    try:
        return getattr(_load(name[:13].replace("LeastS", "least_s")), name)
    except ImportError:
        raise AttributeError(name) from None
