"""The manual's shell commands run, page by page, with a new emulated board for /dev/ttyACM0.

A block that needs what CI lacks is marked `sh fragment`.
"""

import os
import re
import runpy
import shlex
import sys
import sysconfig

import numpy as np
import pytest
from scipy import signal

from c_programs import ROOT, run
from trislot._board import trace
from trislot._board.link import connect
from trislot._emulator.board import Emulator

pytestmark = pytest.mark.slow

PORT = "/dev/ttyACM0"
# hil_tests/test_closed_loop.py runs the tutorial, which needs a circuit on the board's pins.
SCRIPTS = {
    page.name: "".join(blocks)
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    if (blocks := re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.M | re.S))
    and page.name != "tutorial.md"
}
# The targets that run the tests themselves, or that other tests run at length, are only planned.
# So is an install into the environment that is running this.
PRELUDE = f"""
make() {{
    case $1 in test | hil | dist | bench | reproduce | score) set -- --dry-run "$@" ;; esac
    command make -C {shlex.quote(str(ROOT))} READY= PYTHON={shlex.quote(sys.executable)} "$@"
}}
pip() {{
    extras=$(echo "$2" | sed -n 's/^[^[]*\\[\\(.*\\)\\]$/\\1/p' | tr , ' ')
    for extra in $extras; do grep -q "^$extra = " {shlex.quote(str(ROOT))}/pyproject.toml; done
}}
"""


def write_logs(folder):
    """The files that the manual names."""
    generator = np.random.default_rng(0)
    heater = np.repeat(generator.integers(0, 2, 20), 10) * 100
    temp = 20 + signal.lfilter([0, 0.03], [1, -0.9], heater) + generator.normal(0, 0.05, 200)
    table = np.column_stack([np.arange(200), heater, temp])
    form = {"fmt": "%g", "delimiter": ",", "comments": ""}
    for name in ("log.csv", "putty.log"):
        np.savetxt(folder / name, table, header="time,heater,temp", **form)
    time = np.arange(-20, 180) * 1e-3
    volts = 3.3 * -np.expm1(-time.clip(0) / 0.02) + generator.normal(0, 0.01, 200)
    np.savetxt(folder / "scope.csv", np.column_stack([time, volts]), header="time,volts", **form)


@pytest.mark.parametrize("page", SCRIPTS)
def test_a_pages_commands_run(page, tmp_path):
    script = SCRIPTS[page]
    write_logs(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    if "dist/mip" in script:
        build_for_mip = runpy.run_path(str(ROOT / "make/dist.py"))["build_for_mip"]
        build_for_mip("armv6m", tmp_path / "dist/mip/armv6m")
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    with Emulator() as emulator:
        commands = PRELUDE + script.replace(PORT, emulator.address)
        run("bash", "-exc", commands, cwd=tmp_path, env=os.environ | {"PATH": path}, timeout=900)
        if PORT in script:
            with connect(emulator.address) as board:
                board.exec("import trislot")
                trace.check(board, "3some", n=2, steps=20)
