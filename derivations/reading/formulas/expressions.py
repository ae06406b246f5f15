"""The precedence parser: sums of products of powers of atoms. It consumes all its tokens or refuses."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import pairwise

import sympy as sp
from sympy import Expr

from derivations.judge.terms import Call, Expectation, LittleO
from derivations.reading.formulas import calculus, conditions, dots, functions, probability, trees, units
from derivations.reading.formulas.names import (
    Names,
    name_in_words,
    read_accented,
    read_increment,
    read_name,
    word_name,
)
from derivations.reading.formulas.refusals import MAX_NESTING, NotAQuantity, Unreadable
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
from derivations.reading.word_lists import ARITHMETIC_WORDS, words

_WORK_PER_CHARACTER = 20
_STARTS = words(
    "number letter group text function operator accent infinity frac binom sqrt sum prod int lim diff bad "
    "set unpaired foreign unit"
)


@dataclass
class Reading:
    """One pass over a member: which ambiguous notation to read the less usual way, and what was noticed."""

    text: str
    names: Names
    plain: bool = False
    circular: bool = False
    """Whether a bare pi is the circle's."""
    unusual: str = ""
    ambiguities: set[str] = field(default_factory=set)
    decimals: list[tuple[Expr, Expr]] = field(default_factory=list)
    """Each decimal number, and one unit of its last digit."""
    vague: str = ""
    """What the author left unsaid, such as the range of a sum."""
    variable: Expr | None = None
    """The latest variable of integration."""
    depth: int = 0
    work: int = 0

    def spend(self, amount: int, offset: int) -> None:
        """Some notation reads or repeats its parts twice, which nesting would make exponential."""
        self.work += amount
        if self.work > _WORK_PER_CHARACTER * len(self.text):
            raise Unreadable("The formula is nested too deeply.", offset)

    def choose(self, ambiguity: str) -> bool:
        """Note an ambiguity, and say whether to take its less usual reading."""
        self.ambiguities.add(ambiguity)
        return ambiguity == self.unusual


