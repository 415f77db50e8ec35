"""An emulated RP2040 that runs MicroPython. It needs the `sim` extra."""

from .._extras import require

require("rp2040py", "sim")
