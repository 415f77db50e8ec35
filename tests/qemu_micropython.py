"""MicroPython itself as each chip's code under QEMU, built from firmware/qemu on first use."""

import ast
import functools
import os
import struct
import subprocess
import sys
from pathlib import Path

import _cross
import trislot
from trislot._toolchain import cached, fingerprint, pinned_micropython_tree, run_tool

PORT = _cross.FIRMWARE / "qemu"
# Debian's newlib has no library for these chips, but its declarations serve.
LIBC_HEADERS = ("-idirafter", "/usr/include/newlib", "-D__IEEE_LITTLE_ENDIAN")
SHARED_SOURCES = ("libc/printf.c", "libc/string0.c", "runtime/gchelper_generic.c")
# Loaded code must be executable, and string0.c has its own memcpy.
LINK_FLAGS = ("--omagic", "--allow-multiple-definition")
ARMV7EMSP, XTENSAWIN, RV32IMC = 7, 10, 11
TARGETS = {t.name: t for t in (_cross.ARMV7EMSP, _cross.XTENSAWIN, _cross.RV32IMC)}

# Both scripts run on both Pythons, and make their data from whole numbers to get the same bits.
SEARCH = """
import gc
from array import array

def valley(x):
    whole = [int(value * 256) for value in x]
    return sum(abs(a - 100) + 5 * abs(a + b) for a, b in zip(whole, whole[1:]))

keywords = dict(method=METHOD, max_evals=600, seed=7, dtype="float32")
optimizer = trislot.Optimizer([(-5, 5)] * 5, **keywords)
points = array("f")
while not optimizer.done:
    x = optimizer.ask()
    points.extend(array("f", list(x)))
    optimizer.tell(valley(x))
    if len(points) == 5 * 300:
        optimizer = trislot.Optimizer.load(optimizer.save())
        gc.collect()
result = trislot.minimize(valley, [(-5, 5)] * 5, **keywords)
try:
    trislot.minimize(valley, [(1, 0)], **keywords)
except ValueError as error:
    refusal = str(error)
outcome = bytes(points), bytes(optimizer.save()), int(result.fun), result.nfev, refusal
"""
IDENTIFY = """
from array import array

u = array("h", [500 if k * k // 7 % 3 else -500 for k in range(150)])
y = array("h", [0] * 150)
for k in range(2, 150):
    y[k] = (3 * u[k - 1] + 2 * u[k - 2] + 24 * y[k - 1] - 11 * y[k - 2]) // 16
model = trislot.identify(u, y, nb=2, na=2, delay=1, method=METHOD, seed=1, max_evals=3000,
                         dtype="float32")
outcome = [bytes(array("f", list(values))) for values in (model.b, model.a)], int(model.fit)
"""


def needed(source):
    """Whether a file of py/ holds code in this port, which most emitters do not."""
    if source.stem.startswith(("asm", "emitn", "emitinline", "nlr")):
        return source.stem in ("asmbase", "asmxtensa", "emitnxtensawin", "nlr", "nlrsetjmp")
    return True


@functools.cache
def objects(target):
    tree = pinned_micropython_tree()

    def generate(folder):
        variables = [f"MPY_DIR={tree}", f"BUILD={folder}", f"PYTHON={sys.executable}"]
        run_tool(["make", "-C", PORT, *variables, "headers"], "generate MicroPython's headers")

    headers = cached(
        "qemu-headers",
        fingerprint(tree.name, *sorted(PORT.glob("*.h")), PORT / "system_heap.c"),
        generate,
    )
    flags = ["-std=gnu99", "-O0", "-DNDEBUG", *LIBC_HEADERS]
    flags += [f"-I{path}" for path in (PORT, tree, headers)]
    sources = [
        *filter(needed, sorted((tree / "py").glob("*.c"))),
        *(tree / "shared" / name for name in SHARED_SOURCES),
        *sorted(PORT.glob("*.c")),
    ]
    return [_cross.compile_source(target, source, flags) for source in sources]


def run(target, script: str, files: dict[str, bytes]) -> str:
    """What `script` prints, with `files` to import."""
    if target is _cross.ARMV7EMSP:
        # As on the RP2350, the firmware passes floats in other registers than the module.
        target = _cross.ARMV6M
    archive = b""
    for name, contents in {"main.py": script.encode(), **files}.items():
        if Path(name).suffix == ".mpy" and contents[2] >> 2 in (ARMV7EMSP, RV32IMC):
            # The port takes xtensawin's number on every chip: see mpconfigport.h.
            contents = contents[:2] + bytes([XTENSAWIN << 2 | contents[2] & 3]) + contents[3:]
        archive += struct.pack("<60sI", name.encode(), len(contents)) + contents
    libraries = ["-lgcc"] if target is _cross.ARMV6M else []  # for MicroPython's doubles
    return _cross.run_linux(target, objects(target), archive, [*LINK_FLAGS, *libraries]).decode()


def files_of(library):
    files = {f"trislot/{path.name}": path.read_bytes() for path in library.glob("trislot/*")}
    # The port lacks these, and the scripts reach nothing that uses them.
    return files | dict.fromkeys(["os.py", "math.py", "time.py"], b"")


def outcomes(arch, library, script, method):
    """What a script leaves in `outcome` with the package in `library`, and on CPython."""
    here = {"trislot": trislot, "METHOD": method}
    exec(script, here)
    script = f"import trislot\nMETHOD = {method!r}\n{script}\nprint(outcome)"
    if arch == "x64":
        environment = os.environ | {"MICROPYPATH": str(library)}
        there = subprocess.check_output(["micropython", "-c", script], env=environment, text=True)
    else:
        there = run(TARGETS[arch], script, files_of(library))
    return ast.literal_eval(there), here["outcome"]
