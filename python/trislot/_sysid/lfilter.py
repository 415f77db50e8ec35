"""The core's IIR filter, without SciPy."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import core


def lfilter(b: ArrayLike, a: ArrayLike, u: ArrayLike) -> NDArray[np.float64]:
    """As `scipy.signal.lfilter`, in float64 and for a[0] = 1.

    >>> lfilter([0, 1], [1, -0.5], [1, 0, 0]).tolist()
    [0.0, 1.0, 0.5]
    """
    native = core("float64")
    b, a, u = (np.ascontiguousarray(values, dtype=np.float64) for values in (b, a, u))
    if b.ndim != 1 or a.ndim != 1 or u.ndim != 1 or len(a) == 0 or a[0] != 1:
        raise ValueError("b, a and u must be sequences of numbers, with a[0] = 1")
    taps = np.trim_zeros(b, "f")
    fields = (native.pointer(taps), native.pointer(a), len(taps), len(a) - 1, len(b) - len(taps))
    y = np.empty_like(u)
    native.lib.trislot_iir_simulate(
        native.ffi.new("trislot_iir_filter *", fields), native.pointer(u), native.pointer(y), len(u)
    )
    return y
