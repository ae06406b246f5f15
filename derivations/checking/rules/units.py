"""Rules for a link whose sides are in different units, written beside them or beside earlier values."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import sympy as sp
from sympy import Basic, Expr

from derivations.checking import rounding
from derivations.checking.environment import customs, units
from derivations.checking.environment.setting import Setting
from derivations.checking.links import Link
from derivations.checking.report import HOLDS, CheckedStep, Finding
from derivations.checking.rules.definitions import Naming
from derivations.checking.rules.model import AboutModel
from derivations.checking.rules.rule import AnyLink, Question, rule
from derivations.checking.wording import with_verdict
from derivations.judge.terms import subterms
from derivations.judge.verdict import Status
from derivations.reading.formulas.units import Unit
from derivations.render.formulas import text

_HOURLY = r"$$\lambda = 10 \text{ per hour}$$ $$\mu = 12 \text{ per hour}$$ "
_USUAL_FACTORS = (60, 3600, 24, 1000)


class InUnits(Question):
    """A link with the unit of each side, as written or as worked out from the values of its names."""

    def __init__(self, asked: AnyLink, setting: Setting, is_firm: bool) -> None:
        self.asked, self.link, self.plain, self.is_firm = asked, asked.link, setting, is_firm
        link, written = asked.link, (asked.link.after.parsed_unit, asked.link.before.parsed_unit)
        self.words = units.time_words(fact.unit for fact in setting.facts)
        """The units of time in which the names have been given values."""
        wanted = [*units.time_words(written), *self.words]
        self.word = "" if not self.words else wanted[0] if len(self.words) > 1 else self.words[0]
        self.setting = units.in_one_unit(setting, self.word) if len(self.words) > 1 else setting
        self.left = written[1] or self._unit_of(link.left, written[0])
        self.right = written[0] or self._unit_of(link.right, self.left) or self._unit_of_bare_right()

    @classmethod
    def arising_from(cls, asked: Question) -> Self | None:
        if not isinstance(asked, AnyLink):
            return None
        link, written = asked.link, (asked.link.before.parsed_unit, asked.link.after.parsed_unit)
        if not any(written) and not any(fact.unit for fact in (*asked.env.facts, *asked.env.hints)):
            return None
        about = asked.seen_as(AboutModel)
        setting = about.model if about else asked.setting
        if all(written) or _has_values(link, setting):
            return cls(asked, setting, is_firm=True)
        if about:
            return None
        if (values := customs.values_in_passing(setting)) and _has_values(link, setting.given(*values)):
            return cls(asked, setting.given(*values), is_firm=False)
        wider, older = setting.with_older_facts()
        return cls(asked, wider, is_firm=False) if older and _has_values(link, wider) else None

    def _unit_of(self, side: Expr, other: Unit | None) -> Unit | None:
        """A value with no unit may hide a power of time, so then a mismatch is no clash."""
        power = units.power_of_time(side, self.setting, self.word) if self.word else 0
        power = other.power if power is None and other else power
        agrees = other is None or other.power == power
        if agrees and power:
            return Unit(((self.word, power),))
        known = other and other.power and power is not None and units.has_all_units(side, self.setting)
        return Unit(((self.word, power),) if power else ()) if known else None

    def _unit_of_bare_right(self) -> Unit | None:
        """Bare arithmetic is in the left's unit, unless its value fits another that is in use."""
        if self.left is None or not self.left.power:
            return self.left
        words = units.time_words([self.link.next_unit]) + (self.words if self.link.left.free_symbols else [])
        others = (Unit(((word, self.left.power),)) for word in words)
        return next(
            (unit for unit in (self.left, *others) if self.is_near(self.left.size / unit.size)), self.left
        )

    def is_near(self, factor: Expr) -> bool:
        ratio = self.ratio(self.setting)
        return ratio is not None and bool(abs(factor / ratio - 1) < 0.25)

    def ratio(self, setting: Setting) -> Expr | None:
        """The right side over the left, as plain numbers."""
        left, right = setting.value(self.link.left), setting.value(self.link.right)
        return right / left if left and right else None

    @cached_property
    def factor(self) -> Expr:
        """What brings the left side into the unit of the right."""
        return self.left.size / self.right.size if self.left and self.right else sp.S.One

    @property
    def matters(self) -> bool:
        """Whether the link means something else than it would with the units left out."""
        return self.factor != 1 or self.setting is not self.plain

    def holds(self, factor: Expr, setting: Setting) -> Finding | None:
        link = self.link
        left = link.left if factor == 1 else sp.Mul(factor, link.left, evaluate=False)
        converted = replace(link, left=left, right=link.right)
        if (verdict := setting.judge(converted.claim)).status in HOLDS:
            return Finding(with_verdict(converted.step(verdict.status, "Holds in these units."), verdict))
        found = rounding.compare(
            replace(converted, left=setting.ours(left), right=setting.ours(link.right)), setting
        )
        return found and Finding(replace(found.step, claim=converted.claim), found.changes)

    @cached_property
    def holds_without_units(self) -> bool:
        return self.holds(sp.S.One, self.plain) is not None


def _has_values(link: Link, setting: Setting) -> bool:
    return all(setting.value(side) is not None for side in (link.left, link.right))


@rule(Status.WRONG, r"$$2 \text{ hours} = 2 \text{ per hour}$$")
def units_clash(said: InUnits) -> CheckedStep | None:
    """The two sides measure different things, such as a time and a rate."""
    link, left, right = said.link, said.left, said.right
    if left is None or right is None or left.power == right.power:
        return None
    counted = not right.power and link.left.free_symbols  # as in "λ = 10 customers", said of one hour
    if counted or (link.opens and (naming := said.asked.seen_as(Naming)) and not naming.must_agree):
        return None
    bare = link.left.is_Number and link.right.is_Number
    message = f"The units clash: {str(left) or 'none'} on the left, and {str(right) or 'none'} on the right."
    return link.step(Status.WRONG if bare else Status.UNDECIDED, message)


