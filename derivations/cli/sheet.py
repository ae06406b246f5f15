"""``derivations sheet``: write exercises out for students to answer."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.cli import console
from derivations.errors import UserError

if TYPE_CHECKING:
    from derivations.exercises.grading import Assignment

_FORMS = {"ipynb": "ipynb", "notebook": "ipynb", "md": "md", "markdown": "md", "tex": "tex", "latex": "tex"}


def add_assignment(parser: argparse.ArgumentParser, roster: str) -> None:
    """Add the arguments that say what is set, which ``grade`` shares."""
    meaning = "an exercise or a chapter, from `derivations exercise list`"
    parser.add_argument("names", nargs="+", metavar="EXERCISE", help=meaning)
    console.add_exercises(parser)
    parser.add_argument("--roster", type=Path, metavar="CSV", help=roster)
    parser.add_argument("--seed", default="0", metavar="N", help="picks the numbers and slips (default: 0)")


def assignment_from(options: argparse.Namespace, *, per_student: bool) -> Assignment:
    from derivations.exercises.grading import Assignment, chosen

    if not options.seed.strip():
        raise UserError("--seed is empty")
    exercises = console.chosen_exercises(options, console.chosen_course(options))
    return Assignment(exercises, chosen(exercises, options.names), options.seed, per_student)


def configure(parser: argparse.ArgumentParser) -> None:
    add_assignment(parser, "write a sheet for each student, with numbers of their own")
    add = parser.add_argument
    add("--as", dest="form", choices=_FORMS, metavar="FORM", help="ipynb (the default), md or tex")
    add("--title", default="Exercises", help="the heading of the sheet")
    console.add_output(parser, "PATH", "a file or a folder (default: sheet.ipynb, or sheets)")
    add("--force", action="store_true", help="replace files that exist")
    console.add_format(parser)


def run(options: argparse.Namespace) -> int:
    from derivations.exercises.grading import read_roster, sheets

    roster = read_roster(options.roster) if options.roster else None
    assignment = assignment_from(options, per_student=bool(roster))
    output: Path = options.output or Path("sheets" if roster else ".")
    implied = None if output.is_dir() else _FORMS.get(output.suffix.lower()[1:])
    form = _FORMS[options.form or implied or "ipynb"]
    if implied and roster:
        raise UserError(f"with a roster, -o names a folder; write `--as {implied}` to choose the form")
    if implied and implied != form:
        raise UserError(f"{output} is not a name for a .{form} file")
    if not implied and not output.is_dir() and (output.exists() or output.suffix.lower() in (".pdf", ".txt")):
        raise UserError(f"{output} is neither a folder nor an .ipynb, .md or .tex file")
    texts = sheets(assignment, roster, form, options.title)
    files = {output if implied else output / name: text for name, text in texts.items()}
    console.write_all(files, force=options.force)
    command = _grading_command(options, assignment)
    data = {"exercises": [*assignment.ids], "files": [*map(str, files)], "grade": command}
    wrote = f"Wrote {f'{len(files)} sheets to {output}' if roster else next(iter(files))}."
    console.print_result(options, data, wrote, f"To mark what comes back:\n  {console.as_command(command)}")
    return 0


def _grading_command(options: argparse.Namespace, assignment: Assignment) -> list[str]:
    """It names each exercise, since a chapter may have gained one by then."""
    command = ["derivations", "grade", "SUBMISSIONS", *assignment.ids]
    command += [f"--exercises={path}" for path in options.exercises]
    command += [f"--course={options.course}"] * bool(options.course)
    command += [f"--notation={options.notation}"] * (options.notation != "default")
    command += [f"--seed={options.seed}"] * (options.seed != "0")
    return command + [f"--roster={options.roster}", "--per-student"] * bool(options.roster)
