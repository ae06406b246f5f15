"""``derivations grade``: mark a class."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.cli import console
from derivations.cli.sheet import add_assignment, assignment_from
from derivations.errors import UserError

if TYPE_CHECKING:
    from derivations.exercises.grading import Marks

_SHOWN = 10


def _positive(kind: type[int | float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 < (value := kind(text)) < 1e9:
            raise argparse.ArgumentTypeError(f"{text} is not a number above 0")
        return value

    return number


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exits with 0 if every submission was marked, whatever the marks; 2 for a bad call; "
        "and 3 if some are flagged, unreadable or not on the roster."
    )
    add, seconds = parser.add_argument, _positive(float)
    layout = "a folder or zip: a file or folder for each student"
    add("submissions", type=Path, metavar="SUBMISSIONS", help=layout)
    add_assignment(parser, "the class list, with columns such as id and name")
    add(
        "--per-student", action="store_true", help="each student had their own numbers, from `sheet --roster`"
    )
    console.add_output(parser, "FOLDER", "for the results (default: marks)", default=Path("marks"))
    add("--force", action="store_true", help="replace earlier results that you have edited")
    add("--decimal-comma", action="store_true", help="write 2,5 and separate the CSV's columns by semicolons")
    add("-j", "--jobs", type=_positive(int), metavar="N", help="processes (default: all cores)")
    add("--timeout", type=seconds, default=10.0, metavar="SECONDS", help="for each step (default: 10)")
    add("--limit", type=seconds, metavar="SECONDS", help="for each submission (default: 60 an exercise)")
    console.add_format(parser)


def run(options: argparse.Namespace) -> int:
    from derivations.exercises import grading

    output: Path = options.output
    if options.submissions.resolve().is_relative_to(output.resolve()):
        raise UserError(f"the submissions are in {output}, which is for the results; name another with -o")
    grading.vet(output, force=options.force)
    roster = grading.read_roster(options.roster) if options.roster else None
    assignment = assignment_from(options, per_student=options.per_student)
    with console.ProgressBar("submissions") as progress:
        marks = grading.grade(
            options.submissions,
            assignment,
            roster,
            seconds=options.timeout,
            limit=options.limit,
            jobs=options.jobs,
            besides=[output, *filter(None, [options.roster]), *map(Path, options.exercises)],
            progress=progress,
        )
    data = marks.as_json()
    table = grading.table(marks, decimal_comma=options.decimal_comma)
    files = {"marks.csv": table, "marks.json": console.as_json(data).encode()} | grading.pages(marks)
    grading.publish(output, files, force=options.force)
    lines = ("".join(filter(str.isprintable, line)) for line in _report(marks, output))
    console.print_result(options, data | {"output": str(output)}, *lines)
    return 3 if marks.to_look_at else 0


def _report(marks: Marks, output: Path) -> Iterator[str]:
    yield from (marks.summary, *marks.warnings)
    if marks.slips:
        yield from ("", "The most common slips:")
        yield from (f"  {len(slip.made):4}  {slip.exercise}: {slip.kind}" for slip in marks.slips[:5])
    if rows := sorted(marks.to_look_at, key=lambda row: row.status == "flagged"):
        yield from ("", "For you to look at:")
        yield from (f"  {row.who}: {row.remarks[0][:200]}" for row in rows[:_SHOWN])
        yield from [f"  and {len(rows) - _SHOWN} more"] * (len(rows) > _SHOWN)
    yield from ("", f"The marks are in {output / 'marks.csv'}. Open {output / 'summary.html'} for the rest.")
