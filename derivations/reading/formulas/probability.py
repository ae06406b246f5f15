"""Expectations, variances, probabilities and indicators, in their usual spellings."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Covariance, Expectation, Indicator, Probability, Variance
from derivations.reading.formulas import conditions, trees
from derivations.reading.formulas.refusals import NotAQuantity, Unreadable
from derivations.reading.formulas.token_tree import Token, Tokens, everything, has, letters, split, unwrap

if TYPE_CHECKING:
    from derivations.reading.formulas.expressions import Parser

_BRACKETS = ("(", "[", "\\{", "{")


def read(parser: Parser) -> Expr | None:
    """The operator that starts here, with its operand."""
    operator = _operator(parser)
    if not operator:
        return None
    token = parser.take()
    scripts = parser.scripts()
    if operator == "Ind":
        tree = _indicator(parser, token, scripts.get("_"))
    else:
        tree = _moment(parser, operator, token, scripts.get("_"))
    exponent = scripts.get("^")
    if operator == "SD":
        if exponent and parser.read(exponent) == 2:
            return tree
        tree = trees.power(tree, sp.S.Half, token.start)
    return parser.to_power(tree, exponent)


def _operator(parser: Parser) -> str:
    token, ahead = parser.peek(), 1
    if token.kind == "operator":
        return token.text
    possible = token.is_letter("E", "P", "V", "D", "I", "chi") or (token.kind, token.text) == ("number", "1")
    if not possible or token.text in parser.names.constants:
        return ""
    while parser.peek(ahead).kind in ("_", "^"):
        ahead += 2
    following = parser.peek(ahead)
    inner = _content(following) if following.is_group(*_BRACKETS) else ()
    stated = has(inner, "relation", "text")
    capital = any(item.kind == "letter" and item.text.isupper() for item in everything(inner))
    if token.text in ("1", "I", "chi"):
        script = _content(parser.peek(2)) if parser.peek(1).kind == "_" else ()
        marked = has(script, "relation") or (token.text == "1" and parser.peek(1).kind == "_")
        return "Ind" if marked or (has(inner, "relation") and not following.is_group("{")) else ""
    if token.text == "P":
        event = stated or has(inner, "cap", "cup") or (capital and ahead == 1 and not _is_count(inner))
        return "P" if event or token.font == "bb" else ""
    if token.text == "E":
        if token.font == "bb" or (inner and ahead == 1):
            return "E"
        if inner:
            return "E" if capital and (not following.is_group("(") or not has(inner, ",")) else ""
        return "E" if ahead == 1 and following.kind == "letter" and following.text.isupper() else ""
    squared = ahead == 3 and parser.peek(1).kind == "^"
    marked = following.is_group("[", "\\{") or token.font in ("bb", "roman", "sans", "bold") or squared
    if token.text == "V":
        random = marked or (inner and inner[0].is_letter("X", "Y", "S", "N", "T", "W"))
        return "Var" if token.font == "bb" or (capital and random and ahead == 1) else ""
    return "SD" if capital and marked else ""


def _is_count(tokens: Tokens) -> bool:
    return bool(tokens) and (tokens[0].is_letter("K", "N") or tokens[0].kind == "number")


def _content(group: Token) -> Tokens:
    """What a bracket holds. Braces round another bracket, as in ``\\E{[X]}``, count for nothing."""
    items = unwrap(group.items)
    if group.is_group("{") and len(items) == 1 and items[0].is_group(*_BRACKETS):
        return items[0].items
    return items


def _indicator(parser: Parser, token: Token, script: Token | None) -> Expr:
    if script is None and not parser.peek().is_group(*_BRACKETS):
        raise NotAQuantity("a vector, or an indicator with no event", token.start)
    group = script or parser.take()
    inner = unwrap(group.items)
    of_a_set = len(inner) == 1 and inner[0].kind == "group" and not has(inner[0].items, "relation")
    if script and of_a_set and parser.peek().is_group("("):
        return Indicator(conditions.membership(parser, parser.read(parser.take()), inner))
    if script and not has(everything(inner), "relation") and parser.peek().is_group("("):
        raise Unreadable("The indicator of a named set is not read. Write its condition.", token.start)
    return Indicator(conditions.event(parser, _content(group), group.start))


def _moment(parser: Parser, operator: str, token: Token, script: Token | None) -> Expr:
    given: list[Basic] = []
    first = parser.at
    if not parser.peek().is_group(*_BRACKETS):
        if operator in ("P", "Cov"):
            raise Unreadable("A bracket should follow this operator.", token.start)
        operands = [_bare_operand(parser)]
    else:
        group = parser.take()
        operand, condition = _split_condition(_content(group))
        if condition is not None:
            given.append(_condition(parser, condition, group.start, operator == "P"))
        if operator == "P":
            operands = [conditions.event(parser, operand, group.start)]
        else:
            parts = split(operand, lambda item: item.kind in (",", ";"))
            operands = [parser.quantity(parts[0], group.start)]
            if operator == "Cov" and len(parts) == 2:
                operands.append(parser.quantity(parts[1], group.start))
            elif operator == "E" and len(parts) == 2 and has(parts[1], "relation"):
                operands = [trees.multiply([*operands, Indicator(conditions.event(parser, parts[1], 0))])]
            elif len(parts) != 1 or operator == "Cov":
                raise Unreadable("This operator has the wrong number of operands.", group.start)
            inside = operator == "E" and group.is_group("(") and has(operand[1:], "+", "-") and not given
            if inside and parser.sees("^") and not parser.reading.choose("power of a mean"):
                parser.take()
                operands = [parser.to_power(operands[0], parser.script())]
    if script is not None and not all(item.text.isupper() for item in script.items):
        start = trees.relation("=", sp.Symbol('"start"'), parser.read(script))
        if given and isinstance(given[0], sp.Tuple):
            raise Unreadable("A subscript and a conditioning variable together are not read.", script.start)
        given = [sp.And(start, *given)]
    elif script is not None and (
        operator == "P" or not _is_average_over_all(script, parser.tokens[first : parser.at])
    ):
        raise Unreadable(
            "This subscript may be a condition or a partial mean. Write it with a bar.", script.start
        )
    kind = {"E": Expectation, "P": Probability, "Cov": Covariance}.get(operator, Variance)
    return kind(*operands, *given)


def _is_average_over_all(script: Token, operand: Tokens) -> bool:
    """Whether ``E_X`` is plain E: it names each capital in its operand, or a bar says what is held fixed."""
    capitals = {letter for letter in letters(operand) if letter.isupper()}
    return capitals <= letters(script.items) or has(everything(operand), "mid", "|")


def _bare_operand(parser: Parser) -> Expr:
    """The operand of ``\\E X^2`` or ``\\E XY``: the capital letters that follow."""
    factors = [parser.factor()]
    while parser.sees("letter") and not parser.peek().spaced and not _operator(parser):
        if not parser.peek().text.isupper() or parser.reading.choose("operand"):
            break
        factors.append(parser.factor())
    return trees.multiply(factors)


def _split_condition(tokens: Tokens) -> tuple[Tokens, Tokens | None]:
    """The operand and the condition. A bar conditions where it cannot be part of an absolute value."""
    opened = 0
    bars = sum(token.kind == "|" for token in tokens)
    for at, token in enumerate(tokens):
        if token.kind == "mid" or (token.kind == "text" and token.text == "given"):
            return tokens[:at], tokens[at + 1 :]
        if token.kind == "|" and bars % 2:
            after_operand = at > 0 and tokens[at - 1].kind not in ("+", "-", "*", "/", "relation", ",")
            if after_operand and not opened:
                return tokens[:at], tokens[at + 1 :]
            opened += -1 if after_operand else 1
    return tokens, None


def _condition(parser: Parser, tokens: Tokens, offset: int, of_event: bool) -> Basic:
    named = of_event and tokens and tokens[0].is_letter("A", "B", "C", "E", "F", "H")
    if named or has(tokens, "relation", "text", "cap", "cup", "^", "accent", "dots"):
        return conditions.event(parser, tokens, offset)
    return sp.Tuple(*(parser.quantity(part, offset) for part in split(tokens, ",")))
