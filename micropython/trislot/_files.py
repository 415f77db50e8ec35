"""Files that a power cut leaves with their old contents or their new.

FAT cannot replace a file in one step, and a cut while it renames can leave two names on one chain
of clusters. So nothing is renamed. A file is written twice, first as PATH.new, which stands
in for PATH while that is being overwritten.
"""

import os

from micropython import const

if False:
    from typing import Any

_ENOENT = const(2)
_ENOSPC = const(28)

scratch = bytearray()  # `preload` makes it large enough for a checkpoint.


def _read(path: str) -> "Any":
    with open(path, "rb") as file:
        if scratch:
            size = file.readinto(scratch)
            if size < len(scratch):
                return memoryview(scratch)[:size]
            file.seek(0)
        return file.read()


def _write(path: str, data: bytearray) -> None:
    with open(path, "wb") as file:
        if file.write(data) != len(data):  # FAT's way to say that it is full.
            raise OSError(_ENOSPC)
        file.flush()
    if hasattr(os, "sync"):
        os.sync()


def _is_cut(path: str, inspect: "Any") -> bool:
    """Whether a save was cut while it overwrote the file, so that the spare is the only copy."""
    try:
        os.stat(path + ".new")
    except OSError:
        return False
    try:
        inspect(_read(path))
    except ValueError:
        return True
    except OSError as error:  # On FAT, a half-written directory entry reads as EIO.
        return error.errno != _ENOENT
    return False


def _discard(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass  # It was never made.


def save_to(path: str, save: "Any", inspect: "Any") -> None:
    """`save()` gives the bytes. `inspect(data)` raises ValueError unless they are whole."""
    spare = path + ".new"
    has_spare = _is_cut(path, inspect)
    data = save()
    if not has_spare:
        try:
            _write(spare, data)
        except OSError:
            _discard(spare)
            raise
    _write(path, data)
    os.remove(spare)


def load_from(path: str, load: "Any", inspect: "Any") -> "Any":
    try:
        return load(_read(path + ".new" if _is_cut(path, inspect) else path))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
