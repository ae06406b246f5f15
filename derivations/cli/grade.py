"""``derivations grade``: mark a class."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.cli.console import ProgressBar, add_format, as_json, print_json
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
    parser.add_argument(
        "submissions",
        type=Path,
        metavar="SUBMISSIONS",
        help="a folder or zip: a file or folder for each student",
    )
    add_assignment(parser, "the class list, with columns such as id and name")
    parser.add_argument(
        "--per-student", action="store_true", help="each student had their own numbers, from `sheet --roster`"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("marks"),
        metavar="FOLDER",
        help="for the results (default: marks)",
    )
    parser.add_argument("--force", action="store_true", help="replace earlier results that you have edited")
    parser.add_argument(
        "--decimal-comma", action="store_true", help="write 2,5 and separate the CSV's columns by semicolons"
    )
    parser.add_argument(
        "-j", "--jobs", type=_positive(int), metavar="N", help="processes (default: all cores)"
    )
    parser.add_argument(
        "--timeout",
        type=_positive(float),
        default=10.0,
        metavar="SECONDS",
        help="for each step (default: 10)",
    )
    parser.add_argument(
        "--limit",
        type=_positive(float),
        metavar="SECONDS",
        help="for each submission (default: 60 an exercise)",
    )
    add_format(parser)


def run(options: argparse.Namespace) -> int:
    from derivations.exercises import grading

    output: Path = options.output
    if options.submissions.resolve().is_relative_to(output.resolve()):
        raise UserError(f"the submissions are in {output}, which is for the results; name another with -o")
    grading.vet(output, force=options.force)
    roster = grading.read_roster(options.roster) if options.roster else None
    assignment = assignment_from(options, per_student=options.per_student)
    with ProgressBar("submissions") as progress:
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
    files = {
        "marks.csv": grading.table(marks, decimal_comma=options.decimal_comma),
        "marks.json": as_json(data).encode(),
    }
    grading.publish(output, files | grading.pages(marks), force=options.force)
    if options.format == "json":
        print_json(data | {"output": str(output)})
    else:
        for line in _report(marks, output):
            print("".join(filter(str.isprintable, line)))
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
