"""The emulator firmware's own modules, against CPython's."""

import binascii
import random
import subprocess
import sys

import pytest

from trislot._board import BoardError
from trislot._board.link import RemoteError, connect
from trislot._emulator.firmware import firmware

FILE_OPERATIONS = """
import os
def attempt(action, *arguments):
    try:
        print(action(*arguments))
    except OSError as error:
        print("errno", error.errno)
def write(path, mode, data):
    with open(path, mode) as file:
        return file.write(data)
def read(path, start=0):
    with open(path, "rb") as file:
        file.seek(start)
        return file.read(12), file.tell(), len(file.read())
attempt(os.mkdir, "d")
attempt(os.mkdir, "d")
attempt(write, "d/a", "wb", bytes(range(256)) * 32)
attempt(write, "d/a", "ab", b"tail")
attempt(read, "d/a", 4090)
attempt(read, "d/../d/./a", 8190)
attempt(write, "d/b", "w", "one\\ntwo\\n")
attempt(write, "d/b", "x", "")
attempt(write, "none/b", "w", "")
attempt(write, "d", "w", "")
attempt(lambda: list(open("d/b")))
attempt(os.rename, "d/b", "d/a")
attempt(os.rmdir, "d")
attempt(os.rename, "d", "d/e")
attempt(os.rename, "d", "e")
attempt(lambda: (os.listdir("e"), os.stat("e/a")[6], os.stat("e")[0] & 0xF000))
attempt(read, "d/a")
attempt(os.remove, "e/a")
attempt(os.rmdir, "e")
attempt(os.listdir)
"""


@pytest.fixture(scope="module")
def board():
    with connect("sim") as board:
        yield board


def test_files_and_directories_behave_as_on_the_host(board, tmp_path):
    host = subprocess.check_output([sys.executable, "-c", FILE_OPERATIONS], cwd=tmp_path, text=True)
    assert board.exec(FILE_OPERATIONS) == host


def test_a_full_volume_says_so_and_gets_its_room_back(board):
    free = board.eval("__import__('os').statvfs('/')[3]")
    with pytest.raises(RemoteError, match="OSError: 28"):
        board.exec("import os\nf = open('big', 'wb')\nwhile True: f.write(bytes(4096))")
    assert board.eval("os.stat('big')[6], os.remove('big'), os.statvfs('/')[3]") == (
        4096 * free,
        None,
        free,
    )


@pytest.mark.parametrize("size", [0, 1, 2, 3, 100])
def test_binascii_agrees_with_cpython(board, size):
    data = random.Random(size).randbytes(size)
    calls = (
        f"binascii.b2a_base64({data!r}), binascii.a2b_base64({binascii.b2a_base64(data)!r}),"
        f"binascii.hexlify({data!r}), binascii.unhexlify({data.hex()!r}),"
        f"binascii.crc32({data!r}, 5)"
    )
    board.exec("import binascii")
    assert board.eval(calls) == eval(calls, {"binascii": binascii})


def test_a_microsecond_is_125_cycles(board):
    before = board.emulator.chip.cycles
    code = "import time\nt = time.ticks_us()\nfor i in range(200000): pass\n"
    microseconds = int(board.exec(code + "print(time.ticks_diff(time.ticks_us(), t))"))
    assert 125 * microseconds == pytest.approx(board.emulator.chip.cycles - before, rel=0.02)


def test_ticks_wrap_as_on_a_board(board):
    board.exec("import time")
    assert board.eval("time.ticks_diff(5, 2**30 - 5), time.ticks_diff(1, 3)") == (10, -2)


def test_random_repeats_from_a_seed_and_urandom_does_not(board):
    board.exec("import os, random")
    draw = "random.seed(0), random.getrandbits(32), os.urandom(8)"
    first, second = board.eval(draw), board.eval(draw)
    assert first[1] == second[1] and first[2] != second[2]


def test_runaway_recursion_is_an_exception(board):
    with pytest.raises(RemoteError, match="maximum recursion depth"):
        board.exec("def f(): f()\nf()")


def test_a_missing_compiler_is_named_with_its_package(monkeypatch, tmp_path):
    monkeypatch.setenv("TRISLOT_CACHE", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BoardError, match=r"arm-none-eabi-gcc.*gcc-arm-none-eabi"):
        firmware()
