"""`minimize`: a loop over ask and tell."""

import math
import reprlib
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from numpy.typing import ArrayLike, DTypeLike

from .._arguments import Bounds, real_number
from .compiled import compiled
from .optimizer import Optimizer
from .result import Result, result_of
from .run import Run

# Makes up to so many evaluations.
Evaluate = Callable[[int], None]
Callback = Callable[[Result], object]

# Between slices the progress bar moves, and Ctrl-C gets past a compiled objective.
_SLICE_SECONDS = 0.05
_NOTE = "trislot.last_result() has the best point so far"

_thread = threading.local()


def _python_loop(run: Run, fun: Callable[..., Any], args: tuple[Any, ...]) -> Evaluate:
    core, n = run.core, run.c.n
    elite = core.lib.trislot_best(run.c).x
    raised: list[BaseException | None] = [None]
    job = (
        core.view(elite, n).copy,
        core.view(elite + n, n).copy,  # The trial follows the elite in the block.
        (lambda x: fun(x, *args)) if args else fun,
        partial(real_number, "the objective's value"),
        raised,
    )

    def evaluate(count: int) -> None:
        core.lib.tsl_run_python(run.c, core.ffi.cast("void *", id(job)), count)
        if raised[0] is not None:
            raise raised[0]

    return evaluate


def _loop(optimizer: Optimizer, fun: Any, args: tuple[Any, ...]) -> Evaluate:
    run = optimizer._run
    if native := compiled(fun):
        if optimizer._constraints:
            raise ValueError("constraints: a compiled objective takes none; wrap it in a function")
        if args:
            raise ValueError("args: a compiled objective takes none; use LowLevelCallable's data")
        return partial(run.lib.tsl_run_compiled, run.c, *native, run.hold("double", run.c.n))
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {type(fun).__name__}")

    def with_constraints(count: int) -> None:
        while count > 0 and not optimizer.done:
            optimizer.tell(real_number("the objective's value", fun(optimizer.ask(), *args)))
            count -= 1

    return with_constraints if optimizer._constraints else _python_loop(run, fun, args)


def _finish(run: Run, evaluate: Evaluate, callback: Callback | None, progress: bool) -> Result:
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {type(callback).__name__}")
    lib = run.lib
    with ExitStack() as stack:
        if progress:
            from tqdm import tqdm

            bar = stack.enter_context(tqdm(total=run.c.max_evals, unit=" evals"))
        count = 1
        while lib.trislot_ask(run.c):
            began = time.monotonic()
            evaluate(count)
            if progress:
                best = lib.trislot_best(run.c)
                bar.set_postfix_str(f"best {best.value:.6g}", refresh=False)
                bar.update(best.evaluations - bar.n)
            if callback is None:
                is_quick = time.monotonic() - began < _SLICE_SECONDS
                count = min(2 * count, 2**24) if is_quick else max(count // 2, 1)
            elif callback(result_of(run)):
                return result_of(run, stopped=True)
    return result_of(run)


def _note(error: BaseException, best: Result) -> None:
    """A script that dies of the exception shows the best point in its traceback."""
    with suppress(AttributeError, TypeError):  # An exception may be immutable.
        if earlier := getattr(error, "__notes__", None):
            error.__notes__ = [note for note in earlier if not note.startswith(_NOTE)]
        x = reprlib.repr(best.x.tolist()) if len(best.x) > 100 else best.x.tolist()
        error.add_note(f"{_NOTE}: {best.fun!r} at {x}, after {best.nfev} evaluations")


def drive(
    optimizer: Optimizer, fun: Any, args: Any, callback: Callback | None, progress: bool
) -> Result:
    """Takes a search to its end, and keeps its result however that comes."""
    run = optimizer._run
    try:
        evaluate = _loop(optimizer, fun, args if isinstance(args, tuple) else (args,))
        result = _thread.result = _finish(run, evaluate, callback, progress)
    except BaseException as error:
        _thread.result = result_of(run)
        if math.isfinite(_thread.result.fun):
            _note(error, _thread.result)
        raise
    return result


def last_result() -> Result | None:
    """The result of this thread's last search, even if Ctrl-C or an exception ended it."""
    return getattr(_thread, "result", None)


def minimize(
    fun: Any,
    bounds: Bounds,
    *,
    method: str = "auto",
    x0: ArrayLike | None = None,
    args: Any = (),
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
    constraints: Any = None,
    keep_feasible: bool = False,
    callback: Callable[[Result], object] | None = None,
    progress: bool = False,
) -> Result:
    """Searches a box for the least value of `fun(x, *args)`.

    >>> minimize(lambda x: x @ x, [(-5, 5)] * 3, target=1e-9, seed=0).status
    'target'

    Args:
        fun: Gets its own copy of each point, and returns a real number. A C function
            `double (int n, double *x[, void *data])` from cffi, ctypes or SciPy's
            `LowLevelCallable` runs the whole loop in C, with the GIL released.
        bounds: A finite (low, high) pair for each variable, or SciPy's `Bounds`. Equal bounds fix
            a variable. A bound may be as large as 1e307, or 1e37 in float32.
        method: "auto", "3some", "spam", "mos", "rma" or "imma", in any letter case.
        x0: The first point to evaluate.
        args: Further arguments for `fun`.
        max_evals: The budget; 5000 for each variable by default.
        target: Stop at the first value at or below this.
        seed: 0 to 2**32 - 1. Without one, a seed is drawn and the result reports it.
        dtype: "float64", or "float32" to get the points that a board would ask for. The bounds,
            `x0` and the values are rounded to it.
        memory: A cap in bytes on the search's state. "auto" fits itself to it. If a method
            cannot, the error says how much it needs.
        options: The method's settings, by name. docs/reference/options.md lists them.
        integrality: A flag for each variable that takes whole values only. Its bounds are rounded
            inward, and its `x0` must be whole.
        noise: The objective gives another value each time: report the mean of fresh readings.
        tol: Stop at a local minimum, found to within this share of each variable's width.
        max_step: The farthest that a point may lie from the one before, in the variables' own
            units: one number, or one for each.
        constraints: Functions of x whose values must not be negative, or SciPy's constraints.
            They are called just after `fun`, at the same point.
        keep_feasible: Keep trials inside the constraints, from an `x0` that is strictly inside
            them. It needs "auto", and goes by its models: that is an estimate, and no interlock.
            SciPy's own flag, on any constraint, sets it for all.
        callback: Gets the result so far after each evaluation, and stops the search if true.
        progress: Show a bar on standard error.
    """
    keywords = dict(locals())
    for own in ("fun", "args", "callback", "progress"):
        del keywords[own]
    optimizer = Optimizer(**keywords)
    run = optimizer._run
    if run.lib.tsl_constraints_count(run.c) and not optimizer._constraints:
        raise ValueError(run.core.message(run.lib.TRISLOT_ERROR_KEEP_FEASIBLE_START))
    return drive(optimizer, fun, args, callback, progress)
