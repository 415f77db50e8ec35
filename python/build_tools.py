"""The cffi builds of the bench's test problems and of the emulator's fast path."""

import re
from pathlib import Path

from cffi import FFI

PACKAGE = Path("python/trislot")  # From the project's root, where setup.py runs.
# These let loops vectorise and leave every result as it is.
BENCH_FLAGS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]


def builder(module: str, header: Path, flags: list[str], more: str = "") -> FFI:
    """A module of the C files beside `header`. That and `more` declare what Python may call."""
    ffi = FFI()
    ffi.cdef(re.sub(r"(?m)^#.*", "", header.read_text(encoding="utf-8")) + more)
    ffi.set_source(
        module,
        f'#include "{header.name}"\n{more}',
        sources=[str(path) for path in sorted(header.parent.glob("*.c"))],
        depends=[str(path) for path in sorted(header.parent.glob("*.h"))],
        include_dirs=[str(header.parent)],
        extra_compile_args=flags,
        libraries=["m"],
    )
    return ffi


def shapes() -> str:
    """Prototypes of the functions that macros define in shapes.c."""
    source = (PACKAGE / "bench/c/shapes.c").read_text(encoding="utf-8")
    names = re.findall(r"(?m)^(?:SHAPE|SUM_OVER_\w+)\((\w+)", source)
    return "".join(f"double shape_{name}(int, double *, const double *);" for name in names)


BUILDERS = [
    builder("trislot.bench._compiled", PACKAGE / "bench/c/bench.h", BENCH_FLAGS, shapes()),
    builder("trislot._emulator._thumb", PACKAGE / "_emulator/thumb.h", ["-O2"]),
]
