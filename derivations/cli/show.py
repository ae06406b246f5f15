"""``derivations show``: one derivation, for the terminal or for pasting into notes."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from derivations.cli import console

if TYPE_CHECKING:
    from derivations.proof import Derivation
    from derivations.render.notations import Notation


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="one of those that `derivations list` prints")
    console.add_notation(parser)
    console.add_course(parser)
    console.add_format(parser, "latex", "markdown")


def run(options: argparse.Namespace) -> int:
    from derivations.render.notations import load
    from derivations.topics import derive

    console.chosen_course(options)
    notation = load(options.notation)
    print(format_derivation(derive(options.name), notation, options.format), end="")
    return 0


def format_derivation(derivation: Derivation, notation: Notation, form: str) -> str:
    """The derivation as ``--format`` asks for it. ``solve --steps`` shares this."""
    from derivations.proof import display

    if form == "json":
        return console.as_json(display.as_json(derivation, notation))
    if form == "text":
        width, colour = console.text_width(), console.wants_colour()
        return display.terminal(derivation, notation, width=width, colour=colour)
    return {"latex": display.latex, "markdown": display.markdown}[form](derivation, notation)
