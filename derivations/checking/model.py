"""Under ``model:``, a link about the queue's measures is held against what the derivations show."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy import Basic

from derivations.checking import rounding, slips
from derivations.checking.facts import Fact
from derivations.checking.knowledge import Knowledge
from derivations.checking.links import Link, declarations, listed, with_verdict
from derivations.checking.proofs import in_notation
from derivations.checking.quantities import computed, is_name, named
from derivations.checking.queues import NORMALISER, PARAMETERS, RATES, Queue
from derivations.checking.report import CheckedStep
from derivations.checking.setting import GLANCE, Setting, bounded
from derivations.checking.standing import HOLDS
from derivations.judge import Context, Counterexample, Status, Verdict, prove, refute, value_of
from derivations.judge.terms import Call, substitute
from derivations.reading.document import Source
from derivations.render.formulas import text, tidy
from derivations.render.notations import QUANTITIES

_LOAD, _OFFERED = QUANTITIES["load"], QUANTITIES["offered_load"]


def declare(knowledge: Knowledge, source: Source) -> None:
    """Take the named queue in place of any earlier one, and forget what was said of that one's measures."""
    earlier, name = knowledge.queue, source.text.strip()
    knowledge.queue = None if name.lower() == "none" else Queue.named(name, source.places[0])
    if earlier is not None:
        meant = knowledge.notation.meant
        knowledge.forget(
            f for f in knowledge.facts if not f.declared and earlier.measures_in(meant(f.relation))
        )
        knowledge.advance(section=True)


class _Truth(Setting):
    """The queue's facts and the document's own, in our names. It takes claims in the document's."""

    def __init__(self, queue: Queue, link: Link, own: Setting, conditions: tuple[Basic, ...] = ()) -> None:
        self.queue, self.notation, self.link, self.own = queue, own.knowledge.notation, link, own
        said = (fact for fact in own.facts if fact.declared or fact.defines)
        kept = (fact for fact in said if not (fact.defines and queue.measures_in(self.ours(fact.name))))
        self.said = [self._translated(fact) for fact in kept]
        self.claim = self.ours(link.claim)
        stated = [*map(self.ours, link.conditions), *conditions]
        mentioned = [self.claim, *stated, *(fact.statement for fact in self.said)]
        known = queue.facts_for(mentioned, self.said)
        facts = [*(Fact(fact, own.knowledge.time, declared=True) for fact in known), *self.said]
        super().__init__(own.knowledge, [self.claim], [*stated, *queue.ranges(self.claim)], facts)

    def _connected(self) -> list[Fact]:
        return list(self.pool)

    def _translated(self, fact: Fact) -> Fact:
        relation = self.ours(fact.relation)
        return replace(
            fact,
            relation=relation,
            guard=self.ours(fact.guard),
            variables=tuple(map(self.ours, fact.variables)),
            defines=fact.defines and is_name(relation.args[0]),
        )

    def ours(self, tree: Basic) -> Basic:
        return self.queue.spelt_out(tree, self.notation)

    def _unnormalised(self, claim: Basic) -> Verdict | None:
        """A proof that never looks inside the normalising sum, which is most of the judge's work."""
        context = Context(self.queue.abridged(fact) for fact in self.context.facts)
        if context == self.context:
            return None
        attempt = partial(prove, self.ours(claim), context.given(NORMALISER > 0))
        verdict = bounded(10 * GLANCE, attempt, None)
        return verdict if verdict and verdict.status is Status.PROVED and not verdict.conditions else None

    def counterexample(self, claim: Basic) -> Counterexample | None:
        quick = partial(refute, self.ours(claim), self.context, thorough=False)
        return bounded(5 * GLANCE, quick, None)

    def judge(self, claim: Basic, share: float = 1.0) -> Verdict:
        hopeful = self.queue.normaliser is not None and not self.counterexample(claim)
        return (self._unnormalised(claim) if hopeful else None) or super().judge(self.ours(claim), share)

    def glance(self, claim: Basic) -> Verdict:
        attempt = partial(prove, self.ours(claim), self.context)
        return self._unnormalised(claim) or bounded(5 * GLANCE, attempt, Verdict(Status.UNDECIDED))

    def proof(self, claim: Basic) -> Verdict | None:
        """A counterexample is far cheaper than a failed proof, and most would-be repairs have one."""
        return None if self.counterexample(claim) else super().proof(claim)

    def instead(self, claim: Basic) -> _Truth:
        """The facts for another claim in this link's place."""
        return _Truth(self.queue, replace(self.link, left=claim.args[0], right=claim.args[1]), self.own)

    def strangers(self) -> set[Basic]:
        """The quantities of the claim that neither the queue nor the document has given a meaning."""
        leaves = self.leaves(self.claim)
        return {key for key in leaves if not self.queue.knows(key) and not self.is_free(key)}


