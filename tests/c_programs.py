"""Building C test programs against the core, under ASan and UBSan."""

import functools
import subprocess
import tempfile
from pathlib import Path

from trislot._objects import cached_object, identity

ROOT = Path(__file__).parent.parent
CORE = ROOT / "core_c"
METHODS = sorted(path.stem for path in (CORE / "src/methods").glob("*.c"))
HAVE_NO_CHECKPOINTS = ("autotune", "control", "filter", "names", "sysid", "tracker")
WARNINGS = (
    "-std=c99 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wdouble-promotion -Wvla -Werror"
)
SANITISERS = "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"

_scratch = tempfile.TemporaryDirectory()


def run(*command, **keywords):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **keywords)
    assert done.returncode == 0, (done.stdout + done.stderr)[-8000:]
    return done.stdout + done.stderr


def _flags(dtype, fuzzing):
    return [
        *f"-O1 -gline-tables-only -ffp-contract=off {WARNINGS} {SANITISERS}".split(),
        *["-fsanitize=fuzzer-no-link"] * fuzzing,
        *["-DTRISLOT_FLOAT64"] * (dtype == "float64"),
        # The square root that chips use, in place of the host's instruction.
        "-DTRISLOT_PORTABLE",
        "-DALL_METHODS=" + ",".join(f"&trislot_{name}" for name in METHODS),
        f"-I{CORE}/include",
        f"-I{CORE}/src",
    ]


def _compile(source, flags):
    def compile_to(output):
        # Checkouts share the cache, so a sanitiser's report must not name one of them.
        run("clang", *flags, f"-ffile-prefix-map={ROOT}=.", "-c", source, "-o", output)

    return cached_object(source, flags, identity("clang"), compile_to)


@functools.cache
def _core_objects(dtype, fuzzing):
    """One for each folder, since clang is slow to start."""
    objects = []
    for part in sorted({path.parent for path in (CORE / "src").rglob("*.c")}):
        if fuzzing and part.name in HAVE_NO_CHECKPOINTS:
            continue
        # Tracing comparisons helps the fuzzer past a loader, and only slows arithmetic down.
        flags = ["-fno-sanitize-coverage=trace-cmp"] * (fuzzing and part.name != "run")
        *others, last = sorted(part.glob("*.c"))
        flags += [f"-include{source}" for source in others]
        objects.append(_compile(last, [*_flags(dtype, fuzzing), *flags]))
    return objects


def build(source, dtype, fuzzing=False):
    """The program's path. ALL_METHODS is defined in it, as a list of descriptors."""
    program = Path(tempfile.mkdtemp(dir=_scratch.name)) / Path(source).stem
    objects = [_compile(Path(source), _flags(dtype, fuzzing)), *_core_objects(dtype, fuzzing)]
    linking = ["-lm", "-o", program] + ["-fsanitize=fuzzer"] * fuzzing
    run("clang", *SANITISERS.split(), *objects, *linking)
    return program
