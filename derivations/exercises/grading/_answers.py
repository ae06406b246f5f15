"""Find each exercise's answer in a document, and read it apart from the others.

The text is divided before it is read. So a sheet's questions are never taken for working, a formula left
open in one answer cannot swallow the next, and each answer may be LaTeX or plain text.
"""

from __future__ import annotations

import html
import json
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from derivations.exercises.marking._answer_items import _LONGEST_WORDS, WORDS
from derivations.reading.document import Damage, Declaration, Formula, Heading, Item, Place
from derivations.reading.files import UnreadableFile, read_file, read_text
from derivations.reading.files.decoding import decode, load
from derivations.reading.files.limits import MAX_TEXT
from derivations.reading.files.notebook import markdown_cells
from derivations.reading.files.page import Page

PLACEHOLDER = "Write your working here."
_SEED = re.compile(r"sheet seed: (\S{1,600})")
_OPENING = r"\s{0,8}(?:#{1,6}|%+|<!--|\*\*|\\(?:(?:sub)*section|paragraph|textbf)\*?\{)"
_WORD = r"(?:exercise|problem|question|answer|solution|task|ex\.?|q)"
_HEADING = re.compile(
    rf"{_OPENING}|\s{{0,8}}(?:{_WORD}(?![a-z])|\W{{0,4}}[a-z0-9-]+\W{{0,4}}$)", re.IGNORECASE
)
_QUESTION = re.compile(rf"(?:{_OPENING})?\s?Question \d+: .*\(\d+ marks?\)")
_NUMBERED = re.compile(
    rf"(?:{_OPENING})?\s{{0,8}}{_WORD}(?: to {_WORD})?[ ~]?(\d{{1,3}})\b"
    r"(?!\.\d|\s*(?:[+/^=<>≈]|-.*=))[.:)*]*"
    r"|\s{0,3}(?:#{1,6} |\\(?:sub)*section\*?\{)(\d{1,3})(?:[.:)}]|\s*$)(?!\d)",
    re.IGNORECASE,
)
_MACRO = re.compile(r"\s*\$*\s*\\(?:(?:re)?newcommand|def|let|DeclareMathOperator)\b")


class _Line(NamedTuple):
    cell: int | None
    number: int
    text: str


class Answer(NamedTuple):
    """What one file has for one exercise."""

    items: list[Item]
    headed: bool
    """Whether a heading or the file's name says that it is for this exercise."""


class Document:
    """A scratch copy of a student's file, which reading overwrites and then puts back."""

    def __init__(self, path: Path, ids: Sequence[str], every_id: Collection[str]) -> None:
        self.path, self._ids = path, ids
        self._text = text = decode(load(path), path.name)
        self._is_notebook = path.suffix.lower() == ".ipynb" or bool(re.match(r'\s*\{\s*"cells"', text))
        if path.suffix.lower() in (".html", ".htm"):  # What was typed into a box in Moodle or Canvas.
            text = re.sub(r"(?i)<br\s?/?>|</(?:p|div|h\d|li)>\n?", "\n", text)
            text = html.unescape(re.sub(r"</?[A-Za-z!][^<>]*>", "", text))
        cells = [*markdown_cells(text)] if self._is_notebook else [(None, text)]
        if sum(len(source) for _, source in cells) > MAX_TEXT:
            raise UnreadableFile(f"the text is longer than the limit of {MAX_TEXT:,} characters")
        self._lines = [
            _Line(cell, number, re.sub(rf"[%*]? ?{PLACEHOLDER}\*?", "", line))
            for cell, source in cells
            for number, line in enumerate(Page(source, "").text.split("\n"), 1)
        ]
        self._preamble, self._sections = _split_answers(self._lines, ids, every_id)
        seed = _SEED.search("\n".join(line.text for line in self._preamble))
        self.seed = unquote(seed[1]) if seed else None
        """What the sheet says that its seed was. It is only ever compared with the lecturer's."""

    @property
    def is_whole(self) -> bool:
        return self._is_notebook or "\\documentclass" in self._text

    @property
    def has_code(self) -> bool:
        cells = json.loads(self._text, strict=False).get("cells", []) if self._is_notebook else []
        return any(it["cell_type"] != "markdown" and "".join(it.get("source", "")).strip() for it in cells)

    def question(self, id: str) -> str:
        """What stands between a sheet's heading of this question and that of its answer."""
        headings = (at for at, line in enumerate(self._lines) if f"Answer to {id}" in line.text)
        end = next((at for at in headings if ids_in(self._lines[at].text, self._ids) == [id]), 0)
        start = max((at for at in range(end) if _QUESTION.match(self._lines[at].text)), default=end)
        return "\n".join(line.text for line in self._lines[start + 1 : end])

    def answer(self, id: str, named: Collection[str]) -> Answer | None:
        """``named`` has the exercises that the file is named after."""
        if id in self._sections:
            return Answer(self._read(self._sections[id]), headed=True)
        if self._sections or not (id in named or (len(self._ids) == 1 and not named)):
            return None
        return Answer(self._read(self._lines), headed=id in named)

    def _read(self, lines: Sequence[_Line]) -> list[Item]:
        written = [line for line in lines if line.text.strip()]
        if not written:
            return []
        own = {line[:2] for line in lines}
        balanced = (line for line in self._lines if line.text.count("{") == line.text.count("}"))
        macros = (line for line in balanced if _MACRO.match(line.text))
        read = [(item, _place(item)) for item in self._items([*self._preamble, *macros, *lines])]
        items = [item for item, at in read if at.path != str(self.path) or (at.cell, at.line) in own]
        is_marked_up = any(isinstance(it, Damage) or (isinstance(it, Formula) and it.display) for it in items)
        if not is_marked_up and not any("\\documentclass" in line.text for line in lines):
            items = max(items, self._bare(lines), key=lambda it: sum(isinstance(x, Formula) for x in it))
        prose = "\n".join(line.text for line in written if not line.text.lstrip().startswith("%"))
        words = prose.rpartition("\\begin{document}")[2].partition("\\end{document}")[0].strip()
        if words and all(isinstance(item, Heading) for item in items):  # "Line 3" is an answer too.
            place = Place(str(self.path), written[0].cell, written[0].number, 1)
            return [Heading(WORDS, words, place)] if len(words) <= _LONGEST_WORDS else items
        return items

    def _bare(self, lines: Sequence[_Line]) -> list[Item]:
        """Read lines as plain text, in which the working may stand bare beside a few dollars."""
        cells = ((cell if self._is_notebook else None, text) for cell, text in enumerate(_cells(lines), 1))
        return [_in_cell(it, cell) for cell, text in cells if text for it in read_text(text, syntax="plain")]

    def _items(self, lines: Sequence[_Line]) -> list[Item]:
        """Read the file as if it had only these lines."""
        texts = _cells(lines)
        if self._is_notebook:
            texts = [json.dumps({"cells": [{"cell_type": "markdown", "source": text} for text in texts]})]
        original = self.path.read_bytes()
        self.path.write_bytes(texts[0].encode())
        try:
            return read_file(self.path)
        finally:
            self.path.write_bytes(original)


