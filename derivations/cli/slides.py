"""``derivations slides``: derivations as a deck that uncovers one step at a time."""

from __future__ import annotations

import argparse

from derivations.cli import console
from derivations.cli.handout import add_document, chosen_derivations, deliver, title_of, vet_output
from derivations.errors import UserError, need_extra


def configure(parser: argparse.ArgumentParser) -> None:
    add_document(parser, "slides.html")
    console.add_notation(parser)
    console.add_course(parser)


def run(options: argparse.Namespace) -> int:
    if not (options.names or options.all):
        raise UserError("name a derivation, from `derivations list`, or give --all")
    need_extra("slides", "a deck of slides", "nbconvert", "sphinx_revealjs", "sphinx-mathjax-offline")
    vet_output(options, ".html", ".htm")
    from derivations.publishing.slides import slides
    from derivations.render.notations import load

    course = console.chosen_course(options)
    notation = load(options.notation)
    derivations = chosen_derivations(options)
    page = slides(derivations, notation=notation, title=title_of(options, course.title), author=course.author)
    return deliver(options, page, derivations=[it.name for it in derivations])
