"""`identify` with a `method`, whose search finds the poles."""

from . import Optimizer, _load, minimize

if False:
    from typing import Any


def ask_for(method: str, request: "Any") -> None:
    Optimizer([(0, 1)], method=method, seed=0)  # Refuses an unknown method now, not midway.
    request._set("_external_search", True)


def search(block: "Any", u: "Any", y: "Any", method: str, seed: int, report: "Any") -> None:
    external = _load("external")

    def cost(x: "Any") -> "Any":
        report(_load("fit").progress(block))
        return external.cost(block, u, y, x)

    n, budget = external.search(block)
    minimize(cost, [(-1, 1)] * n, method=method, max_evals=budget, seed=seed)
