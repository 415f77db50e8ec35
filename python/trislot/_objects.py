"""Compiled objects: cached by the files that each is made from, and chosen by their symbols."""

import functools
import os
import re
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ._toolchain import BoardError, cached, fingerprint, run_tool

_INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]*["<](.+?)[">]', re.MULTILINE)
# The flags that name a header: -includeFILE, and a macro for `#include MACRO`.
_HEADER_FLAG = re.compile(r"-include(.+)|-D\w+=<(.+)>")


def _version(path: str) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_mtime_ns, status.st_size


@functools.cache
def _scan(path: str, version: tuple[int, int]) -> tuple[str, list[str]]:
    """A file's digest, and the names that it includes."""
    names = _INCLUDE.findall(Path(path).read_bytes())
    return fingerprint(Path(path)), [os.fsdecode(name) for name in names]


def files_read(source: Path, flags: Sequence[str]) -> dict[str, str]:
    """The path and digest of `source` and of each header that it can reach through `flags`.

    Every branch of an #if is followed, so the list may be longer than the compiler's own. The
    compiler's standard headers are left out.
    """
    folders = [flag[2:] for flag in flags if flag.startswith("-I")]
    forced = [named[1] or named[2] for named in map(_HEADER_FLAG.fullmatch, flags) if named]
    digests: dict[str, str] = {}

    def follow(name: str, beside: str) -> None:
        for folder in (beside, *folders):
            path = os.path.normpath(os.path.join(folder, name))
            if path not in digests and os.path.isfile(path):
                digests[path], names = _scan(path, _version(path))
                for included in names:
                    follow(included, os.path.dirname(path))

    for name in (*forced, str(source)):
        follow(name, os.getcwd())
    return digests


@functools.cache
def _identity(compiler: str, search_path: str | None) -> str:
    found = shutil.which(compiler, path=search_path)
    return f"{compiler} {os.path.realpath(found)} {_version(found)}" if found else compiler


def identity(compiler: str) -> str:
    """What tells this compiler from another, without running it."""
    return _identity(compiler, os.environ.get("PATH"))


def cached_object(
    source: Path, flags: Sequence[str], tools: str, compile_to: Callable[[Path], object]
) -> Path:
    """The object that `compile_to` writes from `source` and `flags`, unless the cache has it.

    `tools` stands for all else that shapes it. The key holds the contents of the files and not
    their places, so checkouts share their objects.
    """
    options = [flag for flag in flags if not flag.startswith(("-I", "-include"))]
    read, name = files_read(source, flags), f"{source.stem}.o"

    def fill(folder: Path) -> None:
        compile_to(folder / name)
        if files_read(source, flags) != read:
            raise BoardError(f"{source.name} or a header changed as it was compiled; build again")

    return (
        cached(f"objects/{source.stem}", fingerprint(tools, *options, *read.values()), fill) / name
    )


class Symbols(NamedTuple):
    """An object's names with linkage."""

    defined: set[str]
    needed: set[str]


def _list_symbols(nm: str, objects: Sequence[Path], *options: str) -> str:
    """Told the format, nm does not load the compilers' plug-ins, which takes most of its time."""
    with objects[0].open("rb") as file:
        bits = 32 * file.read(5)[4]  # ELF's EI_CLASS
    command = [nm, f"--target=elf{bits}-little", "--portability", *options]
    return run_tool([*command, *objects], "list symbols")


def symbols(nm: str, objects: Sequence[Path]) -> dict[Path, Symbols]:
    """What each object defines and needs, as the binutils command `nm` lists it."""
    table = {str(path): Symbols(set(), set()) for path in objects}
    listing = _list_symbols(nm, objects, "--print-file-name", "--extern-only")
    for line in listing.splitlines():
        path, _, entry = line.rpartition(": ")
        name, kind = entry.split()[:2]
        (table[path].needed if kind in "Uwv" else table[path].defined).add(name)
    return {Path(path): names for path, names in table.items()}


def sizes(nm: str, member: Path) -> tuple[int, set[str]]:
    """The bytes of an object's functions, and the names with linkage of its constants."""
    listing = _list_symbols(nm, [member], "--defined-only")
    rows = [row for row in map(str.split, listing.splitlines()) if len(row) == 4]
    code = sum(int(size, 16) for _, kind, _, size in rows if kind in "Tt")
    return code, {name for name, kind, _, _ in rows if kind in "RD"}


def members_needed(own: Symbols, library: dict[Path, Symbols]) -> list[Path]:
    """The objects of `library` that a linker needs beside `own`, in the library's order."""
    chosen: set[Path] = set()
    missing = own.needed
    while more := {path for path in library.keys() - chosen if library[path].defined & missing}:
        chosen |= more
        missing = {name for path in more for name in library[path].needed} - own.defined
    return [path for path in library if path in chosen]
