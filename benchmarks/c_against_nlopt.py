"""Time per evaluation from C, sphere included: 3SOME beside NLopt's ESCH and Subplex, in float64.

The core is compiled file by file at -O2, as Debian compiles NLopt.
"""

from pathlib import Path

from _cross import HOST, compile_core, compile_source, link
from trislot._toolchain import run_tool

PROGRAM = Path(__file__).parent / "c" / "against_nlopt.c"


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def main() -> None:
    core = compile_core(HOST, "-O2", "-DTRISLOT_FLOAT64")
    program = link(HOST, [compile_source(HOST, PROGRAM, ["-O2"]), *core], ["-lnlopt"])
    print("   n   3SOME ns    ESCH ns  Subplex ns   of ESCH (target 1/3)   of Subplex (target < 1)")
    for line in run_tool([program], "run the comparison").splitlines():
        n, ours, esch, subplex = map(float, line.split())
        print(
            f"{n:4.0f} {ours:10.0f} {esch:10.0f} {subplex:11.0f}"
            f"   {ours / esch:.2f} {verdict(3 * ours <= esch):17}"
            f" {ours / subplex:.2f} {verdict(ours < subplex)}"
        )


if __name__ == "__main__":
    main()
