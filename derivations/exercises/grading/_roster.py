"""The class list, from CSV as spreadsheets, Moodle and Canvas save it."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from derivations.errors import UserError
from derivations.exercises.grading._student_names import key, printable
from derivations.reading.files import UnreadableFile
from derivations.reading.files.decoding import decode, load

_HEADINGS = {
    "id": "studentid studentnumber studentno idnumber sisuserid matriculationnumber candidatenumber id userid"
    " username sisloginid login netid identifier",
    "name": "name fullname studentname student",
    "first": "firstname givenname forename first",
    "last": "lastname familyname surname last",
    "email": "email emailaddress mail",
    "seed": "seed",
}
"""The headings of each kind of column, the most telling first."""
_KINDS = {heading: kind for kind, headings in _HEADINGS.items() for heading in headings.split()}
_DELIMITERS = ",;\t|"
_NOBODY = ("pointspossible", "studenttest")
"""Rows that Canvas adds."""
_Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Student:
    """Someone on the roster. Either the id or the name may be empty."""

    id: str
    name: str = ""
    seed: str = ""
    aliases: frozenset[str] = frozenset()
    """The keys of everything that a file of theirs may be named by."""

    @property
    def label(self) -> str:
        return self.id or self.name


def read_roster(path: Path) -> list[Student]:
    """The students in the file's order."""
    try:
        if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
            raise UnreadableFile("this is a workbook; save it as CSV")
        data = load(path)
        text = decode(data, path.name)
        if b"\0" not in data and re.search("[\udc80-\udcff]{4}", data.decode("utf-8", "surrogateescape")):
            raise UnreadableFile("it is neither Unicode nor Windows-1252; save it as CSV UTF-8")
        students = _students(*_table(text))
    except (UserError, csv.Error) as error:
        raise UserError(f"the roster {path}: {error}") from None
    if not students:
        raise UserError(f"the roster {path} lists no students")
    return students


def _table(text: str) -> tuple[list[str], _Rows]:
    """The keys of the headings, and the rows below them with their line numbers."""
    readings = [_rows(text, delimiter) for delimiter in _DELIMITERS]
    headed = [
        (len({*map(key, row)} & _KINDS.keys()), len(row), -at, -choice)
        for choice, rows in enumerate(readings)
        for at, (_, row) in enumerate(rows[:20])
    ]
    known, _, at, choice = max(headed, default=(0, 0, 0, 0))
    if known:
        rows = readings[-choice]
        headings = [key(cell) for cell in rows[-at][1]]
        if len(headings) == 1:  # "Lovelace, Ada" needs no quotes where there is one column.
            return headings, [(line, [", ".join(filter(None, row))]) for line, row in rows[1 - at :]]
        return headings, [row for row in rows[1 - at :] if [*map(key, row[1])] != headings]
    if any(sum(map(bool, row)) > 1 for rows in readings for _, row in rows):
        raise UserError("no row names the columns; add one such as `id,name`")
    names = [(line, [cell]) for line, row in readings[0] for cell in row if cell]
    return ["name" if any(" " in row[0] for _, row in names) else "id"], names


def _rows(text: str, delimiter: str) -> _Rows:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [*map(_cell, row)]) for row in reader)
    return [(line, row) for line, row in rows if any(row) and not re.match(r"#\s|sep=", row[0])]


def _cell(text: str) -> str:
    """A value without what spreadsheets put round it to keep it text, or after it when it is a number."""
    text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
    if text.count("\n") > 1:
        return "\n"  # More likely a quotation mark left open than a value.
    return re.sub(r"""^="(.*)"$|^'(?=[-=+@\d])|^(\d+)[.,]0+$""", r"\1\2", printable(text))


def _students(headings: Sequence[str], rows: _Rows) -> list[Student]:
    def values(row: list[str], kind: str) -> list[str]:
        cells = [*zip(headings, row, strict=False)]
        return [cell for name in _HEADINGS[kind].split() for it, cell in cells if it == name and cell]

    students: list[Student] = []
    seen: dict[str, int] = {}
    for line, row in rows:
        ids, names, first, last, emails, seeds = (values(row, kind) for kind in _HEADINGS)
        if "\n" in (*ids, *names, *first, *last, *emails, *seeds):
            raise UserError(f"a quotation mark at or before line {line} is not closed")
        if any(row[len(headings) :]):
            raise UserError(f"line {line} has more values than there are headings; put names in quotes")
        if rounded := next((it for it in (*ids[:1], *seeds) if re.fullmatch(r"\d[.,]\d+[Ee]\+\d+", it)), ""):
            raise UserError(f"line {line}: a spreadsheet has rounded {rounded}; format the column as text")
        given = first or (names if last and key(last[0]) not in key("".join(names[:1])) else [])
        name = " ".join([*given[:1], *last[:1]]) if given and (last or not names) else [*names, *last, ""][0]
        if key(name) in _NOBODY or not (emails or name or any(map(key, ids))):
            continue
        spellings = [*ids, *emails, *(email.partition("@")[0] for email in emails), *_orders(name)]
        aliases = frozenset(filter(None, map(key, spellings)))
        student = Student([*ids, *emails, ""][0], name, [*seeds, ""][0], aliases)
        earlier = seen.setdefault(key(student.label) or student.label, line)
        if earlier != line:
            advice = "give each student an id of their own"
            raise UserError(f"{student.label!r} is on lines {earlier} and {line}; {advice}")
        students.append(student)
    return students


def _orders(name: str) -> list[str]:
    """The name with each of its words first, since systems disagree on where the family name goes."""
    parts = name.replace(",", " ").split()[:12]
    return [" ".join(parts[at:] + parts[:at]) for at in range(len(parts))]
