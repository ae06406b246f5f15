"""``derivations handout``: derivations and exercises as a PDF."""

from __future__ import annotations

import argparse
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.cli.console import (
    ProgressBar,
    add_exercises,
    add_format,
    chosen_course,
    chosen_exercises,
    print_json,
    write_atomically,
)
from derivations.errors import UserError, need_extra

if TYPE_CHECKING:
    from derivations.exercises import Exercise
    from derivations.proof import Derivation
    from derivations.publishing._course import Course

_DOLLARS = re.compile(r"(\\.|\$(?!\s)(?:\\.|[^$\\])+(?<!\s)\$(?!\d))|\$")


def add_document(parser: argparse.ArgumentParser, default: str) -> None:
    """Add the arguments that choose derivations and name the file, which ``slides`` shares."""
    parser.add_argument("names", nargs="*", metavar="NAME", help="a derivation, from `derivations list`")
    parser.add_argument("--all", action="store_true", help="every derivation; proving them takes minutes")
    parser.add_argument("--title", help="words, with any mathematics between dollars")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(default), metavar="FILE", help=f"default: {default}"
    )
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    add_format(parser)


def title_of(options: argparse.Namespace, usual: str) -> str:
    r"""Prices keep their dollars: mathematics starts and ends with no space, and no digit follows it.

    >>> print(title_of(argparse.Namespace(title="$5 or $10 for $x$"), "Queues"))
    \$5 or \$10 for $x$
    """
    words = usual if options.title is None else options.title
    printable = "".join(sign if sign.isprintable() or sign == "\u200c" else " " for sign in words)
    return _DOLLARS.sub(lambda found: found[1] or r"\$", printable).strip()


def vet_output(options: argparse.Namespace, *suffixes: str) -> None:
    """Refuse now what would fail, or destroy the user's work, after the proofs."""
    output: Path = options.output
    if output.is_dir():
        raise UserError(f"cannot write {output}: it is a folder")
    if output.suffix.lower() not in suffixes:
        raise UserError(f"{output} is not a name for a {suffixes[0]} file")
    if os.path.lexists(output) and not options.force:
        raise UserError(f"{output} exists, so nothing was written; add --force to replace it")


def chosen_derivations(options: argparse.Namespace) -> list[Derivation]:
    """Each is proved, but only once all the names are known to be right."""
    from derivations.topics import catalogue, derive

    if options.all and options.names:
        raise UserError("give names or --all, not both")
    topics = {topic.name: topic for topic in catalogue()}
    names = [*topics] if options.all else [name for it in options.names for name in it.split(",") if name]
    names = [name if name in topics else derive(name).name for name in names]
    derivations: list[Derivation] = []
    with ProgressBar("proving") as progress:
        for name in (wanted := dict.fromkeys(names)):
            progress(len(derivations), len(wanted))
            derivations.append(topics[name]())
    return derivations


def deliver(options: argparse.Namespace, content: str | bytes, **contents: list[str]) -> int:
    """Write the file and say so."""
    if os.path.lexists(options.output) and not options.force:
        raise UserError(f"{options.output} has appeared meanwhile; add --force to replace it")
    options.output.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(options.output, content)
    if options.format == "json":
        print_json({"file": str(options.output), **contents})
    else:
        counts = (f"{len(it)} {kind[: -1 if len(it) == 1 else None]}" for kind, it in contents.items() if it)
        print(f"Wrote {options.output}, with {' and '.join(counts)}.")
    return 0


def configure(parser: argparse.ArgumentParser) -> None:
    add_document(parser, "handout.pdf")
    parser.add_argument(
        "--paper", type=str.lower, choices=["a4", "letter", "a5"], default="a4", help="default: a4"
    )
    parser.add_argument(
        "--gapped",
        action="store_true",
        help="leave the proved steps to be filled in, and room to answer each exercise",
    )
    parser.add_argument(
        "--every", type=int, metavar="N", help="with --gapped, leave only every Nth proved step"
    )
    add_exercises(parser)
    sheet = parser.add_argument_group("exercises")
    sheet.add_argument(
        "--sheet",
        nargs="+",
        action="extend",
        default=[],
        metavar="EXERCISE",
        help="exercises or chapters, from `derivations exercise list`",
    )
    sheet.add_argument("--all-exercises", action="store_true", help="every exercise")
    sheet.add_argument("--seed", metavar="N", help="picks the numbers and slips (default: 0)")
    sheet.add_argument("--hints", action="store_true", help="print the hints")
    sheet.add_argument(
        "--solutions",
        action=argparse.BooleanOptionalAction,
        help="print the solutions; by default there are none",
    )


def run(options: argparse.Namespace) -> int:
    _check_options(options)
    need_extra("handout", "a handout", "typst", "markdown_it", "mdit_py_plugins")
    vet_output(options, ".pdf")
    from derivations.publishing.handout import handout
    from derivations.render.notations import load

    course = chosen_course(options)
    notation, exercises = load(options.notation), _chosen_sheet(options, course)
    derivations = chosen_derivations(options)
    pdf = handout(
        derivations,
        exercises,
        notation=notation,
        title=title_of(options, course.title or "Exercises" * (not derivations)),
        author=course.author,
        paper=options.paper,
        gaps=(options.every or 1) * options.gapped,
        hints=options.hints,
        solutions=bool(options.solutions),
    )
    return deliver(
        options, pdf, derivations=[it.name for it in derivations], exercises=[it.id for it in exercises]
    )


def _check_options(options: argparse.Namespace) -> None:
    """An option that would do nothing is a mistake."""
    sheet = options.sheet or options.all_exercises
    said = {"exercises": options.exercises, "seed": options.seed, "hints": options.hints}
    for option, value in (said | {"solutions": options.solutions}).items():
        if value and not sheet:
            raise UserError(f"--{option} is about exercises; choose some with --sheet or --all-exercises")
    if not (options.names or options.all or sheet):
        raise UserError("name a derivation, or exercises after --sheet; or give --all or --all-exercises")
    if options.sheet and options.all_exercises:
        raise UserError("give --sheet or --all-exercises, not both")
    if options.gapped and options.solutions:
        raise UserError("--gapped leaves room for the answers that --solutions would print; give one of them")
    if options.every is not None and not (options.gapped and options.every > 0):
        raise UserError("--every takes a number from 1 up, and goes with --gapped")
    if options.seed is not None and not options.seed.strip():
        raise UserError("--seed is empty")


def _chosen_sheet(options: argparse.Namespace, course: Course) -> list[Exercise]:
    if not (options.sheet or options.all_exercises):
        return []
    from derivations.exercises.grading import chosen

    exercises = chosen_exercises(options, course)
    places = {name: at for at, name in enumerate(course.chapters)}
    every = (it.id for it in sorted(exercises, key=lambda it: places.get(it.topic, len(places))))
    ids = chosen(exercises, options.sheet) if options.sheet else every
    return [exercises.get(id, options.seed or "0") for id in ids]
