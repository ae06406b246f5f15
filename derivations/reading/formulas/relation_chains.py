"""Formulas as chains of members joined by relation signs, with their side conditions."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

import sympy as sp
from sympy import Basic, Expr

from derivations.reading.document import Place, Source
from derivations.reading.formulas import calculus, conditions, trees, units
from derivations.reading.formulas.expressions import Parser, Reading
from derivations.reading.formulas.layout import Clause, clauses
from derivations.reading.formulas.lexer import tokenize
from derivations.reading.formulas.names import Names, learn_functions, word_name
from derivations.reading.formulas.refusals import NotAQuantity, Unreadable
from derivations.reading.formulas.token_tree import Token, Tokens, everything, has, split
from derivations.reading.formulas.unit_finding import letters_that_are_units, split_unit
from derivations.reading.word_lists import is_unit

MAX_LENGTH = 50_000
_CIRCULAR = re.compile(
    r"sqrt|√|sin|cos|tan|Gamma|3[.,]14|(?:pi|π)\s*(?:\^|²|\*\*|/\s*\d|\}\s*\{\s*\d)|\d\s*\*?\\?(?:pi|π)"
)
_CONGRUENT = (r"\equiv", "≡")
T = TypeVar("T")


@dataclass(frozen=True)
class Problem:
    """Why something was not read, and where."""

    message: str
    place: Place
    foreign: str = ""
    """What the text is, if it is sound mathematics but no real quantity: "a matrix"."""


@dataclass(frozen=True)
class Member:
    """What stands between two relation signs. It has a tree or a problem."""

    text: str
    tree: Expr | None = None
    problem: Problem | None = None
    variants: tuple[Expr, ...] = ()
    """The other readings of ambiguous notation, such as ``1/2x``."""
    decimals: tuple[tuple[Expr, Expr], ...] = ()
    """Each decimal number, and one unit of its last digit."""
    unit: str = ""
    """The unit of the whole member, in words. Any units inside it have been converted into this one."""
    vague: str = ""
    """What the author left unsaid, such as the range of a sum."""
    branches: tuple[Member, ...] = ()
    """For a member with ±, its two values."""
    parsed_unit: units.Unit | None = None
    """What ``unit`` means. None if the member holds no unit at all."""
    ambiguities: tuple[str, ...] = ()
    """For each of the variants, the name of the ambiguity that it reads the less usual way."""


@dataclass(frozen=True)
class Sign:
    """A relation (``=``, ``:=``, ``≈``, ``<=``, ``~``, ...) or a connective (``iff``, ``implies``)."""

    name: str
    place: Place
    text: str


@dataclass
class Chain:
    """Members and the signs between them. One that continues an earlier formula lacks its first member."""

    members: list[Member]
    signs: list[Sign]
    connective: Sign | None = None
    """What joins this chain to the statement before it."""
    joined: str = ""
    """"and" or "or", if the chain is one more part of the statement before it."""
    conditions: list[Basic] = field(default_factory=list)
    remarks: list[Basic] = field(default_factory=list)
    """Relations given in passing, as reasons."""
    asides: list[Chain] = field(default_factory=list)
    """Those that stand in a column beside the chain, to be checked in their turn."""
    vague: str = ""
    """A side condition that was not understood."""

    @property
    def continues(self) -> bool:
        return bool(self.signs) and len(self.members) == len(self.signs)


class Reader:
    """Reads the tokens of one source."""

    def __init__(self, source: Source, names: Names) -> None:
        self.source, self.names, self.plain = source, names, source.syntax == "plain"
        self.variable: Expr | None = None
        self.shared = 0  # Tokens of side conditions, counted once for each chain that they are read for.
        self.unit_letters = letters_that_are_units(source.text, self.plain)
        self.circular = bool(_CIRCULAR.search(source.text))
        self.modular = bool(re.search(r"\\p?mod(?![A-Za-z])|\{\s*\(?mod\b", source.text))
        self.equivalences = any(sign in source.text for sign in _CONGRUENT)

    def tokens(self) -> list[Token]:
        if len(self.source.text) > MAX_LENGTH:
            raise Unreadable(f"The formula is longer than {MAX_LENGTH:,} characters.", 0)
        tokens = tokenize(self.source.text, self.plain)
        learn_functions(tokens, self.names)
        return tokens

    def place(self, offset: int) -> Place:
        return self.source.places[max(0, min(offset, len(self.source.places) - 1))]

    def text(self, tokens: Tokens) -> str:
        return " ".join(self.source.text[tokens[0].start : tokens[-1].end].split()) if tokens else ""

    def problem(self, error: Unreadable) -> Problem:
        foreign = error.what if isinstance(error, NotAQuantity) else ""
        return Problem(str(error), self.place(error.offset), foreign)

    def parse(
        self, tokens: Tokens, offset: int, rule: Callable[[Parser], T], unusual: str = ""
    ) -> tuple[T, Reading]:
        reading = Reading(
            self.source.text, self.names, self.plain, self.circular, unusual, variable=self.variable
        )
        try:
            return rule(Parser(tokens, reading, offset)), reading
        except RecursionError:
            raise Unreadable("The formula is nested too deeply.", offset) from None
        except Unreadable:
            raise
        except (TypeError, ValueError, ArithmeticError) as error:
            raise Unreadable(
                f"This is not a real quantity: {error}", tokens[0].start if tokens else offset
            ) from None

    def statement(self, tokens: Tokens) -> Basic:
        start = tokens[0].start if tokens else 0
        return self.parse(tokens, start, lambda parser: conditions.statement(parser, tokens, start))[0]

    def implication(self, tokens: Tokens, read: Callable[[Tokens], Basic]) -> Basic | None:
        """The two statements round a connective such as ``iff``, if there is exactly one."""
        signs = [token.text for token in tokens if token.kind == "connective"]
        return trees.connect(signs[0], *map(read, split(tokens, "connective"))) if len(signs) == 1 else None

    def member(self, tokens: Tokens, offset: int) -> Member:
        text = self.text(tokens)
        if has(tokens, ","):
            return Member(text, problem=self.problem(NotAQuantity("a list", tokens[0].start)))
        try:
            return self.quantity(tokens, offset)
        except Unreadable as error:
            paired = any(token.kind == "±" for token in everything(tokens))
            signed = (self.with_one_sign(tokens, upper) for upper in (True, False) if paired)
            branches = tuple(replace(self.member(branch, offset), text=text) for branch in signed)
            return Member(text, problem=self.problem(error), branches=branches)

    def quantity(self, tokens: Tokens, offset: int) -> Member:
        text = self.text(tokens)
        if _is_phrase(tokens):
            return Member(text, sp.Symbol(word_name(re.sub(r"\\\w+|[{}$^']", " ", text))))
        tokens, words = split_unit(tokens, self.unit_letters)
        inner = next((token for token in everything(tokens) if token.kind == "unit"), None)

        def read(parser: Parser) -> tuple[Expr, units.Unit | None]:
            if inner:
                return units.convert_units(parser.whole(), inner.start)
            return parser.whole(), units.parse_unit(words) if words else None

        (tree, unit), reading = self.parse(tokens, offset, read)
        variants = {}
        for ambiguity in sorted(reading.ambiguities):
            with suppress(Unreadable):
                variants[ambiguity] = self.parse(tokens, offset, read, ambiguity)[0]
        self.variable = reading.variable
        others = {
            name: other for name, (other, its_unit) in variants.items() if other != tree and its_unit == unit
        }
        words = str(unit) if inner else words
        member = Member(
            text, tree, None, tuple(others.values()), tuple(reading.decimals), words, reading.vague
        )
        return replace(member, parsed_unit=unit, ambiguities=tuple(others))

    def with_one_sign(self, tokens: Tokens, upper: bool) -> list[Token]:
        """The tokens with the upper, or the lower, sign of each ± and ∓."""

        def choose_sign(token: Token) -> Token:
            if token.kind != "±":
                return replace(token, items=tuple(map(choose_sign, token.items)))
            sign = "+" if upper != (self.text([token]) in (r"\mp", "∓")) else "-"
            return replace(token, kind=sign, text=sign)

        return list(map(choose_sign, tokens))

    def chain(self, clause: Clause) -> Chain:
        tokens = clause.tokens
        if len(tokens) > 1 and tokens[0].kind == "text" and tokens[0].text.endswith(":"):
            tokens = tokens[1:]
        marks = [token for token in tokens if token.kind == "relation"]
        parts = split(tokens, "relation")
        offsets = [mark.start for mark in marks[:1] + marks] or [tokens[0].start if tokens else 0]
        members = [
            self.member(*written) for written in list(zip(parts, offsets, strict=True))[not parts[0] :]
        ]
        connective = self.sign(clause.connective) if clause.connective else None
        joined = clause.role if clause.role in ("and", "or") else ""
        return Chain(members, [self.sign(mark) for mark in marks], connective, joined)

    def sign(self, token: Token) -> Sign:
        written = self.text([token])
        congruent = self.modular and written in (_CONGRUENT if self.equivalences else ("=",))
        return Sign("≡" if congruent else token.text, self.place(token.start), written)

    def chains(self) -> list[Chain]:
        found: list[Chain] = []
        waiting: list[Clause] = []
        row_start, row = 0, -1
        above: list[Chain] = []
        columns: list[Chain] = []
        laid_out = clauses(self.tokens(), self.plain)
        stating = {clause.row for clause in laid_out if clause.role == "statement"}
        for clause in laid_out:
            if clause.row != row:
                row_start, row = len(found), clause.row
                above, columns = columns or above, []
                waiting = [] if found else waiting
            if clause.role in ("condition", "vague", "remark", "column", "as"):
                if not found or (len(found) == row_start and not columns and row in stating):
                    waiting.append(clause)
                    continue
                nearest = found[row_start:] or columns or above or found[-1:]
                for chain in nearest if clause.role in ("condition", "vague") else nearest[-1:]:
                    self.qualify(chain, clause)
                continue
            chain = self.chain(clause)
            if chain.continues and found and chain.connective is None:
                continued = above[len(columns)] if len(columns) < len(above) else found[-1]
                continued.members += chain.members
                continued.signs += chain.signs
                columns.append(continued)
            elif found and not found[-1].members and found[-1].connective:
                found[-1] = replace(chain, connective=found[-1].connective)
            elif clause.role == "where" and found and chain.signs and not found[-1].connective:
                if chain.signs[0].name in ("=", ":="):
                    found.insert(len(found) - 1, chain)
                else:
                    self.qualify(found[-1], replace(clause, role="condition"))
            else:
                found.append(chain)
                above = above if clause.aligned or columns else []
                if clause.aligned:
                    columns = [*columns[: len(columns) - bool(chain.connective)], chain]
                for earlier in waiting:
                    self.qualify(chain, earlier)
        if waiting and not found:
            found = [self.chain(it) for it in waiting if it.role != "vague" and has(it.tokens, "relation")]
        return found

    def qualify(self, chain: Chain, clause: Clause) -> None:
        tokens = clause.tokens
        self.shared += len(everything(tokens))
        if self.shared > 20 * len(self.source.text):
            raise Unreadable("Too many statements share too many side conditions. Split the formula.", 0)
        if clause.role == "vague":
            chain.vague = self.text(tokens)
        if clause.role == "vague" or not has(tokens, "relation"):
            return
        tends = any(token.text == "->" for token in tokens)
        if clause.role == "column" and not tends:
            chain.asides.append(self.chain(clause))
        statements = chain.conditions if clause.role == "condition" else chain.remarks
        try:
            if tends:
                self.take_limit(chain, tokens)
            else:
                statements.append(self.statement(tokens))
        except Unreadable:
            if clause.role == "condition":
                chain.vague = self.text(tokens)

    def take_limit(self, chain: Chain, tokens: Tokens) -> None:
        """Read ``f \\to a`` as ``n \\to \\infty`` as a statement about the limit of f."""
        start = tokens[0].start
        (variable, point, side), _ = self.parse(tokens, start, lambda p: calculus.approach(p, tokens, start))
        if [sign.name for sign in chain.signs] == ["->"] and not chain.continues:
            body = chain.members[0]
            if body.tree is not None:
                tree = calculus.limit(body.tree, variable, point, side, start)
                chain.members[0] = replace(body, tree=tree, variants=(), ambiguities=())
                chain.signs[0] = replace(chain.signs[0], name="=")


def _is_phrase(tokens: Tokens) -> bool:
    """Whether the member is a description in words, perhaps with a letter or number among them."""
    if len(tokens) == 1 and tokens[0].kind == "operator" and tokens[0].end - tokens[0].start > 7:
        return True  # "Variance", with nothing to act on
    worded = sum(token.kind == "text" for token in tokens)
    if tokens and tokens[0].kind == "number" and any(is_unit(it.text) for it in tokens if it.kind == "text"):
        return False
    sentence = worded > 1 or (worded == 1 and tokens[0].kind == "text" and " " in tokens[0].text)
    return (
        sentence and len(tokens) > 1 and all(token.kind in ("text", "letter", "number") for token in tokens)
    )


def read_chains(source: Source, names: Names) -> list[Chain]:
    """The chains of a formula. What cannot be read is a member with a problem, never an exception."""
    reader = Reader(source, names)
    try:
        return reader.chains()
    except Unreadable as error:
        return [Chain([Member(" ".join(source.text.split()), problem=reader.problem(error))], [])]


def read_formula(text: str, *, plain: bool = False, names: Names | None = None) -> Basic:
    """One quantity or statement as an unevaluated tree. Raises ``Unreadable``, which holds the offset.

    >>> read_formula(r"E[S^2] \\ge E^2(S)")
    Expectation(S**2) >= Expectation(S)**2
    >>> read_formula("p(n+1) - p(n)", plain=True)
    -p(n) + p(n + 1)
    """
    reader = Reader(Source(text, (), "plain" if plain else "latex"), names or Names())
    tokens = conditions.trim(reader.tokens())
    if (implication := reader.implication(tokens, reader.statement)) is not None:
        return implication
    return reader.statement(tokens) if has(tokens, "relation") else reader.parse(tokens, 0, Parser.whole)[0]
