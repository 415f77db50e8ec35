"""Calls into libraries that bad input can crash, each made in a process of its own."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")

_CHILD = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import _serve; _serve()"
)


class CrashError(Exception):
    """The call ended its process, or asked for more memory than it was allowed."""


def call_isolated(function: Callable[..., T], *arguments: Any, memory: int) -> T:
    """Return `function(*arguments)`, or raise what it raised.

    It may allocate `memory` bytes, on systems that enforce such a limit. A new interpreter is
    started, since `multiprocessing` would import the user's script again on Windows and macOS.
    """
    child = subprocess.run(
        [sys.executable, "-P", "-c", _CHILD],
        input=pickle.dumps(sys.path) + pickle.dumps((function, arguments, memory)),
        capture_output=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},  # Each thread reserves memory.
    )
    if child.returncode:
        raise CrashError
    result: T
    result, error = pickle.loads(child.stdout)
    if error:
        raise error
    return result


def _serve() -> None:
    function, arguments, memory = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource

        for limit, size in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, memory)):
            with suppress(ValueError, OSError):  # A lower limit is in force, or none is offered.
                resource.setrlimit(limit, (size, size))
    answer: tuple[Any, Exception | None]
    try:
        answer = function(*arguments), None
    except MemoryError:
        raise
    except (ValueError, ImportError) as error:
        answer = None, error
    except Exception as error:  # A library's own classes may not survive pickling.
        answer = None, RuntimeError(str(error) or type(error).__name__)
    pickle.dump(answer, sys.stdout.buffer)
