"""Exact amounts: from what users give, and back to digits."""

from __future__ import annotations

import math
import numbers
import re
import sys
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from itertools import islice

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge.terms import Call, subterms
from derivations.render import formulas

MOST_TERMS = 100_000
"""Of a sum that is added up exactly."""
MOST_DIGITS_GIVEN = 1000
"""Of a number that is given, counting the zeros that its exponent stands for."""
_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
ROOTS = (sp.Lambda, sp.CRootOf, sp.LambertW)
"""The marks of a value that solves an equation and has no elementary form."""
_ARITHMETIC = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.Min, sp.Max, sp.Abs, sp.floor, sp.ceiling)


def amount(given: object, name: str) -> Expr:
    """A number, a string or a SymPy expression as an exact expression. A float is the decimal that it shows.

    >>> [amount(given, "rate") for given in (0.1, "1/3", "2.5e-3", "λ/(n+1)")]
    [1/10, 1/3, 1/400, lambda/(n + 1)]
    """
    if isinstance(given, Expr):
        value = given.xreplace({f: amount(float(f), name) for f in given.atoms(sp.Float)})
    elif isinstance(given, numbers.Rational) and not isinstance(given, bool):
        value = sp.Rational(int(given.numerator), int(given.denominator))
    elif isinstance(given, str | Decimal | numbers.Real) and not isinstance(given, bool):
        value = _read(str(given).strip().replace("−", "-"), name)
    else:
        raise UserError(f"the {name} must be a number or a formula, not {type(given).__name__}")
    if value.has(sp.nan, sp.zoo) or (value.is_number and not value.is_extended_real):
        raise UserError(f"the {name} is not a real number")
    if any(max(abs(r.p), r.q) >= 10**MOST_DIGITS_GIVEN for r in value.atoms(sp.Rational)):
        raise _too_long(name)
    return value


def positive(given: object, name: str, *, or_zero: bool = False) -> Expr:
    """An amount that must be finite and above zero."""
    value = amount(given, name)
    taken = as_positive(value)
    if value.has(sp.oo, -sp.oo):
        raise UserError(f"the {name} must be finite")
    if taken.is_negative or (taken.is_zero and not or_zero):
        raise UserError(f"the {name} must be {'zero or more' if or_zero else 'positive'}, not {value}")
    return value


def as_positive(tree: Basic) -> Basic:
    """The tree with its plain symbols known to be positive, so that SymPy can settle signs."""
    plain = (symbol for symbol in tree.free_symbols if symbol.is_Symbol and symbol.is_positive is None)
    return tree.xreplace({symbol: sp.Dummy(symbol.name, positive=True) for symbol in plain})


def _too_long(name: str) -> UserError:
    return UserError(f"the {name} has more than {MOST_DIGITS_GIVEN} digits when written out")


def _read(text: str, name: str) -> Expr:
    powers = re.findall(r"[0-9.][eE]([+-]?[0-9]+)", text)
    if len(text) > MOST_DIGITS_GIVEN or any(abs(int(power)) > MOST_DIGITS_GIVEN for power in powers):
        raise _too_long(name)
    if text.lower() in ("inf", "infinity", "oo", "∞"):
        return sp.oo
    if match := _NUMBER.fullmatch(text):
        top, bottom = (Fraction(part or 1) for part in match.groups())
        if not bottom:
            raise UserError(f"the {name} {text} divides by zero")
        return sp.Rational(*(top / bottom).as_integer_ratio())
    return _read_formula(text, name)


