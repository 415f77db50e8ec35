"""What a board's firmware is, and which of the native modules it can load."""

from dataclasses import dataclass

from . import BoardError
from .link import Board

_ABI = (6, 3)
# By the number in sys.implementation._mpy. A larger Cortex-M runs a smaller one's code.
_ARCHITECTURES = {
    2: "x64",
    4: "armv6m",
    5: "armv6m",
    6: "armv6m",
    7: "armv7emsp",
    8: "armv7emsp",
    10: "xtensawin",
    11: "rv32imc",
}
_QUESTION = """(
    sys.implementation.name,
    tuple(sys.implementation.version[:3]),
    getattr(sys.implementation, "_mpy", 0),
    getattr(sys.implementation, "_machine", sys.platform),
    sys.platform,
    sys.path,
)"""


@dataclass(frozen=True)
class Firmware:
    title: str  # such as "MicroPython 1.25.0 on Raspberry Pi Pico with RP2040"
    architecture: str
    library: str  # the directory where packages go


def probe(board: Board) -> Firmware:
    """Ask the board. Raises BoardError if its firmware cannot run the module."""
    board.exec("import sys")
    name, version, mpy, machine, platform, path = board.eval(_QUESTION)
    number = ".".join(map(str, version))
    abi, architecture = (mpy & 0xFF, mpy >> 8 & 3), mpy >> 10 & 15
    title = f"MicroPython {number} on {machine}"
    libraries = [entry for entry in path if entry.endswith("/lib") and entry != "/rom/lib"]
    chip = machine.upper().replace("-", "")

    if name != "micropython":
        problem = f"runs {name} {number}: flash MicroPython 1.23 or later"
    elif abi < _ABI and (architecture or version < (1, 23)):
        problem = f"runs {title}, which is too old: flash 1.23 or later"
    elif abi > _ABI:
        problem = f"runs {title}, whose .mpy format ({abi[0]}.{abi[1]}) needs a later trislot"
    elif "ESP32C2" in chip or "ESP8684" in chip:
        problem = f"runs {title}: on the ESP32-C2, loading any native module crashes MicroPython"
    elif not architecture:
        problem = f"runs {title}, which cannot load native modules: flash a current release"
    elif architecture not in _ARCHITECTURES:
        known = ", ".join(dict.fromkeys(_ARCHITECTURES.values()))
        problem = f"runs {title}, whose processor is none of {known}"
    elif "ESP32S2" in chip:
        problem = f"runs {title}: the module needs a floating-point unit, which the S2 lacks"
    elif platform == "esp32" and version < (1, 24):
        problem = f"runs {title}, whose collector frees a native module's data: flash 1.24 or later"
    elif not libraries:
        problem = f"has no lib directory in sys.path ({path}): add one in boot.py"
    else:
        return Firmware(title, _ARCHITECTURES[architecture], libraries[0])
    raise BoardError(f"{board.port} {problem}")
