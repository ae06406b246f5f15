"""Names: what is an index and what a label, and when a bracket after a name holds its arguments."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Expr

from derivations.judge.terms import Call, Expectation
from derivations.reading.formulas.refusals import NotAQuantity, Unreadable
from derivations.reading.formulas.token_tree import (
    Token,
    Tokens,
    everything,
    has,
    leaves,
    letters,
    split,
    unwrap,
)
from derivations.reading.word_lists import words

if TYPE_CHECKING:
    from derivations.reading.formulas.expressions import Parser

INDICES = words("i j k l m n")
_FACTORS = INDICES | words("lambda mu rho sigma t x z s c a b e K")
_FUNCTIONS = words("f g F G H phi psi Phi Psi")
_SEQUENCES = words("p P q pi N X Y Z A D Q U V R M B S u v w y")
_MEASURES = words("L W T N C c lambda mu rho sigma t")
_MATRICES = words("P Q K")
_ARGUMENTS = INDICES | words("t s x u z")


@dataclass
class Names:
    """What a document has shown about its names so far. Reading a formula adds to it."""

    functions: set[str] = field(default_factory=set)
    """Names, without their subscripts, that have been applied to an argument, as in ``p(n)``."""
    constants: set[str] = field(default_factory=set)
    """Names declared as plain numbers, which a bracket therefore multiplies."""
    integers: set[str] = field(default_factory=set)
    """Letters declared whole, which are therefore indices in a subscript."""
    sequences: set[str] = field(default_factory=set)
    """Letters that have carried an index."""
    numbered: dict[Expr, Expr] = field(default_factory=dict)
    """Names such as ``k_1`` that are declared to be no members of a sequence, each with its symbol."""


def learn_functions(tokens: Tokens, names: Names) -> None:
    """Note each name that is applied to a single letter, so that ``p(n+1)`` may come before ``p(n)``."""
    for at, token in enumerate(tokens):
        if token.items:
            learn_functions(token.items, names)
        name = token.text
        if at and tokens[at - 1].kind == "accent" and _is_single(inner := unwrap([token])):
            name = f"{tokens[at - 1].text} {inner[0].text}"
        elif token.kind != "letter" or (at and tokens[at - 1].kind in ("_", "^")):
            continue
        rest, mark = list(tokens[at + 1 : at + 6]), ""
        while rest and (
            rest[0].kind in ("_", "'") or rest[0].kind == "^" and has(unwrap(rest[1:2]), "*", "star")
        ):
            mark = "_" if rest[0].kind == "_" else mark
            rest = rest[1:] if rest[0].kind == "'" else rest[2:]
        if not (rest and rest[0].is_group("(") and _is_single(rest[0].items)):
            continue
        argument = rest[0].items[0]
        if argument.kind == "letter" and (name.split()[-1] not in _FACTORS or argument.text in _ARGUMENTS):
            names.functions.add(name + mark)


def _is_single(items: Tokens) -> bool:
    return len(items) == 1 and items[0].kind in ("letter", "number", "infinity")


def read_name(parser: Parser, base: str, first: Token) -> Expr:
    """The name that starts with ``base``, with its scripts, primes and arguments."""
    subscript, label, primes = "", "", ""
    indices: list[Expr] = []
    exponent: Token | None = None
    while parser.sees("'", "_", "^"):
        if parser.accept("'"):
            primes += "'"
        elif not subscript and parser.accept("_"):
            subscript = "_" + _subscript(parser, base, parser.script(subscript=True), indices)
        elif parser.sees("^") and exponent is None and not label:
            parser.take()
            script = parser.script()
            if script.items and all(item.kind == "'" for item in script.items):
                primes += "'" * len(script.items)
            elif not (label := _superscript(parser, base, script, indices)):
                exponent = script
        elif parser.sees("^") and exponent is not None:
            raise Unreadable("A second exponent needs braces.", parser.peek().start)
        else:
            break
    name = base + subscript + label + primes
    stem = base + subscript[:1]
    if first.font in ("bold", "sans") and not subscript:
        raise NotAQuantity("a vector or matrix", first.start)
    group = parser.peek()
    if group.is_group("[") and _is_single(group.items) and not subscript:
        inner = group.items[0]
        if base.isupper() and inner.text.isupper() and inner.text not in parser.bound:
            name = f"{base}_{parser.take().items[0].text}"
        elif base not in _FACTORS:
            name = f"{base}_#"
            indices.append(parser.read(parser.take()))
    elif group.is_group("(") and _is_applied(parser, base, stem, group, bool(primes), exponent):
        if exponent and _spelling(exponent.items) == "-1":
            raise Unreadable(
                "This may be an inverse function or a reciprocal. Write it another way.", first.start
            )
        indices += parser.arguments(parser.take())
        if name == "Gamma" and len(indices) == 1:
            return parser.to_power(sp.gamma(indices[0], evaluate=False), exponent)
        if name == "C" and len(indices) == 2 and parser.plain and not letters(group.items) - INDICES:
            return parser.to_power(sp.binomial(*indices, evaluate=False), exponent)
    is_entry = len(indices) == 2 and base in _MATRICES
    if exponent and is_entry and not parser.reading.choose("power of an entry"):
        return Call(f"{name}^(#)", *indices, parser.read(exponent))  # an entry of a power of the matrix
    tree = Call(name, *indices) if indices else _symbol(parser, name)
    return parser.to_power(parser.names.numbered.get(tree, tree), exponent)


def _symbol(parser: Parser, name: str) -> Expr:
    free = name not in parser.names.constants and name not in parser.bound
    if free and name == "e":
        return sp.E
    return sp.pi if free and name == "pi" and parser.reading.circular else _plain_symbol(name)


@lru_cache(maxsize=1024)
def _plain_symbol(name: str) -> Expr:
    return sp.Symbol(name)


def _is_applied(
    parser: Parser, base: str, stem: str, group: Token, primed: bool, power: Token | None
) -> bool:
    items, names = group.items, parser.names
    if has(items, ",", ";") or (primed and base not in _FACTORS) or base == "Gamma" or base[0] == '"':
        return not (base[0] == '"' and group.spaced)
    if stem in names.constants or stem in parser.bound or stem == "e" or has(items, "dots"):
        return False
    if power is not None and stem not in names.functions and not (_is_single(items) and base not in _FACTORS):
        return False
    if _is_single(items):
        known = stem in names.functions or base not in _FACTORS
        decimal = "." in items[0].text and base not in _FUNCTIONS and stem not in names.functions
        return known and not decimal and items[0].text != base
    if base in _FUNCTIONS or (base.startswith(("tilde", "hat")) and stem in names.functions):
        return True
    if stem in letters(items) and stem not in names.functions:
        return False
    complement = len(items) > 1 and items[0].text == "1" and items[1].kind in "+-"
    if stem in names.functions:
        return (not complement and not group.spaced) != parser.reading.choose("call")
    if base in _FACTORS or not items or not items[0].is_letter(*_ARGUMENTS):
        return False
    return (base.split()[-1] in _SEQUENCES and not group.spaced) != parser.reading.choose("call")


def _spelling(items: Tokens) -> str:
    return "".join(leaves(items))


def _subscript(parser: Parser, base: str, script: Token, indices: list[Expr]) -> str:
    """The subscript's part of the name, with a ``#`` for each index, which is added to ``indices``."""
    slots = []
    for part in _slots(unwrap(script.items), parser.plain):
        part = list(unwrap(part))
        if not part:
            raise Unreadable("This subscript is empty.", script.start)
        simple = all(item.kind in ("letter", "number") for item in part)
        if simple and len(part) > 1 and part[0].kind == "number" and part[1].is_letter("n", "k", "m"):
            pieces = [part]
        elif simple and _spelling(part) in ("min", "lim"):  # words that are spelt with indices alone
            slots.append(_spelling(part))
            continue
        elif simple and all(item.kind == "number" or _is_index(parser, base, item) for item in part):
            pieces = [[item] for item in part]
            if len(part) == 1 and len(part[0].text) == 2 and part[0].text[0] == "0":
                pieces = [[Token("number", digit, script.start, script.end)] for digit in part[0].text]
        elif simple or _is_label(part):
            running = [it for it in everything(part) if it.is_letter(*parser.bound) and not it.font]
            if running and not simple:
                raise Unreadable("This subscript is a label, but has a running variable in it.", script.start)
            slots.append(_spelling([item for item in part if item not in running]).replace("#", "no"))
            pieces = [[item] for item in running]  # the i of W_{qi}, under a sum over i
            if not pieces:
                continue
        else:
            pieces = [part]
        indices += [parser.quantity(piece, script.start) for piece in pieces]
        slots += ["#"] * len(pieces)
        parser.names.sequences.add(base)
    return ",".join(slots)