def weigh(link: Link, setting: Setting) -> CheckedStep | None:
    """The step, if the declared queue settles it. Otherwise the link is weighed as in any document."""
    knowledge = setting.knowledge
    queue = knowledge.queue
    if queue is None or link.vague or link.sign.name == "=:":
        return None
    left = queue.spelt_out(link.left, knowledge.notation)
    if link.opens and link.is_equation and is_name(link.left) and not queue.measures_in(left):
        return None
    parameters = [knowledge.notation.as_read(name) for name in (*PARAMETERS, queue.servers, queue.capacity)]
    truth = _Truth(queue, link, Setting.firm(knowledge, [link.claim, *parameters], link.conditions))
    used = (truth.ours(fact.value) for fact in setting.facts if fact.defines and link.claim.has(fact.name))
    measured = any(map(queue.measures_in, (truth.claim, *used)))
    if not (measured or any(map(queue.knows, named(truth.claim)))) or queue.is_confused_by(truth.claim):
        return None
    if not truth.is_consistent():
        return link.step(Status.UNDECIDED, f"What is stated here cannot hold in {queue.name} in equilibrium.")
    step = _standing(link, truth, measured)
    if (
        step is not None
        and link.opens
        and link.is_equation
        and is_name(link.left)
        and not link.right.has(link.left)
    ):
        knowledge.define(knowledge.definition(link.left, link.right, link.sign.place, link.conditions))
    return step


def _standing(link: Link, truth: _Truth, measured: bool) -> CheckedStep | None:
    queue, notation = truth.queue, truth.notation
    if not measured and (alone := truth.own.proof(link.claim)) and not alone.conditions:
        return None
    strangers = truth.strangers()
    verdict = truth.glance(link.claim) if strangers else truth.judge(link.claim)
    if verdict.status in HOLDS:
        return with_verdict(
            link.step(verdict.status, f"Holds in {queue.name}."), in_notation(verdict, truth.notation)
        )
    if step := rounding.weigh(replace(link, left=truth.ours(link.left), right=truth.ours(link.right)), truth):
        return replace(step, claim=link.claim)
    if strangers and link.opens and is_name(link.left) and link.is_equation:
        shown = listed(map(notation.as_read, strangers))
        return link.step(
            Status.ASSUMED, f"Not held against {queue.name}, since nothing says what {shown} is."
        )
    if strangers or truth.knowledge.supposing or link.sign.name == "≈" and truth.claim.rhs.free_symbols:
        return None
    if not measured and _LOAD not in truth.claim.free_symbols and _OFFERED not in truth.claim.free_symbols:
        return None
    if not link.is_equation:
        opposite = truth.proof(link.claim.negated) if measured else None
        return link.step(Status.WRONG, f"In {queue.name} the opposite holds.") if opposite else None
    if verdict.status is not Status.WRONG:
        return with_verdict(link.step(verdict.status), verdict) if measured else None
    return _excused(link, truth, measured) or (
        _convicted(link, truth, verdict)
        if measured or link.left.free_symbols and link.right.free_symbols
        else None
    )


