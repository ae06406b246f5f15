"""Following one symbol at a time over its whole range: far out, close to each end, and into each dip."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from itertools import product

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge.refuter.evaluation import SIGNS
from derivations.judge.refuter.numbers import NoValue, Undefined, Value, precise, real, subtract
from derivations.judge.refuter.point import Point
from derivations.judge.refuter.validation import satisfies_facts

DIGITS = 110
_FAR = [10**power for power in (6, 12, 18, 24)]
_STEPS = [Fraction(round(1.6**power * 1000), 1000) for power in (*range(-9, 20), 22, 25, 28)]
_HALVINGS = 170
_PASSES = 6


class Fails(Exception):
    """The claim is false where the point now stands."""

    def __init__(self, point: Point) -> None:
        self.point = point


class Line:
    """The values that one symbol can take while the others stay as they are at a point."""

    def __init__(self, point: Point, symbol: Symbol) -> None:
        self.point, self.knob = point, ("value", (symbol, ()))
        self.start, self.whole = point.knobs[self.knob], symbol in point.problem.whole
        self.others = [self._round(v) for v in point.knobs.values() if type(v) is Fraction]
        """The values of the other symbols, close to which a ridge may run."""
        self.ends = [self._end(direction) for direction in (-1, 1)]
        """The last value allowed on each side, or None if the range goes on for ever."""

    def move_to(self, value: Value) -> None:
        self.point.adjust(self.knob, value)

    def allows(self, value: Fraction) -> bool:
        self.move_to(value)
        try:
            return satisfies_facts(self.point)
        except Undefined:
            return False

    def _end(self, direction: int) -> Fraction | None:
        inside, outside = self.start, self.start + direction * (_FAR[-1] + 2 * abs(self.start))
        if self.allows(outside):
            return None
        for step in (1, 100, 10**6):
            if not self.allows(self.start + direction * step):
                outside = self.start + direction * step
                break
        for _ in range(_HALVINGS):
            middle = self._round((inside + outside) / 2)
            if middle in (inside, outside):
                break
            inside, outside = (middle, outside) if self.allows(middle) else (inside, middle)
        simple = Fraction(inside).limit_denominator(10**9)
        return simple if abs(simple - inside) <= 2 * abs(outside - inside) else inside

    def _round(self, value: Fraction) -> Fraction:
        return Fraction(math.floor(value)) if self.whole else value

    def approach(self, side: int) -> list[Fraction]:
        """Values ever closer to the lower (0) or the upper (1) end."""
        end, direction = self.ends[side], 2 * side - 1
        if end is None:
            return [self._round(direction * (far + abs(self.start)) + 1) for far in _FAR]
        return [] if self.whole else [end + (self.start - end) / far for far in _FAR]

    def values(self) -> list[Fraction]:
        """A spread of allowed values, in order, with any end that belongs to the range."""
        origins = {self.start, Fraction(0), *(end for end in self.ends if end is not None)}
        spread = {
            self._round(origin + sign * step) for origin in origins for step in _STEPS for sign in (1, -1)
        }
        return [
            v
            for v in sorted({*origins, *spread, *self.others, *self.approach(0), *self.approach(1)})
            if self.allows(v)
        ]


def margin(point: Point, relation: Basic) -> Value:
    """By how much a relation holds at a point. It is zero where the sides cannot be told apart."""
    sign, certain = point.here.compare(*relation.args)
    if certain and sign not in SIGNS[type(relation)]:
        raise Fails(point)
    return abs(real(subtract(*map(point.here.value, relation.args)))) if sign else precise().zero


def _symbols(point: Point) -> list[Symbol]:
    return [name for kind, (name, _) in point.knobs if kind == "value" and isinstance(name, Symbol)]


def try_closed_ends(points: list[Point], claim: Basic, *, move: bool) -> None:
    """Try an identity that is costly to compute at each point again, and at each end of a stated range."""
    for point in points if not points[0].problem.has_randomness else ():
        try:
            margin(point, claim)
        except Undefined as error:
            if error.is_doubt_about(claim):
                raise
        for symbol in _symbols(point) if move and point.problem.has_stated_range else ():
            line = Line(point, symbol)
            for end in line.ends:
                if end is not None and line.allows(end):
                    with suppress(NoValue):
                        margin(point, claim)
            line.move_to(line.start)


def follow_every_symbol(points: list[Point], claim: Basic) -> None:
    """Raise ``Fails`` if the claim is false somewhere on the way, or ``Undefined`` if that stays in doubt.

    It starts from two points as they are, and from each symbol's being at each of its extremes.
    """
    for point in {points[0]: None, points[len(points) // 2]: None}:
        _descend(point, _symbols(point), claim)
    point, symbols = points[-1], _symbols(points[-1])
    start = dict(point.knobs)
    for symbol, side in product(symbols if len(symbols) > 1 else (), (0, 1)):
        for knob, value in start.items():
            point.adjust(knob, value)
        line = Line(point, symbol)
        if any(map(line.allows, line.approach(side)[:1])):
            for other in (other for other in symbols if other != symbol):
                line = Line(point, other)
                line.move_to(_follow(line, claim))


def _descend(point: Point, symbols: list[Symbol], claim: Basic) -> None:
    """Go down into a dip, along one symbol after another, until it gets no deeper."""
    depth = math.inf
    for _ in range(_PASSES):
        for symbol in symbols:
            line = Line(point, symbol)
            line.move_to(_follow(line, claim))
        before, depth = depth, margin(point, claim)
        if len(symbols) < 2 or depth < 1e-15 or depth > before * 0.99:
            return
    raise Undefined("the two sides keep drawing closer")


def _follow(line: Line, claim: Basic) -> Fraction:
    """Try the claim along a line, and return the lowest point of its deepest dip, or else the start."""

    def margin_at(value: Value) -> Value:
        line.move_to(value)
        try:
            return margin(line.point, claim)
        except Undefined as error:
            if error.is_doubt_about(claim):
                raise
            return math.inf

    values = line.values()
    margins = dict.fromkeys(values, 0)
    for value in sorted(
        values, key=lambda v: (not abs(v) > 10**5 and claim.has(sp.Sum), v.denominator, abs(v))
    ):
        margins[value] = margin_at(value)
    if claim.is_Equality:
        return Fraction(line.start)
    for side in (0, 1):
        _check_trend(line, side, [margins[v] for v in line.approach(side) if v in margins], margin_at, claim)
    dips = []
    for low, middle, high in zip(values, values[1:], values[2:], strict=False):
        if margins[low] > margins[middle] <= margins[high] and margins[low] != math.inf:
            bottom = _lowest(line, low, high, margin_at)
            dips.append((margin_at(bottom), bottom))
            if isinstance(claim, sp.Gt | sp.Lt) and dips[-1][0] < margins[low] * 1e-12:
                raise Undefined("the two sides may touch")
    return Fraction(min(dips)[1] if dips else line.start)


def _lowest(line: Line, low: Fraction, high: Fraction, margin_at: Callable[[Value], Value]) -> Fraction:
    for _ in range(70):
        third = Fraction(int((high - low) / 3)) if line.whole else (high - low) / 3
        if not third or not (line.allows(low + third) and line.allows(high - third)):
            break
        if margin_at(low + third) < margin_at(high - third):
            high -= third
        else:
            low += third
    return min(filter(line.allows, (low, low + 1 if line.whole else low, high)), key=margin_at)


def _check_trend(
    line: Line, side: int, margins: list[Value], margin_at: Callable[[Value], Value], claim: Basic
) -> None:
    """The margin must not still be running out at the last value before an end."""
    end = line.ends[side]
    if len(margins) < 2 or math.inf in margins[-2:]:
        return
    before, last = margins[-2:]
    if last <= before * 1e-2:  # it tends to zero
        exact_end = end is None or end.denominator <= 10**9
        if isinstance(claim, sp.Gt | sp.Lt) and not exact_end:
            raise Undefined("the two sides may touch at an end of the range")
    elif abs(last - before) > last * 1e-7:
        if last < before:
            raise Undefined("the two sides are still drawing closer at an end of the range")
        if not end:  # a slower term may win in the end, so go on to a number with 10^20 digits
            size = precise().power(10, 10**20 if end is None else -(10**20))
            try:
                margin_at(size if (side == 1) == (end is None) else -size)
            except Undefined:
                return
