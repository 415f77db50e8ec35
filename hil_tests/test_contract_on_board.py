"""The contract that every method keeps, checked by the script that the unix port runs too."""

import runpy
from pathlib import Path

import pytest

from trislot._board.link import RemoteError

SCRIPT = Path(__file__).parents[1] / "tests/micropython/contract.py"
on_host = runpy.run_path(str(SCRIPT))


@pytest.fixture
def contract_board(board):
    board.exec(SCRIPT.read_text(encoding="utf-8"))
    return board


def test_contract(contract_board, method):
    broken = {}
    for check in on_host["CHECKS"]:
        try:
            contract_board.exec(f"run({method!r}, {check!r}, cheap=True)", timeout=300)
        except RemoteError as error:
            broken[check] = error.traceback
    assert on_host["CHECKS"] and not broken, "\n".join(f"{k}: {v}" for k, v in broken.items())


@pytest.mark.parametrize(
    "keywords",
    [{"noise": True}, {"integrality": [1, 0, 0, 1, 0]}, {"readings": True}, {"limited": True}],
    ids=str,
)
def test_a_keyword_acts_as_on_the_host(contract_board, keywords):
    expected = on_host["trace"]("auto", 5, 120, **keywords)
    assert contract_board.eval(f"trace('auto', 5, 120, **{keywords})") == expected
