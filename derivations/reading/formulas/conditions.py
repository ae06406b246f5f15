"""Statements inside formulas: events, side conditions, memberships and the branches of ``cases``."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Call, Finite, IsInteger, Proviso, subterms, whole
from derivations.reading.formulas import dots, trees
from derivations.reading.formulas.names import name_in_words
from derivations.reading.formulas.refusals import MAX_NESTING, NotAQuantity, Unreadable
from derivations.reading.formulas.token_tree import (
    Token,
    Tokens,
    everything,
    find,
    has,
    letters,
    split,
    unwrap,
)

if TYPE_CHECKING:
    from derivations.reading.formulas.expressions import Parser

_LEAD = re.compile(
    r"(?:\b(?:if|for|when|whenever|with|where|all|every|each|any|provided|that)\b|[\s,(])*", re.I
)
_OTHERWISE = re.compile(r"\W*(otherwise|else|elsewhere|o\.?/?w)\W*", re.I)
_PROPERTIES = re.compile(
    r"(?:is |are )?(?:an? )?(positive |non-?negative )?(integer|whole|real|natural)?s?( numbers?)?"
)


def trim(tokens: Tokens) -> list[Token]:
    """The tokens without spacing and punctuation at either end."""
    loose = (",", ";", ".", "&", "gap", "row")
    kept = [at for at, token in enumerate(tokens) if token.kind not in loose]
    return list(tokens[kept[0] : kept[-1] + 1]) if kept else []


def statement(parser: Parser, tokens: Tokens, offset: int, events: bool = False) -> Basic:
    """Relations joined by commas, "and" and "or". With ``events``, a name alone is a statement too."""
    tokens = [token for token in unwrap(trim(tokens)) if token.kind not in ("&", "gap", "forall")]
    while tokens and tokens[0].kind == "text" and _LEAD.fullmatch(tokens[0].text):
        tokens = tokens[1:]
    if not tokens:
        raise Unreadable("A condition is missing here.", offset)
    sets = events or not has(tokens, "relation")
    several = sum(token.kind == "relation" for token in tokens) > 1
    for join, word, sign in ((sp.Or, "or", "cup"), (sp.And, "and", "cap")):
        parts = split(tokens, partial(_joins, word, sign if sets or several else ""))
        if len(parts) > 1:
            return join(*(statement(parser, part, offset, events) for part in parts))
    parts = split(tokens, lambda token: token.kind in (",", ";"))
    if len(parts) > 1:
        return _comma_list(parser, parts, offset, events)
    if len(tokens) == 1 and tokens[0].is_group("(", "[", "\\{"):
        return statement(parser, tokens[0].items, offset, events)
    if tokens[0].kind == "not":
        if all(token.kind == "not" for token in tokens[:MAX_NESTING]):
            raise parser.refusal(tokens[0])
        return sp.Not(statement(parser, tokens[1:], offset, events), evaluate=False)
    ending = tokens[-1].text if len(tokens) > 1 and tokens[-1].kind == "text" else None
    if ending in ("is finite", "is smooth") and not events:
        subject = parser.quantity(tokens[:-1], offset)
        return Finite(subject) if ending == "is finite" else Proviso("{} is smooth", subject)
    if has(tokens, "relation"):
        return _comparison(parser, tokens, offset)
    if ending and (said := _PROPERTIES.fullmatch(ending)):
        return _property(parser.quantity(tokens[:-1], offset), said)
    if not events:
        raise Unreadable("A condition should hold a relation such as < or =.", tokens[0].start)
    return _named_event(parser, tokens, offset)


def _joins(word: str, kind: str, token: Token) -> bool:
    said = token.text.strip(" ,") if token.kind == "text" else ""
    return said == word or token.text == f"\\l{word}" or token.kind == kind


def _property(subject: Expr, said: re.Match[str]) -> Basic:
    facts = [IsInteger(subject)] if said[2] in ("integer", "whole", "natural") else []
    if said[1] or said[2] in ("whole", "natural"):
        facts.append(trees.relation(">" if said[1] == "positive " else ">=", subject, sp.S.Zero))
    return sp.And(*facts) if facts else _real(subject)


def _real(subject: Expr) -> Basic:
    return trees.relation(">", subject, -sp.oo)


def _comma_list(parser: Parser, parts: list[list[Token]], offset: int, events: bool) -> Basic:
    """``a, b > 0``, ``n = 0, 1, 2, ...`` and ``X = 1, Y = 2``."""
    facts: list[Basic] = []
    subjects: list[list[Token]] = []
    parts = [part for part in parts if part]
    while parts:
        part = parts.pop(0)
        sign = min(find(part, "relation"), find(part, "text", start=1))
        if sign == len(part):
            if events:
                facts.append(statement(parser, part, offset, events))
            else:
                subjects.append(part)
            continue
        values = [part[sign + 1 :]]
        while part[sign].text == "=" and not events and parts and not has(parts[0], "relation", "text"):
            values.append(parts.pop(0))
        for subject in (*subjects, part[:sign]):
            if len(values) > 1:
                facts.append(_among(parser, parser.quantity(subject, offset), values, offset))
            else:
                facts.append(statement(parser, [*subject, *part[sign:]], offset, events))
        subjects = []
        if sum(token.kind == "relation" for token in part) == 1 and part[sign].text in ("<", "<="):
            while part[0].kind == "number" and parts and len(parts[0]) == 1:
                facts.append(statement(parser, [*part[: sign + 1], *parts.pop(0)], offset))
    if subjects:
        raise Unreadable("A condition should hold a relation such as < or =.", subjects[0][0].start)
    return sp.And(*facts)


def _comparison(parser: Parser, tokens: Tokens, offset: int) -> Basic:
    signs = [token for token in tokens if token.kind == "relation"]
    parts = split(tokens, "relation")
    facts = []
    for sign, left, right in zip(signs, parts, parts[1:], strict=False):
        subject = parser.quantity(left, sign.start)
        if sign.text in ("in", "notin"):
            inside = membership(parser, subject, right)
            facts.append(inside if sign.text == "in" else sp.Not(inside, evaluate=False))
        elif sign.text == "=" and len(ends := split(right, "dots")) == 2 and not has(right, "+", "*"):
            facts.append(_among(parser, subject, [ends[0], [replace(sign, kind="dots")], ends[1]], offset))
        elif sign.text in trees.COMPARISONS:
            facts.append(trees.relation(sign.text, subject, parser.quantity(right, sign.start)))
        else:
            raise parser.refusal(sign)
    return sp.And(*facts) if len(facts) > 1 else facts[0]


def membership(parser: Parser, subject: Expr, tokens: Tokens) -> Basic:
    """That the subject lies in a set of numbers, an interval or a listed set."""
    tokens = unwrap(tokens)
    if not tokens:
        raise Unreadable("A set is missing here.", parser.end.start)
    parser.reading.spend(sum(1 for _ in subterms(subject)), tokens[0].start)
    first = tokens[0]
    script = "".join(token.text for token in everything(tokens[1:]) if token.kind not in "_^group")
    if first.is_letter("N", "Z", "R") and script in ("", "0", "+", ">0", ">=0", "*", ">=1"):
        with_zero = script in ("", "0", ">=0") or (script + first.text == "+Z" and tokens[1].kind != "^")
        facts = [] if first.text == "R" else [IsInteger(subject)]
        if script or first.text == "N":
            facts.append(trees.relation(">=" if with_zero else ">", subject, sp.S.Zero))
        return sp.And(*facts) if facts else _real(subject)
    parts = split(first.items, ",")
    if len(tokens) == 1 and first.is_group("(", "[", "(]", "[)") and len(parts) == 2:
        low, high = parser.arguments(first)
        above = trees.relation(">=" if first.text[0] == "[" else ">", subject, low)
        below = trees.relation("<=" if first.text in ("[", "(]") else "<", subject, high)
        return above if high is sp.oo else sp.And(above, below)
    if len(tokens) == 1 and (first.is_group("\\{") or (parser.plain and first.is_group("{"))):
        return _among(parser, subject, parts, first.start)
    if parser.plain and len(parts := split(tokens, ",")) > 1:
        return _among(parser, subject, parts, first.start)
    raise NotAQuantity("a set", first.start)


def _among(parser: Parser, subject: Expr, parts: list[list[Token]], offset: int) -> Basic:
    parser.reading.spend(len(parts) * sum(1 for _ in subterms(subject)), offset)  # Each value repeats it.
    pieces: list[Expr | None] = []
    for part in parts:
        for number, run in enumerate(split(trim(part), "dots")):
            pieces += [None] * bool(number) + ([parser.quantity(run, offset)] if run else [])
    if None not in pieces:
        return sp.Or(*(trees.relation("=", subject, value) for value in pieces))
    gap = pieces.index(None)
    before, after = [piece for piece in pieces[:gap] if piece is not None], pieces[gap + 1 :]
    if not before or not dots.count_up(before) or None in after:
        raise Unreadable("A list with dots is read only when it counts up in ones.", offset)
    if before[0] == 0 and not after:
        return whole(subject)
    top = [trees.relation("<=", subject, last) for last in after[-1:] if last is not sp.oo]
    return sp.And(IsInteger(subject), trees.relation(">=", subject, before[0]), *top)


def event(parser: Parser, tokens: Tokens, offset: int) -> Basic:
    """An event. One that is told in words is kept whole, as a name that depends on the letters in it."""
    if not tokens:
        raise Unreadable("An event is missing here.", offset)
    if any(token.text == "≈" for token in tokens):
        return _event_in_words(tokens)
    worded = any(
        token.kind in ("text", "dots", "set") or token.text in ("in", "->") for token in everything(tokens)
    )
    try:
        return statement(parser, tokens, offset, events=True)
    except Unreadable:
        if not worded or any(token.kind == "unpaired" for token in everything(tokens)):
            raise
    return _event_in_words(tokens)


def _event_in_words(tokens: Tokens) -> Basic:
    name = name_in_words(tokens, set(filter(str.islower, letters(tokens))))
    return name if name.is_Symbol else trees.relation("=", name, sp.S.One)


def _named_event(parser: Parser, tokens: Tokens, offset: int) -> Basic:
    if has(tokens, "text"):
        return _event_in_words(tokens)
    mark = unwrap(tokens[-1:])
    if len(tokens) > 2 and tokens[-2].kind == "^" and len(mark) == 1 and mark[0].is_letter("c", "C"):
        return sp.Not(statement(parser, tokens[:-2], offset, events=True), evaluate=False)
    if len(tokens) == 2 and tokens[0].text == "bar":
        return sp.Not(statement(parser, tokens[1:], offset, events=True), evaluate=False)
    tree = parser.quantity(tokens, offset)
    names = sp.Mul.make_args(tree)
    if not all(isinstance(name, sp.Symbol | Call) for name in names):
        raise Unreadable("This is not an event.", tokens[0].start)
    return sp.And(*(name if name.is_Symbol else trees.relation("=", name, sp.S.One) for name in names))


def piecewise(parser: Parser, group: Token) -> Expr:
    """The branches of ``cases``, or of an array behind a brace."""
    items = group.items
    if len(items) == 1 and items[0].is_group("rows", "matrix"):
        items = items[0].items
    branches = []
    for row in filter(None, map(trim, split(items, "row"))):
        cut = find(row, "&") if has(row, "&") else find(row, "text", ",", ";", "gap", start=1)
        value, condition = trim(row[:cut]), trim(row[cut:])
        if value and value[-1].kind == "text" and _LEAD.fullmatch(value[-1].text):
            value = trim(value[:-1])
        if has(value, "relation"):
            raise Unreadable("A branch that holds a relation is not read.", value[0].start)
        if len(condition) == 1 and _OTHERWISE.fullmatch(condition[0].text):
            test = sp.true
        elif any("prob" in token.text or "w.p" in token.text for token in condition):
            raise NotAQuantity("a distribution", group.start)
        else:
            test = event(parser, condition, row[-1].start)
        branches.append((parser.quantity(value, row[0].start), test))
    if not branches:
        raise Unreadable("These cases have no branch.", group.start)
    return sp.Piecewise(*branches, evaluate=False)
