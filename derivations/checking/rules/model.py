"""Rules for a link about the measures of a declared queue, which is held against what the course derives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import sympy as sp

from derivations.checking import rounding, slips
from derivations.checking.environment.model_setting import ModelSetting
from derivations.checking.environment.quantities import do_arithmetic, is_name, names_in
from derivations.checking.environment.queues import PARAMETERS, RATES
from derivations.checking.environment.setting import Setting
from derivations.checking.links import Link
from derivations.checking.readings import other_readings
from derivations.checking.report import HOLDS, CheckedStep, Finding
from derivations.checking.rules.rule import AnyLink, Question, rule
from derivations.checking.wording import declarations, in_notation, list_in_words, with_verdict
from derivations.judge import Status, value_of
from derivations.judge.terms import Call, substitute
from derivations.render.formulas import text, tidy
from derivations.render.notations import QUANTITIES

_LOAD, _OFFERED = QUANTITIES["load"], QUANTITIES["offered_load"]
_MM1, _MM2 = "% model: M/M/1\n", "% model: M/M/2\n"


@dataclass
class AboutModel(Question):
    """A link that speaks of the queue's measures or parameters."""

    link: Link
    model: ModelSetting
    measured: bool
    """Whether it speaks of a measure, directly or through a definition."""

    @classmethod
    def arising_from(cls, asked: Question) -> Self | None:
        if not isinstance(asked, AnyLink) or (queue := asked.env.queue) is None:
            return None
        link, env = asked.link, asked.env
        defines = link.opens and link.subject is not None
        if (
            link.vague
            or link.sign.name == "=:"
            or defines
            and not queue.measures_in(queue.spelt_out(link.left, env.notation))
        ):
            return None
        parameters = [env.notation.as_read(name) for name in (*PARAMETERS, queue.servers, queue.capacity)]
        model = ModelSetting(queue, link.claim, Setting.firm(env, [link.claim, *parameters], link.conditions))
        used = (model.ours(f.value) for f in asked.setting.facts if f.defines and link.claim.has(f.name))
        measured = any(map(queue.measures_in, (model.claim, *used)))
        relevant = measured or any(map(queue.knows, names_in(model.claim)))
        return cls(link, model, measured) if relevant and not queue.is_confused_by(model.claim) else None


class ModelClaim(Question):
    """A link about the queue that needs the queue's facts, with the judge's verdict under them."""

    def __init__(self, about: AboutModel) -> None:
        link, model, env = about.link, about.model, about.model.env
        self.link, self.model, self.measured, self.queue = link, model, about.measured, model.queue
        self.unexplained = model.unexplained_names()
        self.verdict = model.glance(link.claim) if self.unexplained else model.judge(link.claim)
        if link.opens and link.subject is not None and not link.right.has(link.left):
            self.changes = [partial(env.define, link.as_fact(env, defines=True))]

    @classmethod
    def arising_from(cls, asked: Question) -> Self | None:
        if (about := asked.seen_as(AboutModel)) is None:
            return None
        alone = None if about.measured else about.model.own.proof(about.link.claim)
        return None if alone and not alone.conditions else cls(about)

    @cached_property
    def is_binding(self) -> bool:
        """Whether the queue can be held against the link. If not, it is a link as in any document."""
        claim = self.model.claim
        if (
            self.unexplained
            or self.model.env.supposing
            or self.link.sign.name == "≈"
            and claim.rhs.free_symbols
        ):
            return False
        return self.measured or bool(claim.free_symbols & {_LOAD, _OFFERED})

    @property
    def is_false(self) -> bool:
        return self.is_binding and self.link.is_equation and self.verdict.status is Status.WRONG

    def given(self, condition: sp.Basic) -> ModelSetting:
        return ModelSetting(self.queue, self.link.claim, self.model.own, condition)


@rule(Status.UNDECIDED, _MM1 + r"$$L = 2, \quad \lambda > \mu$$")
def impossible_in_model(about: AboutModel) -> CheckedStep | None:
    """What the document states cannot hold in the queue."""
    message = f"What is stated here cannot hold in {about.model.queue.name} in equilibrium."
    return None if about.model.is_consistent() else about.link.step(Status.UNDECIDED, message)


