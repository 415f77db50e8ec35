"""Building C test programs against the core, under ASan and UBSan."""

import functools
import subprocess
import tempfile
from pathlib import Path

from trislot._toolchain import cached, fingerprint

ROOT = Path(__file__).parent.parent
CORE = ROOT / "core_c"
METHODS = sorted(path.stem for path in (CORE / "src/methods").glob("*.c"))
HAVE_NO_CHECKPOINTS = ("control", "filter", "sysid")
WARNINGS = (
    "-std=c99 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wdouble-promotion -Wvla -Werror"
)
SANITISERS = "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"

_scratch = tempfile.TemporaryDirectory()


def run(*command, **keywords):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **keywords)
    assert done.returncode == 0, (done.stdout + done.stderr)[-8000:]
    return done.stdout + done.stderr


def _compiler(dtype, fuzzing):
    return [
        *f"clang -O1 -g -ffp-contract=off {WARNINGS} {SANITISERS}".split(),
        *["-fsanitize=fuzzer-no-link"] * fuzzing,
        *["-DTRISLOT_FLOAT64"] * (dtype == "float64"),
        # The square root that chips use, in place of the host's instruction.
        "-DTRISLOT_PORTABLE",
        "-DALL_METHODS=" + ",".join(f"&trislot_{name}" for name in METHODS),
        f"-I{CORE}/include",
        f"-I{CORE}/src",
    ]


@functools.cache
def _core_objects(dtype, fuzzing):
    """From the cache, so that the test processes compile them once between them."""
    compiler = _compiler(dtype, fuzzing)

    def fill(folder):
        for part in {path.parent for path in (CORE / "src").rglob("*.c")}:
            if fuzzing and part.name in HAVE_NO_CHECKPOINTS:
                continue
            # Tracing comparisons helps the fuzzer past a loader, and only slows arithmetic down.
            flags = ["-fno-sanitize-coverage=trace-cmp"] * (fuzzing and part.name != "run")
            whole = "".join(f'#include "{source}"\n' for source in sorted(part.glob("*.c")))
            run(*compiler, *flags, "-c", "-xc", "-", "-o", folder / f"{part.name}.o", input=whole)

    key = fingerprint(CORE, Path(__file__), run("clang", "--version"), *compiler)
    return sorted(cached("sanitised-core", key, fill).iterdir())


def build(source, dtype, fuzzing=False):
    """The program's path. ALL_METHODS is defined in it, as a list of descriptors."""
    program = Path(tempfile.mkdtemp(dir=_scratch.name)) / Path(source).stem
    objects = _core_objects(dtype, fuzzing)
    linking = ["-lm", "-o", program] + ["-fsanitize=fuzzer"] * fuzzing
    run(*_compiler(dtype, fuzzing), source, *objects, *linking)
    return program
