"""Units: what their words mean, and how several in one calculation are made one."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass

import sympy as sp
from sympy import Expr

from derivations.judge.terms import Call, rebuilt
from derivations.reading.formulas import trees
from derivations.reading.formulas.refusals import Unreadable
from derivations.reading.word_lists import ARITHMETIC_WORDS, COUNTED, TIME_WORDS

SECONDS = {"microsecond": sp.Rational(1, 10**6), "ms": sp.Rational(1, 1000), "second": sp.S.One}
SECONDS |= {"minute": sp.S(60), "hour": sp.S(3600), "day": sp.S(86_400), "week": sp.S(604_800)}
SECONDS |= {"month": sp.S(2_628_000), "year": sp.S(31_536_000)}
"""A year has 365 days, and a month is a twelfth of it."""

_PIECE = re.compile(r"\^ ?-? ?\d\b|\w+|/")
_PER = ("per", "/", "a", "an", "each", "every")
_RESPELT = {r"\bof an?\b|\bin\b": "", r"\bmilli ": "milli", r"(?:\bmicro |\bmu |μ)(?=s)": "micro"}
_RESPELT |= {r"\bsquare (\w+)|\b(\w+) squared\b": r"\1\2^2", r"\bper ?cent\b": "percent"}
_CHANGES = re.compile(r"\band \d|[+*×=<>%]|^\W*\d|\bat (?:most|least)|\bor (?:more|less|fewer)")
_MARK = "unit of "


@dataclass(frozen=True)
class Unit:
    """A product of powers of words. Each word is a key of ``SECONDS``, or one such as "km" that is not known.

    Things that are only counted, such as customers, are left out.
    """

    powers: tuple[tuple[str, int], ...] = ()

    @property
    def power(self) -> int:
        """The power of time: 1 for hours, -1 for customers per hour, 0 for customers."""
        return sum(power for word, power in self.powers if word in SECONDS)

    @property
    def size(self) -> Expr:
        """What one of it is in seconds to that power: 3600 for hours, 1/3600 for per hour."""
        return sp.S.One * math.prod(SECONDS[word] ** power for word, power in self.powers if word in SECONDS)

    @property
    def others(self) -> dict[str, int]:
        """The powers of the words that cannot be converted."""
        return {word: power for word, power in self.powers if word not in SECONDS}

    def __str__(self) -> str:
        ordered = sorted(self.powers, key=lambda pair: pair[1] < 0)
        return " ".join("per " * (n < 0) + word + f"^{abs(n)}" * (abs(n) > 1) for word, n in ordered)


def _product(*powers: tuple[str, int]) -> Unit:
    total: Counter[str] = Counter()
    for word, power in powers:
        total[word] += power
    return Unit(tuple((word, power) for word, power in total.items() if power))


def parse_unit(words: str) -> Unit | None:
    """The unit that some words name, without any remark after it. None if they change the number.

    >>> rate = parse_unit("customers/hour on average")
    >>> rate.size, rate.power, parse_unit("per 10 minutes"), parse_unit("million")
    (1/3600, -1, None, None)
    """
    words = words.lower()
    for pattern, spelling in _RESPELT.items():
        words = re.sub(pattern, spelling, words)
    pieces = _PIECE.findall(words)
    if not ARITHMETIC_WORDS.isdisjoint(pieces) or _CHANGES.search(words):
        return None
    times = [at for at, piece in enumerate(pieces) if piece in TIME_WORDS]
    powers: list[tuple[str, int]] = []
    sign, before = 1, "per"
    for at, piece in enumerate(pieces):
        if piece in _PER:
            sign = -1
        elif piece[0] == "^":
            if before not in TIME_WORDS and not powers:
                return None
            word, power = powers.pop()
            powers.append((word, power * int(piece[1:].replace(" ", ""))))
        elif piece in TIME_WORDS:
            if before not in (*_PER, *TIME_WORDS) and before.removesuffix("s") not in COUNTED:
                return None  # "per 10 minutes", "working days"
            powers.append((TIME_WORDS[piece], sign))
        elif piece.removesuffix("s") not in COUNTED:
            if before not in _PER and not (times and at < times[0]):
                break
            powers.append((piece.removesuffix("s"), sign))
        before = "per" if piece[0] == "^" and at + 1 in times else piece
    return None if pieces[-1:] in (["per"], ["/"]) else _product(*powers)


def unit_symbol(words: str) -> Expr:
    """What stands for a unit in a tree until :func:`convert_units` takes it out."""
    return sp.Symbol(_MARK + words)


def convert_units(tree: Expr, offset: int) -> tuple[Expr, Unit]:
    """A calculation with units in it, as a plain number of one unit, and that unit."""

    def refusal(problem: str) -> Unreadable:
        return Unreadable(f"{problem} Give one unit at the end, or none.", offset)

    def convert(value: Expr, old: Unit, new: Unit) -> Expr:
        if (old.power, old.others) != (new.power, new.others):
            raise refusal(f"The units do not match: {str(old) or 'none'} and {str(new) or 'none'}.")
        return value if old.size == new.size else trees.multiply([value, old.size / new.size])

    def measure(node: Expr) -> tuple[Expr, Unit]:
        if node.is_Symbol and node.name.startswith(_MARK):
            return sp.S.One, parse_unit(node.name.removeprefix(_MARK)) or Unit()
        if node.is_Symbol or isinstance(node, Call):
            raise refusal("A unit inside a formula is read only among numbers.")
        parts = [measure(arg) for arg in node.args]
        if node.is_Mul:
            factors = [value for value, _ in parts if value is not sp.S.One]
            return trees.multiply(factors), _product(*(pair for _, unit in parts for pair in unit.powers))
        if (
            node.is_Pow
            and node.exp.is_Rational
            and all((n * node.exp).is_Integer for _, n in parts[0][1].powers)
        ):
            base, unit = parts[0]
            powers = ((word, int(n * node.exp)) for word, n in unit.powers)
            if any(abs(n * node.exp) > 9 for _, n in unit.powers):
                raise refusal("The power of a unit is too high.")
            return base if base is sp.S.One else rebuilt(node, [base, node.exp]), _product(*powers)
        alike = node.is_Add or isinstance(node, sp.Min | sp.Max | sp.Abs)
        common = _with_one_time(parts[0][1]) if alike else Unit()
        return rebuilt(node, [convert(*part, common) for part in parts]) if parts else node, common

    value, unit = measure(tree)
    return convert(value, unit, _with_one_time(unit)), _with_one_time(unit)


def _with_one_time(unit: Unit) -> Unit:
    """The unit with each word of time replaced by the first."""
    first = next((word for word, _ in unit.powers if word in SECONDS), "")
    return _product(*((first if word in SECONDS else word, power) for word, power in unit.powers))
