"""The ask/tell interface."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arguments import Bounds, real_number
from .._files import write_atomically
from .._native import Vector
from . import run as _run
from .constraints import Constraints, as_values
from .result import Result, result_of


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
        self._run = _run.start(
            bounds,
            method=method,
            x0=x0,
            max_evals=max_evals,
            target=target,
            seed=seed,
            dtype=dtype,
            memory=memory,
            options=options,
            integrality=integrality,
            noise=noise,
            tol=tol,
            max_step=max_step,
        )
        self._constraints = Constraints(constraints, self._run.c.n)
        if self._constraints.are_kept(keep_feasible):
            self._run.keep_feasible()

    def ask(self) -> Vector:
        """A copy of the point to evaluate. It stays the same point until `tell`."""
        run = self._run
        with run.lock:
            point = run.core.lib.trislot_ask(run.c)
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
            if not run.core.lib.tsl_is_asked(run.c):
                raise RuntimeError(run.core.message(run.core.lib.TRISLOT_ERROR_NOT_ASKED))
            values = None if constraints is None else as_values("constraints", constraints)
            if self._constraints:
                own = self._constraints(self.ask())
                values = own if values is None else np.concatenate([own, values])
            run.tell(value, values)

    @property
    def done(self) -> bool:
        """Whether the search has ended. `result.status` says why."""
        run = self._run
        with run.lock:
            return bool(run.core.lib.trislot_best(run.c).status != run.core.lib.TRISLOT_RUNNING)

    @property
    def result(self) -> Result:
        """The best point so far. It can be read at any step."""
        run = self._run
        with run.lock:
            return result_of(run)

    @property
    def nbytes(self) -> int:
        """The size of the block that holds all of the search's state. The bounds are beside it."""
        return self._run.block.nbytes

    def save(self) -> bytes:
        """A checkpoint. It can be taken at any step, and resumed on any machine or board."""
        run = self._run
        with run.lock:
            return run.save()

    @classmethod
    def load(cls, data: bytes | bytearray | memoryview, *, constraints: Any = None) -> Self:
        """Resumes a checkpoint. It holds no functions, so give any `constraints` again."""
        optimizer = cls.__new__(cls)
        optimizer._run = _run.load(data, of_residuals=cls._of_residuals)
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
        vars(self).update(state, _run=_run.load(state["_run"], of_residuals=self._of_residuals))
