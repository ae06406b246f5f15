"""``check``, and the report that it returns."""

from __future__ import annotations

import math
import os
import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from derivations.checking import reports
from derivations.checking.report import Checked
from derivations.errors import UserError
from derivations.reading.document import Damage, Formula, Item
from derivations.reading.files import SUFFIXES, Reader, UnreadableFile

Lines = str | Iterable[str]
File = str | os.PathLike[str]

# What Python makes of \frac, \rho, \beta, \alpha, \times, \nu and \varphi in a string that is not raw.
_EATEN_BACKSLASH = re.compile(
    r"\f(?=rac|orall)|\r(?=ho\b|ho_|ight\W)|[\a\b\v](?=[a-z])|\t(?=imes\b|ext\{|heta|frac)"
)


class Report(Checked):
    """The verdict on each step of one document. It prints in a terminal, and is typeset in Jupyter."""

    def __repr__(self) -> str:
        return reports.terminal([self]).rstrip("\n")

    def _repr_html_(self) -> str:
        return reports.fragment(self)


@dataclass(frozen=True)
class Settings:
    """How to check, whichever the document."""

    declarations: Sequence[tuple[str, str]] = ()
    """Each a keyword and its text. They come before the document's own."""
    macros: Sequence[File] = ()
    seconds: float = 10.0
    strict: bool = False
    lines: Sequence[range] = ()
    """The only lines whose formulas are checked, if any are given."""

    def __post_init__(self) -> None:
        if not (isinstance(self.seconds, int | float) and 0 < self.seconds < math.inf):
            raise UserError(f"the time limit must be a positive number of seconds, not {self.seconds!r}")

    def report(
        self,
        path: str,
        read: Callable[[Reader], list[Item]],
        progress: Callable[[int, int], None] | None = None,
    ) -> Report:
        """Check what ``read`` gets from a reader. Raises :class:`UnreadableFile`."""
        from derivations.checking.walk import check_items

        reader = Reader(self.macros)
        items = read(reader)
        if self.lines:
            items = [item for item in items if _is_wanted(item, path, self.lines)]
        counts: Counter[str] = Counter()
        leading = []
        for keyword, text in self.declarations:
            counts[keyword] += 1
            origin = f"<{keyword}>" if counts[keyword] == 1 else f"<{keyword} {counts[keyword]}>"
            leading.append(reader.declaration(keyword, text, origin))
        checked = check_items([*leading, *items], seconds=self.seconds, progress=progress)
        lines = {step.place: reader.line(step.place) for step in checked.steps}
        return Report(path, checked.steps, checked.defaults, checked.error, self.strict, reader.syntax, lines)


def read_lines(written: str) -> list[range]:
    """Ranges of lines, as in ``153-171,200,250-``."""
    ranges = []
    for part in written.split(","):
        said = re.fullmatch(r"\s*(\d{1,9})\s*(?:([-–])\s*(\d{0,9}))?\s*", part)
        last = said and int(said[3] or (10**9 if said[2] else said[1]))
        if not said or not last or not 0 < int(said[1]) <= last:
            raise UserError(f"lines are given as in 153-171, 12,40-45 or 200-, not {written!r}")
        ranges.append(range(int(said[1]), last + 1))
    return ranges


def _is_wanted(item: Item, path: str, lines: Sequence[range]) -> bool:
    """Declarations and headings count wherever they stand."""
    if not isinstance(item, Formula | Damage):
        return True
    places = item.source.places if isinstance(item, Formula) else (item.place,)
    if places[0].cell is not None:
        raise UnreadableFile(
            "a notebook has cells, so its lines cannot be chosen; declare the model in a cell"
        )
    own = path.startswith("<") or os.path.normpath(places[0].path) == os.path.normpath(path)
    return own and any(places[0].line < part.stop and places[-1].line >= part.start for part in lines)


def check(
    text: File,
    *,
    assume: Lines = (),
    given: Lines = (),
    random: Lines = (),
    independent: Lines = (),
    model: Lines = (),
    notation: File | Iterable[File] = (),
    macros: File | Iterable[File] = (),
    lines: str = "",
    seconds: float = 10.0,
    strict: bool = False,
) -> Report:
    r"""Check a derivation: a bare formula, plain text, Markdown or LaTeX, or the file at a ``Path``.

    The keywords from ``assume`` to ``notation`` are declarations, each a string or a list of them.
    ``macros`` takes files of macros, or the definitions themselves. ``seconds`` limits each step.
    ``lines``, such as ``"153-171"``, leaves the formulas on other lines unchecked.
    With ``strict``, a step that rests on an unstated fact does not pass.

    >>> report = check(r"(1 - \rho)^2 = 1 - 2\rho + \rho^2 = 1 - \rho^2")
    >>> [step.status.value for step in report.steps], report.exit_status
    (['proved', 'wrong'], 1)
    """
    stated = {"assume": assume, "given": given, "random": random, "independent": independent}
    stated_too = {"model": _as_strings("model", model), "notation": _as_strings("notation", notation)}
    declarations = [
        (keyword, _raw(line) if keyword != "notation" else line)
        for keyword, entries in (
            stated_too | {key: _as_strings(key, value) for key, value in stated.items()}
        ).items()
        for entry in entries
        for line in entry.split("\n")
        if line.strip()
    ]
    settings = Settings(
        declarations, _as_strings("macros", macros), seconds, strict, read_lines(lines) if lines else ()
    )
    if isinstance(text, os.PathLike):
        path = os.fspath(text)
        try:
            return settings.report(path, lambda reader: reader.read_file(path))
        except UnreadableFile as error:
            raise UnreadableFile(f"{path}: {error}") from None
    if not isinstance(text, str):
        raise UserError(f"check takes text or a Path, not {type(text).__name__}")
    if re.fullmatch(r"[^=<>\n]+", text) and text.lower().endswith(SUFFIXES):
        raise UserError(f"{text!r} looks like the name of a file; give it as Path({text!r})")
    working = textwrap.dedent(_raw(text))
    return settings.report("<text>", lambda reader: reader.read_text(working))


def _as_strings(keyword: str, value: File | Iterable[File]) -> list[str]:
    entries = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    texts = [os.fspath(entry) for entry in entries if isinstance(entry, str | os.PathLike)]
    if len(texts) < len(entries):
        raise UserError(f"{keyword} takes a string or a list of strings")
    return texts


def _raw(text: str) -> str:
    if eaten := _EATEN_BACKSLASH.search(text):
        letter = "frabvt"["\f\r\a\b\v\t".index(eaten[0])]
        raise UserError(f'Python has read \\{letter} as a control character; write LaTeX as r"..."')
    return text
