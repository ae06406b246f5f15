"""Links between numbers that hold only to the digits shown, or after a change of unit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy import Expr

from derivations import judge
from derivations.checking.environment.facts import Fact, Figure
from derivations.checking.environment.setting import Setting
from derivations.checking.environment.state import Environment
from derivations.checking.limits import GLANCE, within_work
from derivations.checking.links import Link
from derivations.checking.report import CheckedStep, Finding
from derivations.judge.terms import substitute
from derivations.judge.verdict import Context, Status
from derivations.reading.formulas import Member, relation
from derivations.render.formulas import text

Digits = dict[Expr, Expr]
TO_THE_DIGITS = "Holds to the digits shown."
_MOST_FIGURES = 8
_SECONDS = {"ms": sp.Rational(1, 1000), "s": 1, "min": 60, "h": 3600, "d": 86400, "w": 604800}
_UNIT = re.compile(r"(per |/ ?)?\b(ms|min|s(?=ec|\b)|h(?=ou|r|\b)|d(?=ay)|w(?=eek))")


def compare(link: Link, setting: Setting) -> Finding | None:
    """The step, if the link is between definite numbers that differ by rounding or in their units."""
    roughly = link.sign.name == "≈"
    written = roughly or link.before.decimals or link.after.decimals or link.after.unit
    if not link.is_equation or not (written or any(fact.figure for fact in setting.facts)):
        return None
    value = partial(_value, context=setting.context)
    left, right = value(link.left), value(link.right)
    if left is None or right is None:
        return None

    def slack(tree: Expr, exact: Expr, digits: Digits) -> Expr:
        moved = (value(substitute(tree, {number: number + unit / 2})) for number, unit in digits.items())
        return sum((abs(other - exact) for other in moved if other is not None), sp.S.Zero)

    ours, theirs = dict(link.before.decimals), dict(link.after.decimals)
    shown = {
        n: unit for n, unit in theirs.items() if n not in ours and (_is_bare(link.right) or n / unit >= 10)
    }
    if link.right.is_Integer and (
        roughly or link.after.unit and not theirs and left != right and abs(right) > 99
    ):
        shown = {abs(link.right): _last_place(link.right) if roughly else sp.S.One}
    shown |= {-number: unit for number, unit in shown.items()}
    carried = {n: unit for n, unit in ours.items() if n in setting.env.rounded and n not in theirs}
    if _is_bare(link.left) and link.opens and not theirs:
        carried = ours
    scales = _scales(link.before, link.after)
    allowed = slack(link.right, right, shown) + slack(link.left, left, carried)

    def found(step: CheckedStep, digits: Digits = shown) -> Finding:
        return Finding(step, [partial(setting.env.rounded.update, digits)])

    for scale in scales:
        if abs(left * scale - right) <= allowed * (1 + sp.Rational(1, 10**9)):
            if scale != 1 and not link.before.unit:
                return found(link.step(Status.ASSUMED, f"Holds if the unit changes by a factor of {scale}."))
            return found(link.step(Status.NUMERIC, TO_THE_DIGITS if scale == 1 else "Holds in these units."))
    gap = abs(left - right)
    if step := _from_rounded_names(link, setting, left - right, allowed):
        return found(step)
    if _is_bare(link.right) and abs(right) < abs(left) and gap < 2 * allowed:
        step = link.step(
            Status.ASSUMED, f"The digits are cut off, not rounded: the value is {sp.N(left, 8)}."
        )
        step = (
            link.step(Status.NUMERIC, TO_THE_DIGITS) if re.search(r"dots|\.\.\.|…", link.after.text) else step
        )
        return found(step, {number: 2 * unit for number, unit in shown.items()})
    step = _from_rounded_inputs(link, gap, allowed, slack(link.left, left, _long(ours)), left, roughly)
    return Finding(step) if step else None


def _value(tree: Expr, context: Context) -> Expr | None:
    found = within_work(5 * GLANCE, lambda: judge.value_of(tree, context), None)
    return found if found is not None and found.is_finite else None


def _from_rounded_names(link: Link, setting: Setting, excess: Expr, allowed: Expr) -> CheckedStep | None:
    """The step, if it holds for some values of its names that the figures given for them allow."""

    def shift(fact: Fact, value: Expr) -> Expr:
        other = relation("=", fact.name, value)
        context = Context(other if stated == fact.statement else stated for stated in setting.context.facts)
        left, right = (_value(side, context) for side in (link.left, link.right))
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


def _from_rounded_inputs(
    link: Link, gap: Expr, allowed: Expr, inputs: Expr, left: Expr, roughly: bool
) -> CheckedStep | None:
    if gap <= allowed + inputs and inputs:
        return link.step(Status.ASSUMED, "Holds if the decimals on the left are themselves rounded.")
    if roughly and not _is_bare(link.right) and gap <= abs(left) / 10:
        return link.step(Status.ASSUMED, f"An approximation, off by {sp.N(gap, 2)}.")
    return None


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
    digits = str(abs(number))
    return sp.Integer(10) ** (len(digits) - len(digits.rstrip("0")) if number else 0)


def _scales(before: Member, after: Member) -> list[Expr]:
    """What the left may be multiplied by to be in the unit of the right."""
    old, new = _duration(before.unit), _duration(after.unit)
    if new is None:
        return [sp.S.One]
    if old is not None:
        return [old / new]
    return [sp.S.One, *(sp.Integer(factor) ** side for factor in (60, 3600, 24, 1000) for side in (1, -1))]


def _duration(unit: str) -> Expr | None:
    found = _UNIT.search(unit.lower())
    return None if found is None else sp.S(_SECONDS[found[2]]) ** (-1 if found[1] else 1)
