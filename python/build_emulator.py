"""The cffi build of the emulator's fast path, trislot._emulator._thumb."""

from pathlib import Path

from cffi import FFI

_SOURCES = Path(__file__).resolve().parent / "trislot" / "_emulator"

_builder = FFI()
_builder.cdef((_SOURCES / "thumb.h").read_text())
_builder.set_source(
    "trislot._emulator._thumb",
    (_SOURCES / "thumb.c").read_text(),
    include_dirs=[str(_SOURCES)],
    extra_compile_args=["-O2"],
)

BUILDERS = [_builder]
