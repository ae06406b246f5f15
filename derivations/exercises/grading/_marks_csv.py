"""The marks as CSV for a spreadsheet."""

from __future__ import annotations

import csv
import io
import re

from derivations.exercises.grading._marks import Marks
from derivations.exercises.grading._student_names import printable

_FORMULA = re.compile(r"[-=+@＝＋－＠]")
_ALTERED = re.compile(r"0\d+|\d{12,}|\d+[eE]\d+|\d+(?:[-/.,:]\d+)+")
"""What a spreadsheet would take for a number or a date, and show as something else."""
_LONGEST = 2000


def _text(value: str) -> str:
    """A cell that a spreadsheet will not read as a formula, number or date.

    >>> _text("=1+1"), _text("007"), _text("1234"), _text("Ada;=1+1")
    ("'=1+1", "'007", '1234', "Ada;'=1+1")
    """
    value = printable(value)[:_LONGEST]
    value = re.sub(rf'[,;][ "]*(?={_FORMULA.pattern})', r"\g<0>'", value)  # If split at the wrong sign.
    return f"'{value}" if _FORMULA.match(value.lstrip('" ')) or _ALTERED.fullmatch(value) else value


def table(marks: Marks, *, decimal_comma: bool = False) -> bytes:
    """UTF-8 with the byte order mark that Excel needs. What was not marked is left empty."""

    def number(value: float | None) -> str:
        return "" if value is None else f"{value:g}".replace(".", "," if decimal_comma else ".")

    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
    ids = [exercise.id for exercise in marks.exercises]
    writer.writerow(["id", "name", *map(_text, ids), "total", "out of", "status", "notes", "seed", "files"])
    for row in marks.rows:
        earned = [number(result.marks) for result in row.results] or [""] * len(ids)
        about = (row.status, " | ".join(row.remarks), row.seed, " | ".join(row.files))
        who = (row.student.id, row.student.name)
        writer.writerow([*map(_text, who), *earned, number(row.total), marks.out_of, *map(_text, about)])
    return text.getvalue().encode("utf-8-sig")
