"""Sphinx's settings for docs/reference. `make reference` runs Doxygen first, for the headers."""

import argparse
import os
import re
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from docutils import nodes
from sphinx.application import Sphinx

import trislot
from trislot._cli._dispatch import _parser
from trislot._native import core

ROOT = Path(__file__).resolve().parents[2]
INCLUDE = ROOT / "core_c" / "include"
XML = ROOT / "build" / "reference" / "xml"
# A user meets these, but never makes one, so they have no public name.
RETURNED = (
    "_control.controller.Controller",
    "_control.signals.Excitation",
    "_records.resample.Resampled",
    "_search.least_squares.Fit",
)
os.environ["COLUMNS"] = "100"  # for the commands' help

project = "trislot"
root_doc = "README"
extensions = ["sphinx.ext.autodoc", "sphinx.ext.napoleon", "breathe", "sphinx_markdown_builder"]
default_role = "literal"
add_module_names = False
smartquotes = False
markdown_anchor_signatures = True

autodoc_default_options = {"members": True, "inherited-members": "BaseException"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]

breathe_projects = {project: str(XML)}
breathe_default_project = project
breathe_domain_by_extension = {"h": "c"}
c_extra_keywords = ["bool"]
breathe_show_include = False
breathe_show_define_initializer = True
breathe_show_enumvalue_initializer = True


def section(title: str, body: str) -> str:
    return f"\n{title}\n{'-' * len(title)}\n\n{body}\n"


def python_names() -> str:
    names = sorted(trislot.__all__, key=str.lower)
    kinds = {n: "class" if isinstance(getattr(trislot, n), type) else "function" for n in names}
    contents = ", ".join(f":py:obj:`~trislot.{name}`" for name in names)
    public = "".join(f"\n.. auto{kinds[name]}:: trislot.{name}\n" for name in names)
    returned = "".join(f".. autoclass:: trislot.{name}\n\n" for name in RETURNED)
    return f"\n{contents}\n{public}{section('Classes that functions return', returned)}"


def headers() -> str:
    paths = [*sorted(INCLUDE.glob("*.h")), *sorted(INCLUDE.glob("*/*.h"))]
    names = [path.relative_to(INCLUDE).as_posix() for path in paths]
    return "".join(section(name, f".. doxygenfile:: {Path(name).name}") for name in names)


def table(*rows: Sequence[str]) -> str:
    items = "".join("   * - " + "\n     - ".join(row) + "\n" for row in rows)
    return f".. list-table::\n   :header-rows: 1\n\n{items}\n"


def keys_of(method: str) -> list[list[tuple[str, str]]]:
    """The names and comments in each enum of a method's header: its options, then its details."""
    return [
        [
            (f"`{key.findtext('name')}`", " ".join("".join(key[-1].itertext()).split()))
            for key in enum.iter("enumvalue")
        ]
        for enum in ElementTree.parse(XML / f"{method}_8h.xml").iterfind(
            ".//memberdef[@kind='enum']"
        )
    ]


def options() -> str:
    """The names and ranges come from the core itself."""
    text = ""
    for name, method in sorted(core("float64").methods.items()):
        option_keys, *detail_keys = keys_of(name)
        rows = [
            (f"`{option}`", key, f"{rule.low:g} to {rule.high:g}", note)
            for (option, rule), (key, note) in zip(method.options.items(), option_keys, strict=True)
        ]
        body = table(("Option", "Key in C", "Range", "Note"), *rows)
        for keys in detail_keys:
            details = [(f"`{each}`", *key) for each, key in zip(method.details, keys, strict=True)]
            body += table(("Detail", "Key in C", "Note"), *details)
        text += section(name, body)
    return text


def commands(parser: argparse.ArgumentParser) -> str:
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            return "".join(map(commands, action.choices.values()))
    return section(parser.prog, ".. code:: text\n\n" + textwrap.indent(parser.format_help(), "   "))


def list_entries(app: Sphinx, page: str, source: list[str]) -> None:
    """A new public name, header or command is found by itself."""
    pages: dict[str, Callable[[], str]] = {
        "python": python_names,
        "options": options,
        "c": headers,
        "commands": lambda: commands(_parser()),
    }
    if page in pages:
        source[0] += pages[page]()


def keep_bars(app: Sphinx, kind: str, name: str, item: Any, options: Any, lines: list[str]) -> None:
    """In a docstring |x| is an absolute value, and not a substitution."""
    lines[:] = [re.sub(r"(`.*?`)|\|", lambda found: found[1] or r"\|", line) for line in lines]


def simplify(app: Sphinx, tree: nodes.document, page: str) -> None:
    """The Markdown writer drops a signature's `*`, and has no targets for Doxygen's links."""
    for node in list(tree.findall(nodes.Element)):
        if isinstance(node, nodes.abbreviation) or (
            isinstance(node, nodes.reference) and page == "c"
        ):
            node.parent.replace(node, nodes.Text(node.astext()))


def setup(app: Sphinx) -> None:
    app.connect("source-read", list_entries)
    app.connect("autodoc-process-docstring", keep_bars)
    app.connect("doctree-resolved", simplify)