@rule(Status.UNDECIDED, r"$$2 \text{ km} = 2 \text{ miles}$$")
def unknown_units(said: InUnits) -> CheckedStep | None:
    """The sides are in different units that are not of time, and are not converted."""
    left, right = said.left, said.right
    if not (left and right and left.others and right.others) or left.others == right.others:
        return None
    return said.link.step(Status.UNDECIDED, f"Only units of time are converted, and not {left} to {right}.")


@rule(Status.PROVED, _HOURLY + r"$$\frac{1}{\mu - \lambda} = 30 \text{ minutes}$$")
def holds_in_units(said: InUnits) -> Finding | None:
    """The link holds once its sides, and the values of its names, are in one unit."""
    found = said.holds(said.factor, said.setting) if said.matters else None
    passing = [fact for fact in said.plain.facts if fact in said.plain.env.hints]
    if found and passing:
        return Finding(
            said.link.step(Status.ASSUMED, f"Holds with the values on {passing[-1].where}."), found.changes
        )
    return found


@rule(Status.ASSUMED, r"$$\frac{1}{12 - 10} = 30 \text{ minutes}$$")
def unit_not_stated(said: InUnits) -> Finding | None:
    """The left side has no unit, and the link holds if that is another than the right's."""
    link = said.link
    if said.left is not None or not link.is_equation or said.right is None or not said.right.power:
        return None
    factors = (sp.Integer(size) ** side for size in _USUAL_FACTORS for side in (1, -1))
    for factor in filter(said.is_near, factors):
        if found := said.holds(factor, said.setting):
            return Finding(
                link.step(Status.ASSUMED, f"Holds if the unit changes by a factor of {factor}."),
                found.changes,
            )
    return None


@rule(Status.ASSUMED, _HOURLY + r"$$\frac{60}{\mu - \lambda} = 30 \text{ minutes}$$")
def converted_by_hand(said: InUnits) -> CheckedStep | None:
    """The link holds as plain numbers, and has the factor that converts its units written out."""
    if not said.matters:
        return None
    ratios = units.ratios([*said.words, *units.time_words([said.left, said.right])])
    worked = (fact.value for fact in said.plain.facts if fact.defines and fact.value.free_symbols)
    written = ratios & {
        factor for tree in (said.link.left, said.link.right, *worked) for factor in _factors(tree)
    }
    if (
        not written
        or said.link.before.parsed_unit
        and not said.link.before.unit
        or not said.holds_without_units
    ):
        return None
    return said.link.step(Status.ASSUMED, f"Holds if the factor {min(written)} is a change of unit.")


def _factors(tree: Basic) -> Iterator[Basic]:
    for product in (node for node in subterms(tree) if node.is_Mul):
        for factor in product.args:
            yield from (
                factor.as_numer_denom() if factor.is_Rational else [factor.base if factor.is_Pow else factor]
            )


@rule(Status.DEFINED, r"$$W = 2 \text{ hours}$$ Now let $$W = 2 \text{ minutes}$$")
def new_value_in_units(said: InUnits) -> Finding | None:
    """A name is given another value, in another unit."""
    naming = (
        said.asked.seen_as(Naming)
        if said.matters or said.left and said.right and said.left.power != said.right.power
        else None
    )
    if (
        naming is None
        or naming.old is None
        or naming.is_next_line
        or naming.must_agree
        and said.holds_without_units
    ):
        return None
    step = said.link.step(Status.DEFINED, f"Defines {text(said.link.left)} afresh.")
    return Finding(step, [partial(said.setting.env.redefine, naming.new)])


@rule(Status.UNDECIDED, r"$$16 \text{ per day} = 2 \text{ per hour}$$")
def working_calendar(said: InUnits) -> CheckedStep | None:
    """The link would hold with a working day, week or year, whose length is not stated."""
    words = units.time_words([said.left, said.right]) + said.words
    ratio = said.ratio(said.setting) if said.matters and units.length_varies(words) else None
    if ratio is None or not said.link.is_equation or not 1 / 5 < ratio / said.factor < 5:
        return None
    message = "False by the calendar. If a day, a week or a year has a working length here, give it in hours."
    return said.link.step(Status.UNDECIDED, message)


@rule(Status.WRONG, _HOURLY + r"$$\frac{1}{\mu - \lambda} = 0.5 \text{ minutes}$$")
def false_in_units(said: InUnits) -> CheckedStep | None:
    """The link does not hold in its units. Under older values, or with unknowns, that leaves it undecided."""
    link, setting = said.link, said.setting
    if not said.matters or not (said.is_firm or said.holds_without_units):
        return None
    left = setting.value(link.left)
    if left is None or setting.value(link.right) is None or not said.is_firm:
        status = Status.WRONG if said.is_firm and said.holds_without_units else Status.UNDECIDED
        return link.step(status, "This is not shown once the units are converted.")
    if link.tentative and not link.is_equation:
        return link.step(Status.ASSUMED, "A condition that the values given do not meet.")
    unit = str(said.right or "") + "s" * bool(
        said.right and said.right.power == 1 and str(said.right) != "ms"
    )
    amount = f"{float(left * said.factor):.6g} {unit}".rstrip()
    slip = "the units are not converted" if said.holds_without_units else None
    return link.step(Status.WRONG, f"With the units converted, the left side is {amount}.", slip=slip)
