"""The compiled parts of the package, and its files for boards. pyproject.toml has the rest."""

import os
import runpy
import shutil
from pathlib import Path

from cffi import FFI
from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

BUILDERS = [
    builder
    for script in sorted(Path("python").glob("build_*.py"))
    for builder in runpy.run_path(str(script))["BUILDERS"]
]
# /fp:precise keeps IEEE results. /fp:strict would refuse arithmetic in a constant's initialiser.
MSVC_FLAGS = ["/O2", "/fp:precise", "/std:c11", "/utf-8"]


def extension(builder: FFI) -> Extension:
    name, _, _, keywords = builder._assigned_source
    path = Path("build/cffi") / f"{name}.c"
    path.parent.mkdir(parents=True, exist_ok=True)
    builder.emit_c_code(str(path))
    sources = [str(path), *keywords.get("sources", [])]
    return Extension(name, py_limited_api=True, **{**keywords, "sources": sources})


class BuildForThisCompiler(build_ext):  # type: ignore[misc, unused-ignore]
    """The builders give the flags of GCC and clang."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            for module in self.extensions:
                module.extra_compile_args, module.libraries = MSVC_FLAGS, []
        else:
            self.parallel = os.cpu_count()
        super().build_extensions()


class BuildWithBoardFiles(build_py):  # type: ignore[misc, unused-ignore]
    """Adds the sources that boards' code is built from, and whatever `make dist` built."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        package = Path(self.build_lib, "trislot")
        copies = {f"_sources/{name}": name for name in ("core_c", "micropython", "firmware")}
        if modules := os.environ.get("TRISLOT_PREBUILT"):
            copies["_prebuilt"] = modules
        for stale in ("_sources", "_prebuilt"):
            shutil.rmtree(package / stale, ignore_errors=True)
        for name, source in copies.items():
            shutil.copytree(source, package / name, ignore=shutil.ignore_patterns("__pycache__"))


setup(
    package_dir={"": "python"},
    packages=find_namespace_packages("python", include=["trislot*"], exclude=["*.__pycache__"]),
    ext_modules=[extension(builder) for builder in BUILDERS],
    cmdclass={"build_ext": BuildForThisCompiler, "build_py": BuildWithBoardFiles},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