def _slots(items: Tokens, plain: bool) -> list[list[Token]]:
    """The indices of a subscript, which commas or thin spaces keep apart."""
    marked: list[Token] = []
    for token in items:
        apart = token.spaced and not plain and marked and marked[-1].kind in ("letter", "number")
        marked += [replace(token, kind=",")] * bool(apart and token.kind in ("letter", "number")) + [token]
    return split(marked, ",")


def _is_label(part: Tokens) -> bool:
    """Whether a subscript is words, a condition, a mark such as a star, or the Kendall name of a queue."""
    if has(part, "relation", "mid", "|", ":") or part[-1].kind in ("+", "-"):
        return True
    worded = has(part, "text", "function", "operator", "star") or has([part[0], part[-1]], "*")
    return (worded and not has(part, "+", "-")) or (has(part, "/") and part[0].is_letter("M", "G", "D"))


def _is_index(parser: Parser, base: str, token: Token) -> bool:
    letter, names = token.text, parser.names
    if token.font == "roman":
        return False
    if letter in INDICES or letter in parser.bound or (letter == "t" and base not in ("lambda", "mu")):
        return True
    if base in _MEASURES and letter in "qscawe":
        return False
    if letter in names.integers and not (base in _FUNCTIONS and letter.isupper()):
        return True
    if base == "pi":
        return letter not in "qwb"
    if base in ("p", "P"):
        return letter in "KNMcsrxy"
    return base not in _FUNCTIONS and (letter in "KJ" or (letter in "Nrsxy" and base in names.sequences))