def _read_formula(text: str, name: str) -> Expr:
    from derivations.reading.formulas import Names, Unreadable, read_formula
    from derivations.reading.formulas.vocabulary import FUNCTIONS, GREEK, PLAIN_WORDS

    refusal = (
        f"cannot read {text!r} as the {name}. Write a number such as 0.25 or 1/3, or a formula such as 2*mu"
    )
    words = re.findall(r"(?<![\\_A-Za-z])[A-Za-z]{2,}", text)
    if set(words) - {*GREEK, *FUNCTIONS, *PLAIN_WORDS} or re.search(r"\d,\d{3}|^\d+,", text):
        raise UserError(refusal)
    try:
        tree = read_formula(text, plain=True, names=Names(constants={*GREEK.values(), *"abcknmKN"}))
    except Unreadable as error:
        raise UserError(f"{refusal}. {error}") from None

    def evaluate(node: Basic) -> Expr:
        if node.is_Atom and isinstance(node, Expr):
            return node
        if isinstance(node, Call) and node.name.endswith("_#") and node.arguments[0].is_Integer:
            return sp.Symbol(node.name.replace("#", str(node.arguments[0])))
        if not isinstance(node, _ARITHMETIC):
            raise UserError(refusal)
        parts = [evaluate(part) for part in node.args]
        if isinstance(node, sp.Pow | sp.exp) and parts[-1].is_number:
            size = max((max(abs(r.p), r.q) for r in parts[0].atoms(sp.Rational)), default=2)
            if parts[-1].has(sp.zoo, sp.nan) or abs(parts[-1]) * math.log10(max(size, 2)) > MOST_DIGITS_GIVEN:
                raise _too_long(name)
        try:
            return node.func(*parts)
        except (ValueError, TypeError):
            raise UserError(refusal) from None

    return evaluate(tree)


def printable(value: Expr) -> Expr:
    """The value, with CPython's limit on the digits of a printed integer raised as far as it needs."""
    bits = max((max(abs(r.p), r.q).bit_length() for r in value.atoms(sp.Rational)), default=0)
    if 0 < sys.get_int_max_str_digits() < bits // 3 + 2:
        sys.set_int_max_str_digits(bits // 3 + 2)
    return value


def decimal(value: Expr, digits: int = 20) -> str | None:
    """The value to so many significant digits, however large or small it is; None if it holds a symbol.

    >>> decimal(sp.Rational(2, 3), 5), decimal(sp.S.Half, 5), decimal(sp.exp(-1000), 5)
    ('0.66667', '0.50000', '5.0760e-435')
    """
    if value.free_symbols:
        return None
    if value == sp.oo:
        return "Infinity"
    if value == 0:
        return "0." + "0" * digits
    found = value.evalf(digits + 10, maxn=2000)
    try:
        return f"{_pad_with_zeros(Decimal(str(found)), digits):g}"
    except ArithmeticError:  # An exponent beyond even Decimal's range.
        return str(found.evalf(digits))


def _pad_with_zeros(number: Decimal, digits: int) -> Decimal:
    context = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    rounded = context.plus(number)
    return context.quantize(rounded, Decimal((0, (1,), rounded.adjusted() - digits + 1)))


def readable(value: Basic, longest: int, digits: int = 14) -> Basic | None:
    """The value as a textbook would set it, if it fits in so many characters, with no longer numbers."""
    is_huge = len(list(islice(subterms(value), 4 * longest))) == 4 * longest
    if is_huge or value.has(sp.hyper, sp.expint, sp.Sum, sp.Integral, *ROOTS):
        return None
    if any(max(abs(r.p), r.q) > 10**digits for r in value.atoms(sp.Rational)):
        return None
    tidied = formulas.tidy(value)
    return tidied if len(formulas.text(tidied)) <= longest else None


def in_lowest_terms(value: Expr) -> Expr:
    """The value factorised, with each exponential as one letter: SymPy takes exp(900) for a 900th power."""
    powers = {e: -e.exp if e.exp.could_extract_minus_sign() else e.exp for e in value.atoms(sp.exp)}
    letters = {power: sp.Dummy(positive=True) for power in powers.values()}
    hidden = value.xreplace({e: letters[it] ** (1 if it == e.exp else -1) for e, it in powers.items()})
    if any(max(abs(r.p), r.q) > 10**60 for r in value.atoms(sp.Rational)):
        return value
    return sp.factor(hidden).xreplace({letter: sp.exp(power) for power, letter in letters.items()})


def brief(value: Expr) -> str:
    """A value for a sentence."""
    return str(value) if len(str(value)) < 12 else decimal(value, 6) or str(value)
