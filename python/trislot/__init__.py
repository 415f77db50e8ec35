"""Plant identification, PID tuning and derivative-free optimisation for microcontrollers.

>>> import trislot
>>> result = trislot.minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], seed=0)
>>> round(float(result.x[0]), 6)
1.0
"""

import importlib

from . import _moved

TYPE_CHECKING = False  # As in `typing`, which is slow to import.
if TYPE_CHECKING:
    from ._control.autotuner import Autotuner as Autotuner
    from ._control.gains import Gains as Gains
    from ._control.signals import excitation as excitation
    from ._control.tuning import TuningWarning as TuningWarning
    from ._control.tuning import tune as tune
    from ._preload import preload as preload
    from ._records.resample import resample as resample
    from ._search.least_squares import FitWarning as FitWarning
    from ._search.least_squares import LeastSquares as LeastSquares
    from ._search.least_squares import least_squares as least_squares
    from ._search.minimize import last_result as last_result
    from ._search.minimize import minimize as minimize
    from ._search.optimizer import Optimizer as Optimizer
    from ._search.result import Result as Result
    from ._search.scipy_method import scipy_method as scipy_method
    from ._search.separability import Separability as Separability
    from ._search.separability import separability as separability
    from ._sysid.identify import IdentificationWarning as IdentificationWarning
    from ._sysid.identify import identify as identify
    from ._sysid.model import Model as Model
    from ._sysid.tracker import Tracker as Tracker

# Each name is imported at its first use, so the command can catch a Ctrl-C while NumPy loads.
_MODULES = {
    "Autotuner": "_control.autotuner",
    "FitWarning": "_search.least_squares",
    "Gains": "_control.gains",
    "IdentificationWarning": "_sysid.identify",
    "LeastSquares": "_search.least_squares",
    "Model": "_sysid.model",
    "Optimizer": "_search.optimizer",
    "Result": "_search.result",
    "Separability": "_search.separability",
    "Tracker": "_sysid.tracker",
    "TuningWarning": "_control.tuning",
    "excitation": "_control.signals",
    "identify": "_sysid.identify",
    "last_result": "_search.minimize",
    "least_squares": "_search.least_squares",
    "minimize": "_search.minimize",
    "preload": "_preload",
    "resample": "_records.resample",
    "scipy_method": "_search.scipy_method",
    "separability": "_search.separability",
    "tune": "_control.tuning",
}

__version__ = "0.2.0"
__all__ = list(_MODULES)

if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_moved.keep_old_names()
