"""Puts the MicroPython module on a board.

The files go to a staging directory, are tried there, and take the old ones' place by a rename.
Wherever that is cut short, `import trislot` finds the whole of one version, or nothing.
"""

import contextlib
import functools
import warnings
import zlib
from collections.abc import Callable

from tqdm import tqdm

from .._native import core
from . import BoardError, trace
from .build import package_files
from .link import SILENCE, Board, RemoteError
from .probe import Firmware, probe

_STAGING = "trislot.new"  # No import can name it.
_FROZEN = ".frozen"  # in sys.path
_NO_SPACE = ("OSError: 28", "ENOSPC")
_CHECKED_STEPS = 100
_IMPORT_SECONDS = 15.0

_TOOLS = """
import os, sys
def _exists(path):
    try:
        return bool(os.stat(path))
    except OSError:
        return False
def _remove(path):
    if _exists(path) and os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            _remove(path + "/" + name)
        os.rmdir(path)
    elif _exists(path):
        os.remove(path)
"""


def module_files(architecture: str) -> dict[str, bytes]:
    """The package's files by name."""
    return {file.name: file.read_bytes() for file in package_files(architecture)}


def install(board: Board) -> Firmware:
    """Copy the module, and check that it computes as the host does. Ends in a soft reset."""
    firmware = probe(board)
    if _is_frozen(board, firmware.library):
        raise BoardError(
            f"the firmware of {board.port} has trislot frozen in, which would hide this one: flash "
            f"stock firmware, or put sys.path.insert(0, {firmware.library!r}) in boot.py"
        )
    _install(board, firmware.library, module_files(firmware.architecture))
    return firmware


def ensure_installed(board: Board) -> Firmware:
    """`install`, unless the board has this very module already.

    Ends in a soft reset. Until the next one, a trislot that is frozen in is passed over.
    """
    firmware = probe(board)
    is_frozen = _is_frozen(board, firmware.library)
    files = module_files(firmware.architecture)
    if _holds(board, f"{firmware.library}/trislot", files):
        _refuse_if_hidden(board, firmware.library)
    else:
        _install(board, firmware.library, files)
    if is_frozen:
        board.exec(f"import sys\nsys.path.insert(0, {firmware.library!r})")
        warnings.warn(
            f"using {firmware.library}/trislot; scripts on {board.port} get the trislot that is "
            "frozen into its firmware",
            stacklevel=2,
        )
    return firmware


def _is_frozen(board: Board, library: str) -> bool:
    """Frozen modules cannot be listed, only imported."""
    path = board.eval("__import__('sys').path")
    if _FROZEN not in path[: path.index(library)]:
        return False
    try:
        board.exec(f"import sys\nsys.path[:] = [{_FROZEN!r}]\nimport trislot")
    except RemoteError as error:
        return "no module named 'trislot'" not in error.last_line
    finally:
        if board.at_prompt:
            board.exec(f"sys.path[:] = {path!r}")
    return True


def _holds(board: Board, directory: str, files: dict[str, bytes]) -> bool:
    _run(board, "")
    names = board.eval(f"_exists({directory!r}) and sorted(os.listdir({directory!r}))")
    return names == sorted(files) and all(
        board.checksum(f"{directory}/{name}") == zlib.crc32(data) for name, data in files.items()
    )


def _install(board: Board, library: str, files: dict[str, bytes]) -> None:
    staging, package = f"{library}/{_STAGING}", f"{library}/trislot"
    _run(board, f"_remove({staging!r})")
    try:
        _copy(board, [library, staging, f"{staging}/trislot"], files)
        _try_out(board, staging)
    except BoardError as error:
        # A board that has stopped answering keeps the files until the next install.
        if board.at_prompt:
            with contextlib.suppress(BoardError):
                _run(board, f"_remove({staging!r})")
        if isinstance(error, RemoteError) and any(sign in error.last_line for sign in _NO_SPACE):
            raise _full(board, library, files) from None
        raise
    _run(
        board,
        f"if _exists({package!r}): os.rename({package!r}, {staging + '/old'!r})\n"
        f"os.rename({staging + '/trislot'!r}, {package!r})\n"
        f"_remove({staging!r})",
    )
    _refuse_if_hidden(board, library)


def _copy(board: Board, directories: list[str], files: dict[str, bytes]) -> None:
    """Make the directories, and fill the last."""
    _run(board, f"for _p in {directories!r}: _exists(_p) or os.mkdir(_p)")
    total = sum(map(len, files.values()))
    with tqdm(
        desc="Copying", total=total, unit="B", unit_scale=True, leave=False, disable=None
    ) as bar:
        for name, data in files.items():
            board.put_file(f"{directories[-1]}/{name}", data)
            bar.update(len(data))


def _try_out(board: Board, staging: str) -> None:
    checks: dict[str, Callable[[Board], None]] = {
        method: functools.partial(trace.check, method=method, n=2, steps=_CHECKED_STEPS)
        for method in core("float32").methods
    }
    for name, check in (checks | {"identify": trace.check_fit}).items():
        board.soft_reset()  # One job's code at a time, as a small heap needs.
        try:
            board.exec(f"import sys\nsys.path.insert(0, {staging!r})")
            board.exec("import trislot", timeout=_IMPORT_SECONDS)
            check(board)
        except RemoteError as error:
            raise BoardError(f"{name} does not run on {board.port}: {error.last_line}") from None


def _refuse_if_hidden(board: Board, library: str) -> None:
    board.soft_reset()
    _run(board, "")
    earlier = f"sys.path[: sys.path.index({library!r})] if d != {_FROZEN!r}"
    names = f"[(d and d + '/') + 'trislot' + e for d in {earlier} for e in ('', '.py', '.mpy')]"
    if hiding := board.eval(f"[p for p in {names} if _exists(p)]"):
        raise BoardError(f"{hiding[0]} on {board.port} hides the module in {library}: remove it")
    board.soft_reset()


def _full(board: Board, library: str, files: dict[str, bytes]) -> BoardError:
    volume = library.rpartition("/")[0] or "/"
    _, block, _, _, free = board.eval(f"os.statvfs({volume!r})[:5]")
    needed = sum(-(-len(data) // block) for data in files.values())
    return BoardError(
        f"the file system of {board.port} is full: the module needs over "
        f"{needed * block // 1024} KB and {free * block // 1024} KB is free; delete some files"
    )


def _run(board: Board, code: str) -> None:
    board.exec(_TOOLS + code, timeout=2 * SILENCE)
