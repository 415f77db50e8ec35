"""The compiled core, once for each float type."""

import functools
import importlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Vector = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Method:
    name: str
    descriptor: Any
    max_n: int
    options: dict[str, Any]  # tsl_option_info by name, in the order of the keys
    details: tuple[str, ...]


class Core:
    """One of the two cffi modules: `ffi`, `lib`, its `dtype` and its `methods` by name."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        module = importlib.import_module(f"trislot._core{8 * dtype.itemsize}")
        self.dtype = dtype
        self.ffi: Any = module.ffi
        self.lib: Any = module.lib
        names = self.text(self.lib.TSL_METHOD_NAMES).split()
        self.methods = {name: self._describe(name) for name in names}
        self.least_squares = self._describe("lsq")  # It takes residuals, so it is not among them.

    def _describe(self, name: str) -> Method:
        descriptor = getattr(self.lib, f"trislot_{name}_address")
        options: dict[str, Any] = {}
        while (option := self.lib.tsl_option_at(descriptor, len(options))).name:
            options[self.text(option.name)] = option
        details: list[str] = []
        while detail := self.lib.tsl_detail_name(descriptor, len(details)):
            details.append(self.text(detail))
        return Method(
            name, descriptor, self.lib.tsl_max_dimension(descriptor), options, tuple(details)
        )

    def method(self, name: str) -> Method:
        if not isinstance(name, str) or name.lower() not in self.methods:
            raise ValueError(f"method: {name!r} is unknown; choose from {', '.join(self.methods)}")
        return self.methods[name.lower()]

    def text(self, pointer: Any) -> str:
        return str(self.ffi.string(pointer).decode(errors="replace"))

    def message(self, error: int) -> str:
        return self.text(self.lib.trislot_error_message(error))

    def pointer(self, array: Vector) -> Any:
        """A `trislot_real *` into a contiguous array, which the caller keeps alive."""
        return self.ffi.from_buffer("trislot_real[]", array)

    def view(self, pointer: Any, count: int) -> Vector:
        """The reals at `pointer`, not copied."""
        return np.frombuffer(self.ffi.buffer(pointer, count * self.dtype.itemsize), self.dtype)


_cached_core = functools.cache(Core)


def core(dtype: DTypeLike) -> Core:
    try:
        parsed = np.dtype(dtype.lower() if isinstance(dtype, str) else dtype)
    except (TypeError, ValueError, SyntaxError):
        parsed = np.dtype(object)
    if parsed not in (np.float32, np.float64):
        raise ValueError(f"dtype: {dtype!r} is unknown; choose float32 or float64")
    return _cached_core(parsed)
