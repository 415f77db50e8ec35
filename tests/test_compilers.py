"""Settings under which C goes wrong in silence are refused, or survived."""

import ast
import re
import subprocess

import pytest

import trislot
from _cross import SEARCH_SOURCES
from c_programs import CORE, ROOT, run

SOURCES = sorted(CORE.glob("src/**/*.c"))
M0 = "-mcpu=cortex-m0plus", "-ffreestanding"
COMPILERS = {
    "gcc": ("gcc",),
    "clang": ("clang",),
    "clang 22": ("clang-22",),
    "gcc for Arm": ("arm-none-eabi-gcc", *M0),
    "clang for Arm": ("clang", "--target=armv6m-none-eabi", *M0),
}
UNSAFE = (
    "-ffast-math",
    "-Ofast",
    "-funsafe-math-optimizations",
    "-fassociative-math -fno-signed-zeros -fno-trapping-math",
    "-ffinite-math-only",
)


def complaint(folder, *command):
    """What the compiler says if it refuses the core's arithmetic."""
    words = [*command, "-c", CORE / "src/arithmetic.c"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    return done.stderr if done.returncode else None


@pytest.mark.parametrize("compiler", COMPILERS.values(), ids=COMPILERS)
def test_arithmetic_that_is_not_ieee_is_refused(compiler, tmp_path):
    assert complaint(tmp_path, *compiler, "-O2", "-Wall", "-Werror") is None
    for flags in UNSAFE:
        assert "needs IEEE arithmetic" in complaint(tmp_path, *compiler, "-O2", *flags.split())


@pytest.mark.parametrize("chip", ["msp430", "avr"])
def test_a_16_bit_int_is_refused(chip, tmp_path):
    assert "at least 32 bits" in complaint(tmp_path, "clang", f"--target={chip}", "-ffreestanding")


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_a_block_that_is_copied_as_reals_is_restored_under_lto(compiler, tmp_path):
    program = ROOT / "tests/c/restored_block.c"
    run(compiler, "-O2", "-flto", f"-I{CORE}/include", program, *SEARCH_SOURCES, cwd=tmp_path)
    run(tmp_path / "a.out")


def test_the_core_is_standard_c_under_the_flags_for_msvc(tmp_path):
    """clang stands in for MSVC: it takes its flags, and defines its macros in place of GCC's."""
    flags = ast.literal_eval(re.search(r"MSVC_FLAGS = (.*)", (ROOT / "setup.py").read_text())[1])
    (tmp_path / "all.c").write_text("".join(f'#include "{source}"\n' for source in SOURCES))
    strictly = "/W3", "/WX", "-Wpedantic", "-Wvla", "/clang:-ffreestanding", "/Zs"
    for real in ("/UTRISLOT_FLOAT64", "/DTRISLOT_FLOAT64"):
        run("clang", "--driver-mode=cl", *flags, *strictly, real, "all.c", cwd=tmp_path)


def test_the_header_has_the_packages_version():
    macros = run("gcc", "-dM", "-E", CORE / "include/trislot.h")
    major, minor, patch = map(int, re.findall(r"\d+", trislot.__version__)[:3])
    assert f'#define TRISLOT_VERSION "{trislot.__version__}"\n' in macros
    assert f"#define TRISLOT_VERSION_NUMBER {10000 * major + 100 * minor + patch}\n" in macros
