"""The calibration example fits in the board's heap, and its error bars cover the truth."""

import re
from pathlib import Path

import numpy as np

EXAMPLE = Path(__file__).parents[1] / "examples" / "sensor_calibration.py"


def test_the_calibration_example_runs_on_the_board(board):
    lines = []
    board.exec(EXAMPLE.read_text(encoding="utf-8"), timeout=300, on_line=lines.append)
    rows = re.findall(r"(\S+) \+/- (\S+) +\(true (\S+)\)", "\n".join(lines))
    found, margin, true = np.float64(rows).T
    assert len(found) == 9 and np.all(np.abs(found - true) < 2 * margin) and margin.max() < 0.1
