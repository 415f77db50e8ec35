"""Code, stack and RAM for each method and architecture, beside their budgets.

The tables are Markdown, as in docs/footprint.md. The exit status is 1 if a budget is passed.
"""

import sys
from collections.abc import Sequence

import _sizes
from _cross import ARMV6M, CHIPS
from _problems import METHODS


def cell(size: int, budget: int) -> str:
    return f"{size:,} ({budget:,})" + " OVER" * (size > budget)


def table(heading: Sequence[str], rows: dict[str, list[str]]) -> str:
    lines = [heading, ["---"] + ["--:"] * (len(heading) - 1)]
    lines += [[name, *cells] for name, cells in rows.items()]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def report() -> str:
    code: dict[str, list[str]] = {
        name: [] for name in (*METHODS, *_sizes.PARTS, *_sizes.TRACKER, "runtime")
    }
    stack: dict[str, list[str]] = {name: [] for name in METHODS}
    ram = {}
    for target in CHIPS:
        most_runtime = 0
        for method in METHODS:
            (sizes, runtime), limit = (
                _sizes.of_method(target, method),
                _sizes.budget(target, method),
            )
            most_runtime = max(most_runtime, runtime)
            code[method].append(cell(sizes.code, limit.code))
            stack[method].append(cell(sizes.stack, limit.stack))
            if target is ARMV6M:
                ram[method] = [cell(sizes.block, limit.block)]
        for part, (_, budget) in _sizes.PARTS.items():
            code[part].append(cell(_sizes.of_part(target, part), _sizes.allowed(target, budget)))
        for part, (symbols, budget) in _sizes.TRACKER.items():
            size = _sizes.code_size(target, symbols)[0]
            code[part].append(cell(size, _sizes.allowed(target, budget)))
        code["runtime"].append(cell(most_runtime, _sizes.RUNTIME_BUDGET))
    for method, taken in _sizes.import_ram(METHODS).items():
        ram[method].append(cell(taken, _sizes.IMPORT_BUDGET) if method == "3some" else f"{taken:,}")

    names = [target.name for target in CHIPS]
    return "\n".join(
        [
            table(["Code", *names], code),
            table(["Stack", *names], stack),
            table(["RAM", f"block at n = {_sizes.N}", "`import trislot`, RP2040"], ram),
        ]
    )


if __name__ == "__main__":
    text = report()
    print(f"Bytes at -Os in float32, with the budget in brackets\n\n{text}", end="")
    sys.exit("OVER" in text)
