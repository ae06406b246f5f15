"""What subcommands share: arguments, JSON, colour, progress and output files."""

from __future__ import annotations

import argparse
import codecs
import io
import json
import os
import shlex
import shutil
import sys
import time
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, Self, TextIO

from derivations.errors import UserError

if TYPE_CHECKING:
    from derivations.exercises import Catalogue
    from derivations.publishing._course import Course

_ASCII = {"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "−": "-", "·": "*", "×": "*", "∞": "oo", "…": "..."}
_ASCII |= {"²": "^2", "³": "^3", "√": "sqrt", "∑": "sum", "∏": "prod", "∫": "int", "∈": "in", "→": "->"}
_Options = argparse._ActionsContainer  # A parser, or a group of its options.


class BadCall(UserError):
    """The arguments make no sense. ``usage`` shows what would."""

    usage = ""


class Parser(argparse.ArgumentParser):
    """A parser that raises :class:`BadCall` where argparse would exit."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **{"allow_abbrev": False, **options})

    def error(self, message: str) -> NoReturn:
        error = BadCall(message)
        error.usage = self.format_usage()
        raise error

    def parse_freely(self, arguments: list[str]) -> argparse.Namespace:
        """Parse, letting options stand between file names wherever argparse can."""
        options, left_over = self.parse_known_args(arguments)
        if not left_over:
            return options
        try:
            return self.parse_intermixed_args(arguments)
        except TypeError:  # The parser has subcommands.
            return self.parse_args(arguments)


class _NotGiven(str):
    """The value of an option that was not given, so that a course's setting may take its place."""


def add_repeatable(parser: _Options, flag: str, metavar: str, help: str | None) -> None:
    """Add an option that may be given several times. Its value is the list of them."""
    parser.add_argument(flag, action="append", default=[], metavar=metavar, help=help)


def add_output(parser: _Options, metavar: str, help: str, default: Path | None = None) -> None:
    parser.add_argument("-o", "--output", type=Path, default=default, metavar=metavar, help=help)


def add_notation(parser: argparse.ArgumentParser) -> None:
    meaning = "write in a course's letters: a name such as EN-ER, or your own TOML file"
    parser.add_argument("--notation", default=_NotGiven("default"), metavar="NAME", help=meaning)


def add_course(parser: argparse.ArgumentParser) -> None:
    meaning = "your own course, from `derivations init`: its settings, derivations and exercises"
    parser.add_argument("--course", type=Path, metavar="DIR", help=meaning)


def chosen_course(options: argparse.Namespace, *, include_topics: bool = True) -> Course:
    """The course of ``--course``. Its derivations join the catalogue, and its notation fills the option."""
    from derivations.publishing._course import Course, read

    if options.course is None:
        return Course()
    course = read(options.course)
    if include_topics:
        course.include_topics()
    if isinstance(getattr(options, "notation", None), _NotGiven):
        options.notation = course.notation
    return course


def add_exercises(parser: argparse.ArgumentParser) -> None:
    """Add the options that say which exercises there are, and in which letters."""
    add_repeatable(parser, "--exercises", "PATH", "a TOML file or folder of your own")
    add_notation(parser)
    add_course(parser)


def chosen_exercises(options: argparse.Namespace, course: Course) -> Catalogue:
    from derivations.exercises import catalogue

    return catalogue(options.exercises, notation=options.notation, edited=course.exercises)


def add_format(parser: _Options, *more: str) -> None:
    """Add ``--format``, which takes ``text``, ``json`` and ``more``."""
    parser.add_argument("--format", choices=["text", "json", *more], default="text", help="default: text")


def as_command(words: list[str]) -> str:
    """A command as this system's shell would need it typed."""
    if os.name == "nt":
        from subprocess import list2cmdline

        return list2cmdline(words)
    return shlex.join(words)


def as_json(value: object) -> str:
    """JSON in ASCII, which survives any pipe."""
    return json.dumps(value, indent=2) + "\n"


def print_json(value: object) -> None:
    """Write JSON to standard output."""
    sys.stdout.write(as_json(value))


def print_result(options: argparse.Namespace, data: object, *lines: str) -> None:
    """Print the data if ``--format`` asks for JSON, and otherwise the lines."""
    if options.format == "json":
        print_json(data)
    else:
        print(*lines, sep="\n")


def tolerate_any_encoding() -> None:
    """Make a terminal that lacks ρ print ``rho`` and carry on."""
    codecs.register_error("derivations.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="derivations.spell")


def as_printed(text: str) -> str:
    """The text as standard output will show it."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "derivations.spell").decode(encoding)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """
    >>> [_in_ascii(character) for character in "ρΔ≤₀é☃"]
    ['rho', 'Delta', '<=', '_0', 'e', '?']
    """
    name = unicodedata.name(character, "").replace("LAMDA", "LAMBDA")
    if name.startswith("GREEK") and "LETTER" in name:
        return name.split()[-1].capitalize() if "CAPITAL" in name else name.split()[-1].lower()
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    mark = "_" if "SUBSCRIPT" in name else "^" if "SUPERSCRIPT" in name else ""
    return _ASCII.get(character) or mark + (bare or "?")


def _is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def text_width() -> int:
    """The columns that a derivation or a table may fill."""
    return min(shutil.get_terminal_size((100, 24)).columns, 110)


def wants_colour() -> bool:
    """Whether standard output should be coloured. Honours ``NO_COLOR`` and ``FORCE_COLOR``."""
    if os.environ.get("NO_COLOR"):
        return False
    # The old Windows console prints escape codes as they are; its successors announce themselves.
    capable = os.name != "nt" or any(name in os.environ for name in ("WT_SESSION", "TERM", "TERM_PROGRAM"))
    return bool(os.environ.get("FORCE_COLOR")) or (capable and _is_terminal(sys.stdout))


class ProgressBar:
    """A bar on standard error, drawn only on a terminal and only once the work has taken a while.

    Call it with the work done and the total. As a context manager it wipes itself at the end.
    """

    def __init__(self, label: str = "", delay: float = 0.5) -> None:
        self.label = label
        self._due = time.monotonic() + delay
        self._drawn = 0

    def __call__(self, done: int, total: int) -> None:
        if time.monotonic() < self._due or not _is_terminal(sys.stderr):
            return
        self._due = time.monotonic() + 0.05
        filled = 24 * min(done, total) // max(total, 1)
        label = "".join(filter(str.isprintable, self.label))
        line = f"[{'#' * filled:-<24}] {done}/{total} {label}"[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:{self._drawn}}", end="", file=sys.stderr, flush=True)
        self._drawn = len(line)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            print(f"\r{'':{self._drawn}}\r", end="", file=sys.stderr, flush=True)
            self._drawn = 0


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file in one move, so that an interruption leaves the old one whole. Text is UTF-8."""
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp") if target.name else target
    try:
        if path.exists() and not path.is_file():  # A pipe or a device must stay what it is.
            path.write_bytes(data)
            return
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from error


def write_all(files: Mapping[Path, str | bytes], *, force: bool) -> None:
    """Write these files and make their folders. Unless ``force``, none is written if one exists."""
    if not force and (taken := [path for path in files if os.path.lexists(path)]):
        others = f", as do {len(taken) - 1} more" * (len(taken) > 1)
        raise UserError(f"{taken[0]} exists{others}, so nothing was written; add --force to replace")
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
