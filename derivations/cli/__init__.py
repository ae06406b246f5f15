"""The ``derivations`` command.

A subcommand is a row of ``COMMANDS`` and a module of this package with two functions:
``configure(parser)`` adds its arguments, and ``run(options)`` returns its exit status. The module imports
SymPy and the rest of the package inside ``run``, so that ``--help`` is quick. For bad input it raises
:class:`derivations.UserError`. ``console`` has what subcommands share.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence

from derivations.cli.dispatch import dispatch

__all__ = ["main"]

COMMANDS = {
    # name: (module, summary)
    "list": ("catalogue", "list the derivations"),
    "show": ("show", "print a derivation, step by step"),
    "check": ("check", "find the wrong line in a derivation"),
    "solve": ("solve", "give the exact measures of a queue"),
    "exercise": ("exercise", "list, show and mark exercises"),
    "sheet": ("sheet", "write exercises out for students to answer"),
    "grade": ("grade", "mark the submissions of a class"),
    "book": ("book", "build the course as a web site"),
    "init": ("init", "start an editable copy of the course"),
    "handout": ("handout", "typeset derivations or exercises as a PDF"),
    "slides": ("slides", "make slides that uncover one step at a time"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return dispatch(COMMANDS, sys.argv[1:] if arguments is None else [*arguments])