class Parser:
    """A cursor over the tokens of one bracket level."""

    def __init__(self, tokens: Tokens, reading: Reading, offset: int) -> None:
        self.tokens = _without_layout(tokens)
        self.reading, self.names, self.plain = reading, reading.names, reading.plain
        self.at = 0
        self.end = Token("end", "", tokens[-1].end - 1 if tokens else offset, 0)
        self.bound: frozenset[str] = frozenset()
        self.differentials: list[calculus.Differential] = []
        """For each open integral, innermost last, the variable once its differential has been met."""
        self.open_bars = 0

    def within(self, tokens: Tokens, offset: int) -> Parser:
        inner = Parser(tokens, self.reading, offset)
        inner.bound = self.bound
        return inner

    def peek(self, ahead: int = 0) -> Token:
        at = self.at + ahead
        return self.tokens[at] if 0 <= at < len(self.tokens) else self.end

    def take(self) -> Token:
        token = self.peek()
        self.at += 1
        return token

    def sees(self, *kinds: str) -> bool:
        return (self.tokens[self.at] if self.at < len(self.tokens) else self.end).kind in kinds

    def accept(self, kind: str) -> bool:
        seen = self.peek().kind == kind
        self.at += seen
        return seen

    def refusal(self, token: Token) -> Unreadable:
        if token.kind in ("bad", "unpaired"):
            return Unreadable(token.text, token.start)
        if token.kind == "foreign":
            return NotAQuantity(token.text, token.start)
        if token.kind == "end":
            return Unreadable("The formula stops where a quantity should follow.", token.start)
        if token.kind in ("set", "cap", "cup", "±"):
            return NotAQuantity("a pair of values" if token.kind == "±" else "a set", token.start)
        shown = self.reading.text[token.start : token.end].strip()
        return Unreadable(f"Did not expect {shown[:30]} here.", token.start)

    def finish(self) -> None:
        if not self.sees("end"):
            raise self.refusal(self.peek())

    def whole(self) -> Expr:
        """All the tokens as one quantity."""
        for kind in ("over", "choose") if has(self.tokens, "over", "choose") else ():
            parts = split(self.tokens, kind)
            if len(parts) == 2:
                top, bottom = (Token("group", "{", self.end.start, 0, items=tuple(part)) for part in parts)
                if kind == "choose":
                    return sp.binomial(self.read(top), self.read(bottom), evaluate=False)
                self.tokens = [Token("frac", "", self.end.start, 0), top, bottom]
        tree = self.sum()
        self.finish()
        return tree

    def quantity(self, tokens: Tokens, offset: int) -> Expr:
        """Some other tokens as one quantity. If there are none, ``offset`` is blamed."""
        return self.within(tokens, offset).whole()

    def read(self, group: Token) -> Expr:
        return self.quantity(group.items, group.start)

    def read_factor(self, group: Token) -> Expr:
        """A bracket or a numerator. Only these may hold the ``dx`` of an integral round them."""
        inner = self.within(group.items, group.start)
        inner.differentials = self.differentials
        waiting = [it for it in self.differentials if it.variable is None]
        tree = inner.whole()
        if any(it.variable is not None for it in waiting) and (tree.is_Add or self.sees("^", "!")):
            raise Unreadable("The differential does not multiply all of this.", group.start)
        return tree

    def arguments(self, group: Token) -> list[Expr]:
        parts = split(group.items, lambda token: token.kind in (",", ";"))
        if any(len(part) == 1 and part[0].kind == "dots" for part in parts):
            raise NotAQuantity("a list with dots", group.start)
        return [self.argument(part, group.start) for part in parts]

    def argument(self, tokens: Tokens, offset: int) -> Expr:
        """An argument may end in a sign: ``L(t-)`` is L just before t."""
        point, side = split_side(tokens)
        tree = self.quantity(point, offset)
        return Call(word_name("just before" if side == "-" else "just after"), tree) if side else tree

    def scripts(self) -> dict[str, Token]:
        """The subscript and the superscript that come next, in either order, under ``_`` and ``^``."""
        found: dict[str, Token] = {}
        while self.sees("_", "^") and self.peek().kind not in found:
            mark = self.take().kind
            found[mark] = self.script(subscript=True)
        return found

    def script(self, subscript: bool = False) -> Token:
        """The argument of a command, or a script, as a group. As in TeX, a bare one is a single character."""
        token = self.take()
        if token.is_group("{") or (self.plain and token.is_group("(")):
            return token
        items = [token]
        if token.kind == "end":
            raise self.refusal(token)
        if self.plain and not subscript:
            if token.kind in ("+", "-") and self.peek().kind in _STARTS:
                items.append(self.take())
            while self.sees("_", "^"):
                items += [self.take(), self.script()]
            if items[-1].kind in ("function", "sqrt"):
                items.append(self.take())
        elif token.kind == "number" and len(token.text) > 1 and not self.plain and token.text[0] != ".":
            self.at -= 1
            self.tokens[self.at] = replace(token, text=token.text[1:], start=token.start + 1, font="rest")
            items = [replace(token, text=token.text[0], end=token.start + 1)]
        elif token.kind in ("frac", "binom", "sqrt", "accent"):
            items += [self.script() for _ in range(2 if token.kind in ("frac", "binom") else 1)]
        return Token("group", "{", token.start, items[-1].end, items=tuple(items))

    def sum(self, *, while_mentioning: str = "") -> Expr:
        """Terms joined by plus and minus; if a letter is given, only as long as they mention it."""
        terms: list[Expr | None] = []
        first = self.peek()
        while not terms or (self.sees("+", "-") and not self.differential_met()):
            if terms and while_mentioning and not calculus.term_mentions(self, while_mentioning):
                break
            minus = self.take_signs()
            if self.sees("dots") and terms:
                if minus and not has(self.tokens[: self.at - 1], "-"):
                    raise Unreadable(
                        "The minus before these dots does not continue the terms.", self.peek().start
                    )
                self.take()
                terms.append(None)
                continue
            term = self.product()
            terms.append(trees.negative(term) if minus else term)
            if calculus.sees_bar(self):
                terms = calculus.evaluate_terms(self, terms)
        return dots.fill(sp.Sum, terms, first.start)

    def differential_met(self) -> bool:
        return bool(self.differentials) and self.differentials[-1].closes is self

    def starts_factor(self) -> bool:
        if self.sees("|"):
            return not self.open_bars and not calculus.sees_bar(self)
        return self.peek().kind in _STARTS and not self.differential_met()

    def product(self) -> Expr:
        first, start, described = self.peek(), self.at, False
        factors: list[Expr | None] = [self.factor()]
        breaks = []
        while not self.sees("end", "+", "-") and not self.differential_met():
            if self.sees("*") or (self.sees(".") and self.peek(1).kind in _STARTS):
                self.take()
                breaks.append(len(factors))
                if not self.sees("dots"):
                    factors.append(self.factor_with_sign())
            elif self.accept("/"):
                factors = [] if factors == [1] else factors
                factors.append(trees.reciprocal(self.divisor()))
            elif self.accept("dots"):
                last = factors[-1]
                digits = last is not None and last.is_Rational and "." in self.peek(-2).text
                if not digits or self.starts_factor() or self.sees("*"):
                    factors.append(None)
            elif self.starts_factor():
                token, before = self.peek(), self.peek(-1)
                if token.kind == "number" and before.kind in ("number", "%") and not self.after_script():
                    raise Unreadable("Two numbers stand side by side.", token.start)
                mixed = before.text.isdigit() and not self.after_script() and self.sees_proper_fraction()
                factor = self.factor(beside=True)
                if token.kind == "text" and self.starts_factor() and not calculus.sees_differential(self):
                    if first.kind != "text":
                        raise Unreadable(f"The words '{token.text}' stand between quantities.", token.start)
                    described = True
                capital = getattr(factors[-1], "name", "")[:1].isupper()
                if capital and factor is sp.S.One and token.text == "1" and self.sees("end", "+", "-"):
                    raise NotAQuantity("a vector of ones", token.start)
                whole = factors[-1] if mixed and getattr(factors[-1], "is_Integer", False) else None
                if whole is not None and (token.font == "fraction" or self.reading.choose("mixed number")):
                    factors[-1] = trees.add([whole, trees.negative(factor) if whole < 0 else factor])
                elif factor is not sp.S.One or token.kind != "letter":
                    factors.append(factor)
            else:
                break
        if described:  # "visits of i to j" is one name, and not a product in any order.
            said = self.tokens[start : self.at]
            return name_in_words(said, letters(said))
        return dots.fill(sp.Product, dots.join_runs(factors, breaks), first.start)

    def after_script(self) -> bool:
        """Whether the last token was a script or the argument of a command, as the 6 of ``\\frac76`` is."""
        return self.peek(-2).kind in ("^", "_", "sqrt", "frac") or self.peek(-3).kind == "frac"

    def sees_proper_fraction(self) -> bool:
        digits = leaves([self.peek(1), self.peek(2)])
        is_numeric = all(map(str.isdigit, digits)) or (self.peek(1).kind == "number" and len(digits[0]) == 2)
        return self.peek().font == "fraction" or (self.sees("frac") and is_numeric)

    def take_signs(self) -> bool:
        """Pass over plus and minus signs, and say whether together they make a minus."""
        minus = False
        while self.sees("+", "-"):
            minus ^= self.take().kind == "-"
        return minus

    def factor_with_sign(self) -> Expr:
        return trees.negative(self.factor()) if self.take_signs() else self.factor()

    def divisor(self) -> Expr:
        """What follows a slash. Factors that touch it, as in λ/2μ, belong to it."""
        numeric = self.sees("number") and self.peek(-2).kind == "number" and self.peek(-3).kind != "^"
        factors = [self.factor_with_sign()]
        while self.starts_factor() and not calculus.sees_differential(self):
            loose = self.peek().spaced or self.peek(-1).kind == "!" or not self.sees("letter", "group")
            loose |= (numeric and self.peek(-2).kind == "/" and self.plain) or self.peek().is_letter("e")
            if self.sees("sum", "prod", "int") or loose != self.reading.choose("slash"):
                break
            factors.append(self.factor())
        return trees.multiply(factors)

    def factor(self, *, beside: bool = False) -> Expr:
        """An atom with its powers. It is ``beside`` another if it follows one without a sign."""
        first, start = self.peek(), self.at
        self.reading.spend(1, first.start)
        self.reading.depth += 1
        if self.reading.depth > MAX_NESTING + 10:
            raise Unreadable(f"The formula is nested more than {MAX_NESTING} deep.", self.peek().start)
        try:
            tree = self.apply_postfixes(self.atom())
        finally:
            self.reading.depth -= 1
        if first.is_group("{") and not (first.font or self.plain) and _is_sum(first.items):
            beside |= self.at > start + 1 or self.peek(-2).kind in ("-", "*", "/") or self.sees("*", "/")
            if beside or (self.starts_factor() and not calculus.sees_differential(self)):
                raise Unreadable(
                    "These braces do not show in print. Use brackets round the sum.", first.start
                )
        return tree

    def apply_postfixes(self, tree: Expr) -> Expr:
        while self.sees("^", "!", "%", "'"):
            token = self.take()
            if token.kind == self.peek().kind == "!":
                raise Unreadable("Double factorials are not read.", token.start)
            if token.kind == "^":
                tree = self.to_power(tree, self.script())
                if self.sees("^"):
                    raise Unreadable("A second exponent needs braces.", self.peek().start)
            elif token.kind == "!":
                tree = trees.factorial(tree, token.start)
            elif token.kind == "%":
                tree = self.percentage(tree)
            else:
                tree = calculus.read_prime(self, tree, token)
        return tree

    def percentage(self, tree: Expr) -> Expr:
        if not tree.is_Rational:
            return trees.divide(tree, sp.Integer(100))
        noted = self.reading.decimals
        unit = noted.pop()[1] if noted and noted[-1][0] == tree else sp.S.One
        noted.append((tree / 100, unit / 100))
        return tree / 100

    def to_power(self, base: Expr, script: Token | None) -> Expr:
        if script is None:
            return base
        items = unwrap(script.items)
        if len(items) == 1 and items[0].kind == "+":
            return sp.Max(base, 0, evaluate=False)
        if items and items[0].text == "underline":
            raise Unreadable("A falling power is not read. Write it with factorials.", script.start)
        if self.peek().font == "rest":
            raise Unreadable("An exponent of several digits needs braces.", script.start)
        return trees.power(base, self.read(script), script.start)

    def atom(self) -> Expr:
        if (found := calculus.read(self)) is not None or (found := probability.read(self)) is not None:
            return found
        token = self.take()
        match token.kind:
            case "number":
                return self.number(token)
            case "infinity":
                return sp.oo
            case "letter":
                return self.letter(token)
            case "text" if token.text.lower() in ARITHMETIC_WORDS or not re.search(r"[^\W\d]|#", token.text):
                raise Unreadable(f"Write '{token.text}' in symbols, outside any text.", token.start)
            case "text":
                return read_name(self, word_name(token.text), token)
            case "unit":
                return units.unit_symbol(token.text)
            case "accent":
                return read_accented(self, token)
            case "group":
                return self.group(token)
            case "function":
                return functions.read(self, token)
            case "frac":
                return trees.divide(self.read_factor(self.script()), self.read(self.script()))
            case "binom":
                return sp.binomial(self.read(self.script()), self.read(self.script()), evaluate=False)
            case "sqrt":
                order = self.read(self.take()) if self.peek().is_group("[") else sp.Integer(2)
                radicand = self.read(self.take() if self.peek().is_group("(") else self.script())
                exponent = 1 / order if order.is_Integer and order > 0 else trees.reciprocal(order)
                if order.is_Integer and order.is_odd and radicand.is_Number and radicand < 0:
                    return trees.negative(trees.power(-radicand, exponent, token.start))
                return trees.power(radicand, exponent, token.start)
            case "|":
                self.open_bars += 1
                inner = self.sum()
                self.open_bars -= 1
                if not self.accept("|"):
                    raise Unreadable("This bar is never closed.", token.start)
                return sp.Abs(inner, evaluate=False)
        raise self.refusal(token)

    def number(self, token: Token) -> Expr:
        if token.text.isdigit():
            return sp.Integer(int(token.text))
        decimal = Decimal(token.text)
        value = sp.Rational(*decimal.as_integer_ratio())
        self.reading.decimals.append((value, sp.Integer(10) ** int(decimal.as_tuple().exponent)))
        return value

    def letter(self, token: Token) -> Expr:
        if token.text in ("Delta", "delta") and (increment := read_increment(self, token)) is not None:
            return increment
        if token.text == "o" and self.peek().is_group("("):
            return LittleO(self.read(self.take()))
        if token.text == "O" and self.peek().is_group("("):
            raise NotAQuantity("an order of growth", token.start)
        if token.font == "bb":
            raise NotAQuantity("a set", token.start)
        return read_name(self, f"cal {token.text}" if token.font == "cal" else token.text, token)

    def group(self, token: Token) -> Expr:
        items = token.items
        if token.text == "cases":
            return conditions.piecewise(self, token)
        if token.text == "matrix" or has(items, "&") and has(items, "row") and token.text == "rows":
            raise NotAQuantity("a matrix", token.start)
        if token.text == "{" and _is_name(items) and (self.sees("_", "'") or self.peek().is_group("(")):
            self.at -= 1
            self.tokens[self.at : self.at + 1] = items
            return self.atom()
        if token.text in ("(]", "[)") or has(items, ",", ":", "mid", "relation"):
            if token.text == "{":
                return self.read(token)
            raise NotAQuantity("a set" if token.text == "\\{" else "a list or an event", token.start)
        if token.text in ("floor", "ceiling"):
            return functions.UNARY[token.text](self.read(token), evaluate=False)
        if token.text == "angle":
            return Expectation(self.read(token))
        if self.sees("_") and token.text != "{":
            return calculus.read_ends(self, self.read(token))
        return self.read_factor(token)


def _without_layout(tokens: Tokens) -> list[Token]:
    visible = (token for token in tokens if token.kind not in ("&", "row", "gap"))
    return [token for token in visible if token.items or not token.is_group("{")]


def _is_sum(items: Tokens) -> bool:
    signs = (before for before, item in pairwise(items) if item.kind in ("+", "-"))
    return any(before.kind not in ("^", "_") for before in signs) and not has(items, "over", "choose")


def _is_name(items: Tokens) -> bool:
    kinds = [item.kind for item in items]
    if kinds in (["letter"], ["operator"], ["text"], ["function"]):
        return True
    starred = kinds[:2] == ["letter", "^"] and has(unwrap(items[2:]), "*", "star")
    return starred or kinds[:-1] in (["accent"], ["letter", "_"])
