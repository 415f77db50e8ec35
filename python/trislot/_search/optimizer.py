"""The ask/tell interface."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, SupportsFloat

from numpy.typing import ArrayLike, DTypeLike

from .._arguments import Bounds, real_number
from .._files import write_atomically
from .._native import Vector
from . import run as _run
from .result import Result, result_of


class Optimizer:
    """A search that you drive, one evaluation at a time.

    >>> optimizer = Optimizer([(-5, 5), (-5, 5)], max_evals=500, seed=0)
    >>> while not optimizer.done:
    ...     x = optimizer.ask()
    ...     optimizer.tell(x @ x)
    >>> optimizer.result.fun < 1e-6
    True

    The keywords are those of `minimize`.
    """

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
        )

    def ask(self) -> Vector:
        """A copy of the point to evaluate. It stays the same point until `tell`."""
        point = self._run.core.lib.trislot_ask(self._run.c)
        if not point:
            raise RuntimeError(f"ask after the end of the run: {self.result.message}")
        return self._run.core.view(point, self._run.c.n).copy()

    def tell(self, value: SupportsFloat) -> None:
        """Gives the value of the point asked for. NaN and +inf rank last."""
        if not isinstance(value, float):
            value = real_number("the value told", value)
        if error := self._run.core.lib.trislot_tell(self._run.c, value):
            raise RuntimeError(self._run.core.message(error))

    @property
    def done(self) -> bool:
        lib = self._run.core.lib
        return bool(lib.trislot_best(self._run.c).status != lib.TRISLOT_RUNNING)

    @property
    def result(self) -> Result:
        """The best so far."""
        return result_of(self._run)

    @property
    def nbytes(self) -> int:
        """The size of the block that holds all of the search's state. The bounds are beside it."""
        return self._run.block.nbytes

    def save(self) -> bytes:
        """A checkpoint. It can be taken at any step, and resumed on any machine or board."""
        return self._run.save()

    @classmethod
    def load(cls, data: bytes | bytearray | memoryview) -> Self:
        optimizer = cls.__new__(cls)
        optimizer._run = _run.load(data)
        return optimizer

    def save_to(self, path: str | os.PathLike[str]) -> None:
        """Writes a checkpoint so that a power cut leaves the file's old one or the new one."""
        write_atomically(path, self.save())

    @classmethod
    def load_from(cls, path: str | os.PathLike[str]) -> Self:
        try:
            return cls.load(Path(path).read_bytes())
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_run": self.save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _run=_run.load(state["_run"]))
