"""Pick the subcommand, run it, and turn whatever stops it into a message and an exit status."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Mapping
from importlib import import_module
from itertools import pairwise

from derivations.cli.console import BadCall, Parser, print_json, tolerate_any_encoding
from derivations.errors import UserError

Commands = Mapping[str, tuple[str, str]]
BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def dispatch(commands: Commands, arguments: list[str]) -> int:
    """Run one of ``commands``."""
    tolerate_any_encoding()
    try:
        status = _run(commands, arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except KeyboardInterrupt:
        print("\nderivations: interrupted", file=sys.stderr)
        return INTERRUPTED
    return status


def _run(commands: Commands, arguments: list[str]) -> int:
    try:
        if arguments and arguments[0] in commands:
            return _run_subcommand(arguments[0], *commands[arguments[0]], arguments[1:])
        return _run_bare(commands, arguments)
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


def _run_subcommand(name: str, module_name: str, summary: str, arguments: list[str]) -> int:
    module = import_module(f"derivations.cli.{module_name}")
    parser = Parser(prog=f"derivations {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    module.configure(parser)
    return int(module.run(parser.parse_freely(arguments)))


def _run_bare(commands: Commands, arguments: list[str]) -> int:
    """Answer a call that names no subcommand."""
    width = max(map(len, commands))
    rows = "".join(f"\n  {name:{width}}  {summary}" for name, (_, summary) in commands.items())
    parser = Parser(
        prog="derivations",
        usage="%(prog)s [--version] COMMAND ...",
        description="Queueing theory with every step checked, and a checker for hand derivations.",
        epilog=f"commands:{rows}\n\nRun `derivations COMMAND --help` for a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    if arguments and not arguments[0].startswith("-"):
        from difflib import get_close_matches

        nearest = get_close_matches(arguments[0], commands, n=1)
        advice = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(commands)}"
        parser.error(f"unknown command {arguments[0]!r}; {advice}")
    if parser.parse_args(arguments).version:
        from importlib.metadata import version

        print(f"derivations {version('derivations')}")
        return 0
    parser.print_help(sys.stderr)
    return BAD_INPUT
