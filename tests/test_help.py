"""`help()`, and so the reference, explains every public field, method and argument."""

import dataclasses
import inspect
import re
import typing

import pytest

import trislot

PUBLIC = {name: getattr(trislot, name) for name in trislot.__all__}


def results_of(function):
    kind = inspect.signature(function, eval_str=True).return_annotation
    return [each for each in (kind, *typing.get_args(kind)) if inspect.isclass(each)]


# A function may return a class that has no public name, such as the result of least_squares.
CLASSES = {
    kind.__name__: kind
    for item in PUBLIC.values()
    for kind in ([item] if inspect.isclass(item) else results_of(item))
    if kind.__module__.startswith("trislot")
}
CALLABLES = {
    name: item
    for name, item in PUBLIC.items()
    if inspect.isfunction(item)
    or not (dataclasses.is_dataclass(item) or issubclass(item, BaseException))
}


def explained(item):
    """The names under Args or Attributes, and those of a name that the text defers to."""
    text = inspect.getdoc(item)
    entries = re.findall(r"^    (\w+(?:, \w+)*): \S", text, re.MULTILINE)
    others = re.findall(r"those\s+of\s+`(\w+)`", text)
    bases = [base for base in CLASSES.values() if base in getattr(item, "__mro__", ())[1:]]
    own = {name for entry in entries for name in entry.split(", ")}
    return own.union(*map(explained, [*(PUBLIC[name] for name in others), *bases]))


@pytest.mark.parametrize("kind", CLASSES.values(), ids=CLASSES)
def test_every_field_and_method_is_explained(kind):
    fields = (
        {field.name for field in dataclasses.fields(kind)}
        if dataclasses.is_dataclass(kind)
        else set()
    )
    members = {name for base in kind.__mro__ if "trislot" in base.__module__ for name in vars(base)}
    bare = {name for name in members - fields if not has_docstring(getattr(kind, name))}
    assert vars(kind)["__doc__"]
    assert {name for name in fields | bare if not name.startswith("_")} - explained(kind) == set()


def has_docstring(member):
    return member.__doc__ not in (None, type(member).__doc__)


@pytest.mark.parametrize("item", CALLABLES.values(), ids=CALLABLES)
def test_every_argument_is_explained(item):
    assert set(inspect.signature(item).parameters) - explained(item) == set()