def _excused(link: Link, truth: _Truth, measured: bool) -> CheckedStep | None:
    """The step, if it is true when read the other way, for unstated values, or in a special case."""
    for other in link.otherwise_read():
        if truth.proof(other.claim):
            return other.step(Status.PROVED, f"Holds in {truth.queue.name}, read as {text(other.claim)}.")
    numbers = [side for side in (link.left, link.right) if not side.free_symbols and not side.has(Call)]
    identity = numbers and (numbers[0] == 0 or (numbers[0] == 1 and not is_name(link.left)))
    if measured and numbers and not identity and not _has_values(truth):
        return link.step(Status.ASSUMED, "Needs the values of the rates, which are not stated.")
    near = filter(truth.knowledge.is_adjacent, truth.knowledge.hints[-2:]) if not link.conditions else ()
    for hint in (hint for hint in near if not hint.relation.has(link.left)):
        case = _Truth(truth.queue, link, truth.own, (truth.ours(hint.relation),))
        if not case.is_consistent():
            message = f"With {text(hint.relation)}, this is not about {truth.queue.name} in equilibrium."
            return link.step(Status.ASSUMED, message)
        if case.proof(link.claim):
            return link.step(Status.ASSUMED, f"Holds if {text(hint.relation)}, as on {hint.where}.")
    for ranged in truth.queue.parts(truth.claim) if not link.conditions else ():
        if isinstance(ranged, sp.Eq) and truth.queue.measures_in(truth.ours(link.right)):
            continue  # at the critical load many wrong relations between measures hold by coincidence
        if _Truth(truth.queue, link, truth.own, (ranged,)).proof(link.claim):
            shown = truth.notation.as_read(ranged)
            message = f"Holds in {truth.queue.name} only if {text(shown)}, which is not stated here."
            return link.step(Status.ASSUMED, message, declarations=declarations([shown]))
    return None


def _has_values(truth: _Truth) -> bool:
    """Whether the numbers that the document has given fix both sides."""
    return all(value_of(side, truth.context) is not None for side in truth.claim.args)


def _convicted(link: Link, truth: _Truth, verdict: Verdict) -> CheckedStep:
    step = link.step(Status.WRONG, f"This is false in {truth.queue.name}.")
    step = with_verdict(step, in_notation(verdict, truth.notation))
    if verdict.violated is not None:
        return slips.diagnosed(step, verdict, truth)
    found = next(
        (found for found in _confusions(link, truth) if truth.instead(found[1]).proof(found[1])), None
    )
    found = found or slips.repair(link.claim, truth)
    return step if found is None else replace(step, slip=found[0], repair=found[1])


def _confusions(link: Link, truth: _Truth) -> Iterator[slips.Repair]:
    """One of the queue's quantities put for a kindred one."""
    shown, claim = truth.notation.as_read, link.claim
    kindred = [("mean_wait", "mean_sojourn"), ("mean_queue_length", "mean_number")]
    pairs = [tuple(shown(QUANTITIES[key]) for key in pair) for pair in kindred]
    for old, new in (*pairs, *(pair[::-1] for pair in pairs)):
        if claim.has(old) and not claim.has(new):
            yield f"{text(old)} is written for {text(new)}", substitute(claim, {old: new})
    rate = shown(RATES[0])
    if truth.queue.capacity is not sp.oo and claim.has(rate) and truth.queue.measures_in(truth.claim):
        admitted = sp.Mul(rate, 1 - shown(Call("pi_#", truth.queue.capacity)), evaluate=False)
        yield "the offered rate is put for the admitted one", substitute(claim, {rate: admitted})
    if (servers := shown(truth.queue.servers)) not in (1, sp.oo):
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
        turned = sp.Pow(power.base, tidy(-computed(power.exp)), evaluate=False)
        yield "an exponent is the wrong way round", substitute(claim, {power: turned})
