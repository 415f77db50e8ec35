"""A derivative-free optimiser and IIR filter identifier for microcontrollers.

>>> import trislot
>>> result = trislot.minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], seed=0)
>>> round(float(result.x[0]), 6)
1.0
"""

from . import _moved
from ._search.minimize import minimize
from ._search.optimizer import Optimizer
from ._search.result import Result
from ._search.scipy_method import scipy_method
from ._search.separability import Separability, separability
from ._sysid.identify import IdentificationWarning, identify
from ._sysid.model import Model

_moved.keep_old_names()

__version__ = "0.1.0"
__all__ = [
    "IdentificationWarning",
    "Model",
    "Optimizer",
    "Result",
    "Separability",
    "identify",
    "minimize",
    "scipy_method",
    "separability",
]
