"""A formula as exactly one statement, for proofs in which nothing may be guessed."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp
from sympy import Basic

from derivations.judge.terms import ForAll, Independent
from derivations.reading.document import Place, Source
from derivations.reading.formulas import trees
from derivations.reading.formulas.conditions import trim
from derivations.reading.formulas.declarations import variables_in
from derivations.reading.formulas.expressions import Parser
from derivations.reading.formulas.names import Names
from derivations.reading.formulas.refusals import Unreadable
from derivations.reading.formulas.relation_chains import Reader
from derivations.reading.formulas.token_tree import Tokens, has, split
from derivations.reading.tokens import Malformed, Stream

_INTERTEXT = re.compile(r"\\intertext\s*\{")


@dataclass(frozen=True)
class Row:
    """A statement, and the side condition that follows it after a comma and a gap."""

    statement: Basic
    guard: Basic
    place: Place
    text: str
    continues: bool


def rows_of(display: Source) -> Iterator[Source]:
    """The parts of a display that its ``\\intertext`` sentences keep apart."""
    text, start = display.text, 0
    while sentence := _INTERTEXT.search(text, start):
        yield Source(text[start : sentence.start()], display.places[start : sentence.start()], display.syntax)
        stream = Stream(text, sentence.end())
        with suppress(Malformed):  # A sentence that is never closed takes all the rest.
            stream.until("}")
        start = stream.offset
    yield Source(text[start:], display.places[start:], display.syntax)


def read_row(source: Source, names: Names, variables: Collection[Basic], before: Basic | None = None) -> Row:
    """Read one statement. If it opens with a relation sign, ``before`` is its left side.

    "For all" binds those of the ``variables`` that stand after it. Raises ``Unreadable``.
    """
    reader = Reader(source, names)
    tokens = reader.tokens()
    if len(tokens) > 0 and tokens[0].is_group("rows"):
        tokens = [*tokens[0].items, *tokens[1:]]
    tokens = trim([token for token in tokens if token.kind not in ("&", "row")])
    if not tokens:
        raise Unreadable("A statement is missing here.", 0)
    cuts = [at for at in range(1, len(tokens)) if (tokens[at - 1].kind, tokens[at].kind) == (",", "gap")]
    head, tail = (tokens[: cuts[0] - 1], tokens[cuts[0] :]) if cuts else (tokens, [])
    sign = next((token for token in head if token.kind in ("relation", "connective")), head[0])
    continues = sign is head[0] and sign.kind == "relation"
    if not continues:
        statement = _statement(reader, head, variables)
    elif before is None or sign.text not in trees.COMPARISONS:
        raise Unreadable("Nothing stands before this sign.", sign.start)
    else:
        after = [token for token in head[1:] if token.kind != "gap"]
        statement = trees.relation(sign.text, before, reader.parse(after, sign.start, Parser.whole)[0])
    guard = _statement(reader, tail, variables) if tail else sp.true
    return Row(statement, guard, reader.place(sign.start), reader.text(tokens), continues)


def _statement(reader: Reader, tokens: Tokens, variables: Collection[Basic]) -> Basic:
    tokens = trim([token for token in tokens if token.kind != "gap"])
    if len(tokens) == 1 and tokens[0].is_group("("):
        return _statement(reader, tokens[0].items, variables)
    for at, token in enumerate(tokens):
        if at and (token.kind == "forall" or (token.kind == "text" and token.text.strip() == "for all")):
            *listed, ranged = split(tokens[at + 1 :], lambda word: word.text.strip() == "with")
            if not listed and not has(ranged, "relation", "text", "group"):
                listed, ranged = [ranged], []
            guard = _statement(reader, ranged, variables) if ranged else sp.true
            letters = [part for run in listed for part in split(run, ",")]
            bound = [reader.parse(letter, token.start, Parser.whole)[0] for letter in letters]
            bound = bound or [variable for variable in variables if variable in guard.free_symbols]
            if not all(variable.is_Symbol for variable in bound):
                raise Unreadable("Only letters can follow 'for all'.", token.start)
            return ForAll(bound, guard, _statement(reader, tokens[:at], variables))
    if len(tokens) > 3 and tokens[-1].kind == "text" and tokens[-1].text == "are independent":
        return Independent(*variables_in(reader, tokens[:-1]))
    if (joint := reader.implication(tokens, lambda side: _statement(reader, side, variables))) is not None:
        return joint
    if len(parts := split(tokens, ",")) > 1 and any(has(token.items, "connective") for token in tokens):
        return sp.And(*(_statement(reader, part, variables) for part in parts))
    return reader.statement(tokens)
