"""Dots in a sum or product: find the general term that the written terms share, or refuse."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Call, binder, rebuilt, substitute, subterms
from derivations.reading.formulas import trees
from derivations.reading.formulas.refusals import Unreadable

Path = tuple[int, ...]
Series = tuple[Expr, Expr, Expr, int, int]
"""A general term, its range, and how many written terms it covers before and after the dots."""
_MOST_SPOTS = 5
_FAST_GROWING = (sp.factorial, sp.binomial, sp.gamma)


def fill(kind: Any, parts: Sequence[Expr | None], offset: int) -> Expr:
    """The sum or product of the parts, where None stands for dots."""
    join = trees.add if kind is sp.Sum else trees.multiply
    written = [part for part in parts if part is not None]
    if len(written) == len(parts):
        return join(written)
    gap = next(at for at, part in enumerate(parts) if part is None)
    before, rest = written[:gap], list(parts[gap + 1 :])
    after = [part for part in itertools.takewhile(lambda part: part is not None, rest) if part is not None]
    used = {node.name for part in written for node in subterms(part) if node.is_Symbol}
    spare = ("k_dots" + "'" * count for count in itertools.count())
    index = sp.Symbol(next(name for name in itertools.chain("kjilr", ["kappa"], spare) if name not in used))
    if all(map(_is_small, [*before[-4:], *after[:3]])):
        found = _between_ends(before, after, index) if after else None
        if found is None and not rest and kind is sp.Sum:
            found = _endless(before, index)
        if found is not None:
            term, low, high, taken, ended = found
            series = binder(kind, term, index, low, high)
            return fill(kind, [*before[: len(before) - taken], series, *rest[ended:]], offset)
    raise Unreadable("The pattern that the dots continue is not clear. Give the general term.", offset)


def join_runs(factors: list[Expr | None], breaks: Sequence[int]) -> list[Expr | None]:
    """In ``μ · 2μ ⋯ nμ`` each run between written multiplication signs is one factor of the pattern."""
    if not breaks or None not in factors or breaks[0] >= factors.index(None):
        return factors
    runs: list[list[Expr] | None] = []
    for at, factor in enumerate(factors):
        if factor is None:
            runs.append(None)
        elif at in breaks or not runs or runs[-1] is None:
            runs.append([factor])
        else:
            runs[-1].append(factor)
    return [run and trees.multiply(run) for run in runs]


def _is_small(term: Expr) -> bool:
    """Whether the term can be evaluated at once."""
    nodes = list(subterms(term))
    if len(nodes) >= 80 or math.prod(len(node.args) for node in nodes if node.is_Add) > 1000:
        return False
    exponents = [node.exp for node in nodes if node.is_Pow]
    exponents += [arg for node in nodes if node.func in _FAST_GROWING for arg in node.args]
    above = [leaf for exponent in exponents for leaf in subterms(exponent)]
    bases = [
        leaf
        for node in nodes
        if node.is_Pow and node.exp != -1 and not node.base.free_symbols
        for leaf in subterms(node.base)
    ]
    if any(leaf.is_Pow and leaf.exp != -1 or leaf.func in _FAST_GROWING for leaf in above + bases):
        return False
    return sum(node.func is sp.Sum for node in nodes) < 3 and all(
        abs(leaf) <= 1000 for leaf in above if leaf.is_Rational
    )


def count_up(values: Sequence[Expr]) -> bool:
    """Whether each value is one more than the value before it."""
    steps = (sp.expand_mul(_value(later) - _value(earlier)) for earlier, later in itertools.pairwise(values))
    return all(map(_is_small, values)) and all(step == 1 for step in steps)


def _value(tree: Basic) -> Basic:
    return tree.func(*map(_value, tree.args)) if tree.args else tree


def _same(term: Expr, index: Expr, at: int | Expr, written: Expr) -> bool:
    try:
        ours, theirs = _value(substitute(term, {index: sp.sympify(at, strict=True)})), _value(written)
    except (ValueError, TypeError):
        return False
    return bool(ours == theirs or (not ours.has(sp.zoo, sp.nan) and sp.expand_mul(ours - theirs) == 0))


def _leaves(tree: Basic, path: Path = ()) -> Iterator[tuple[Path, Basic]]:
    if tree.is_Symbol or (path and isinstance(tree, Call)) or (tree.is_Integer and tree != -1):
        yield path, tree
    for at, arg in enumerate(tree.args[:3] if isinstance(tree, sp.Limit) else tree.args):
        yield from _leaves(arg, (*path, at))


def _put(tree: Basic, values: dict[Path, Expr], path: Path = ()) -> Basic:
    if path in values or not tree.args:
        return values.get(path, tree)
    return rebuilt(tree, [_put(arg, values, (*path, at)) for at, arg in enumerate(tree.args)])


def _run(term: Expr, index: Expr, start: int, step: int, written: Sequence[Expr]) -> int:
    """How many of the written terms the general term gives, counting from ``start``."""
    fits = (_same(term, index, start + step * count, part) for count, part in enumerate(written))
    return sum(1 for _ in itertools.takewhile(bool, fits))


def _templates(term: Expr, index: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Each way to see the term as a general term at some value of the index, with that value."""
    leaves = list(_leaves(term))
    for leaf in dict.fromkeys(leaf for _, leaf in leaves):
        paths = [path for path, other in leaves if other == leaf][:_MOST_SPOTS]
        for size in range(len(paths), 0, -1):
            for chosen in itertools.combinations(paths, size):
                yield _put(term, dict.fromkeys(chosen, index)), leaf


