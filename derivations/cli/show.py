"""``derivations show``: one derivation, for the terminal or for pasting into notes."""

from __future__ import annotations

import argparse
import shutil

from derivations.cli.console import (
    add_course,
    add_format,
    add_notation,
    chosen_course,
    print_json,
    wants_colour,
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="one of those that `derivations list` prints")
    add_notation(parser)
    add_course(parser)
    add_format(parser, "latex", "markdown")


def run(options: argparse.Namespace) -> int:
    from derivations.proof import display as render
    from derivations.render.notations import load
    from derivations.topics import derive

    chosen_course(options)
    notation = load(options.notation)
    derivation = derive(options.name)
    if options.format == "json":
        print_json(render.as_json(derivation, notation))
    elif options.format == "text":
        columns = shutil.get_terminal_size((100, 24)).columns
        print(render.terminal(derivation, notation, width=min(columns, 110), colour=wants_colour()), end="")
    else:
        print(
            {"latex": render.latex, "markdown": render.markdown}[options.format](derivation, notation), end=""
        )
    return 0
