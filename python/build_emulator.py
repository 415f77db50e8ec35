"""The cffi build of the emulator's fast path, trislot._emulator._thumb."""

from pathlib import Path

from cffi import FFI

_SOURCES = Path("python/trislot/_emulator")  # from the project's root, where setup.py runs

_builder = FFI()
_builder.cdef((_SOURCES / "thumb.h").read_text())
_builder.set_source(
    "trislot._emulator._thumb",
    (_SOURCES / "thumb.c").read_text(),
    include_dirs=[str(_SOURCES)],
    depends=[str(path) for path in _SOURCES.glob("*.h")],
    extra_compile_args=["-O2"],
)

BUILDERS = [_builder]
