"""What follows the colon of ``assume:``, ``given:``, ``random:`` and ``independent:``."""

from __future__ import annotations

from sympy import Basic, Expr, Symbol, Tuple

from derivations.judge.terms import Call
from derivations.reading.document import Source
from derivations.reading.formulas.conditions import trim
from derivations.reading.formulas.expressions import Parser
from derivations.reading.formulas.names import Names
from derivations.reading.formulas.refusals import Unreadable
from derivations.reading.formulas.relation_chains import Reader
from derivations.reading.formulas.token_tree import Token, Tokens, has, split


def _without_dollars(source: Source) -> Source:
    return Source(source.text.replace("$", " "), source.places, source.syntax)


def read_facts(source: Source, names: Names) -> tuple[Basic, list[Basic]]:
    """The statement of an ``assume:`` line, and the range after its "for all". Raises ``Unreadable``."""
    reader = Reader(_without_dollars(source), names)
    tokens = reader.tokens()
    leads = (at for at, t in enumerate(tokens) if t.kind == "forall" or t.text.split()[:1] == ["for"])
    cut = next(filter(None, leads), len(tokens))
    ranged = tokens[cut + 1 :]
    return reader.statement(tokens[:cut]), [reader.statement(ranged)] if has(ranged, "relation") else []


def read_variables(source: Source, names: Names) -> list[Basic]:
    """The names of a ``random:`` or ``independent:`` line; several in brackets make one tuple."""
    reader = Reader(_without_dollars(source), names)
    return variables_in(reader, reader.tokens())


def variables_in(reader: Reader, listed: Tokens) -> list[Basic]:
    def separates(token: Token) -> bool:
        return token.kind in (",", ";") or token.text == "and"

    def variable(tokens: Tokens) -> Basic:
        if len(tokens) == 1 and tokens[0].is_group("(", "\\{", "{"):
            return Tuple(*map(variable, split(tokens[0].items, separates)))
        tree: Expr = reader.parse(tokens, 0, Parser.whole)[0]
        if not isinstance(tree, Symbol | Call):
            raise Unreadable("List the names of random variables, with commas between them.", tokens[0].start)
        return tree

    parts = split(trim(listed), separates)
    return [variable(part) for part in parts if [token.kind for token in part] != ["dots"]]
