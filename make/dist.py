"""Builds a release: `python make/dist.py OUT [ARCH ...]`.

OUT/mip/ARCH/ gets the MicroPython package and its package.json, for each architecture that is
named, or else that has a compiler here. OUT/prebuilt/ gets those and the emulator's firmware, as a
wheel carries them. OUT gets a source distribution, and such a wheel.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from trislot import __version__
from trislot._board import BoardError
from trislot._board.build import ARCHITECTURES, build
from trislot._board.build_native import toolchain
from trislot._emulator.firmware import firmware
from trislot._toolchain import pinned_micropython_tree

ROOT = Path(__file__).resolve().parent.parent
NEWLIB_NOTICE = Path("/usr/share/doc/libnewlib-arm-none-eabi/copyright")


def has_compiler(architecture: str) -> bool:
    try:
        toolchain(architecture)
    except BoardError as missing:
        print(f"Left out: {missing}", file=sys.stderr)
        return False
    return True


def build_for_mip(architecture: str, out: Path) -> None:
    names = [file.relative_to(out).as_posix() for file in build(architecture, out)]
    # Each pair is a place under the board's lib, and an address relative to package.json.
    package = {"version": __version__, "urls": [[name, name] for name in names]}
    (out / "package.json").write_text(json.dumps(package, indent=1) + "\n")


def copy_emulator(out: Path) -> None:
    """The firmware, with the notices of MicroPython and of newlib, which it holds."""
    out.mkdir()
    shutil.copy(firmware(), out)
    heading = (pinned_micropython_tree() / "py/runtime.c").read_text().partition("*/")[0]
    (out / "LICENSE.micropython").write_text(heading + "*/\n")
    if NEWLIB_NOTICE.exists():
        shutil.copy(NEWLIB_NOTICE, out / "LICENSE.newlib")


def main(out: Path, architectures: list[str]) -> None:
    modules, prebuilt = out.resolve() / "mip", out.resolve() / "prebuilt"
    for stale in (modules, prebuilt):
        shutil.rmtree(stale, ignore_errors=True)
    modules.mkdir(parents=True)
    for architecture in architectures or filter(has_compiler, ARCHITECTURES):
        build_for_mip(architecture, modules / architecture)
    shutil.copytree(modules, prebuilt, ignore=shutil.ignore_patterns("package.json"))
    if (prebuilt / "armv6m").exists():
        copy_emulator(prebuilt / "emulator")
    command = [sys.executable, "-m", "build", "--quiet", "--outdir", str(out), str(ROOT)]
    subprocess.run(command, env={**os.environ, "TRISLOT_PREBUILT": str(prebuilt)}, check=True)
    print(f"The wheel in {out} carries: {', '.join(sorted(os.listdir(prebuilt))) or 'no modules'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
