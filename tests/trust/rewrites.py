"""Small changes to an expression: rewrites that keep its value, and slips that usually do not."""

import math
from collections import Counter
from functools import reduce
from operator import mul

from .expressions import Node, lifted, name, node

_CONFUSED = {"lambda": "mu", "mu": "lambda", "n": "m", "m": "n", "x": "y", "y": "x", "X": "Y", "Y": "X"}
_SWAPPED = {"+": "-", "-": "+", "*": "/", "/": "*", "min": "max", "max": "min", "sum": "product"}
_SWAPPED |= {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "=": "!=", "!=": "="}
_TWO = lifted(2)


def _polynomial(tree):
    """Each monomial, as a sorted tuple of names, with its coefficient; None if the tree is no polynomial."""
    if tree.kind in ("number", "name"):
        return {(): tree.value} if tree.kind == "number" else {(tree.value,): 1}
    if tree.kind == "^" and tree.args[1] == _TWO:
        return _polynomial(tree.args[0] * tree.args[0])
    if tree.kind not in ("+", "-", "*") or None in (parts := list(map(_polynomial, tree.args))):
        return None
    result = Counter({} if tree.kind == "*" else parts[0])
    for monomial, coefficient in parts[1].items():
        for other, factor in parts[0].items() if tree.kind == "*" else [((), -1 if tree.kind == "-" else 1)]:
            result[tuple(sorted(monomial + other))] += coefficient * factor
    return result


def _collected(polynomial):
    result = None
    for monomial, coefficient in sorted(polynomial.items(), key=lambda item: (item[1] < 0, item[0])):
        powers = [name(x) ** power if power > 1 else name(x) for x, power in Counter(monomial).items()]
        term = reduce(
            mul, powers if powers and abs(coefficient) == 1 else [lifted(abs(coefficient)), *powers]
        )
        if coefficient and result is None:
            result = term if coefficient > 0 else -term
        elif coefficient:
            result = result + term if coefficient > 0 else result - term
    return result or lifted(0)


def _algebra(tree):
    kind = tree.kind
    match tree:
        case Node("+" | "-", (Node("/", (a, b)), Node("/", (c, d)))):
            yield node(kind, a, c) / b if b == d else node(kind, a * d, c * b) / (b * d)
        case Node("+" | "-", (a, Node("/", (c, d)))):
            yield node(kind, a * d, c) / d
        case Node("+" | "-", (Node("/", (a, b)), c)):
            yield node(kind, a, c * b) / b
        case Node("-", (a, Node("+" | "-" as sign, (b, c)))):
            yield node(_SWAPPED[sign], a - b, c)
        case Node("*", (Node("/", (a, b)), Node("/", (c, d)))):
            yield (a * c) / (b * d)
        case Node("*", (a, Node("/", (b, c))) | (Node("/", (b, c)), a)):
            yield (a * b) / c
        case Node("*", (a, Node("+" | "-" as sign, (b, c))) | (Node("+" | "-" as sign, (b, c)), a)):
            yield node(sign, a * b, a * c)
        case Node("/", (a, Node("/", (b, c)))):
            yield (a * c) / b
        case Node("/", (Node("/", (a, b)), c)):
            yield a / (b * c)
        case Node("/", (Node("+" | "-" as sign, (a, b)), c)) if c.size < 4:
            yield node(sign, a / c, b / c)
        case Node("^", (Node("+" | "-" as sign, (a, b)), power)) if power == _TWO:
            yield node(sign, a**2, 2 * a * b) + b**2
        case Node("^", (Node("*" | "/" as sign, (a, b)), power)) if power == _TWO:
            yield node(sign, a**2, b**2)
    if tree.size > 4 and (polynomial := _polynomial(tree)) is not None:
        yield _collected(polynomial)


def _functions(tree):
    match tree:
        case Node("exp", (Node("+" | "-" as sign, (a, b)),)):
            yield node("*" if sign == "+" else "/", node("exp", a), node("exp", b))
        case Node("factorial", (Node("+", (a, Node("number", value=1))),)):
            yield (a + 1) * node("factorial", a)
        case Node("min", (a, b)):
            yield a + b - node("max", a, b)
        case Node("max", (a, b)):
            yield (a + b + node("abs", a - b)) / 2
        case Node("indicator" | "P", (Node(">", (a, b)),)):
            yield 1 - node(tree.kind, a <= b)
        case Node("Var", (a,)):
            yield node("E", a**2) - node("E", a) ** 2
        case Node("Cov", (a, b)):
            yield node("E", a * b) - node("E", a) * node("E", b)
        case Node("E", (Node("+" | "-" as sign, (a, b)),)):
            yield node(sign, node("E", a), node("E", b))


def rewritten(tree, draw):
    """The tree after one sound rewrite somewhere in it, or None if none applies."""
    options = [
        (path, new)
        for path, part in tree.places()
        for new in (*_algebra(part), *_functions(part))
        if new != part and not new.has("o")
    ]
    return tree.replaced(*draw.choice(options)) if options else None


def _slips(tree):
    if tree.kind == "number":
        yield from (lifted(math.floor(tree.value) + step) for step in (1, -1))
    elif tree.kind == "name":
        yield from (tree + 1, name(_CONFUSED[tree.value]) if tree.value in _CONFUSED else 2 * tree)
    if tree.kind in _SWAPPED and not tree.has("infinity"):
        yield node(_SWAPPED[tree.kind], *tree.args)
    if tree.kind in ("+", "-", "*", "^", "minus", "abs", "factorial", "sqrt", "floor"):
        yield tree.args[0]
    if tree.kind in ("-", "/", "binomial"):
        yield node(tree.kind, *reversed(tree.args))
    match tree:
        case Node("E", (Node("^", (a, b)),)) if b.kind == "number":
            yield node("E", a) ** b
        case Node("E", (Node("*", (a, b)),)):
            yield node("E", a) * node("E", b)
        case Node("^", (Node("+" | "-" as sign, (a, b)), power)):
            yield node(sign, a**power, b**power)


def slipped(tree, draw):
    """The tree with one small slip in it. Its error terms are left as they are."""
    fixed = [path for path, part in tree.places() if part.kind == "o"]
    options = [
        (path, new)
        for path, part in tree.places()
        if not any(path[: len(other)] == other or other[: len(path)] == path for other in fixed)
        for new in _slips(part)
    ]
    return tree.replaced(*draw.choice(options)) if options else tree
