"""Named functions, such as exp, log and min, with or without brackets."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp
from sympy import Expr

from derivations.reading.formulas import calculus, trees
from derivations.reading.formulas.refusals import NotAQuantity, Unreadable
from derivations.reading.formulas.token_tree import Token, has, unwrap

if TYPE_CHECKING:
    from derivations.reading.formulas.expressions import Parser

UNARY = {
    "exp": sp.exp, "log": sp.log, "sin": sp.sin, "cos": sp.cos, "tan": sp.tan, "sinh": sp.sinh,
    "cosh": sp.cosh, "tanh": sp.tanh, "asin": sp.asin, "acos": sp.acos, "atan": sp.atan, "abs": sp.Abs,
    "floor": sp.floor, "ceiling": sp.ceiling,
}  # fmt: skip


def read(parser: Parser, token: Token) -> Expr:
    """The function that the token names, with its base, power and operands."""
    base = parser.script(subscript=True) if parser.accept("_") else None
    exponent = parser.script() if parser.accept("^") else None
    name = token.text
    bracketed = parser.peek().is_group("(", "[", "\\{", "{")
    if name == "inf" or (
        name in ("min", "max") and (base or has(parser.peek().items, ":", "mid", "relation"))
    ):
        raise NotAQuantity("an extremum over a set", token.start)
    if bracketed:
        group = parser.take()
        inner = unwrap([group])
        operands = parser.arguments(inner[0] if len(inner) == 1 and inner[0].kind == "group" else group)
    else:
        factors = [parser.factor()]
        while parser.sees("letter") and not parser.peek().spaced and not calculus.sees_differential(parser):
            if parser.reading.choose("operand"):
                break
            factors.append(parser.factor())
        operands = [trees.multiply(factors)]
    if name in ("min", "max") and len(operands) > 1:
        tree = (sp.Min if name == "min" else sp.Max)(*operands, evaluate=False)
    elif name == "binomial" and len(operands) == 2:
        tree = sp.binomial(*operands, evaluate=False)
    elif name == "factorial" and len(operands) == 1:
        tree = trees.factorial(operands[0], token.start)
    elif name in UNARY and len(operands) == 1 and (base is None or name == "log"):
        tree = UNARY[name](operands[0], evaluate=False)
    else:
        raise Unreadable(f"{name} does not take these arguments.", token.start)
    if base is not None:
        tree = trees.divide(tree, sp.log(parser.read(base), evaluate=False))
    elif name == "log" and "log" in parser.reading.text[token.start : token.end]:
        for other in (size for size in (10, 2) if parser.reading.choose(f"logarithm to base {size}")):
            tree = trees.divide(tree, sp.log(other, evaluate=False))
    if exponent is not None and has(exponent.items, "-"):
        raise Unreadable("Write an inverse function by its name.", exponent.start)
    return parser.to_power(tree, exponent)
