"""Reading UF2 files, in which firmware for the RP2040 is published."""

import struct
from collections.abc import Iterator
from pathlib import Path

_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_NOT_FOR_FLASH, _NAMES_A_FAMILY = 0x1, 0x2000
_RP2040 = 0xE48BFF56
_LARGEST_FILE = 64 << 20  # 16 MB of flash at 256 bytes a block, and as much for another chip


def pieces(path: Path) -> Iterator[tuple[int, bytes]]:
    """The address and the bytes of each block that is for an RP2040."""
    with path.open("rb") as file:
        data, found, expected = file.read(_LARGEST_FILE + 1), 0, 0
    if not data.startswith(struct.pack("<2I", *_MAGIC[:2])) or len(data) > _LARGEST_FILE:
        raise ValueError(f"{path} is not a UF2 file: get the one for RPI_PICO from micropython.org")
    for start in range(0, len(data) - _BLOCK.size + 1, _BLOCK.size):
        *magic, flags, address, size, _, count, family, payload, end = _BLOCK.unpack_from(
            data, start
        )
        if (*magic, end) != _MAGIC:
            raise ValueError(f"{path} is damaged at byte {start}: download it again")
        if family == _RP2040 or not flags & _NAMES_A_FAMILY:
            found, expected = found + 1, count
            if not flags & _NOT_FOR_FLASH:
                yield address, payload[:size]
    if not found and len(data) >= _BLOCK.size:
        raise ValueError(f"{path} is for another chip than the RP2040: get the one for RPI_PICO")
    if found < max(expected, 1):
        raise ValueError(f"{path} is cut short: download it again")
