"""The package imports each public name at its first use."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import trislot


def test_type_checkers_are_given_the_names_that_exist():
    declared = re.findall(r"import (\w+) as \1", Path(trislot.__file__).read_text())
    assert sorted(declared) == sorted(trislot.__all__)
    assert [getattr(trislot, name).__name__ for name in declared] == declared
    assert set(declared) <= set(dir(trislot))
    with pytest.raises(AttributeError, match="no attribute 'minimise'"):
        _ = trislot.minimise


def test_the_command_is_ready_for_ctrl_c_before_numpy_loads():
    script = "import sys, trislot._cli; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
