"""Runs clang-tidy on each file that has not passed as it is: `tidy.py FILE ... -- FLAG ...`.

Its analyser takes seconds for a file, so the cache remembers those that passed.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from trislot._objects import cached_object, identity
from trislot._toolchain import fingerprint

SETTINGS = Path(__file__).resolve().parent.parent / ".clang-tidy"


def passes(flags: list[str], source: Path) -> bool:
    def check(record: Path) -> None:
        subprocess.run(["clang-tidy", "--quiet", source, "--", *flags], check=True)
        record.touch()

    try:
        cached_object(source, flags, fingerprint(identity("clang-tidy"), SETTINGS), check)
    except subprocess.CalledProcessError:
        return False
    return True


if __name__ == "__main__":
    split = sys.argv.index("--")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        check_one = partial(passes, sys.argv[split + 1 :])
        sys.exit(not all(list(pool.map(check_one, map(Path, sys.argv[1:split])))))
