"""Which native modules there are, and what goes into each."""

import sys
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from .._objects import members_needed, sizes, symbols
from .._toolchain import cached, fingerprint
from . import BoardError
from .build_native import Toolchain, glue_header
from .sharing import PROVIDERS, homes, links_source, pieces

_AS_ONE_PROGRAM = (
    *("-fwhole-program", "-fno-inline-functions-called-once"),
    # Each of these makes Thumb code shorter.
    *("-fno-expensive-optimizations", "-fno-thread-jumps", "-fno-tree-dominator-opts"),
    *("-fno-move-loop-invariants", "-fno-tree-loop-im", "-frename-registers"),
)
_BUILT_IN_ONLY = "texts"
# An ESP32 reads a file into its heap before it copies it to executable RAM. If the heap has no hole
# for it, the heap doubles, and takes the RAM that the code needs.
_LARGEST_PIECE = {"xtensawin": 8000, "rv32imc": 16000}


class NativeModules:
    """One for each C file of micropython/native/, and one for each search method."""

    def __init__(self, tools: Toolchain, root: Path, tree: Path, pool: Executor) -> None:
        self._tools, self._tree, self._pool = tools, tree, pool
        self._include = f"-I{root / 'core_c' / 'include'}"
        core, runtime = root / "core_c" / "src", root / "firmware" / "runtime"
        self._methods = sorted(path.stem for path in (core / "methods").glob("*.c"))
        self._glue = {path.stem: path for path in sorted(root.glob("micropython/native/*.c"))}
        # The runtime stands in for libc and libgcc. The linker keeps what a module needs.
        sources = sorted([*core.rglob("*.c"), *runtime.glob("*.c")])
        sources += runtime.glob(f"*_{tools.arch}.S")
        objects = list(pool.map(lambda source: tools.compile(source, [self._include]), sources))
        self._library = symbols(f"{tools.prefix}nm", objects)
        pairs = zip(objects, sources, strict=True)
        self._core_sources = {made: source for made, source in pairs if core in source.parents}

    def link_all(self) -> list[Path]:
        alone = self._glue.keys() - {*PROVIDERS, "method", "piece", _BUILT_IN_ONLY}
        jobs = [(f"method_{name}", "method", [name]) for name in (*self._methods, "lsq")]
        jobs += [(name, name, self._methods) for name in sorted(alone)]
        linked = self._pool.map(lambda job: self._link_alone(*job), jobs)
        return [*self._link_sharing(), *linked]

    def _compile_glue(self, name: str, definition: str) -> tuple[Path, Path, list[Path]]:
        """The glue's object, the header of its strings, and the library's objects that it needs."""
        qstrs = glue_header(self._glue[name], self._tree)
        flags = [
            *(self._include, f"-I{self._tree}", f"-I{qstrs.parent}"),
            *(f"-DMP_CONFIGFILE=<{qstrs.name}>", "-DMICROPY_ENABLE_DYNRUNTIME", "-DNO_QSTR"),
        ]
        own = self._tools.compile(self._glue[name], [*flags, definition])
        needs = symbols(f"{self._tools.prefix}nm", [own])[own]
        return own, qstrs, members_needed(needs, self._library)

    def _link_alone(self, name: str, glue: str, methods: Sequence[str]) -> Path:
        definition = "-DTSL_METHODS=" + "".join(f"METHOD({method})" for method in methods)
        own, qstrs, members = self._compile_glue(glue, definition)
        return self._tools.link(f"_{name}", [own, *members], qstrs)

    def _link_sharing(self) -> list[Path]:
        tools, names = self._tools, [*PROVIDERS, "piece"]
        compiled = self._pool.map(lambda name: self._compile_glue(name, "-DTSL_SHARES"), names)
        glue = dict(zip(names, compiled, strict=True))
        providers, contents = self._place({name: glue[name][2] for name in PROVIDERS})
        exports: dict[str, list[str]] = {}
        imports: dict[str, set[str]] = {}
        for name, members in reversed(contents.items()):  # A module's callers come first.
            defined = {symbol for member in members for symbol in self._library[member].defined}
            exports[name] = sorted(defined & set().union(*imports.values()))
            own = glue.get(name, glue["piece"])[0]
            called = symbols(f"{tools.prefix}nm", [own])[own].needed | set(exports[name])
            contents[name] = [own, *self._as_one_program(members, called)]
            imports[name] = tools.undefined(contents[name], ["mpy_init", *exports[name]])
            if shared := {c for m in members for c in self._sizes[m][1]} & set(exports[name]):
                raise BoardError(f"could not link _{name}: another module reads {min(shared)}")

        def link(name: str) -> Path:
            source = links_source(tools.arch, name, providers[name], exports, imports[name])
            objects = [*contents[name], self._compile_text(source, [])]
            return tools.link(f"_{name}", objects, glue.get(name, glue["piece"])[1])

        return list(self._pool.map(link, contents))

    def _place(
        self, needs: dict[str, list[Path]]
    ) -> tuple[dict[str, list[str]], dict[str, list[Path]]]:
        """Each module's providers and its objects, with a large module cut into several.

        The first stays whole, since it links the others.
        """
        home, most = homes(needs), _LARGEST_PIECE.get(self._tools.arch, sys.maxsize)
        measured = self._pool.map(partial(sizes, f"{self._tools.prefix}nm"), home)
        self._sizes = dict(zip(home, measured, strict=True))
        providers: dict[str, list[str]] = {}
        contents: dict[str, list[Path]] = {}
        for name in PROVIDERS:
            members = {m: names for m, names in self._library.items() if home.get(m) == name}
            groups = pieces(members, self._sizes, most if PROVIDERS[name] else sys.maxsize)
            reached = {each for other in PROVIDERS[name] for each in (*providers[other], other)}
            before = [each for each in contents if each in reached]
            for number, group in enumerate(groups, 1):
                piece = name if number == len(groups) else f"{name}_{number}"
                providers[piece], contents[piece] = before, sorted(group, key=list(members).index)
                before = [*before, piece]
        return providers, contents

    def _as_one_program(self, members: list[Path], called: set[str]) -> list[Path]:
        """GCC makes code a twentieth smaller if it sees all of it. clang for Xtensa does not."""
        core = [member for member in members if member in self._core_sources]
        if self._tools.arch == "xtensawin" or not core:
            return members
        kept = sorted(name for member in core for name in self._library[member].defined & called)
        text = "".join(f"__typeof__({f}) {f} __attribute__((externally_visible));\n" for f in kept)
        flags = [self._include, *_AS_ONE_PROGRAM]
        flags += [f"-include{self._core_sources[member]}" for member in core]
        return [self._compile_text(text, flags), *(each for each in members if each not in core)]

    def _compile_text(self, text: str, flags: Sequence[str]) -> Path:
        folder = cached("sources", fingerprint(text), lambda out: (out / "made.c").write_text(text))
        return self._tools.compile(folder / "made.c", flags)
