"""The cffi build of trislot.bench._compiled: the bench's test problems and its recorder."""

import os
import re
from pathlib import Path

from cffi import FFI

# setuptools wants source paths relative to the directory that the build runs in.
SOURCES = Path(os.path.relpath(Path(__file__).parent / "trislot" / "bench" / "c"))

# These let loops vectorise and leave every result as it is.
FLAGS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]


def _builder() -> FFI:
    header = (SOURCES / "bench.h").read_text(encoding="utf-8")
    shapes = (SOURCES / "shapes.c").read_text(encoding="utf-8")
    names = re.findall(r"^(?:SHAPE|SUM_OVER_\w+)\((\w+)", shapes, re.M)
    prototypes = "".join(f"double shape_{name}(int, double *, const double *);" for name in names)
    builder = FFI()
    builder.cdef(prototypes)
    builder.cdef("\n".join(line for line in header.splitlines() if not line.startswith("#")))
    builder.set_source(
        "trislot.bench._compiled",
        f'#include "bench.h"\n{prototypes}',
        sources=[str(path) for path in sorted(SOURCES.glob("*.c"))],
        depends=[str(path) for path in sorted(SOURCES.glob("*.h"))],
        include_dirs=[str(SOURCES)],
        extra_compile_args=FLAGS,
        libraries=["m"],
    )
    return builder


BUILDERS = [_builder()]
