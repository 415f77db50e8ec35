"""The emulator's own build of MicroPython, from firmware/emulator."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from .._toolchain import (
    BoardError,
    cached,
    fingerprint,
    pinned_micropython_tree,
    prebuilt,
    run_tool,
    source_root,
)

_COMPILER = "arm-none-eabi-gcc"


def firmware(user_c_modules: Path | None = None) -> Path:
    """The wheel's ELF file, or one built on first use. `user_c_modules` is MicroPython's option."""
    if not user_c_modules and (carried := prebuilt("emulator")):
        return carried / "firmware.elf"
    port = source_root() / "firmware" / "emulator"
    # A built-in module's glue may reach for the core, which lies outside its directory.
    modules = [user_c_modules, source_root() / "core_c"] if user_c_modules else []
    key = fingerprint(Path(__file__), port, *modules)
    return cached("firmware", key, lambda out: _build(port, user_c_modules, out)) / "firmware.elf"


def _build(port: Path, user_c_modules: Path | None, out: Path) -> None:
    if missing := [tool for tool in (_COMPILER, "make") if not shutil.which(tool)]:
        raise BoardError(
            f"the emulator's firmware is built with {' and '.join(missing)}, not found on PATH "
            "(Debian: apt-get install make gcc-arm-none-eabi libnewlib-arm-none-eabi); "
            "a release's wheel needs neither"
        )
    tree = pinned_micropython_tree()
    print("Building the emulator's firmware (once, in about 15 s)", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        # make cannot follow a path with a space in it, so it is given links.
        work = shutil.copytree(port, Path(scratch, "port"))
        Path(scratch, "micropython").symlink_to(tree)
        options = [f"MPY_DIR={scratch}/micropython", f'PYTHON="{sys.executable}" -B', "BUILD=build"]
        if user_c_modules:
            Path(scratch, "modules").symlink_to(user_c_modules.resolve())
            options.append(f"USER_C_MODULES={scratch}/modules")
        run_tool(["make", f"-j{os.cpu_count() or 1}", *options], "build the firmware", cwd=work)
        shutil.copy(work / "build" / "firmware.elf", out)
        shutil.copytree(work / "build" / "genhdr", out / "genhdr")  # for clang-tidy
