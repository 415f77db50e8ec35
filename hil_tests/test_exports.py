"""Exported MicroPython, in a board's own float32 and through its own parser of numbers."""

import numpy as np

from trislot import Model, tune
from trislot._literals import exact_literal


def bits_on(board, expression):
    board.exec("from array import array")
    return board.eval(f"bytes(array('f', {expression}))")


def test_an_exact_literal_is_read_to_the_bit(board):
    values = np.random.default_rng(0).integers(2**32, size=40, dtype=np.uint32).view(np.float32)
    values = np.r_[values[np.isfinite(values)], np.float32([0, -3, 999_999, 2**24 + 2, 2e-38])]
    assert bits_on(board, f"[{', '.join(map(exact_literal, values))}]") == values.tobytes()


def test_the_plant_module_computes_as_float32_does_on_the_host(board):
    poles = np.exp([-1e-3 + 2e-4j, -1e-3 - 2e-4j])
    source = Model(b=[0, 2e-6], a=np.poly(poles).real, delay=1).to_micropython()
    module = {}
    exec(source, module)
    module["DELTA_SECTIONS"] = np.float32(module["DELTA_SECTIONS"])
    plant = module["Plant"]()
    expected = np.float32([plant.step(np.float32(1)) for _ in range(40)])
    board.exec(source + "plant = Plant()")
    assert bits_on(board, "[plant.step(1) for _ in range(40)]") == expected.tobytes()


def test_the_integer_controller_takes_nothing_from_the_heap(board):
    gains = tune(Model(b=[0, 0, 0, 0.01], a=[1, -0.99], delay=3), kind="pid")
    readings = [0, 0, 65535, *range(29000, 31000, 100)]
    board.exec(
        gains.to_micropython()
        + f"""
import micropython
controller, drives = Controller(0, 65535, start=9000, integer=True), {readings}
def run():
    micropython.heap_lock()
    try:
        for k in range(len(drives)):
            drives[k] = controller.update(30000, drives[k])
    finally:
        micropython.heap_unlock()
run()
"""
    )
    update = gains.controller(0, 65535, start=9000, integer=True).update
    expected = [update(30000, reading) for reading in readings]
    assert np.abs(np.subtract(board.eval("drives"), expected)).max() < 20
