"""A pickle names the module of each class and function in it, so old module names stay valid."""

import importlib
import sys
from types import ModuleType

_NEW_NAMES = {
    "_identify": "_sysid.identify",
    "_minimize": "_search.minimize",
    "_model": "_sysid.model",
    "_optimizer": "_search.optimizer",
    "_result": "_search.result",
    "_scipy": "_search.scipy_method",
    "_separability": "_search.separability",
}


class _Alias(ModuleType):
    """Stands for a module, and imports it only when something in it is asked for."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # Tools ask every module for these.
            raise AttributeError(name)
        new = _NEW_NAMES[self.__name__.removeprefix("trislot.")]
        return getattr(importlib.import_module(f"trislot.{new}"), name)


def keep_old_names() -> None:
    for old in _NEW_NAMES:
        sys.modules[f"trislot.{old}"] = _Alias(f"trislot.{old}")
