"""A wheel, a source distribution and a git URL each give a package that works on its own.

Each is built from a clean copy of the checkout, and used from another directory. The dependencies
are those of the running environment, and the C is barely optimised, to save time.
"""

import json
import os
import shlex
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path
from shutil import copy

import pytest

import qemu_micropython
from trislot._board import trace
from trislot._board.build import ARCHITECTURES
from trislot._board.link import connect
from trislot._emulator.board import Emulator

ROOT = Path(__file__).parents[1]

USE = """
import pathlib, trislot, trislot._toolchain as sources
assert trislot.minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], method="3some", seed=0).fun < 1e-9
assert (pathlib.Path(trislot.__file__).parent / "py.typed").exists()
print(sources.source_root())
"""


def run(*command, cwd, **variables):
    done = subprocess.run(
        command, cwd=cwd, env={**os.environ, **variables}, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def quick_compiler(tmp_path_factory):
    script = tmp_path_factory.mktemp("compiler") / "cc"
    script.write_text(
        '#!/bin/sh\ncase "$*" in *_thumb*) level=1 ;; *) level=0 ;; esac\n'
        f'exec {sysconfig.get_config_var("CC")} "$@" -O$level -g0\n'
    )
    script.chmod(0o755)
    return shlex.quote(str(script))


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository whose one commit holds the working tree's files."""
    clean = tmp_path_factory.mktemp("repository")
    listing = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (clean / name).parent.mkdir(parents=True, exist_ok=True)
            copy(ROOT / name, clean / name)
    author = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        run("git", *author, *command, cwd=clean)
    return clean


@pytest.fixture(scope="module")
def dist(repository, quick_compiler):
    run(sys.executable, "make/dist.py", "dist", *ARCHITECTURES, cwd=repository, CC=quick_compiler)
    return repository / "dist"


def pip_install(what, where, compiler):
    pip = sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "--no-cache-dir"
    run(*pip, "--target", where / "site", what, cwd=where, CC=compiler)
    site = str(where / "site")
    used = run(sys.executable, "-c", USE, cwd=where, PYTHONPATH=site)
    assert Path(used.strip()) == (where / "site/trislot/_sources").resolve()
    return site


def carried(site):
    """The files of an installed package, but for the modules that `make dist` adds."""
    package = Path(site, "trislot")
    files = (file.relative_to(package) for file in package.rglob("*") if file.is_file())
    return {file for file in files if not {"__pycache__", "_prebuilt"} & set(file.parts)}


@pytest.mark.parametrize("route", ["sdist", "git"])
def test_a_source_install_runs_on_the_emulator(route, repository, dist, quick_compiler, tmp_path):
    source = next(dist.glob("*.tar.gz")) if route == "sdist" else f"git+{repository.as_uri()}"
    site = pip_install(source, tmp_path, quick_compiler)
    expected = {
        file.relative_to(repository / "python/trislot")
        for file in (repository / "python/trislot").rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }
    assert expected <= carried(site)
    assert not Path(site, "trislot/_prebuilt").exists()
    output = run(f"{site}/bin/trislot", "install", "--port", "sim", cwd=tmp_path, PYTHONPATH=site)
    assert "bit for bit" in output


@pytest.fixture(scope="module")
def from_the_wheel(dist, tmp_path_factory):
    """Runs the wheel's command with nothing on the PATH, nothing cached and no package index."""
    home = tmp_path_factory.mktemp("wheel")
    site = pip_install(next(dist.glob("*-abi3-*.whl")), home, "false")
    bare = {"PATH": str(home), "TRISLOT_CACHE": str(home / "cache"), "PIP_NO_INDEX": "1"}
    return lambda *words: run(f"{site}/bin/trislot", *words, cwd=home, PYTHONPATH=site, **bare)


def test_the_wheel_installs_on_its_own_emulator_with_no_compiler(from_the_wheel):
    assert "bit for bit" in from_the_wheel("install", "--port", "sim")


@pytest.mark.parametrize("arch", sorted({*ARCHITECTURES} - {"armv6m"}))
def test_the_wheels_files_for_each_other_architecture_run(from_the_wheel, arch, tmp_path):
    from_the_wheel("build", "--arch", arch, "--out", tmp_path)
    for script in (qemu_micropython.SEARCH, qemu_micropython.IDENTIFY):
        there, here = qemu_micropython.outcomes(arch, tmp_path, script, "auto")
        assert there == here


def test_mip_installs_the_package_of_an_architecture(dist):
    package = dist / "mip/armv6m/package.json"
    assert json.loads(package.read_text())["version"]
    with Emulator() as emulator:
        mpremote = sys.executable, "-m", "mpremote", "connect", emulator.address
        run(*mpremote, "mip", "install", package, cwd=dist)
        with connect(emulator.address) as board:
            board.exec("import trislot")
            trace.check(board, "3some", n=2, steps=50)


def test_the_extra_all_brings_every_other():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    (everything,) = extras["all"]
    assert set(everything.removeprefix("trislot[")[:-1].split(",")) == {*extras} - {"all", "dev"}
