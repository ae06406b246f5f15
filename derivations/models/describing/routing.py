"""A routing matrix: from lists, text or a file, and refused unless it describes an open network."""

from __future__ import annotations

import csv
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models.amounts import amount, as_positive, decimal
from derivations.models.describing.lists import entries, is_list, naming

MOST_STATIONS = 50
Rows = list[list[Expr]]
_FILE = re.compile(r".*\.[A-Za-z]{2,5}", re.DOTALL)
_NUMERIC = re.compile(r"[-+−]?[.,]?\d[\d.,eE+\-/ ]*%?|")
_REMARK = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A).*|```.*|sep=.)")
"""A line to skip. A spreadsheet's error, such as #DIV/0!, is not one."""
_FORM = "a row for each station, with the chance of going from it to each station"


def read_routing(given: Any) -> Rows:
    """The chance of going from each station to each. What a row lacks of 1 is the chance of leaving.

    >>> read_routing("0 1; 1/4 0") == read_routing("[[0, 1], [0.25, 0]]") == [[0, 1], [sp.Rational(1, 4), 0]]
    True
    """
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _is_file_name(given)):
        with naming(str(given)):
            return _read_chances(_from_file(Path(given)))
    if isinstance(given, str):
        return _read_chances(_from_text(given))
    rows = given.tolist() if hasattr(given, "tolist") else given
    if not is_list(rows) or not all(map(is_list, rows := list(rows))):
        raise UserError(f"the routing is a matrix such as [[0, 1], [0.25, 0]]: {_FORM}")
    return _read_chances([list(row) for row in rows])


def _is_file_name(text: str) -> bool:
    return bool(_FILE.fullmatch(text)) or (not _NUMERIC.fullmatch(text) and os.path.exists(text))


def _from_text(text: str) -> list[list[str]]:
    rows = entries(text) if text.strip().startswith("[[") else None
    if rows is None:
        rows = [row for row in re.split(r"[;\n]", text.strip().strip("[]")) if row.strip()]
    return [entries(row) or row.split() for row in rows]


def _from_file(path: Path) -> list[list[str]]:
    """A table of numbers, as a spreadsheet saves it. A title, comments and labels are left out."""
    from derivations.reading.files import UnreadableFile
    from derivations.reading.files.decoding import decode, load

    data = load(path)
    try:
        text = decode(data, path.name)
    except UnreadableFile:
        raise UserError("this is not a table in plain text: save the matrix as CSV") from None
    text = unicodedata.normalize("NFKC", text)
    written = [line for line in text.splitlines() if not _REMARK.fullmatch(line)]
    lines = [line for line in written if line.strip(' \t,;|"')]
    if not lines or lines[0].lstrip().startswith("["):
        return _from_text("\n".join(lines))
    mark = next((mark for mark in "\t;|," if mark in lines[-1]), None)
    if mark == ";" and lines[-1].rstrip().index(";") == len(lines[-1].rstrip()) - 1 and len(lines) > 2:
        return _from_text("\n".join(lines))  # Each row ends with a semicolon.
    marked = [line for line in written if mark and mark in line]
    if mark and len(marked) > len(lines) and {line.count(mark) + 1 for line in marked} == {len(marked)}:
        lines = marked  # A row of empty cells is then a station from which everybody leaves.
    try:
        table = csv.reader(lines, delimiter=mark, skipinitialspace=True) if mark else map(str.split, lines)
        rows = [[cell.strip() for cell in row] for row in table]
    except csv.Error as error:
        raise UserError(f"cannot be read as CSV: {error}") from None
    while len(rows) > 1 and _is_title(rows[0]):
        if not (len(rows[0]) == 1 or len(rows) > len(rows[-1]) or _is_heading(rows[1], rows[2:])):
            break
        rows.pop(0)
    while len({len(row) for row in rows}) == 1 and len(rows[0]) > len(rows) and not any(r[-1] for r in rows):
        rows = [row[:-1] for row in rows]
    return [[_as_number(cell, i) for cell in row] for i, row in enumerate(_strip_labels(rows), 1)]


def _is_title(row: Sequence[str]) -> bool:
    return not _NUMERIC.fullmatch(row[0]) and not any(row[1:])


def _is_heading(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    names = [cell for cell in row[1:] if cell]
    if names and not any(map(_NUMERIC.fullmatch, names)):
        return True
    return len(below) > 1 and names == [other[0] for other in below] and len(set(names)) == len(names)


def _strip_labels(rows: list[list[str]]) -> list[list[str]]:
    """The table without its heading and its column of names, which must be in the same order."""
    heading = rows.pop(0) if len(rows) > 1 and _is_heading(rows[0], rows[1:]) else None
    names = [row[0] for row in rows]
    if heading is not None:
        heading = heading[: max(at for at, cell in enumerate(heading) if cell) + 1]
        rows = [row[: len(row) - 1] if len(row) > len(heading) and not row[-1] else row for row in rows]
    listed = heading is not None and sorted(heading[-len(names) :]) == sorted(names)
    if not listed and any(map(_NUMERIC.fullmatch, names)):
        return rows
    if listed and heading is not None and heading[-len(names) :] != names:
        raise UserError("the rows and the columns name the stations in different orders: put them in one")
    return [row[1:] for row in rows]


def _as_number(cell: str, row: int) -> str:
    if not _NUMERIC.fullmatch(cell):
        raise UserError(
            f"cannot read {cell[:40]!r} in row {row} as a chance. Write a number such as 0.25, 1/4 or 25%. "
            "Names of stations go in the first row and the first column"
        )
    digits = cell.replace(",", ".").rstrip("% ")
    return f"{digits}/100" if cell.endswith("%") else digits or "0"


def _read_chances(rows: Sequence[Sequence[object]]) -> Rows:
    if not 0 < len(rows) <= MOST_STATIONS:
        raise UserError(f"the routing needs from 1 to {MOST_STATIONS} rows: {_FORM}")
    matrix = []
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise UserError(
                f"the routing has {len(rows)} rows, so each needs {len(rows)} entries, but row {i} has "
                f"{len(row)}. Give {_FORM}; the rest of the row leaves the network"
            )
        matrix.append([amount(p, f"chance of going from station {i} to {j}") for j, p in enumerate(row, 1)])
        for j, chance in enumerate(matrix[-1], 1):
            if as_positive(chance).is_extended_negative:
                raise UserError(f"the chance of going from station {i} to {j} is negative: {chance}")
        if as_positive(sp.expand((total := sp.Add(*matrix[-1])) - 1)).is_extended_positive:
            shown = total if len(str(total)) < 20 or total.free_symbols else f"1 + {decimal(total - 1, 3)}"
            raise UserError(
                f"row {i} of the routing adds up to {shown}, which is above 1. A row holds the chances of "
                "going from that station to each station; write a third as 1/3"
            )
    _require_open(matrix)
    return matrix


def reachable_from(start: set[int], matrix: Sequence[Sequence[Expr]]) -> set[int]:
    """The stations, counted from 0, to which a customer at one of these can come."""
    seen, waiting = set(start), list(start)
    while waiting:
        onward = {j for j, chance in enumerate(matrix[waiting.pop()]) if chance != 0} - seen
        seen |= onward
        waiting += onward
    return seen


def _require_open(matrix: Rows) -> None:
    exits = {i for i, row in enumerate(matrix) if sp.expand(1 - sum(row)) != 0}
    trapped = set(range(len(matrix))) - reachable_from(exits, list(zip(*matrix, strict=True)))
    if trapped:
        closed = min((reachable_from({i}, matrix) for i in sorted(trapped)), key=len)
        raise UserError(
            f"nobody ever leaves {stations_named(closed)}: the routing from there adds up to 1 and leads "
            "nowhere else, so this is a closed class. An open network needs a way out from every station"
        )


def stations_named(places: set[int]) -> str:
    """Stations that are counted from 0, as the user counts them."""
    *most, last = (str(place + 1) for place in sorted(places))
    return f"stations {', '.join(most)} and {last}" if most else f"station {last}"