def _superscript(parser: Parser, base: str, script: Token, indices: list[Expr]) -> str:
    """The label that the superscript is, or nothing if it is an exponent."""
    items = unwrap(script.items)
    if not items or base == "e":
        return ""
    mark = items[0].kind.replace("star", "*") if len(items) == 1 else ""
    if mark in ("*", "-") or (mark == "+" and base in ("t", "alpha", "tau")):
        return "^" + mark
    if all(item.kind == "text" or item.font == "roman" for item in items):
        return "^" + _spelling(items)
    if len(items) == 1 and items[0].is_group("(") and base not in _FACTORS and not parser.plain:
        indices += parser.arguments(items[0])
        return "^(" + ",".join("#" * len(split(items[0].items, ","))) + ")"
    capital = base.isupper() and all(
        item.kind == "letter" and item.text not in parser.bound for item in items
    )
    if capital and (_spelling(items) in ("pi", "w", "q") or (len(items) > 1 and _spelling(items).isupper())):
        return "^" + _spelling(items)
    return ""


def read_accented(parser: Parser, accent: Token) -> Expr:
    """A name under a bar, hat or tilde. A bar over a power of a letter is its mean."""
    items = unwrap(parser.script().items)
    if not items or items[0].kind != "letter":
        raise Unreadable("An accent is read only over a name.", accent.start)
    base = f"{accent.text} {items[0].text}"
    if len(items) == 1:
        return read_name(parser, base, items[0])
    if has(items, "^") and accent.text == "bar":
        return Expectation(parser.quantity(items, accent.start))
    inner = parser.within(items[1:], accent.start)
    tree = read_name(inner, base, items[0])
    inner.finish()
    if isinstance(tree, Call) and parser.peek().is_group("(") and _is_single(parser.peek().items):
        return Call(tree.name, *tree.arguments, *parser.arguments(parser.take()))
    return tree


def read_increment(parser: Parser, delta: Token) -> Expr | None:
    """``\\Delta t`` or ``\\delta t`` as one name."""
    following = parser.peek()
    if following.kind == "letter" and (delta.text == "Delta" or following.text in ("t", "x")):
        name = f"{delta.text} {parser.take().text}"
        if following.text in ("t", "x") and not parser.sees("_"):
            return sp.Symbol(name)
        return read_name(parser, name, delta)
    return None


def word_name(said: str) -> str:
    """Words as the base of a name."""
    return '"' + " ".join(said.replace('"', "").replace("#", "number of").replace("_", " ").split()) + '"'


def name_in_words(tokens: Tokens, variables: set[str]) -> Expr:
    """A description as one name, which depends on some of the letters in it."""
    name = word_name(" ".join(leaves(unwrap(tokens))).replace("\\", "").replace("^", " ").replace("'", "’"))
    return Call(name, *map(sp.Symbol, sorted(variables))) if variables else sp.Symbol(name)
