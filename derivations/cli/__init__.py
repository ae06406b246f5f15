"""The ``derivations`` command.

A subcommand is a row of ``COMMANDS`` and the module of that name, which has two functions:
``configure(parser)`` adds its arguments, and ``run(options)`` returns its exit status. The module imports
SymPy and the rest of the package inside ``run``, so that ``--help`` is quick. For bad input it raises
:class:`derivations.UserError`. ``console`` has what subcommands share.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise

from derivations.cli.console import BadCall, Parser, print_json, tolerate_any_encoding
from derivations.errors import UserError, suggest

__all__ = ["main"]

COMMANDS = {
    "list": "list the derivations",
    "show": "print a derivation, step by step",
    "check": "find the wrong line in a derivation",
    "solve": "give the exact measures of a queue",
    "exercise": "list, show and mark exercises",
    "sheet": "write exercises out for students to answer",
    "grade": "mark the submissions of a class",
    "book": "build the course as a web site",
    "init": "start an editable copy of the course",
    "handout": "typeset derivations or exercises as a PDF",
    "slides": "make slides that uncover one step at a time",
}
BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    tolerate_any_encoding()
    try:
        status = _run(sys.argv[1:] if arguments is None else [*arguments])
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except KeyboardInterrupt:
        print("\nderivations: interrupted", file=sys.stderr)
        return INTERRUPTED
    return status


def _run(arguments: Sequence[str]) -> int:
    """Turn whatever stops a command into a message and an exit status."""
    try:
        if arguments and arguments[0] in COMMANDS:
            return _run_subcommand(*arguments)
        return _run_bare(arguments)
    except SystemExit as stop:  # --help
        return stop.code if isinstance(stop.code, int) else BAD_INPUT
    except BrokenPipeError:
        raise
    except UserError as error:
        message, usage = str(error), error.usage if isinstance(error, BadCall) else ""
    except OSError as error:
        message, usage = f"{error.filename}: {error.strerror}" if error.filename else str(error), ""
    if "--format=json" in arguments or ("--format", "json") in pairwise(arguments):
        print_json({"error": message})
    else:
        print(f"{usage}derivations: error: {message}", file=sys.stderr)
    return BAD_INPUT


def _run_subcommand(name: str, *arguments: str) -> int:
    module, summary = import_module(f"derivations.cli.{name}"), COMMANDS[name]
    parser = Parser(prog=f"derivations {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    module.configure(parser)
    return int(module.run(parser.parse_freely([*arguments])))


def _run_bare(arguments: Sequence[str]) -> int:
    """Answer a call that names no subcommand."""
    width = max(map(len, COMMANDS))
    rows = "".join(f"\n  {name:{width}}  {summary}" for name, summary in COMMANDS.items())
    parser = Parser(
        prog="derivations",
        usage="%(prog)s [--version] COMMAND ...",
        description="Queueing theory with every step checked, and a checker for hand derivations.",
        epilog=f"commands:{rows}\n\nRun `derivations COMMAND --help` for a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    if arguments and not arguments[0].startswith("-"):
        parser.error(f"unknown command {arguments[0]!r}{suggest(arguments[0], COMMANDS)}")
    if parser.parse_args(arguments).version:
        from importlib.metadata import version

        print(f"derivations {version('derivations')}")
        return 0
    parser.print_help(sys.stderr)
    return BAD_INPUT
