"""Rules for the displays of a proof, each of which is judged from the steps that it names and no others."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import sympy as sp
from sympy import Basic

from derivations import judge
from derivations.checking.environment.plans import Line, Plan, Proof
from derivations.checking.limits import within_time
from derivations.checking.report import CheckedStep
from derivations.checking.rules.rule import Question, rule
from derivations.checking.wording import in_notation, list_in_words, sentence, with_verdict
from derivations.judge import Context, Status, Verdict
from derivations.judge.terms import ForAll, Random, name_of, random_variables


@dataclass
class QuotedLaw(Question):
    """A display of a proof that is declared to be a law, or an instance of one."""

    step: CheckedStep
    general: bool


@dataclass
class ProofStep(Question):
    """Any other display of a proof, with its plan and the line before it."""

    step: CheckedStep
    line: Line
    plan: Plan
    last: Line | None
    proof: Proof

    @cached_property
    def premises(self) -> list[Line | None]:
        if self.plan.kind == "result":
            return [self.last]
        return [self.proof.lines.get(label) for label in self.plan.premises]

    @cached_property
    def context(self) -> Context:
        plan, proof = self.plan, self.proof
        facts = [
            proof.as_fact(premise, plan, self.claims) for premise in self.premises if premise is not None
        ]
        supposed = [*plan.supposed, *(self.last.supposed if plan.kind == "result" and self.last else ())]
        general = [fact for fact in supposed if isinstance(fact, ForAll)]
        guards = [*(fact for fact in supposed if fact not in general), self.line.where]
        return proof.standing_facts(plan, [*general, *facts, *plan.given], guards)

    @cached_property
    def claims(self) -> Basic:
        """The statement, and the one that it is to be reached through."""
        return sp.Tuple(self.line.statement, *([] if self.plan.via is None else [self.plan.via]))


def _proof(*lines: str) -> str:
    return "\n".join(["% proof-begin: example", *lines, "% proof-end: example"])


@rule(Status.ASSUMED, _proof("% proof-step: 1 cited", r"$$L = \lambda W$$"))
def declared_law(quoted: QuotedLaw) -> CheckedStep:
    """The step is declared to be a law, or an instance of one."""
    message = "A law, quoted in general." if quoted.general else "Declared to be an instance of a law."
    return replace(quoted.step, status=Status.ASSUMED, message=message)


@rule(Status.PROVED, _proof("% proof-step: 1", "$$1 + 1 = 2$$", "% proof-step: result", "$$1 + 1 = 2$$"))
def restated_result(asked: ProofStep) -> CheckedStep | None:
    """The result is the conclusion of the last step, which was proved outright."""
    last = asked.last
    if asked.plan.kind != "result" or last is None or asked.line.statement != last.conclusion:
        return None
    outright = last.status is Status.PROVED and last.where is sp.true and not last.supposed
    return replace(asked.step, status=Status.PROVED, message="As the last step gives.") if outright else None


@rule(Status.UNDECIDED, _proof("% random: X", "% proof-suppose: X > 0", "% proof-step: 1", "$$E[X] > 0$$"))
def guard_depends_on_chance(asked: ProofStep) -> CheckedStep | None:
    """A side condition or a supposition speaks of a random variable."""
    random = {name_of(fact.args[0]) for fact in asked.plan.hypotheses if isinstance(fact, Random)}
    guards = (asked.line.where, *asked.plan.supposed)
    if not any(random_variables(guard, lambda name: name_of(name) in random) for guard in guards):
        return None
    return replace(asked.step, message="A condition or supposition may not depend on chance.")


@rule(Status.UNDECIDED, _proof("% proof-step: 2 using 1", "$$1 + 1 = 2$$"))
def missing_step(asked: ProofStep) -> CheckedStep | None:
    """A step that this one names is not there, or was not read."""
    message = "It rests on a step that is missing or was not read."
    return replace(asked.step, message=message) if None in asked.premises else None


@rule(Status.DEFINED, _proof("% proof-step: 1 defined", r"$$a = \lambda + \mu$$"))
def definition_in_proof(asked: ProofStep) -> CheckedStep | None:
    """The step is declared to be a definition, and is held to the kernel's test of one."""
    if asked.plan.kind != "defined":
        return None
    from derivations.proof.step import ProofError  # The kernel loads only for a proof.

    try:
        needs = asked.proof.needs_of_definition(asked.line, asked.plan, asked.context)
    except ProofError as fault:
        return replace(asked.step, message=sentence(f"This is no definition: {fault}"))
    shown = asked.proof.notation.as_read
    message = f"Defines {list_in_words([shown(asked.line.statement.lhs)])}."
    return replace(asked.step, status=Status.DEFINED, message=message, conditions=tuple(map(shown, needs)))


@rule(
    Status.UNDECIDED,
    _proof(
        "% proof-step: 1",
        r"$$\frac{d}{dx} y = 0$$",
        "% given: y = x",
        "% proof-step: 2",
        r"$$\frac{d}{dx} y = 1$$",
    ),
)
def moves_in_two_ways(asked: ProofStep) -> CheckedStep | None:
    """A name moves with the variable of a derivative or a limit in one step, and not so in another."""
    from derivations.proof.step import ProofError

    try:
        asked.proof.note_movements(asked.claims, asked.plan, asked.context)
    except ProofError as fault:
        return replace(asked.step, message=sentence(str(fault)))
    return None


@rule(Status.PROVED, _proof("% proof-step: 1", "$$1 + 1 = 2$$"))
def from_named_steps(asked: ProofStep) -> CheckedStep:
    """The judge decides the step from the declarations and the steps that it names."""
    step, plan, proof, context = asked.step, asked.plan, asked.proof, asked.context
    if plan.via is not None:
        lemma = judge.judge(plan.via, context, seconds=proof.seconds, confirm=False)
        context = (
            context.given(plan.via) if lemma.status is Status.PROVED and not lemma.conditions else context
        )
    verdict = _first_attempt(asked.line.statement, plan, proof, context)
    if verdict.status is Status.UNDECIDED:
        verdict = judge.judge(asked.line.statement, context, seconds=proof.seconds)
    if proof.missed and verdict.status is Status.WRONG and verdict.counterexample:
        return replace(
            step, message=f"It may rest on the declaration on line {proof.missed.line}, which was not read."
        )
    if plan.given and verdict.status is Status.PROVED:
        step = replace(
            step, message=f"From {list_in_words(map(proof.notation.as_read, plan.given))}, as declared."
        )
    return with_verdict(step, in_notation(verdict, proof.notation))


def _first_attempt(claim: Basic, plan: Plan, proof: Proof, context: Context) -> Verdict:
    if plan.induction is None:
        return judge.judge(claim, context, seconds=proof.seconds, confirm=False)
    index, start = plan.induction
    free = claim.free_symbols - proof.fixed_letters(plan.supposed) - {index}
    others = {variable: domain for variable, domain in proof.variables.items() if variable in free}
    general = ForAll(others, sp.And(*others.values()), claim) if others else claim
    attempt = partial(judge.prove_by_induction, general, index, start, context)
    return within_time(proof.seconds, attempt, Verdict(Status.UNDECIDED))
