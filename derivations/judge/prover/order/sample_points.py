"""Rough points that satisfy a set of bounds, which tell the search for a proof of sign when not to start.

They are in floating point and may be wrong. That can only lose a proof: nothing is ever proved by them.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import lru_cache

from derivations.judge.prover.algebra.polynomials import Poly, exponents

SamplePoint = dict[int, float]
_COUNT = 6
_STEPS = (0.0625, 0.25, 0.5, 1.0, 3.0, 16.0)
_TOLERANCE = 1e-11


def sign_at(poly: Poly, point: SamplePoint) -> int | None:
    try:
        value, size = _value_and_size(poly, point)
    except (KeyError, OverflowError):
        return None
    return 0 if abs(value) <= _TOLERANCE * size else 1 if value > 0 else -1


def _value_and_size(poly: Poly, point: SamplePoint) -> tuple[float, float]:
    value = size = 0.0
    for term, coefficient in poly.terms.items():
        part = float(coefficient)
        for atom, power in exponents(term):
            part *= point[atom] ** power
        value, size = value + part, size + abs(part)
    return value, size


@lru_cache(maxsize=2048)
def sample_points(tied: tuple[tuple[int, tuple[tuple[Poly, bool], ...]], ...]) -> list[SamplePoint]:
    """Points for these atoms, each of which has polynomials that are at least zero, or strictly more."""
    draw, bounds = random.Random(0), dict(tied)
    found = []
    for attempt in range(2 * _COUNT):
        order = sorted(bounds)
        if attempt % 2:
            draw.shuffle(order)
        point: SamplePoint = {}
        if all(_place(atom, bounds[atom], point, draw) for atom in order):
            found.append(point)
            if len(found) == _COUNT:
                break
    return found


def _place(atom: int, bounds: Sequence[tuple[Poly, bool]], point: SamplePoint, draw: random.Random) -> bool:
    due = [(poly, strict) for poly, strict in bounds if all(a == atom or a in point for a in poly.atoms)]
    lows: list[float] = []
    highs: list[float] = []
    try:
        for poly, _ in due:
            at_zero, at_one = (_value_and_size(poly, {**point, atom: x})[0] for x in (0.0, 1.0))
            if at_one != at_zero:
                (lows if at_one > at_zero else highs).append(at_zero / (at_zero - at_one))
    except OverflowError:
        return False
    for _ in range(4):
        step = draw.choice(_STEPS) * (draw.random() > 0.25) * (1 + draw.randrange(8) / 8)
        if lows and highs:
            share = step / (1 + step) if draw.random() < 0.5 else 1 / (1 + step)
            point[atom] = max(lows) + (min(highs) - max(lows)) * share
        else:
            point[atom] = (
                max(lows) + step if lows else min(highs) - step if highs else step * draw.choice((1, -1))
            )
        if all(sign_at(poly, point) in ((1,) if strict else (0, 1)) for poly, strict in due):
            return True
    return False
