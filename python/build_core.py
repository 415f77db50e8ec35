"""Builds the C core as the cffi modules trislot._core32 and trislot._core64."""

import re
from pathlib import Path

from cffi import FFI

# Paths are relative to the project's root, where setup.py runs.
INCLUDE = Path("core_c/include")
SOURCES = [*sorted(Path("core_c/src").rglob("*.c")), *sorted(Path("python/binding").glob("*.c"))]
HEADERS = [
    # cffi must meet a type before its use, and the autotuner's header uses the others.
    *sorted(INCLUDE.glob("*.h"), key=lambda path: ("autotune" in path.name, path)),
    *sorted(INCLUDE.glob("trislot/*.h")),
    *sorted(Path("core_c/src/names").glob("*.h")),
    Path("python/binding/binding.h"),
]
METHODS = [path.stem for path in sorted(Path("core_c/src/methods").glob("*.c"))]
# cffi cannot hold a constant of an opaque type, so Python gets NAME_address in its place.
DESCRIPTOR = re.compile(r"extern const (trislot_\w+) (\w+);")
# The loader picks the clone that the processor can run. That takes glibc.
WIDE = """
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__)
#define TSL_WIDE __attribute__((target_clones("avx2", "default")))
#endif
"""
MACROS = ("TSL_OPTION_NAMES", "TSL_FIELD_HELP")
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fvisibility=hidden"]


def declarations(header: Path, real: str) -> str:
    """The header as cffi can read it: no directive but the integer constants."""
    text = re.sub(r"/\*.*?\*/", "", header.read_text(encoding="utf-8"), flags=re.S)
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text.replace("\\\n", ""), flags=re.S)
    typedef = f"typedef {real} trislot_real;" if header.name == "trislot.h" else ""
    text = re.sub(r"#ifdef TRISLOT_FLOAT64.*?#endif", typedef, text, flags=re.S)
    return re.sub(r"^#(?!define \w+ +\d+ *$).*$", "", text, flags=re.M)


def builder(bits: int) -> FFI:
    ffi = FFI()
    text = "".join(declarations(path, "double" if bits == 64 else "float") for path in HEADERS)
    ffi.cdef(DESCRIPTOR.sub(r"static const \1 *const \2_address;", text))
    ffi.cdef("static char *const TSL_METHOD_NAMES;")
    # One translation unit lets the compiler inline across the core's files.
    source = WIDE + "".join(f'#include "{path.as_posix()}"\n' for path in HEADERS + SOURCES)
    source += "".join(f"#define {name}_address (&{name})\n" for _, name in DESCRIPTOR.findall(text))
    ffi.set_source(
        f"trislot._core{bits}",
        source + f'#define TSL_METHOD_NAMES "{" ".join(METHODS)}"\n',
        include_dirs=[".", str(INCLUDE)],
        define_macros=[(name, "1") for name in (*MACROS, *["TRISLOT_FLOAT64"] * (bits == 64))],
        depends=[str(path) for path in {*SOURCES, *HEADERS, *Path("core_c").rglob("*.h")}],
        extra_compile_args=FLAGS,
    )
    return ffi


BUILDERS = [builder(32), builder(64)]
