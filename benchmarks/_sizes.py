"""The code, stack and RAM that trislot takes on each chip, and the budgets that CI holds it to."""

import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import _cross
import _problems
from _cross import Target
from _problems import Problem
from trislot._board.install import ensure_installed
from trislot._board.link import connect
from trislot._toolchain import run_tool


class Sizes(NamedTuple):
    """Bytes that a method takes with the run, at -Os."""

    code: int  # with constants, and without firmware/runtime, which stands in for libgcc
    stack: int  # the most that was written, by the runtime too
    block: int  # at n = N


N = 10
RUN = ("trislot_start", "trislot_ask", "trislot_tell", "trislot_best")
# What else a program can link: its entry points, and its budget of code beyond 3SOME's.
PARTS = {
    "checkpoints": (("trislot_save", "trislot_load"), 1920),
    "constraints": (("trislot_constraints", "trislot_tell_constrained"), 5120),
    "keep_feasible": (
        ("trislot_keep_feasible", "trislot_constraints", "trislot_tell_constrained"),
        7936,
    ),
    "max_step": (("trislot_max_step",), 1664),
    "tol": (("trislot_tol",), 1472),
    "noise": (("trislot_remeasure", "trislot_standard_error"), 1536),
    "least squares": (
        ("trislot_lsq", "trislot_lsq_residuals", "trislot_lsq_value", "trislot_lsq_standard_error"),
        6400,
    ),
    "identification, plain": (("trislot_iir_identify",), 16 * 1024),
    "identification": (("trislot_iir_identify",), 30 * 1024),
    "identification with lags": (("trislot_iir_identify_process",), 33 * 1024 + 512),
}
# The tracker links no search. Each part's entry points, and its budget of code.
_FOLLOWING = ("trislot_tracker_update", "trislot_tracker_start", "trislot_tracker_changed")
TRACKER = {
    "tracker": (_FOLLOWING, 5 * 1024),
    "tracker with its model": ((*_FOLLOWING, "trislot_tracker_model"), 8704),
    "tracker, all of it": (
        (
            *_FOLLOWING,
            *(f"trislot_tracker_{name}" for name in ("model", "start_from", "save", "load")),
        ),
        10240,
    ),
}
_CORE_FLAGS = {"identification, plain": (_cross.PLAIN,)}

# On the Cortex-M0+. 3SOME's are the project's targets; the others leave about an eighth to spare.
_BUDGETS = {
    "3some": Sizes(code=3200, stack=160, block=3 * N * 4 + 96),
    "auto": Sizes(code=24 * 1024, stack=832, block=8192),
    "imma": Sizes(code=14 * 1024, stack=800, block=6656),
    "mos": Sizes(code=5 * 1024, stack=288, block=960),
    "rma": Sizes(code=10 * 1024, stack=432, block=23 * 1024),
    "spam": Sizes(code=10 * 1024 + 512, stack=384, block=768),
}
# How much more the other instruction sets may take, in code and in stack.
_ALLOWANCE = {"armv6m": 1.0, "armv7emsp": 1.15, "rv32imc": 1.5, "xtensawin": 1.6}
RUNTIME_BUDGET = 1700
IMPORT_BUDGET = 12 * 1024

_STACK_PROGRAM = Path(__file__).parent / "c" / "stack_depth.c"
# Between them they reach a method's restarts and its handling of bad values.
_SEARCHES = (("rosenbrock", N, 1500), ("ripples", 3, 5000), ("holes", 2, 3000), ("readings", 3, 90))


def allowed(target: Target, size_on_m0: int) -> int:
    """A budget for `target`, from the one for the Cortex-M0+."""
    return int(size_on_m0 * _ALLOWANCE[target.name])


def budget(target: Target, method: str) -> Sizes:
    """The most that `method` may take."""
    if method not in _BUDGETS:
        raise LookupError(f"give the method {method} a budget in {__file__}")
    code, stack, block = _BUDGETS[method]
    return Sizes(allowed(target, code), allowed(target, stack), block)


def _listing(target: Target, files: Sequence[Path]) -> str:
    return run_tool([target.tool("nm"), "--print-size", *files], "list symbols")


def _functions(target: Target, files: Sequence[Path]) -> dict[str, int]:
    rows = [line.split() for line in _listing(target, files).splitlines()]
    return {row[3]: int(row[1], 16) for row in rows if len(row) == 4}


def code_size(target: Target, symbols: Sequence[str], *flags: str) -> tuple[int, int]:
    """The bytes that `symbols` bring into a program: of the core, and of firmware/runtime."""
    runtime = _cross.compile_runtime(target)
    options = [f"--entry={symbols[0]}", *(f"--require-defined={name}" for name in symbols)]
    program = _cross.link(target, [*_cross.compile_core(target, *flags), *runtime], options)
    table = run_tool([target.tool("size"), program], "measure a program")
    total = int(table.splitlines()[1].split()[0])
    # The table counts the linker's padding as data, so the symbols are asked.
    if re.search(r"^\w+ \w+ [bBdD] ", _listing(target, [program]), re.MULTILINE):
        raise RuntimeError(f"{symbols[0]} brings writable variables with it on {target.name}")
    helpers = _functions(target, runtime)
    share = sum(size for name, size in _functions(target, [program]).items() if name in helpers)
    return total - share, share


def of_method(target: Target, method: str) -> tuple[Sizes, int]:
    """The method's sizes, and the code of firmware/runtime that it needs."""
    program = _cross.compile_source(target, _STACK_PROGRAM, _problems.FLAGS)
    objects = [program, *_cross.compile_core(target)]
    outputs = [_cross.run_linux(target, objects, Problem(method, *s).pack()) for s in _SEARCHES]
    stacks, blocks = zip(*(struct.unpack("<2I", output) for output in outputs), strict=True)
    code, runtime = code_size(target, [*RUN, f"trislot_{method}"])
    return Sizes(code, max(stacks), blocks[0]), runtime


def of_part(target: Target, part: str) -> int:
    """The code that a part adds to a program that has 3SOME already."""
    base, flags = [*RUN, "trislot_3some"], _CORE_FLAGS.get(part, ())
    return code_size(target, [*base, *PARTS[part][0]], *flags)[0] - code_size(target, base)[0]


def import_ram(methods: Sequence[str]) -> dict[str, int]:
    """The heap that stays taken on the emulated RP2040 after `import trislot` and one search."""
    taken = {}
    with connect("sim") as board:
        ensure_installed(board)
        for method in methods:
            board.soft_reset()
            board.exec("import gc; gc.collect(); before = gc.mem_alloc()")
            board.exec(
                "import trislot\n"
                f"trislot.minimize(lambda x: x[0], [(0, 1)], method={method!r}, max_evals=9)"
            )
            taken[method] = board.eval("gc.collect() or gc.mem_alloc() - before")
    return taken