def _cells(lines: Sequence[_Line]) -> list[str]:
    """The text of each cell with all other lines left blank, so that these keep their numbers."""
    cells: dict[int, dict[int, str]] = {1: {}}
    for line in lines:
        cells.setdefault(line.cell or 1, {})[line.number] = line.text
    found = (cells.get(cell, {}) for cell in range(1, max(cells) + 1))
    return ["\n".join(it.get(at, "") for at in range(1, max(it, default=0) + 1)) for it in found]


def _in_cell(item: Item, cell: int | None) -> Item:
    if isinstance(item, Heading | Damage):
        return replace(item, place=replace(item.place, cell=cell))
    places = tuple(replace(place, cell=cell) for place in item.source.places)
    return replace(item, source=replace(item.source, places=places))


def _place(item: Item) -> Place:
    return item.source.places[0] if isinstance(item, Formula | Declaration) else item.place


def ids_in(title: str, every_id: Collection[str]) -> list[str]:
    """The exercises named in a heading or file name. A one-word id must be alone or in brackets.

    >>> ids_in("Part 2 (mm1-tail)", ["mm1-tail", "part"]), ids_in("ada-mm1_tail", ["mm1-tail"])
    (['mm1-tail'], ['mm1-tail'])
    """
    title = re.sub(r"\\(?:[a-z]+\*?|(?=_))", "", title.lower()).strip(" #%*{}<!->:.`")
    spaced = f" {' '.join(re.findall('[a-z0-9]+', title))} "

    def is_named(id: str) -> bool:
        alone = rf"^(?:{_WORD}(?: to)?\W+)?{id}$|[(\[`]{id}[)\]`]"
        return bool(re.search(id.replace("-", "[-_]") if "-" in id else alone, title))

    found = [id for id in every_id if f" {id.replace('-', ' ')} " in spaced and is_named(id)]
    return [id for id in found if not any(id != other and id in other for other in found)]


def _split_answers(
    lines: Sequence[_Line], ids: Sequence[str], every_id: Collection[str]
) -> tuple[list[_Line], dict[str, list[_Line]]]:
    """What stands before the first heading of an exercise, and the lines of each answer."""
    starts = dict(_named_headings(lines, every_id))
    if not all(starts.values()):  # On a sheet, a student's mention of another exercise is no heading.
        ours = {at: id for at, id in starts.items() if not id or "Answer to" in lines[at].text}
        starts = ours if any(ours.values()) else starts
    if not any(starts.values()):
        found = ((at, _NUMBERED.match(line.text)) for at, line in enumerate(lines) if len(ids) > 1)
        starts = {at: dict(enumerate(ids, 1)).get(int(it[1] or it[2]), "") for at, it in found if it}
    preamble: list[_Line] = []
    sections: dict[str, list[_Line]] = {}
    current = preamble
    for at, line in enumerate(lines if starts else ()):
        if line.text.lstrip().startswith("\\end{document}") and line.cell is None:
            break
        if at not in starts:
            current.append(line)
            continue
        current = sections.setdefault(starts[at], [])
        label = _NUMBERED.match(line.text) or re.match(r"[^:=]*:", line.text)
        if label and not re.match(r"\s*(?:[#\\%]|<!--)", line.text):  # As in "Q2: L = 3".
            current.append(line._replace(text=line.text[label.end() :].replace(starts[at], "").lstrip(" *:")))
    return preamble, sections


def _named_headings(lines: Sequence[_Line], every_id: Collection[str]) -> Iterator[tuple[int, str]]:
    """Where each answer starts, with its exercise, and where each question of a sheet does, with none."""
    for at, line in enumerate(lines):
        if len(line.text) > 400 or not _HEADING.match(line.text) or _SEED.search(line.text):
            continue
        if _QUESTION.match(line.text):
            yield at, ""
        elif len(found := ids_in(line.text, every_id)) == 1 and not _is_title(lines, at):
            yield at, found[0]


def _is_title(lines: Sequence[_Line], at: int) -> bool:
    """Whether this is the title of a sheet, which may well name an exercise."""
    return any(_SEED.search(line.text) for line in lines[at + 1 : at + 3])