@rule(Status.PROVED, _MM1 + r"$$L = \frac{\rho}{1-\rho}$$")
def holds_in_model(claim: ModelClaim) -> CheckedStep | None:
    """The link follows from the queue's derived results."""
    if claim.verdict.status not in HOLDS:
        return None
    step = claim.link.step(claim.verdict.status, f"Holds in {claim.queue.name}.")
    verdict = replace(claim.verdict, conditions=(*claim.verdict.conditions, *claim.model.unstated_ranges))
    return with_verdict(step, in_notation(verdict, claim.model.notation))


@rule(Status.NUMERIC, _MM1 + r"$$\lambda = 2$$ $$\mu = 5$$ $$L = 0.667$$")
def rounded_in_model(claim: ModelClaim) -> Finding | None:
    """The link holds in the queue, to the digits shown."""
    link, model = claim.link, claim.model
    found = rounding.compare(replace(link, left=model.ours(link.left), right=model.ours(link.right)), model)
    return found and Finding(replace(found.step, claim=link.claim), found.changes)


@rule(Status.ASSUMED, _MM1 + r"$$L = \lambda Z$$")
def unknown_to_model(claim: ModelClaim) -> CheckedStep | None:
    """A measure is given in terms of a name that neither the queue nor the document explains."""
    if not claim.unexplained or not claim.link.opens or claim.link.subject is None:
        return None
    shown = list_in_words(map(claim.model.notation.as_read, claim.unexplained))
    return claim.link.step(
        Status.ASSUMED, f"Not held against {claim.queue.name}, since nothing says what {shown} is."
    )


@rule(Status.WRONG, _MM1 + "$$L < L_q$$")
def opposite_in_model(claim: ModelClaim) -> CheckedStep | None:
    """The opposite of an inequality between measures is proved."""
    link = claim.link
    if claim.is_binding and claim.measured and not link.is_equation and claim.model.proof(link.claim.negated):
        return link.step(Status.WRONG, f"In {claim.queue.name} the opposite holds.")
    return None


@rule(Status.UNDECIDED, _MM1 + r"$$L = \sum_{n=1}^\infty \frac{\sin(n^2)}{n}$$")
def undecided_in_model(claim: ModelClaim) -> CheckedStep | None:
    """An equation between measures is neither proved nor refuted."""
    if claim.is_binding and claim.measured and claim.link.is_equation and not claim.is_false:
        return with_verdict(claim.link.step(claim.verdict.status), claim.verdict)
    return None


@rule(Status.PROVED, _MM1 + r"$$L = 1/(1-\rho)\rho$$")
def other_reading_in_model(claim: ModelClaim) -> CheckedStep | None:
    """The link holds in the queue when ambiguous notation is read the less usual way."""
    for other in other_readings(claim.link, claim.model.own) if claim.is_false else ():
        if claim.model.proof(other.claim):
            return other.step(Status.PROVED, f"Holds in {claim.queue.name}, read as {text(other.claim)}.")
    return None


@rule(Status.ASSUMED, _MM1 + "$$L = 4$$")
def missing_rates(claim: ModelClaim) -> CheckedStep | None:
    """A number is put for a measure, and the document has not given the rates."""
    link, model = claim.link, claim.model
    numbers = [side for side in (link.left, link.right) if not side.free_symbols and not side.has(Call)]
    if not (claim.is_false and claim.measured and numbers):
        return None
    identity = numbers[0] == 0 or (numbers[0] == 1 and not is_name(link.left))
    if identity or all(value_of(side, model.context) is not None for side in model.claim.args):
        return None
    return link.step(Status.ASSUMED, "Needs the values of the rates, which are not stated.")


@rule(Status.ASSUMED, _MM1 + r"If $\lambda > \mu$, $$L = \frac{1}{\rho}$$")
def case_of_model(claim: ModelClaim) -> CheckedStep | None:
    """The link is about a case that the sentence before it names."""
    link, env = claim.link, claim.model.env
    near = filter(env.is_adjacent, env.hints[-2:]) if claim.is_false and not link.conditions else ()
    for hint in (hint for hint in near if not hint.relation.has(link.left)):
        case, shown = claim.given(claim.model.ours(hint.relation)), text(hint.relation)
        if not case.is_consistent():
            return link.step(
                Status.ASSUMED, f"With {shown}, this is not about {claim.queue.name} in equilibrium."
            )
        if case.proof(link.claim):
            return link.step(Status.ASSUMED, f"Holds if {shown}, as on {hint.where}.")
    return None


