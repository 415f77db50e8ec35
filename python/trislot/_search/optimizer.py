"""The ask/tell interface."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _arguments
from .._arguments import Bounds, real_number, whole_number
from .._files import write_atomically
from .._native import Vector, core
from .constraints import Constraints, as_values
from .result import Result, result_of
from .run import Run, load


class Optimizer:
    """A search that you drive, one evaluation at a time.

    >>> optimizer = Optimizer([(-5, 5), (-5, 5)], max_evals=500, seed=0)
    >>> while not optimizer.done:
    ...     x = optimizer.ask()
    ...     optimizer.tell(x @ x)
    >>> optimizer.result.fun < 1e-6
    True

    The arguments are those of `minimize`, less `args`, `callback` and `progress`. `tell` without
    `ask`, and `ask` after the end, raise `RuntimeError`. Threads may share an optimiser: they take
    turns, and there is still only one point to evaluate at a time.
    """

    _of_residuals = False
    _constraints = Constraints(None, 0)

    def __init__(
        self,
        bounds: Bounds,
        *,
        method: str = "auto",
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
        constraints: Any = None,
        keep_feasible: bool = False,
    ) -> None:
        native = core(dtype)
        chosen = native.least_squares if self._of_residuals else native.method(method)
        run = self._run = Run(native, chosen)
        limits, c = _arguments.box(bounds, x0, chosen), run.c
        n = c.n = limits.shape[1]
        if integrality is not None and any(
            flags := _arguments.narrow_to_whole(limits, integrality)
        ):
            c.integrality = run.hold("uint8_t", flags.tolist())
        c.lower, c.upper = map(run.reals, limits)
        if x0 is not None:
            c.x0 = run.reals(_arguments.first_point(x0, limits))
        if max_step is not None:
            run.set_layer("max_step", _arguments.one_or_each("max_step", max_step, n))
        if tol is not None:
            run.set_layer("tol", real_number("tol", tol))
        c.max_evals = 5000 * n if max_evals is None else whole_number("max_evals", max_evals, 1)
        c.seed = _arguments.seed_or_fresh(seed)
        if target is not None:
            c.has_target, c.target = True, real_number("target", target)
        if memory is not None:
            run.memory = whole_number("memory", memory, 0)
            c.memory = max(1, run.memory)  # To the core, 0 is no cap.
        if noise:
            c.noise = run.lib.trislot_remeasure_address
        keyed = _arguments.keyed_options(options, chosen)
        c.options, c.option_count = run.hold("trislot_option", keyed), len(keyed)
        self._constraints = Constraints(constraints, n)
        if self._constraints.are_kept(keep_feasible):
            run.set_layer("constraints", 1)  # Until the first evaluation gives their count.
            run.set_layer("keep_feasible", 1)
        run.start()

    def ask(self) -> Vector:
        """A copy of the point to evaluate. It stays the same point until `tell`."""
        run = self._run
        with run.lock:
            point = run.lib.trislot_ask(run.c)
            if not point:
                raise RuntimeError(f"ask after the end of the run: {self.result.message}")
            return run.core.view(point, run.c.n).copy()

    def tell(self, value: SupportsFloat, constraints: ArrayLike | None = None) -> None:
        """Gives the value of the point asked for. NaN and +inf rank last.

        `constraints` are values from the same measurement that must not be negative. Give as many
        each time. They add to those that the `Optimizer` has as functions, which it calls now.
        """
        if not isinstance(value, float):
            value = real_number("the value told", value)
        run = self._run
        with run.lock:
            if not run.lib.tsl_is_asked(run.c):
                raise RuntimeError(run.core.message(run.lib.TRISLOT_ERROR_NOT_ASKED))
            values: ArrayLike = () if constraints is None else as_values("constraints", constraints)
            if self._constraints:
                values = np.concatenate([self._constraints(self.ask()), values])
            run.tell(value, values)

    @property
    def done(self) -> bool:
        """Whether the search has ended. `result.status` says why."""
        run = self._run
        with run.lock:
            return bool(run.lib.trislot_best(run.c).status != run.lib.TRISLOT_RUNNING)

    @property
    def result(self) -> Result:
        """The best point so far. It can be read at any step."""
        with self._run.lock:
            return result_of(self._run)

    @property
    def nbytes(self) -> int:
        """The size of the block that holds all of the search's state. The bounds are beside it."""
        return self._run.block.nbytes

    def save(self) -> bytes:
        """A checkpoint. It can be taken at any step, and resumed on any machine or board."""
        with self._run.lock:
            return self._run.save()

    @classmethod
    def load(cls, data: bytes | bytearray | memoryview, *, constraints: Any = None) -> Self:
        """Resumes a checkpoint. It holds no functions, so give any `constraints` again."""
        optimizer = cls.__new__(cls)
        optimizer._run = load(data, of_residuals=cls._of_residuals)
        optimizer._constraints = Constraints(constraints, optimizer._run.c.n)
        return optimizer

    def save_to(self, path: str | os.PathLike[str]) -> None:
        """Writes a checkpoint so that a power cut leaves the file's old one or the new one."""
        write_atomically(path, self.save())

    @classmethod
    def load_from(cls, path: str | os.PathLike[str], *, constraints: Any = None) -> Self:
        """Resumes the checkpoint in a file, as `load` does."""
        try:
            keywords = {} if constraints is None else {"constraints": constraints}
            return cls.load(Path(path).read_bytes(), **keywords)
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_run": self.save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _run=load(state["_run"], of_residuals=self._of_residuals))
