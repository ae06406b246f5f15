"""Rows of measures, laid out for a terminal or a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr

from derivations.models.amounts import decimal
from derivations.render import formulas, prose

_CELL = "padding:0.3em 0.35em;border:0;border-bottom:1px solid rgba(128,128,128,0.35);vertical-align:middle"
_FRAME = "border-collapse:collapse;margin:0.4em 0;font-size:inherit;table-layout:auto;width:auto"
_SHORT = 9
"""The characters of a fraction that a grid shows."""


class Row(NamedTuple):
    words: str
    name: Basic
    exact: Basic | None
    """The value if it is short, and otherwise a formula in the other rows' names, or nothing."""
    value: Expr | None = None

    @property
    def decimal_form(self) -> str:
        """Six digits after ``=`` or ``≈``, unless they would only repeat the exact value."""
        if self.value is None or (self.exact is not None and (self.value.is_Integer or self.value == sp.oo)):
            return ""
        if (digits := decimal(self.value, 6)) is None:
            return ""
        mantissa, mark, power = digits.partition("e")
        digits = (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + power
        is_short = self.value.is_Rational and len(power) < 4
        is_exact = is_short and sp.Rational(*Decimal(digits).as_integer_ratio()) == self.value
        return f"{'=' if is_exact else '≈'} {digits}"


Parts = Sequence[tuple[str, Sequence[Row]]]


def _width(written: str) -> int:
    return len(written) - written.count("\u0304")


def text(rows: Sequence[Row], width: int) -> str:
    names, lines = [formulas.text(row.name) for row in rows], []
    for row, name in zip(rows, names, strict=True):
        margin = 2 + max(len(row.words) for row in rows) + 2 + max(map(_width, names))
        head = f"  {row.words}".ljust(margin - _width(name)) + name
        room, line_break = max(width - margin - 3, 40), "\n" + " " * (margin + 3)
        exact = "" if row.exact is None else "= " + formulas.text(row.exact, width=room)
        lines.append(" ".join(filter(None, [head, exact.replace("\n", line_break), row.decimal_form])))
    return "\n".join(lines)


def _digits_in_latex(digits: str) -> str:
    mantissa, _, power = digits.replace("∞", r"\infty").partition("e")
    return mantissa + (rf" \times 10^{{{int(power)}}}" if power else "")


def _table(lines: Iterable[Iterable[tuple[str, str]]]) -> str:
    """Each cell is its alignment and its HTML."""
    cells = ([f'<td style="{_CELL};text-align:{side}">{it}</td>' for side, it in line] for line in lines)
    rows = "".join('<tr style="background:none">' + "".join(row) + "</tr>" for row in cells)
    return f'<table style="{_FRAME}">{rows}</table>' if rows else ""


def html(rows: Sequence[Row]) -> str:
    def cells(row: Row) -> list[tuple[str, str]]:
        sign, _, digits = row.decimal_form.partition(" ")
        parts = [] if row.exact is None else ["=", formulas.latex(row.exact, width=30)]
        parts += [sign.replace("≈", r"\approx"), _digits_in_latex(digits)]
        return [
            ("left;padding-right:1.5em", prose.html(row.words)),
            ("right", prose.typeset(formulas.latex(row.name))),
            ("left", prose.typeset(r"\displaystyle {} " + " ".join(parts))),
        ]

    return _table(map(cells, rows))


def _grid(parts: Parts) -> tuple[list[Basic], list[list[str]]] | None:
    """The columns' names and a line for each part, if all are numbers: fractions if all are short."""
    values = [row.value for _, rows in parts for row in rows]
    if not values or not all(value is not None and value.is_number for value in values):
        return None
    exact = all(it == sp.oo or (it.is_Rational and len(str(it)) <= _SHORT) for it in values if it is not None)
    names = list(dict.fromkeys(row.name for _, rows in parts for row in rows))

    def cell(row: Row) -> str:
        if row.value == sp.oo:
            return "∞"
        return str(row.value) if exact or not row.decimal_form else row.decimal_form[2:]

    cells = [(part, {row.name: cell(row) for row in rows}) for part, rows in parts]
    return names, [[part, *(own.get(name, "") for name in names)] for part, own in cells]


def parts_as_text(parts: Parts, width: int) -> str:
    if (grid := _grid(parts)) is None:
        return "\n\n".join(f"{part.capitalize()}\n{text(rows, width)}" for part, rows in parts)
    lines = [["", *map(formulas.text, grid[0])], *grid[1]]
    first, *widths = (max(map(_width, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        f"  {part:{first}}"
        + "".join(" " * (3 + w - _width(it)) + it for it, w in zip(cells, widths, strict=True))
        for part, *cells in lines
    )


def parts_as_html(parts: Parts) -> str:
    if (grid := _grid(parts)) is None:
        heading = '<div style="font-style:italic;margin-top:0.6em">{}</div>'
        return "".join(heading.format(part.capitalize()) + html(rows) for part, rows in parts)
    names, lines = grid
    top = ["", *map(formulas.latex, names)]
    body = ([part, *map(_digits_in_latex, cells)] for part, *cells in lines)
    table = _table(
        [("left", part), *(("right;padding-left:1.2em", it and prose.typeset(it)) for it in cells)]
        for part, *cells in (top, *body)
    )
    return f'<div style="margin-top:1em">{table}</div>'
