"""The native modules of identification and control hold each function once."""

import shutil

import pytest

from trislot._board import build, sharing
from trislot._objects import Symbols


def test_an_object_lives_in_the_last_module_that_all_its_users_reach():
    needs = {"fit": ["float", "gram"], "tuner": ["float"], "external": ["fixed"]}
    needs |= {"process": ["gram", "lags", "fixed"]}
    expected = {"float": "fields", "gram": "fit", "lags": "process", "fixed": "fit"}
    assert sharing.homes(needs) == expected


def test_pieces_call_only_earlier_ones_and_keep_a_constant_with_its_reader():
    members = {
        "top": Symbols({"a"}, {"table"}),
        "middle": Symbols({"table"}, {"c"}),
        "base": Symbols({"c"}, set()),
    }
    sizes = {"top": (9, set()), "middle": (9, {"table"}), "base": (9, set())}
    assert sharing.pieces(members, sizes, 10) == [["base"], ["middle", "top"]]
    assert sharing.pieces(members, sizes, 27) == [["base", "middle", "top"]]


def test_the_float_routines_are_in_one_file_of_the_job():
    files = {file.stem: file.read_bytes() for file in build.package_files("armv6m")}
    # The first instructions of __aeabi_fadd: mov ip, r4; lsls r2, r0, #1; lsls r3, r1, #1.
    opening = bytes.fromhex("a446 4200 4b00")
    assert [name for name in sharing.PROVIDERS if opening in files[f"_{name}"]] == ["fields"]


def test_files_of_two_builds_are_refused(unix, library, tmp_path):
    mixed = shutil.copytree(library, tmp_path / "mixed")
    signal = mixed / "trislot" / "_signal.mpy"
    links = "struct.unpack('3P', uctypes.bytes_at(trislot._load('fields').links, 24))"
    checksum = unix("import struct, uctypes", f"uctypes.bytes_at({links}[1], 4)")
    assert signal.read_bytes().count(checksum) > 0
    signal.write_bytes(signal.read_bytes().replace(checksum, b"\1\2\3\4"))
    with pytest.raises(AssertionError, match="run trislot install"):
        unix("trislot.excitation('prbs')", library=mixed)
