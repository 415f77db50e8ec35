"""Sphinx's settings for docs/reference. `make reference` runs Doxygen first, for the headers."""

import os
import re
import textwrap
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

import trislot
from trislot._cli._dispatch import _parser

ROOT = Path(__file__).resolve().parents[2]
INCLUDE = ROOT / "core_c" / "include"
# A user meets these, but never makes one, so they have no public name.
RETURNED = (
    "_control.controller.Controller",
    "_control.signals.Excitation",
    "_records.resample.Resampled",
    "_search.least_squares.Fit",
)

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
napoleon_use_ivar = True
napoleon_attr_annotations = False

breathe_projects = {project: str(ROOT / "build" / "reference" / "xml")}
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


def commands() -> str:
    os.environ["COLUMNS"] = "100"
    (subcommands,) = (action.choices for action in _parser()._actions if action.choices)
    assert isinstance(subcommands, dict)
    return "".join(
        section(parser.prog, ".. code:: text\n\n" + textwrap.indent(parser.format_help(), "   "))
        for parser in subcommands.values()
    )


def list_entries(app: Sphinx, page: str, source: list[str]) -> None:
    """A new public name, header or command is found by itself."""
    if entries := {"python": python_names, "c": headers, "commands": commands}.get(page):
        source[0] += entries()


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
