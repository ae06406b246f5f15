"""A whole formula, broken into lines where it is too wide."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import sympy as sp
from sympy import Basic

from derivations.judge import terms
from derivations.render.formulas._breaks import break_term, hanging
from derivations.render.formulas._latex import LatexPrinter
from derivations.render.formulas._name_parts import Renaming
from derivations.render.formulas._printer import Printer
from derivations.render.formulas._text import TextPrinter
from derivations.render.formulas._width import estimated_width

_Measure = Callable[[str], float]
_Rows = list[tuple[bool, str]]
"""Lines, each with whether it is indented."""


def latex(
    tree: Basic,
    notation: Renaming | None = None,
    *,
    width: float | None = None,
    continues: bool = False,
    tight: bool = False,
    after: str = "",
) -> str:
    r"""A term or a statement in LaTeX, just as it was written.

    A formula wider than ``width`` ems is broken into an ``aligned`` block, at its relation sign and between
    its terms, and if ``tight`` also within a term. With ``continues``, a relation is the next link of a
    chain, and its left side is left out. ``after`` is LaTeX that ends the last line, or gets its own.

    >>> rho = sp.Symbol("rho")
    >>> print(latex(sp.And(rho > 0, rho < 1)))
    0 < \rho < 1
    """
    tree = _in_notation(tree, notation)
    head, rows = _break_formula(LatexPrinter(tree), tree, width, continues, estimated_width)
    rows = _end_rows(rows, math.inf if width is None else width - estimated_width(head), after, tight=tight)
    if len(rows) == 1:
        return f"{head} {rows[0][1]}".strip()
    return rf"\begin{{aligned}} {_align(head, rows)} \end{{aligned}}"


def latex_chain(
    links: Sequence[Basic], notation: Renaming | None = None, *, width: float, after: Sequence[str] = ()
) -> list[str]:
    r"""The rows of each link of a chain, for one ``align`` environment that is ``width`` ems wide.

    ``after`` has the LaTeX that follows each link.

    >>> a, b, c = sp.symbols("a b c")
    >>> latex_chain([sp.Eq(a, b), sp.Lt(b, c)], width=30)
    ['a &= b', '&< c']
    """
    first, *rest = (_in_notation(link, notation) for link in links)
    left, right = _pieces(LatexPrinter(first), first)
    head, rows = _arrange(left, right, width, estimated_width, leads=bool(rest))
    room = width - estimated_width(head)
    later = (_break_formula(LatexPrinter(link), link, room, True, estimated_width) for link in rest)
    return [
        _align(head, _end_rows(rows, room, ending, tight=True))
        for (head, rows), ending in zip([(head, rows), *later], after or [""] * len(links), strict=True)
    ]


def _in_notation(tree: Basic, notation: Renaming | None) -> Basic:
    return tree if notation is None else notation.written(tree)


def _end_rows(rows: _Rows, room: float, after: str, *, tight: bool) -> _Rows:
    """The rows with their ending, and if ``tight`` with each that is still too wide broken again."""
    *rows, (indented, last) = rows
    if not after or estimated_width(last + after) + indented <= room:
        rows.append((indented, last + after))
    else:
        rows += [(indented, last + "," * after.startswith(",")), (False, after.lstrip(", "))]
    if not tight:
        return rows
    return [
        (indented or place > 0, line)
        for indented, row in rows
        for place, line in enumerate(break_term(row, room - indented))
    ]


def _align(head: str, rows: _Rows) -> str:
    lines = (rf"\quad {hanging(row)}" if indented else row for indented, row in rows)
    return f"{head} &".lstrip() + r" \\ &".join(lines)


def text(
    tree: Basic, notation: Renaming | None = None, *, width: float | None = None, continues: bool = False
) -> str:
    """The same as :func:`latex` in Unicode text, with ``width`` in characters.

    >>> text(terms.Expectation(sp.Symbol("S") ** 2) >= 0)
    'E[S²] ≥ 0'
    """
    tree = _in_notation(tree, notation)
    head, rows = _break_formula(TextPrinter(tree), tree, width, continues, len)
    head += " " * bool(head)
    return head + ("\n" + " " * len(head)).join("  " * indented + row for indented, row in rows)


def _break_formula(
    printer: Printer, tree: Basic, width: float | None, continues: bool, measure: _Measure
) -> tuple[str, _Rows]:
    """What stands left of the alignment, and each row right of it with whether it is indented."""
    left, right = _pieces(printer, tree)
    return _arrange([] if continues and isinstance(tree, sp.Rel) else left, right, width, measure)


def _arrange(
    left: Sequence[str], right: Sequence[str], width: float | None, measure: _Measure, *, leads: bool = False
) -> tuple[str, _Rows]:
    """A long left side gets rows of its own if the formula is too wide, or ``leads`` further links."""
    head = " ".join(left)
    if width is None or (not leads and measure(" ".join([head, *right])) <= width):
        return head, [(False, " ".join(right))]
    if measure(head) <= width / 4:
        return head, _fill_rows(right, width - measure(head), measure)
    return "", _fill_rows(left, width, measure) + _fill_rows(right, width, measure)


def _pieces(printer: Printer, tree: Basic) -> tuple[list[str], list[str]]:
    """The unbreakable pieces before the main relation sign, and those from the sign on."""
    if isinstance(tree, terms.ForAll):
        left, right = _pieces(printer, tree.args[2])
        return left, [*right, printer.signs["gap"][1:] + printer.scope(tree)]
    if isinstance(tree, sp.Rel):
        left = _terms(printer, tree.lhs)
        first, *rest = _terms(printer, tree.rhs)
        return left, [f"{printer.signs[tree.rel_op]} {first}", *rest]
    if isinstance(tree, sp.Implies):
        premise, conclusion = map(printer.clause, tree.args)
        return [premise], [f"{printer.signs['Implies']} {conclusion}"]
    if isinstance(tree, sp.And):
        *clauses, last = printer.conjuncts(tree.args)
        return [], [*(clause + printer.signs[","].rstrip() for clause in clauses), last]
    return [], _terms(printer, tree)


def _terms(printer: Printer, tree: Basic) -> list[str]:
    return printer.summands(tree) if tree.is_Add else [printer.show(tree)]


def _fill_rows(pieces: Sequence[str], width: float, measure: _Measure) -> _Rows:
    rows: list[str] = []
    for piece in pieces:
        if rows and measure(f"{rows[-1]} {piece}") + 2 * (len(rows) > 1) <= width:
            rows[-1] += f" {piece}"
        else:
            rows.append(piece)
    return [(place > 0, row) for place, row in enumerate(rows)]
