"""The error for a `preload` that does not fit. It is small, since the heap is nearly full."""

import os

from . import __path__


def error(names: "list[str]", buffers: int, free: int) -> Exception:
    """Loaded code takes about as much RAM as its file takes flash."""
    sizes = [0]
    try:
        for file in os.listdir(__path__):  # type: ignore[call-overload]
            if file[1:-4].rstrip("_0123456789") in names:  # A piece of a module has a number.
                sizes.append(os.stat(f"{__path__}/{file}")[6])
    except OSError:
        pass  # The package is frozen into the firmware.
    return MemoryError(
        f"preload needs about {sum(sizes) + buffers} bytes, {max(sizes)} of them in one piece, and "
        + f"{free} were free. If the heap is fragmented, call trislot.preload sooner. If it is too "
        + "small, ask for fewer parts or samples, or build trislot into the firmware"
    )
