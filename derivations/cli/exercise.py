"""``derivations exercise``: list, show and mark exercises."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.cli import console
from derivations.errors import UserError

if TYPE_CHECKING:
    from derivations.exercises import Catalogue, Exercise

_ACTIONS = {
    "list": "list the exercises",
    "show": "print the question",
    "hint": "print a hint",
    "solution": "print the worked solution, as a file that `check` accepts",
    "check": "mark an answer",
}


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, summary in _ACTIONS.items():
        action = actions.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        add = action.add_argument
        if name == "list":
            add("--topic", metavar="CHAPTER", help="only those of this chapter")
        else:
            add("id", metavar="ID", help="one of those that `derivations exercise list` prints")
            picks = "picks the numbers or the slip (default: 0)"
            add("--seed", type=_seed, default=0, metavar="N", help=picks)
        if name == "hint":
            add("number", type=int, nargs="?", default=1, help="which hint (default: 1)")
        if name == "check":
            add("file", metavar="FILE", help="the answer; - is standard input")
            add("--timeout", type=float, default=10.0, metavar="SECONDS", help="for each step (default: 10)")
            action.epilog = (
                "Exits with 0 for full marks, 1 if a step is wrong, 2 for a bad call or an unreadable file, "
                "and 3 if something is missing, undecided or unread."
            )
        console.add_exercises(action)
        console.add_format(action, *{"show": ["markdown"], "check": ["html"]}.get(name, []))


def _seed(text: str) -> int | str:
    """A student number such as 007 stays as it is typed."""
    is_number = text.isascii() and text.isdigit() and len(text) < 19 and str(int(text)) == text
    return int(text) if is_number else text


def run(options: argparse.Namespace) -> int:
    exercises = console.chosen_exercises(options, console.chosen_course(options))
    if options.action == "list":
        return _list(exercises, options)
    exercise = exercises.get(options.id, options.seed)
    if options.action == "check":
        return _check(exercise, options)
    data: dict[str, object] = {"id": exercise.id, "seed": exercise.seed}
    if options.action == "show":
        data = exercise.as_json()
        text = exercise._repr_markdown_() if options.format == "markdown" else repr(exercise)
    elif options.action == "hint":
        hint = exercise.hint(options.number)
        data |= {"number": options.number, "hints": len(exercise.hints), "hint": hint}
        text = f"Hint {options.number} of {len(exercise.hints)}: {hint}"
    else:
        data["solution"] = exercise.solution
        text = exercise.solution.rstrip("\n")
    console.print_result(options, data, text)
    return 0


def _list(exercises: Catalogue, options: argparse.Namespace) -> int:
    chosen = [exercise for exercise in exercises if options.topic in (None, exercise.topic)]
    if not chosen:
        topics = ", ".join(dict.fromkeys(exercise.topic for exercise in exercises))
        raise UserError(f"no exercise has the topic {options.topic!r}; choose from {topics}")
    if options.format == "json":
        fields = ("id", "topic", "kind", "title", "marks")
        console.print_json({"exercises": [{name: getattr(it, name) for name in fields} for it in chosen]})
        return 0
    width = max(len(exercise.id) for exercise in chosen)
    for topic in dict.fromkeys(exercise.topic for exercise in chosen):
        print(topic)
        for exercise in (it for it in chosen if it.topic == topic):
            print(f"  {exercise.id:{width}}  {exercise.kind:7}  {exercise.title}")
    return 0


def _check(exercise: Exercise, options: argparse.Namespace) -> int:
    from derivations.reading.files import MAX_FILE_BYTES
    from derivations.reading.files.decoding import decode

    work: str | Path = Path(options.file)
    if options.file == "-":
        work = decode(sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b"", "<stdin>")
    result = exercise.check(work, seconds=options.timeout)
    text = result.as_html() if options.format == "html" else repr(result)
    console.print_result(options, result.as_json(), text)
    return result.exit_status
