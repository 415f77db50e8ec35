"""Recognising an objective that is a C function."""

import ctypes
import re
import sys
from typing import Any, NamedTuple

from _cffi_backend import FFI

_ffi = FFI()
_SIGNATURE = re.compile(r"double(?:\(\*\))?\((?:unsigned)?int,double\*(,void\*)?\)")
_CTYPES_NAMES: dict[Any, str] = {
    ctypes.c_double: "double",
    ctypes.c_int: "int",
    ctypes.c_uint: "unsigned int",
    ctypes.c_void_p: "void *",
    ctypes.POINTER(ctypes.c_double): "double *",
}


class Compiled(NamedTuple):
    address: int
    takes_data: bool
    data: int


def _checked(address: int | None, signature: str, data: int | None = None) -> Compiled:
    match = _SIGNATURE.fullmatch(re.sub(r"\bconst\b|\s", "", signature))
    if not match:
        raise TypeError(
            "fun: a compiled objective must be double (int n, double *x) or "
            f"double (int n, double *x, void *data), not {signature}"
        )
    if not address:
        raise ValueError("fun is a null pointer")
    return Compiled(address, bool(match[1]), data or 0)


def _from_capsule(capsule: object) -> Compiled:
    def call(name: str, result: Any, *more: bytes) -> Any:
        prototype = ctypes.PYFUNCTYPE(result, ctypes.py_object, *[ctypes.c_char_p] * len(more))
        return prototype((f"PyCapsule_{name}", ctypes.pythonapi))(capsule, *more)

    name = call("GetName", ctypes.c_char_p)
    address = call("GetPointer", ctypes.c_void_p, name)
    return _checked(address, (name or b"").decode(), call("GetContext", ctypes.c_void_p))


def _from_ctypes(fun: Any) -> Compiled:
    def spell(kind: Any) -> str:
        return _CTYPES_NAMES.get(kind, getattr(kind, "__name__", "void"))

    arguments = ", ".join(map(spell, fun.argtypes)) if fun.argtypes else "argtypes not set"
    address = ctypes.cast(fun, ctypes.c_void_p).value
    return _checked(address, f"{spell(fun.restype)} ({arguments})")


def compiled(fun: Any) -> Compiled | None:
    """The C function behind a cffi, ctypes or SciPy object; None for anything else."""
    scipy = sys.modules.get("scipy")
    if scipy and isinstance(fun, scipy.LowLevelCallable):
        return _from_capsule(tuple.__getitem__(fun, 0))
    if isinstance(fun, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        return _from_ctypes(fun)
    if isinstance(fun, _ffi.CData) or type(getattr(fun, "__self__", None)).__name__ == "Lib":
        return _checked(int(_ffi.cast("uintptr_t", fun)), _ffi.typeof(fun).cname)
    return None
