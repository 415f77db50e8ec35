"""Dependencies point one way, as docs/architecture.md draws them."""

import ast
import functools
import re
from graphlib import TopologicalSorter

import pytest

import _cross
from c_programs import CORE, ROOT
from trislot._objects import symbols

# The folders that each may use. The files beside the folders serve all of them.
C_PARTS = {
    "linalg": "",
    "filter": "linalg",
    "sysid": "filter linalg",
    "control": "filter linalg",
    "autotune": "control sysid filter linalg",
    "names": "autotune tracker control sysid filter",
    "tracker": "filter linalg",
    "operators": "linalg",
    "run": "operators",
    "methods": "run operators",
    "least_squares": "run linalg",
}
PYTHON_PARTS = {
    "_records": "",
    "_search": "",
    "_sysid": "_search",
    "_control": "_sysid",
    "_emulator": "",
    "_board": "_emulator _sysid _search",
    "bench": "_search",
    "_cli": "bench _board _emulator _control _sysid _records",
}


def included_files(top):
    for path in top.rglob("*.[ch]"):
        names = re.findall(r'#include "(.*?)"', path.read_text())
        yield path, [(path.parent / name).resolve() for name in names]


def linked_files(top):
    """A public header declares everything, so only the objects show some dependencies."""
    objects = {path: _cross.compile_source(_cross.HOST, path, ["-O0"]) for path in top.rglob("*.c")}
    table = symbols("nm", list(objects.values()))
    home = {name: path for path, file in objects.items() for name in table[file].defined}
    for path, file in objects.items():
        yield path, [home[name] for name in table[file].needed if name in home]


@functools.cache
def c_graph():
    """What each file uses. A header and its source count as one, and so do NEWUOA's files."""
    top, graph = (CORE / "src").resolve(), {}
    for path, used in (*included_files(top), *linked_files(top)):
        own, *others = [
            file.relative_to(top).with_name(re.sub(r"(?<=newuoa)_.*", "", file.stem)).parts
            for file in (path, *used)
            if file.is_relative_to(top)
        ]
        graph.setdefault(own, set()).update(set(others) - {own})
    return graph


def relative_imports(node):
    """Those that run, inside functions too."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ImportFrom) and child.level:
            yield child
        elif not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield from relative_imports(child)


@functools.cache
def python_graph():
    """What each module uses, but for the package's own table of public names."""
    top = ROOT / "python" / "trislot"
    files = {path.relative_to(top).with_suffix("").parts: path for path in top.rglob("*.py")}
    del files["__init__",], files["__main__",]
    graph = {name: set() for name in files}
    for name, path in files.items():
        for node in relative_imports(ast.parse(path.read_text())):
            base = (*name[: -node.level], *filter(None, (node.module or "").split(".")))
            for alias in node.names:
                choices = [(*base, alias.name), (*base, alias.name, "__init__"), base]
                if base != name[: len(base)]:  # Its own package has been imported already.
                    choices.append((*base, "__init__"))
                graph[name].update([each for each in choices if each in files][:1])
    return graph


each_language = pytest.mark.parametrize(
    ("graph_of", "parts"), [(c_graph, C_PARTS), (python_graph, PYTHON_PARTS)], ids=["C", "Python"]
)


@each_language
def test_no_files_depend_on_each_other_in_a_circle(graph_of, parts):
    graph = graph_of()
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph) > len(parts)


@each_language
def test_a_folder_uses_only_those_below_it(graph_of, parts):
    graph = graph_of()
    assert {name[0] for name in graph if len(name) > 1} == set(parts)
    assert not [
        (name, used)
        for name in graph
        for used in graph[name]
        if len(used) > 1 and used[0] not in [name[0], *parts.get(name[0], "").split()]
    ]


def test_a_call_that_no_include_shows_counts_as_a_dependency():
    assert ("run", "setup") in c_graph()["run", "checkpoint"]
