"""Links between numbers that hold only to the digits shown."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy import Expr

from derivations.checking.environment.facts import Fact, Figure
from derivations.checking.environment.setting import Setting, value_in
from derivations.checking.environment.state import Environment
from derivations.checking.links import Link
from derivations.checking.report import CheckedStep, Finding
from derivations.judge.terms import substitute
from derivations.judge.verdict import Context, Status
from derivations.reading.formulas import relation
from derivations.render.formulas import text

Digits = dict[Expr, Expr]
TO_THE_DIGITS = "Holds to the digits shown."
_MOST_FIGURES = 8
_LOOSEST = sp.Rational(1, 20)
"""How far rounding may move a value, as a share of it, where no single digit shows how far."""


def compare(link: Link, setting: Setting) -> Finding | None:
    """The step, if the link is between definite numbers that differ only by rounding."""
    roughly = link.sign.name == "≈"
    written = roughly or link.before.decimals or link.after.decimals or link.after.unit
    if not link.is_equation or not (written or any(fact.figure for fact in setting.facts)):
        return None
    value = partial(value_in, context=setting.context)
    left, right = value(link.left), value(link.right)
    if left is None or right is None:
        return None

    def slack(tree: Expr, exact: Expr, towards: Expr, digits: Digits) -> Expr:
        """How far the tree can move in the direction of the other side, within these digits."""
        total, direction = sp.S.Zero, 1 if towards > exact else -1
        for number, unit in digits.items():
            moved = (value(substitute(tree, {number: number + side * unit / 2})) for side in (1, -1))
            total += max([0, *(direction * (other - exact) for other in moved if other is not None)])
        return total

    ours, theirs = dict(link.before.decimals), dict(link.after.decimals)
    bare = _is_bare(link.right)
    shown = {n: unit for n, unit in theirs.items() if n not in ours and (bare or n / unit >= 10)}
    if link.right.is_Integer and (roughly or link.after.unit and not theirs and abs(right) > 99):
        shown = {abs(link.right): _last_place(link.right) if roughly else sp.S.One}
    shown |= {-number: unit for number, unit in shown.items()}
    carried = {n: unit for n, unit in ours.items() if n in setting.env.rounded and n not in theirs}
    if _is_bare(link.left) and link.opens and not theirs:
        carried = ours
    own = slack(link.right, right, left, shown)
    allowed = (own if bare else min(own, abs(right) * _LOOSEST)) + slack(link.left, left, right, carried)
    gap = abs(left - right)

    def found(step: CheckedStep, digits: Digits = shown) -> Finding:
        return Finding(step, [partial(setting.env.rounded.update, digits)])

    if gap <= allowed * (1 + sp.Rational(1, 10**9)):
        return found(link.step(Status.NUMERIC, TO_THE_DIGITS))
    if step := _from_rounded_names(link, setting, left - right, allowed):
        return found(step)
    if bare and abs(right) < abs(left) and gap < 2 * allowed:
        step = link.step(
            Status.ASSUMED, f"The digits are cut off, not rounded: the value is {sp.N(left, 8)}."
        )
        if re.search(r"dots|\.\.\.|…", link.after.text):
            step = link.step(Status.NUMERIC, TO_THE_DIGITS)
        return found(step, {number: 2 * unit for number, unit in shown.items()})
    if (inputs := slack(link.left, left, right, _long(ours))) and gap <= allowed + inputs:
        return Finding(link.step(Status.ASSUMED, "Holds if the decimals on the left are themselves rounded."))
    if roughly and not bare and gap <= abs(left) / 10:
        return Finding(link.step(Status.ASSUMED, f"An approximation, off by {sp.N(gap, 2)}."))
    coarse = roughly and link.right.is_Integer and gap <= min(_trailing_zeros(right) / 2, abs(left) / 3)
    if coarse or gap <= own:
        return Finding(
            link.step(Status.UNDECIDED, f"Holds only very roughly: the left side is {sp.N(left, 6)}.")
        )
    return None


def _from_rounded_names(link: Link, setting: Setting, excess: Expr, allowed: Expr) -> CheckedStep | None:
    """The step, if it holds for some values of its names that the figures given for them allow."""

    def shift(fact: Fact, value: Expr) -> Expr:
        other = relation("=", fact.name, value)
        context = Context(other if stated == fact.statement else stated for stated in setting.context.facts)
        left, right = (value_in(side, context) for side in (link.left, link.right))
        return sp.S.Zero if left is None or right is None else left - right - excess

    low, high, used = excess - allowed, excess + allowed, []
    figures = [(fact, fact.figure) for fact in setting.facts if fact.figure]
    for fact, figure in sorted(figures, key=lambda pair: not pair[1].rounded)[:_MOST_FIGURES]:
        options = (
            [[figure.value]]
            if fact.value != figure.value
            else [
                [substitute(figure.value, {number: number + side * unit / 2}) for side in (1, -1)]
                for number, unit in figure.digits
            ]
        )
        for values in options:
            shifts = [sp.S.Zero, *(shift(fact, value) for value in values)]
            low, high = low + min(shifts), high + max(shifts)
            used += [fact] * any(shifts)
        if used and low <= 0 <= high:
            if figure.rounded:
                return link.step(Status.NUMERIC, f"Holds within the rounding of {list_figures(used)}.")
            return link.step(Status.ASSUMED, f"Holds if the value of {list_figures(used)} is rounded.")
    return None


def list_figures(facts: Iterable[Fact]) -> str:
    return " and ".join(dict.fromkeys(f"{text(fact.name)} on {fact.where}" for fact in facts))


def note_figure(name: Expr, link: Link, step: CheckedStep, env: Environment) -> None:
    """Remember the number that a chain has come to for its name, if that number may be rounded."""
    digits = dict(link.after.decimals)
    if link.sign.name == "≈" and link.right.is_Integer:
        digits = {link.right: _last_place(link.right)}
    if not digits or link.right.free_symbols or step.status is Status.UNDECIDED:
        return
    fact = env.meaning(name)
    if fact is None or fact.declared or fact.variables:
        return
    rounded = link.sign.name == "≈" and step.status is not Status.PROVED or step.status is Status.NUMERIC
    if link.right.is_Rational and link.right.is_negative:
        digits = {-abs(number): unit for number, unit in digits.items()}
    if not rounded:
        digits = {} if step.status is Status.PROVED else _long(digits)
    if digits and (fact.value == link.right or step.status is Status.NUMERIC):
        noted = replace(fact, figure=Figure(link.right, tuple(digits.items()), rounded))
        env.facts = [noted if other is fact else other for other in env.facts]


def _is_bare(tree: Expr) -> bool:
    """Whether this is one number as written, perhaps with a power of ten."""
    factors = sp.Mul.make_args(tree)
    return len([f for f in factors if not (f.is_Pow and f.base == 10 and f.exp != -1)]) == 1 and all(
        f.is_Rational or (f.is_Pow and f.base == 10) for f in factors
    )


def _long(digits: Digits) -> Digits:
    return {
        number: unit
        for number, unit in digits.items()
        if number / unit >= 100 or unit <= sp.Rational(1, 1000)
    }


def _last_place(number: Expr) -> Expr:
    """The step to which a whole number is rounded. Final zeros may be digits, so they count for little."""
    return max(min(_trailing_zeros(number), 2 * _LOOSEST * abs(number)), sp.S.One)


def _trailing_zeros(number: Expr) -> Expr:
    digits = str(abs(number))
    return sp.Integer(10) ** (len(digits) - len(digits.rstrip("0")) if number else 0)
