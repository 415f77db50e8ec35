"""Both Pythons know the core's fields and sentences from one table."""

import inspect
import re
from dataclasses import fields
from pathlib import Path

import pytest

import trislot
from trislot._native import core
from trislot._structs import fields_of, sentence

NATIVE = core("float32")
HEADER = Path(__file__).parents[2] / "core_c/include/trislot_iir.h"


def test_identify_takes_every_option_of_the_table():
    public = {name for name in fields_of(NATIVE, "request") if name[0] != "_" and "[" not in name}
    assert len(public) > 10 and public <= set(inspect.signature(trislot.identify).parameters)


def test_a_model_has_every_result_of_the_table():
    public = {name for name in fields_of(NATIVE, "model") if name[0] != "_"}
    assert public - {field.name for field in fields(trislot.Model)} == {"integrator"}


def test_each_warnings_code_is_its_name_in_c():
    bits = re.search(r"\{([^}]*)\} trislot_iir_warning;", HEADER.read_text())[1]
    codes = dict(re.findall(r"TRISLOT_IIR_(\w+) = (\d+)", bits))
    assert len(codes) > 10
    for code, bit in codes.items():
        text = NATIVE.text(NATIVE.lib.trislot_iir_warning_message(int(bit)))
        assert sentence(NATIVE, "fit_warning", int(bit).bit_length() - 1) == f"{code} {text}"


def test_a_board_reads_each_sentence_from_its_file(unix):
    lists = NATIVE.text(NATIVE.lib.tsl_text_lists()).split()
    read = f"[trislot._load('struct').sentence(name, k) for name in {lists} for k in range(64)]"
    assert unix("", read) == [sentence(NATIVE, name, k) for name in lists for k in range(64)]


@pytest.mark.parametrize("keyword", ["_held_back", "held_back", "noise"])
def test_a_board_refuses_a_keyword_that_cpython_lacks(unix, keyword):
    with pytest.raises(AssertionError, match=f"TypeError: unexpected keyword argument '{keyword}'"):
        unix(f"trislot.identify(range(99), range(99), {keyword}=5)")
