"""A pickle names the module of each class and function in it, so old module names stay valid."""

import importlib
import sys

_NEW_NAMES = {
    "_identify": "_sysid.identify",
    "_minimize": "_search.minimize",
    "_model": "_sysid.model",
    "_optimizer": "_search.optimizer",
    "_result": "_search.result",
    "_scipy": "_search.scipy_method",
    "_separability": "_search.separability",
}


def keep_old_names() -> None:
    for old, new in _NEW_NAMES.items():
        sys.modules[f"trislot.{old}"] = importlib.import_module(f"trislot.{new}")
