"""``derivations book``: build the stock course, or a lecturer's own, as a web site."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from derivations.cli import console


class _Names(argparse.Action):
    """Names separated by spaces or commas, in one option or several."""

    def __call__(self, _: Any, options: Any, words: str | Sequence[Any] | None, __: Any = None) -> None:
        names = [name.strip() for word in words or () for name in word.split(",") if name.strip()]
        if not names:
            raise argparse.ArgumentError(self, "name at least one chapter")
        setattr(options, self.dest, [*getattr(options, self.dest), *names])


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add the options that shape a course, which ``init`` shares."""
    add = parser.add_argument
    add("--title", default="", help="the title of the book")
    add("--author", default="", help="who is named at the foot of each page")
    console.add_notation(parser)
    chapters = ("--chapters", "--only")
    add(*chapters, nargs="+", action=_Names, default=[], metavar="NAME", help="just these chapters")
    add("--no-solutions", action="store_true", help="leave out the exercises' solutions")


def add_building(parser: argparse.ArgumentParser) -> None:
    """Add every option but the folder to write, which ``build_book.py`` names in its own way."""
    console.add_course(parser)
    add_settings(parser)
    add = parser.add_argument
    add("--exercises", type=Path, action="append", default=[], metavar="PATH", help="add your own exercises")
    add("--jobs", type=int, metavar="N", help="notebooks to run at once (default: one a core)")
    add("--interactive", action="store_true", help="add answer boxes that check in the browser (needs npm)")
    serving = "then open the book, served to this machine only (default: the first free port from 8000)"
    add("--serve", nargs="?", type=int, default=False, metavar="PORT", help=serving)
    console.add_format(parser)


def configure(parser: argparse.ArgumentParser) -> None:
    meaning = "gets the site as OUT/html, and what makes the next build quick"
    parser.add_argument("out", type=Path, metavar="OUT", help=meaning)
    add_building(parser)


def run(options: argparse.Namespace) -> int:
    from derivations.publishing import build_book, serve

    as_json = options.format == "json"
    report = partial(print, flush=True, file=sys.stderr if as_json else sys.stdout)
    course = console.chosen_course(options, include_topics=False)  # The build includes them.
    front_page = build_book(
        course.folder,
        options.out,
        only=options.chapters,
        jobs=options.jobs,
        exercises=options.exercises,
        solutions=not options.no_solutions,
        interactive=options.interactive,
        title=options.title,
        author=options.author,
        notation=options.notation,
        report=report,
    )
    if as_json:
        console.print_json({"front_page": str(front_page)})
    if options.serve is not False:
        serve(front_page.parent, options.serve, report)
    elif options.interactive:
        report(f"The answer boxes need a web server: add --serve, or publish the folder {front_page.parent}")
    else:
        report(f"Open {front_page}")
    return 0
