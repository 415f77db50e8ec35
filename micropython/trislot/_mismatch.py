"""The error for native files that are another board's. It is all Python, since they do not load."""

import sys

# By the number in sys.implementation._mpy. A larger Cortex-M runs a smaller one's code.
_ARCHITECTURES = "- - x64 - armv6m armv6m armv6m armv7emsp armv7emsp - xtensawin rv32imc - - - -"


def error(cause: ValueError) -> ValueError:
    text = str(cause)
    if ".mpy" not in text or text.startswith("trislot"):
        return cause
    name = _ARCHITECTURES.split()[getattr(sys.implementation, "_mpy", 0) >> 10 & 15]
    advice = "" if name == "-" else f", or copy the files of trislot build --arch {name}"
    return ValueError(
        f"trislot's files were built for another chip or MicroPython version ({text}): "
        + f"run trislot install{advice}"
    )
