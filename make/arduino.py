"""Packs the C core as a library for Arduino and PlatformIO: `python make/arduino.py OUT`.

Both compile every file below src/, with src/ alone on the include path. Arduino takes no flags
from a library, so what would be a flag is a line at the top of each source.
"""

import json
import sys
import zipfile
from collections.abc import Iterator
from importlib.metadata import metadata
from pathlib import Path

from trislot import __version__

ROOT = Path(__file__).resolve().parent.parent
FLOAT_FILES = ("float.c", "float_armv6m.S", "runtime.h", "private_floats.h")
AUTHOR = "The trislot authors"


def _manifests() -> dict[str, str]:
    summary = metadata("trislot")["Summary"]
    properties = {
        "name": "trislot",
        "version": __version__,
        "author": AUTHOR,
        "maintainer": AUTHOR,
        "sentence": f"{summary}.",
        "paragraph": "It needs no heap, and gives a desktop's results. For 32-bit chips.",
        "category": "Data Processing",
        "url": "",
        "architectures": "*",
        "includes": "trislot.h",
    }
    platformio = {
        "name": "trislot",
        "version": __version__,
        "description": summary,
        "keywords": ["optimization", "system identification", "filter", "pid"],
        "license": "MIT",
        "frameworks": "*",
        "platforms": "*",
        # Some sources share a name, which an archive would take for one member.
        "build": {"libArchive": False, "flags": ["-ffp-contract=off"]},
    }
    return {
        "library.properties": "".join(f"{key}={value}\n" for key, value in properties.items()),
        "library.json": json.dumps(platformio, indent=2) + "\n",
    }


def _with_flags(source: Path, depth: int) -> str:
    """`depth` is the number of directories between src/ and the file."""
    text = source.read_text(encoding="utf-8")
    if source.parent.name != "runtime":  # Only a function's brace stands alone on a line.
        text = text.replace("\n{\n", "\n{\n    TSL_USES_PRIVATE_FLOATS;\n")
    if source.suffix == ".h":
        return text
    if source.parent.name == "runtime":
        text = f"#ifdef TSL_PRIVATE_FLOATS\n{text}#endif\n"
    return f'#include "{"../" * depth}arduino/flags.h"\n{text}'


def files() -> Iterator[tuple[str, str]]:
    """Each file's name in the library, and its text."""
    yield from _manifests().items()
    yield "LICENSE", (ROOT / "LICENSE").read_text(encoding="utf-8")
    for sketch in sorted((ROOT / "firmware/arduino/examples").glob("*/*.ino")):
        yield f"examples/{sketch.stem}/{sketch.name}", sketch.read_text(encoding="utf-8")
    for header in sorted((ROOT / "core_c/include").rglob("*.h")):
        name = header.relative_to(ROOT / "core_c/include")
        up = "../" * (len(name.parts) - 1)
        yield f"src/{name.as_posix()}", f'#include "{up}core_c/include/{name.as_posix()}"\n'
    for source in sorted((ROOT / "core_c").rglob("*.[ch]")):
        name = source.relative_to(ROOT)
        if name.parts[1] == "include":
            yield f"src/{name.as_posix()}", source.read_text(encoding="utf-8")
        elif name.parts[1] == "src":
            yield f"src/{name.as_posix()}", _with_flags(source, len(name.parts) - 1)
    for file in FLOAT_FILES:
        yield f"src/runtime/{file}", _with_flags(ROOT / "firmware/runtime" / file, 1)
    yield "src/arduino/flags.h", _with_flags(ROOT / "firmware/arduino/flags.h", 1)


def pack(out: Path) -> Path:
    out.mkdir(parents=True, exist_ok=True)
    path = out / f"trislot-arduino-{__version__}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files():
            archive.writestr(f"trislot/{name}", text)
    return path


if __name__ == "__main__":
    print(pack(Path(sys.argv[1])))
