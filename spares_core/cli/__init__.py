"""The ``spares`` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from spares_core.cli import _book, _planning, _reproduce

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``spares`` with these arguments, and return its exit code."""
    parser = argparse.ArgumentParser(
        prog="spares", description="Plan repairable spare parts, and rerun the book about them."
    )
    parser.add_argument("--version", action="version", version=version("spares-core"))
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (_planning, _reproduce, _book):
        module.add_commands(subparsers)
    arguments = parser.parse_args(argv)
    try:
        return arguments.run(arguments)
    except BrokenPipeError:
        # The reader (`head`, say) has left; Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError) as error:
        print(f"spares: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