def _between_ends(before: list[Expr], after: list[Expr], index: Expr) -> Series | None:
    """Dots between two ends: the general term is one of them with a leaf moving."""
    found = []
    for rising, near, far in ((True, before[::-1], after), (False, after, before[::-1])):
        for term, end in _templates(far[0], index):
            if end.is_Symbol and len(end.name) > 1:
                continue
            for start in (1, 0, 2, 3, 4, 5):
                taken = _run(term, index, start, -1, near[:6])
                if not taken or (end.is_Integer and end <= start):
                    continue
                if taken == 1 and len(near) > 1 and near[0].is_number and near[1].is_number:
                    continue
                earlier = [
                    (other, start - taken - step) for other in near[taken : taken + 1] for step in (1, 2, 3)
                ]
                later = [(other, end + step) for other in far[1:2] for step in (2, 3, 4)]
                if any(_same(term, index, at, other) for other, at in earlier + later):
                    return None  # the terms go in steps of more than one
                sides = (taken, 1) if rising else (1, taken)
                found.append((term, sp.Integer(start - taken + 1), end, *sides))
    return max(found, key=lambda option: option[3] + option[4], default=None)


def _endless(before: list[Expr], index: Expr) -> Series | None:
    """Dots at the end: the general term is the last one written with its numbers moving, or geometric."""
    if len(before) < 2:
        return None
    last, backwards = before[-1], before[::-1][:6]
    spots = [(path, leaf) for path, leaf in _leaves(last) if leaf.is_Integer][:4]
    height = len(before) - 1
    moved = index - height
    candidates = [
        _put(
            last,
            {path: leaf + slope * moved for (path, leaf), slope in zip(spots, slopes, strict=True) if slope},
        )
        for slopes in itertools.product((0, 1, 2), repeat=len(spots))
        if any(slopes)
    ]
    candidates += [trees.multiply([sp.Pow(-1, moved, evaluate=False), term]) for term in candidates]
    ratio = _value(last) / _value(before[-2])
    if not ratio.has(sp.zoo, sp.nan) and ratio != 1:
        candidates.append(_value(last) / ratio**height * sp.Pow(ratio, index, evaluate=False))
        rate = ratio * height
        candidates.append(_value(before[0]) * sp.Pow(rate, index, evaluate=False) / sp.factorial(index))
    runs = [_run(term, index, height, -1, backwards) for term in candidates]
    taken = max(runs, default=0)
    if taken < (3 if last.is_number else 2):
        return None
    term = candidates[runs.index(taken)]
    return term, sp.Integer(height - taken + 1), sp.oo, taken, 0
