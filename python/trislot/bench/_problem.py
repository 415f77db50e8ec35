"""A test problem, and the way to build a compiled one from terms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import LowLevelCallable

from ._compiled import ffi, lib

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Limit:
    """A measured constraint. Calling it reads it, and notes the true margin in `margins`."""

    truth: Callable[[Vector], float]  # 1 at the first guess, and 0 or more where it is met.
    noise: float
    random: np.random.Generator
    margins: list[float] = field(default_factory=list)

    def __call__(self, x: Vector) -> float:
        self.margins.append(self.truth(x))
        return self.margins[-1] + self.noise * self.random.normal()

    def is_passed(self, margin: float) -> bool:
        """By more than a reading could hide."""
        return margin < -2 * self.noise


@dataclass(frozen=True)
class Problem:
    """Give `objective` and `bounds` to `trislot.minimize`; call the problem for one value."""

    objective: LowLevelCallable | Callable[[Vector], float]
    bounds: list[tuple[float, float]]
    optimum: float | None  # The least value, where it is known.
    solution: Vector | None = None  # A point that has it, where one is known.
    # A measured problem has these. It is scored by `truth` at the point that a solver returns.
    x0: Vector | None = None
    truth: Callable[[Vector], float] | None = None  # The objective without its noise.
    limit: Limit | None = None

    @property
    def is_noisy(self) -> bool:
        return self.truth is not None and self.truth is not self.objective

    def __call__(self, x: ArrayLike) -> float:
        point = np.ascontiguousarray(x, dtype=np.float64)
        if point.shape != (len(self.bounds),):
            raise ValueError(f"x has shape {point.shape}, not ({len(self.bounds)},)")
        if isinstance(self.objective, LowLevelCallable):
            pointer = ffi.from_buffer("double[]", point)
            return float(self.objective.function(point.size, pointer, self.objective.user_data))
        return float(self.objective(point))


@dataclass(frozen=True)
class Term:
    """One `bench_term` of c/bench.h, which explains the fields. `shape` is named in c/shapes.c."""

    shape: str
    shift: Vector
    index: NDArray[np.integer[Any]] | None = None
    matrix: Vector | None = None
    data: Vector | None = None
    offset: float = 0.0
    weight: float = 1.0
    noise: float = 0.0
    stepped: bool = False
    sigma: float = 0.0


def low_level(function: str, state: Any, keep: object) -> LowLevelCallable:
    """Bind a function of c/bench.h to its state. `keep` lives as long as the result does."""
    pointer = ffi.gc(ffi.cast("void *", state), lambda _, owned=(state, keep): None)
    return LowLevelCallable(ffi.addressof(lib, function), pointer)


def compiled(
    terms: Sequence[Term],
    bounds: list[tuple[float, float]],
    *,
    optimum: float | None = 0.0,
    solution: Vector | None = None,
    composed: bool = False,
    stepped: bool = False,
    noise: float = 0.0,
    bias: float = 0.0,
    seed: int = 0,
) -> Problem:
    """Build a `bench_problem`. `optimum` is the least value before `bias` is added."""
    keep: list[object] = []

    def array(values: Any, ctype: str = "double") -> Any:
        keep.append(
            ffi.NULL if values is None else ffi.new(f"{ctype}[]", np.ravel(values).tolist())
        )
        return keep[-1]

    def in_c(term: Term) -> dict[str, Any]:
        n = len(term.shift)
        tables = {"elliptic": np.logspace(0, 6, n), "griewank": np.arange(1.0, n + 1) ** -0.5}
        return vars(term) | {
            "shape": ffi.addressof(lib, f"shape_{term.shape}"),
            "size": n,
            "index": array(term.index, "int"),
            "shift": array(term.shift),
            "matrix": array(term.matrix),
            "data": array(tables.get(term.shape, term.data)),
        }

    state = ffi.new("bench_problem *")
    state.terms, state.count = array([in_c(term) for term in terms], "bench_term"), len(terms)
    state.composed, state.stepped = composed, stepped
    state.noise, state.bias, state.random = noise, bias, seed
    state.scratch = array(np.zeros(4 * len(bounds) + 1 + len(terms)))
    objective = low_level("bench_evaluate", state, keep)
    return Problem(objective, bounds, None if optimum is None else optimum + bias, solution)


def cube(half_width: float, n: int) -> list[tuple[float, float]]:
    return [(-float(half_width), float(half_width))] * n
