"""Sums, products, integrals, limits, derivatives and evaluation bars, in LaTeX and as plain-text calls."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy import Expr, Symbol

from derivations.judge.terms import Call, Evaluated, Indicator, binder, rebuilt_derivative, subterms
from derivations.reading.formulas import trees
from derivations.reading.formulas.names import word_name
from derivations.reading.formulas.refusals import NotAQuantity, Unreadable
from derivations.reading.formulas.token_tree import (
    Token,
    Tokens,
    has,
    leaves,
    letters,
    split,
    split_side,
    unwrap,
)

if TYPE_CHECKING:
    from derivations.reading.formulas.expressions import Parser

_BINDERS = {"sum": sp.Sum, "prod": sp.Product, "int": sp.Integral}
_OPENING_LETTERS = ("d", "F", "G", "H", "Pi", "Sigma")
"""The letters with which a differential, a derivative, a sum or a product can start."""
_FIRST_MEMBERS = {"N_0": 0, "N_1": 1, "N^+": 1, "N_+": 1, "N^*": 1, "Z^+": 1}
_STEPS = ("h", "t", "Delta t", "delta t", "delta", "Delta", "epsilon", "tau", "dt")


@dataclass
class Differential:
    """The ``dx`` that an open integral is waiting for."""

    level: Parser
    first: int
    variable: Symbol | None = None
    closes: Parser | None = None
    """The bracket level whose integrand ended at the differential."""


def read(parser: Parser) -> Expr | None:
    """The construct that starts here, if it is one of calculus."""
    first = parser.peek()
    if first.kind == "number" or (first.kind == "letter" and first.text not in _OPENING_LETTERS):
        return None
    if sees_differential(parser):
        return _differential(parser)
    second = parser.peek(1)
    measure = second.items
    if first.is_letter("F", "G", "H") and len(measure) == 2 and _is_d(measure[0]) and parser.differentials:
        # F(dx) is dF(x)
        parser.tokens[parser.at : parser.at + 2] = [measure[0], first, replace(second, items=measure[1:])]
        return _differential(parser)
    if (derivative := _derivative(parser)) is not None:
        return derivative
    if first.is_letter("Pi", "Sigma") and second.kind == "_" and has(parser.peek(2).items, "relation"):
        parser.tokens[parser.at] = replace(first, kind="prod" if first.text == "Pi" else "sum")
    if not parser.sees("sum", "prod", "int", "lim", "diff"):
        return None
    token = parser.take()
    if parser.peek().is_group("(", "[") and has(parser.peek().items, ",", "text", "relation"):
        return _plain_call(parser, token, parser.take())
    low, high = _scripts(parser)
    if token.kind == "lim":
        if high:
            raise parser.refusal(high[0])
        return _limit(parser, token, low)
    if token.kind == "diff":
        raise Unreadable("Write diff(expression, variable).", token.start)
    return (_integral if token.kind == "int" else _series)(parser, token, low, high)


def _scripts(parser: Parser) -> tuple[Tokens, Tokens]:
    found = {mark: unwrap(script.items) for mark, script in parser.scripts().items()}
    return found.get("_", ()), found.get("^", ())


def _variable(parser: Parser, tokens: Tokens, offset: int) -> Symbol:
    if len(tokens) == 1 and tokens[0].kind == "letter":
        return Symbol(tokens[0].text)
    tree = parser.quantity(tokens, offset)
    if not tree.is_Symbol:
        raise Unreadable("A single letter should name the variable here.", tokens[0].start)
    return tree


def term_mentions(parser: Parser, letter: str) -> bool:
    """Whether the next term uses a letter, other than by binding it afresh."""
    term = split(parser.tokens[parser.at + 1 :], lambda token: token.kind in ("+", "-"))[0]
    return letter in letters(term) and not _binds(term)


def _binds(tokens: Tokens) -> bool:
    return any(token.kind in ("sum", "prod", "int", "lim") or _binds(token.items) for token in tokens)


def _body(parser: Parser, variable: Symbol, greedy: bool = True) -> Expr:
    outer = parser.bound
    parser.bound = outer | {variable.name}
    body = parser.sum(while_mentioning=variable.name.split()[-1] if greedy else "no letter")
    parser.bound = outer
    return body


def _series(parser: Parser, token: Token, low: Tokens, high: Tokens) -> Expr:
    value = partial(parser.quantity, offset=token.start)
    parts = split(low, "relation")
    signs = [item.text for item in low if item.kind == "relation"]
    top = value(split(high, "relation")[-1]) if high else sp.oo
    if high and ({"<", "<="} & set(signs) or has(low, "dots")):
        raise Unreadable("This sum has two upper ends.", token.start)
    weight: list[Expr] = []
    if has(low, ",", ":") or any(item.kind == "bad" for item in low):
        raise Unreadable("A sum over several indices or conditions is not read.", low[0].start)
    if len(signs) == 2 and set(signs) <= {"<", "<="}:
        index = _variable(parser, parts[1], token.start)
        bottom = _shift(value(parts[0]), signs[0] == "<")
        top = _shift(value(parts[2]), -(signs[1] == "<"))
    elif signs in (["="], [">="], [">"]):
        index = _variable(parser, parts[0], token.start)
        ends = split(parts[1], "dots")
        bottom = _shift(value(ends[0]), signs == [">"])
        top = value(ends[1]) if len(ends) == 2 else top
        if len(ends) > 2:
            raise Unreadable("The range of this sum is not understood.", token.start)
    elif not signs and low and (high and not (len(low) == 1 and low[0].is_letter(*"ijk"))):
        index, bottom = _guess_index(parser, token), value(low)
    elif len(signs) <= 1:
        index = _variable(parser, parts[0], token.start) if low else _guess_index(parser, token)
        bottom = sp.Integer(token.kind == "prod") if not parser.reading.choose("range") else sp.S.One
        parser.reading.vague = f"the range of {index}"
        if signs in (["<"], ["<="]):
            top = _shift(value(parts[1]), -(signs == ["<"]))
        elif signs == ["!="]:
            weight = [Indicator(trees.relation("!=", index, value(parts[1])))]
        elif signs and (signs[0], members := "".join(leaves(parts[1]))) != ("in", "N"):
            if signs not in (["in"], ["notin"]):
                raise Unreadable("The range of this sum is not understood.", token.start)
            if signs == ["in"] and members in _FIRST_MEMBERS:
                bottom = sp.Integer(_FIRST_MEMBERS[members])
            else:
                members = parser.reading.text[parts[1][0].start : parts[1][-1].end] if parts[1] else ""
                weight = [Call(word_name(f"{signs[0]} {members}"), index)]
        if weight and token.kind == "prod":
            raise Unreadable("A product over a set is not read.", token.start)
    else:
        raise Unreadable("The range of this sum is not understood.", token.start)
    _check_ends(parser, index, high)
    return binder(_BINDERS[token.kind], trees.multiply([*weight, _body(parser, index)]), index, bottom, top)


def _check_ends(parser: Parser, variable: Expr, *ends: Tokens) -> None:
    """An end such as ``x=0`` must be an equation, and in the variable that runs."""
    for end in ends:
        *named, _ = split(end, "relation")
        signs = [token.text for token in end if token.kind == "relation"]
        if named and (signs not in (["="], ["->"]) or _variable(parser, named[0], end[0].start) != variable):
            raise Unreadable(f"This end is not a value of {variable}.", end[0].start)


def _shift(end: Expr, by: int) -> Expr:
    if by and end.is_Rational and not end.is_Integer:
        return sp.ceiling(end) if by > 0 else sp.floor(end)
    return end if not by else end + int(by) if end.is_Number else trees.add([end, sp.Integer(int(by))])


def _guess_index(parser: Parser, token: Token) -> Symbol:
    term = split(parser.tokens[parser.at :], lambda item: item.kind in ("+", "-"))[0]
    used = letters(term) - parser.bound
    found = [letter for letter in "ikjnxm" if letter in used]
    if not found:
        raise Unreadable("This sum names no index, and none can be told from its terms.", token.start)
    if len(found) > 1:
        parser.reading.vague = "the index of the sum"
    return Symbol(found[0])


def sees_differential(parser: Parser) -> bool:
    """Whether ``dx`` stands here, and an integral is waiting for it."""
    if not parser.differentials or parser.differentials[-1].variable is not None:
        return False
    following = unwrap([parser.peek(1)])
    return parser.peek().is_letter("d") and bool(following) and following[0].kind in ("letter", "accent")


def _differential(parser: Parser) -> Expr:
    waiting = parser.differentials[-1]
    divides = parser.peek(-1).kind == "/"
    leading = waiting.level is not parser or parser.at == waiting.first
    parser.take()
    name = unwrap([parser.peek()])[0].text
    weight = sp.S.One
    accented = unwrap([parser.peek()])[0].kind == "accent"
    if accented or name.isupper() and (parser.peek(1).is_group("(") or parser.peek(1).kind == "_"):
        measure = parser.atom()
        if accented and measure.is_Symbol:
            waiting.variable = measure
        elif isinstance(measure, Call) and measure.arguments[-1].is_Symbol:
            weight, waiting.variable = Call(measure.name + "'", *measure.arguments), measure.arguments[-1]
        else:
            raise Unreadable("This differential is not understood.", parser.peek(-1).start)
    else:
        parser.take()
        waiting.variable = Symbol(name + "'" * parser.accept("'"))
    if divides or parser.sees("^", "!"):
        raise Unreadable("This differential is not understood.", parser.peek(-1).start)
    integrand_follows = leading and parser.starts_factor() and not parser.peek().is_letter("d")
    if waiting.level is parser and not integrand_follows:
        waiting.closes = parser
    return weight


def _integral(parser: Parser, token: Token, low: Tokens, high: Tokens) -> Expr:
    if bool(low) != bool(high):
        raise Unreadable("An integral over a set is not read: give both ends.", token.start)
    ends = [parser.quantity(split(end, "relation")[-1], token.start) for end in (low, high) if end]
    waiting, outer = Differential(parser, parser.at), parser.differentials
    parser.differentials = [*outer, waiting]
    terms = [parser.sum(while_mentioning="no letter")]
    while waiting.variable is None and parser.sees("+", "-"):
        terms.append(parser.sum(while_mentioning="no letter"))
    parser.differentials = outer
    if waiting.variable is None:
        raise Unreadable("This integral has no differential, such as dx.", token.start)
    _check_ends(parser, waiting.variable, low, high)
    parser.reading.variable = waiting.variable
    return binder(sp.Integral, trees.add(terms), waiting.variable, *ends)


def approach(parser: Parser, tokens: Tokens, offset: int) -> tuple[Symbol, Expr, str]:
    """The variable, the point and the side of ``h \\to 0^+``."""
    parts = split(tokens, "relation")
    if len(parts) != 2 or not all(parts) or tokens[len(parts[0])].text not in ("->", "="):
        raise Unreadable("A limit should say what tends to what.", offset)
    variable, (target, side) = _variable(parser, parts[0], offset), split_side(parts[1])
    side = side or next(token.font for token in tokens if token.kind == "relation")
    point = parser.quantity(target, offset)
    return variable, point, side or ("+" if point == 0 and variable.name in _STEPS else "+-")


def limit(body: Expr, variable: Symbol, point: Expr, side: str, offset: int) -> Expr:
    """An unevaluated limit."""
    if point.has(variable):
        raise Unreadable(f"{variable} cannot tend to a point that depends on it.", offset)
    return sp.Limit(body, variable, point, side)


def _limit(parser: Parser, token: Token, low: Tokens) -> Expr:
    variable, point, side = approach(parser, low, token.start)
    return limit(_body(parser, variable), variable, point, side, token.start)


def _plain_call(parser: Parser, token: Token, group: Token) -> Expr:
    """``sum(f, n, 0, inf)``, ``sum(f, n=0..inf)``, ``sum(n=0 to inf) f``, ``diff(f, x)`` and the like."""
    parts = split(group.items, lambda item: item.kind in (",", ";") or item.text in ("for", "as"))
    ranged = parts[0]
    if has(ranged, "relation") or any(item.text == "from" for item in ranged):
        body, header = (parts[-1], parts[:-1]) if len(parts) > 1 else (None, parts)
        if len(parts) == 2 and not has(ranged, "dots", "text") and token.kind != "lim":
            body, header = None, parts
    else:
        body, header = parts[0], parts[1:]
    if len(header) == 1 and len(header[0]) == 1 and header[0][0].is_group("("):
        header = split(header[0][0].items, ",")
    fields = [field for part in header for field in split(part, _parts_a_range)]
    sizes = {"sum": (3,), "prod": (3,), "int": (1, 3), "lim": (2,), "diff": (1, 2)}[token.kind]
    if len(fields) not in sizes:
        raise Unreadable("Give the expression, then the variable, then its range.", group.start)
    variable = _variable(parser, fields[0], group.start)
    ends = [parser.quantity(field, group.start) for field in fields[1:]]
    if body is None:
        tree = _body(parser, variable)
    else:
        inner = parser.within(body, group.start)
        inner.bound |= {variable.name}
        tree = inner.whole()
    if token.kind == "diff":
        return rebuilt_derivative(tree, sp.Tuple(variable, *(ends or [1])))
    if token.kind == "lim":
        return limit(tree, variable, ends[0], "+" if variable.name in _STEPS else "+-", group.start)
    return binder(_BINDERS[token.kind], tree, variable, *ends)


def _parts_a_range(token: Token) -> bool:
    return token.kind in ("relation", "dots") or token.text in ("to", "from")


def _is_d(token: Token) -> bool:
    inner = unwrap([token])
    return len(inner) == 1 and (inner[0].is_letter("d") or inner[0].kind == "partial")


def _derivative(parser: Parser) -> Expr | None:
    """``\\frac{d}{dx} f``, ``\\frac{d^2 f}{dx^2}``, ``d/dx f`` and ``df/dx``."""
    start = parser.peek().start
    if parser.sees("frac"):
        top, bottom = (list(unwrap([parser.peek(ahead)])) for ahead in (1, 2))
        length = 3
    elif _is_d(parser.peek()):
        ahead = [parser.peek(count) for count in range(14)]
        slash = next((at for at, t in enumerate(ahead) if t.kind in ("/", "+", "-", "*", "end")), 0)
        if ahead[slash].kind != "/" or slash > 8:
            return None
        length = slash + (5 if ahead[slash + 3].kind == "^" else 3)
        top, bottom = ahead[:slash], ahead[slash + 1 : length]
    else:
        return None
    if not (top and len(bottom) > 1 and _is_d(top[0]) and _is_d(bottom[0])):
        return None
    if unwrap(bottom[1:2])[:1] and unwrap(bottom[1:2])[0].kind != "letter":
        return None
    parser.at += length
    above, order = parser.within(top[1:], start), sp.S.One
    if above.accept("^"):
        order = above.read(above.script())
    orders = []
    for part in split(bottom, _is_d)[1:]:
        name, *count = split(part, "^")
        times = parser.quantity(count[0], start) if count else sp.S.One
        orders.append(sp.Tuple(_variable(parser, name, start), times))
    if sum(times for _, times in orders) != order:
        raise Unreadable("The orders above and below this derivative differ.", start)
    if not above.sees("end"):
        body = above.whole()
    elif parser.sees("+", "-"):
        body = parser.sum(while_mentioning="no letter")
    else:
        at = parser.at
        body = parser.factor()
        if (parser.starts_factor() or parser.sees("*", "/")) and not sees_differential(parser):
            closed = parser.tokens[at].is_group("[", "(", "\\{") and parser.at == at + 1 and parser.sees("*")
            if closed == parser.reading.choose(
                "derivative of a product" if closed else "derivative of one factor"
            ):
                parser.at = at
                body = parser.product()
    return rebuilt_derivative(body, *orders)


def _likely_variable(parser: Parser, tree: Expr, offset: int) -> Symbol:
    present = {node for node in subterms(tree) if node.is_Symbol}
    usual: list[Any] = [parser.reading.variable, *map(Symbol, ("t", "x", "y", "u", "s", "z"))]
    for candidate in usual:
        if candidate in present:
            return candidate
    if len(present) != 1:
        raise Unreadable("Say which variable is meant here.", offset)
    return present.pop()


def read_prime(parser: Parser, tree: Expr, token: Token) -> Expr:
    """The derivative of a bracket that carries a prime."""
    if tree.is_Symbol or parser.peek().is_group("("):
        raise Unreadable("A prime is read on a name, or at the end of a bracket.", token.start)
    return rebuilt_derivative(tree, sp.Tuple(_likely_variable(parser, tree, token.start), 1))


def sees_bar(parser: Parser) -> bool:
    """Whether an evaluation bar stands here."""
    if not parser.sees("|", "mid") or parser.open_bars:
        return False
    return parser.peek(1).kind == "_" or (parser.peek(1).kind == "^" and parser.peek(3).kind == "_")


def evaluate_terms(parser: Parser, terms: list[Expr | None]) -> list[Expr | None]:
    """Apply an evaluation bar to the last term, or in the less usual reading to all of them."""
    enclosed = parser.peek(-1).is_group("{", "(", "[")
    bar = parser.take()
    count = len(terms) if len(terms) > 1 and not enclosed and parser.reading.choose("bar") else 1
    covered = [term for term in terms[-count:] if term is not None]
    if len(covered) != count:
        raise parser.refusal(bar)
    value = read_ends(parser, trees.add(covered))
    if parser.starts_factor() or parser.accept("*"):
        value = trees.multiply([value, parser.product()])
    return [*terms[:-count], value]


def read_ends(parser: Parser, body: Expr) -> Expr:
    """The body at, or between, the ends in the scripts that follow."""
    offset = parser.peek().start
    low, high = _scripts(parser)
    if len(low) == 1 and low[0].kind == "+" and not high:
        return sp.Max(body, 0, evaluate=False)
    named = split(low, "relation")
    if any(token.kind == "relation" and token.text not in ("=", "->") for token in low) and not high:
        raise NotAQuantity("a family", offset)
    if len(named) > 2 or (len(named) == 1 and not high and parser.peek(-3).kind == "group"):
        raise NotAQuantity("an entry of a matrix", offset)
    variable = (
        _variable(parser, named[0], offset) if len(named) == 2 else _likely_variable(parser, body, offset)
    )
    ends = [parser.quantity(split(end, "relation")[-1], offset) for end in (low, high) if end]
    _check_ends(parser, variable, low, high)
    return Evaluated(body, variable, *ends)
