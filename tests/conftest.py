import os
import signal
import sys
import threading

import pytest

# A shell starts a background job with SIGINT ignored, and the tests' children would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# `make quick` runs the tests that stay inside Python's own process. These events leave it: a
# compiler, a command or a worker starts, or an emulated board begins to listen.
LEAVING_THE_PROCESS = {"subprocess.Popen", "os.fork", "os.posix_spawn", "socket.bind"}


def skip_on_leaving(event, _arguments):
    if event not in LEAVING_THE_PROCESS or "PYTEST_CURRENT_TEST" not in os.environ:
        return
    # A pool, as of a build's compilers, passes the skip on. Other threads cannot end a test.
    if threading.current_thread().name.startswith(("MainThread", "ThreadPoolExecutor")):
        pytest.skip("it starts a program or a board, so only `make test` runs it")


def pytest_collection_finish():
    if os.environ.get("TRISLOT_QUICK"):
        import matplotlib.font_manager  # noqa: F401 (Its first import runs a program.)

        sys.addaudithook(skip_on_leaving)