@rule(Status.ASSUMED, _MM2 + r"$$\pi_n = \frac{(\lambda/\mu)^n}{n!} \pi_0$$")
def range_of_model(claim: ModelClaim) -> CheckedStep | None:
    """The link holds for one range of states, or at one load, and does not say so."""
    link, model, queue = claim.link, claim.model, claim.queue
    for ranged in queue.parts(model.claim) if claim.is_false and not link.conditions else ():
        if isinstance(ranged, sp.Eq) and queue.measures_in(model.ours(link.right)):
            continue  # at the critical load many wrong relations between measures hold by coincidence
        if claim.given(ranged).proof(link.claim):
            shown = model.notation.as_read(ranged)
            message = f"Holds in {queue.name} only if {text(shown)}, which is not stated here."
            return link.step(Status.ASSUMED, message, declarations=declarations([shown]))
    return None


@rule(Status.WRONG, _MM1 + r"$$W = \frac{1}{\lambda - \mu}$$")
def false_in_model(claim: ModelClaim) -> CheckedStep | None:
    """The equation has a counterexample in the queue."""
    link, model, verdict = claim.link, claim.model, claim.verdict
    if not claim.is_false or not (claim.measured or link.left.free_symbols and link.right.free_symbols):
        return None
    step = link.step(Status.WRONG, f"This is false in {claim.queue.name}.")
    step = with_verdict(step, in_notation(verdict, model.notation))
    if verdict.violated is not None:
        return slips.with_likely_slip(step, verdict, model)
    repairs = (
        it for it in _confusions(link, model) if ModelSetting(claim.queue, it[1], model.own).proof(it[1])
    )
    found = next(repairs, None) or slips.repair(link.claim, model)
    return step if found is None else replace(step, slip=found[0], repair=found[1])


def _confusions(link: Link, model: ModelSetting) -> Iterator[slips.Repair]:
    """One of the queue's quantities put for a kindred one."""
    shown, claim = model.notation.as_read, link.claim
    kindred = [("mean_wait", "mean_sojourn"), ("mean_queue_length", "mean_number")]
    pairs = [tuple(shown(QUANTITIES[key]) for key in pair) for pair in kindred]
    for old, new in (*pairs, *(pair[::-1] for pair in pairs)):
        if claim.has(old) and not claim.has(new):
            yield f"{text(old)} is written for {text(new)}", substitute(claim, {old: new})
    rate = shown(RATES[0])
    if model.queue.capacity is not sp.oo and claim.has(rate) and model.queue.measures_in(model.claim):
        admitted = sp.Mul(rate, 1 - shown(Call("pi_#", model.queue.capacity)), evaluate=False)
        yield "the offered rate is put for the admitted one", substitute(claim, {rate: admitted})
    if (servers := shown(model.queue.servers)) not in (1, sp.oo):
        for load in dict.fromkeys([shown(_LOAD), shown(_OFFERED)]):
            total = sp.Mul(servers, load, evaluate=False)
            for meaning in ({total: load, load: load / servers}, {load: total}) if claim.has(load) else ():
                yield f"{text(load)} has its other meaning here", substitute(claim, meaning)
        for index in (state.arguments[0] for state in link.left.atoms(Call)):
            for old, new in ((servers, index), (index, servers)):
                wrong, right = (sp.factorial(size, evaluate=False) for size in (old, new))
                if claim.has(wrong) and old != new:
                    yield f"{text(wrong)} is written for {text(right)}", substitute(claim, {wrong: right})
    for power in sorted((node for node in claim.atoms(sp.Pow) if node.exp.is_Add), key=str):
        turned = sp.Pow(power.base, tidy(-do_arithmetic(power.exp)), evaluate=False)
        yield "an exponent is the wrong way round", substitute(claim, {power: turned})
