"""The `trislot` command. Each public module of this package adds its subcommands."""

import sys

USER_ERROR = 2
INTERRUPTED = 130


def main(argv: list[str] | None = None) -> int:
    try:
        from ._dispatch import dispatch  # Here, since Ctrl-C may come while it loads.

        return dispatch(argv)
    except KeyboardInterrupt:
        print("trislot: interrupted", file=sys.stderr)
        return INTERRUPTED
