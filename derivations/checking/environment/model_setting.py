"""The facts of a declared queue, with the document's own, as a context for the judge."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sympy import Basic

from derivations.checking.environment.facts import Fact
from derivations.checking.environment.quantities import is_name
from derivations.checking.environment.queues import NORMALISER, Queue
from derivations.checking.environment.setting import Setting
from derivations.checking.limits import GLANCE, within_work
from derivations.judge import Context, Counterexample, Status, Verdict, prove, refute


class ModelSetting(Setting):
    """Its facts use the package's letters, such as L and W. Claims are given in the document's notation."""

    def __init__(self, queue: Queue, claim: Basic, own: Setting, *conditions: Basic) -> None:
        self.queue, self.notation, self.own = queue, own.env.notation, own
        said = (fact for fact in own.facts if fact.declared or fact.defines)
        kept = (fact for fact in said if not (fact.defines and queue.measures_in(self.ours(fact.name))))
        self.said = [self._in_our_names(fact) for fact in kept]
        self.claim = self.ours(claim)
        stated = [*map(self.ours, own.conditions), *conditions]
        mentioned = [self.claim, *stated, *(fact.statement for fact in self.said)]
        known = queue.facts_for(mentioned, self.said)
        facts = [*(Fact(fact, own.env.time, declared=True) for fact in known), *self.said]
        obvious, self.unstated_ranges = queue.ranges(self.claim, [*stated, *(f.statement for f in self.said)])
        super().__init__(own.env, [self.claim], [*stated, *obvious, *self.unstated_ranges], facts)
        self.guards = list(map(self.ours, own.guards))

    def _relevant_facts(self) -> list[Fact]:
        return list(self.pool)

    def _in_our_names(self, fact: Fact) -> Fact:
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

    def _prove_with_named_normaliser(self, claim: Basic) -> Verdict | None:
        """A proof that never looks inside the normalising sum, which is most of the judge's work."""
        context = Context(map(self.queue.with_normaliser_named, self.context.standing), self.context.guards)
        if context == self.context:
            return None
        attempt = partial(prove, self.ours(claim), context.given(NORMALISER > 0))
        verdict = within_work(10 * GLANCE, attempt, None)
        return verdict if verdict and verdict.status is Status.PROVED and not verdict.conditions else None

    def counterexample(self, claim: Basic) -> Counterexample | None:
        quick = partial(refute, self.ours(claim), self.context, thorough=False)
        return within_work(5 * GLANCE, quick, None)

    def judge(self, claim: Basic, share: float = 1.0) -> Verdict:
        worth_trying = self.queue.normaliser is not None and not self.counterexample(claim)
        return (self._prove_with_named_normaliser(claim) if worth_trying else None) or super().judge(
            self.ours(claim), share
        )

    def glance(self, claim: Basic) -> Verdict:
        attempt = partial(prove, self.ours(claim), self.context)
        return self._prove_with_named_normaliser(claim) or within_work(
            5 * GLANCE, attempt, Verdict(Status.UNDECIDED)
        )

    def proof(self, claim: Basic) -> Verdict | None:
        """The verdict, if the claim is proved. A counterexample is tried first, being far cheaper."""
        return None if self.counterexample(claim) else super().proof(claim)

    def unexplained_names(self) -> set[Basic]:
        """The quantities of the claim that neither the queue nor the document has given a meaning."""
        leaves = self.leaves(self.claim)
        return {key for key in leaves if not self.queue.knows(key) and not self.is_free(key)}
