"""The standing of a link that is no definition: true, a premise, excused, or wrong."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import sympy as sp
from sympy import Basic, Expr

from derivations.checking import customs, defaults, rounding, slips
from derivations.checking.facts import is_limited
from derivations.checking.links import Link, declarations, is_calculation, listed, with_verdict
from derivations.checking.quantities import (
    ANY,
    CALCULUS,
    PARAMETERS,
    RATES,
    base,
    families,
    family,
    is_name,
    is_variable,
)
from derivations.checking.report import CheckedStep
from derivations.checking.setting import GLANCE, Setting, bounded
from derivations.judge.terms import Call, Expectation, LittleO, Moment, substitute, subterms
from derivations.judge.verdict import Status, Verdict

HOLDS = (Status.PROVED, Status.NUMERIC)
_REMEMBERED = 3
"""For how many passages a premise stays available."""
_MOST_OLDER = 6
"""How many facts of earlier passages, the latest first, are called on for one step."""
_NORMALISERS = ("c", "k", "a", "b", "alpha")


def weigh(link: Link, setting: Setting) -> CheckedStep:
    """Judge the link, and call it wrong only when no fair reading of the document makes it true."""
    claim = link.claim
    loose = _loose(link, setting)
    if loose or link.cited:
        verdict = setting.glance(claim)
    else:
        verdict = setting.proof_without_premises(claim) or setting.judge(claim)
    setting.note_defaults()
    if verdict.violated is not None:
        close = (fact for fact in setting.pool if fact.declared or setting.knowledge.is_adjacent(fact))
        divides = isinstance(verdict.violated, sp.Ne)
        near = (fact for fact in close if fact.declared or fact.defines or not divides)
        narrow = Setting(setting.knowledge, setting.trees, setting.conditions, near)
        if narrow.facts != setting.facts:
            return weigh(link, narrow)
    if verdict.status in HOLDS:
        return with_verdict(link.step(verdict.status), verdict)
    if (
        step := rounding.weigh(link, setting)
        or _otherwise_read(link, setting)
        or by_older_facts(link, setting, accused=not loose)
    ):
        return step
    if link.cited:
        return link.step(
            Status.ASSUMED, f"Taken as a law: {listed([claim])}.", declarations=declarations([claim])
        )
    if not loose and (excused := customs.excuse(link.step(Status.ASSUMED), claim, setting, verdict)):
        return excused
    values = customs.values_in_passing(setting)
    if values and (step_with_values := rounding.weigh(link, setting.given(*values))):
        return replace(
            step_with_values, status=Status.ASSUMED, message=f"Holds with the values on {values[-1].where}."
        )
    if link.vague:
        return link.step(
            Status.ASSUMED, f"Depends on {link.vague}, which is not stated in a form that is read."
        )
    if link.sign.name == "≈" and setting.leaves(claim):
        return link.step(Status.ASSUMED, "An approximation, which is not checked.")
    reason = _is_premise(link, setting, loose) if verdict.violated is None else ""
    calculating = link.is_equation and not (link.lone or link.tentative)
    if reason and calculating and (step := _against_older_facts(link, setting)):
        return step
    if reason:
        possible = (not loose and verdict.status is not Status.WRONG) or _can_hold(link, setting, loose)
        verdict = setting.judge(claim) if loose and not possible else verdict
        if possible or verdict.status is not Status.WRONG:
            return link.step(Status.ASSUMED, reason, declarations=declarations([claim]))
    step = with_verdict(link.step(verdict.status), verdict)
    if gaps := uncovered(verdict, setting):
        return link.step(Status.ASSUMED, f"Depends on {listed(gaps)}, which no rule covers.")
    if verdict.status is Status.WRONG:
        return _convicted(step, verdict, setting)
    return step


def _loose(link: Link, setting: Setting) -> set[Basic]:
    """The unknowns that stand on one side only. A small letter in a sum or integral is its parameter."""
    loose = setting.unmatched(link.left, link.right)
    if is_calculation(link) and not any(map(is_name, (link.left, link.right))):
        inside = set().union(*(node.free_symbols for node in link.claim.atoms(*CALCULUS)))
        loose -= set(filter(is_variable, inside))
        if link.right == 1:
            once = (symbol for symbol in inside if list(subterms(link.left)).count(symbol) == 1)
            undeclared = (symbol for symbol in once if symbol.name not in setting.knowledge.free)
            loose |= {symbol for symbol in undeclared if symbol.name in _NORMALISERS} & setting.leaves(
                link.left
            )
    return loose


def _otherwise_read(link: Link, setting: Setting) -> CheckedStep | None:
    for other in link.otherwise_read():
        wider = setting.about(other.claim)
        if verdict := wider.proof(other.claim):
            return with_verdict(other.step(Status.PROVED, f"Read as {listed([other.claim])}."), verdict)
        if step := rounding.weigh(other, wider):
            return step
    return None


def _with_older_facts(setting: Setting) -> Setting:
    knowledge = setting.knowledge
    recent = knowledge.time.passage - _REMEMBERED
    stale = (fact for fact in knowledge.facts if fact.defines or fact.time.passage >= recent)
    kept = {*setting.pool, *(fact for fact in stale if not knowledge.is_firm(fact))}
    wider = Setting(knowledge, setting.trees, setting.conditions, (f for f in knowledge.facts if f in kept))
    older = [fact for fact in wider.facts if fact not in setting.facts]
    if len(older) > _MOST_OLDER:
        kept -= set(older[:-_MOST_OLDER])
        return Setting(knowledge, setting.trees, setting.conditions, (f for f in wider.pool if f in kept))
    return wider


def _against_older_facts(link: Link, setting: Setting) -> CheckedStep | None:
    """The step as wrong, if it contradicts this section's equations and is one slip from following."""
    wider, now = _with_older_facts(setting), setting.knowledge.time
    older = [fact for fact in wider.facts if fact not in setting.facts]
    if not older or any(fact.time.scene != now.scene for fact in older) or _is_open(link, wider):
        return None
    if wider.is_consistent(link.claim) or not (found := slips.repair(link.claim, wider, small=True)):
        return None
    used = ", ".join(dict.fromkeys(fact.where for fact in older))
    return link.step(Status.WRONG, f"This contradicts {used}.", slip=found[0], repair=found[1])


def by_older_facts(link: Link, setting: Setting, *, accused: bool = False) -> CheckedStep | None:
    """What an earlier passage or section said can still prove a link. An accused one gets more work."""
    wider = _with_older_facts(setting)
    older = [fact for fact in wider.facts if fact not in setting.facts]
    if not older:
        return None
    attempt = partial(bounded, GLANCE * 10 if accused else GLANCE / 3, partial(wider.proof, link.claim), None)
    if not _is_open(link, wider) and (verdict := attempt()):
        if accused and slips.repair(link.claim, setting, small=True):
            return None  # one slip from true as it stands, and true of an old example by coincidence
        used = ", ".join(dict.fromkeys(fact.where for fact in older))
        return with_verdict(link.step(Status.PROVED, f"With what was said on {used}."), verdict)
    step = rounding.weigh(link, wider)
    return step if step and wider.is_consistent() else None


def _is_open(link: Link, setting: Setting) -> bool:
    """Whether, with the definitions written out, one side has a name that no premise or other side has."""
    premises = (fact.relation for fact in setting.facts if not fact.defines)
    spoken = set().union(*(families(key) for premise in premises for key in setting.leaves(premise)))
    ours, theirs = (set().union(*map(families, setting.leaves(side))) for side in (link.left, link.right))
    unmatched = setting.unmatched(link.left, link.right)
    return any(families(key) & (ours ^ theirs) - spoken for key in unmatched)


def _is_premise(link: Link, setting: Setting, loose: set[Basic]) -> str:
    """Why a link that does not follow is a further fact and no mistake; nothing if it is a mistake."""
    if loose and not link.lone:
        shown = listed(substitute(key, {ANY: sp.Symbol("n")}) for key in loose)
        return f"Needs a fact about {shown} that is not stated: {listed([link.claim])}."
    taken = f"Taken as given: {listed([link.claim])}."
    if loose:
        return taken
    unknowns = setting.unknowns(link.claim)
    unknowns -= setting.fixed_by(set(), unknowns)
    if not link.is_equation:
        members = [
            {key for key in setting.unknowns(side) if isinstance(key, Call)} for side in link.claim.args
        ]
        return taken if members[0] != members[1] or _is_restriction(link, setting, unknowns) else ""
    if values := _unsaid_values(link, setting):
        return f"Needs the value of {listed(values)}, which is not stated."
    if (link.tentative and not is_calculation(link)) or _is_characteristic(link, setting):
        return taken
    if (link.lone or (link.opens and is_name(link.left))) and unknowns and not _is_identity(link, unknowns):
        return taken
    return taken if _names_a_parameter(link, setting) else ""


def _is_restriction(link: Link, setting: Setting, unknowns: set[Basic]) -> bool:
    """Whether an inequality states a condition, as ρ < 1 does, and is not a bound to be shown."""
    if (
        link.tentative
        or sp.oo in (link.left, link.right)
        or link.sign.name == "!="
        or (unknowns and link.lone)
    ):
        return bool(setting.leaves(link.claim))
    leaves = setting.leaves(link.claim)
    undeclared = any(isinstance(key, Moment) or family(key) not in setting.knowledge.free for key in leaves)
    return undeclared and any(is_name(side) or not side.free_symbols for side in (link.left, link.right))


def _is_identity(link: Link, unknowns: set[Basic]) -> bool:
    """Whether a lone equation in small letters rewrites a formula, and is not an equation to be solved."""
    if is_name(link.left) or is_name(link.right):
        return False
    rates = all(isinstance(key, Call) and base(key) in RATES for key in unknowns)
    if is_calculation(link) or (rates and link.claim.has(sp.Sum, sp.Product)):
        return True
    if not all(map(is_variable, unknowns)):
        return False

    def is_curved(side: Expr) -> bool:
        bends = (node for node in subterms(side) if node.is_Pow or node.is_Function)
        return any(node.free_symbols & unknowns for node in bends)

    return is_curved(link.left) and is_curved(link.right)


def _unsaid_values(link: Link, setting: Setting) -> set[Basic]:
    """The undeclared parameters that the link replaces by numbers, perhaps given in words."""
    before, after = setting.leaves(link.left), setting.leaves(link.right)
    gone = {key for key in before ^ after if key.is_Symbol and key.name not in setting.knowledge.free}
    if gone != before ^ after or not gone or (before - after and after - before):
        return set()
    if gone <= {hint.name for hint in customs.values_in_passing(setting)}:
        return set()
    formula, numbers = (link.left, link.right) if before - after else (link.right, link.left)
    if _is_instance(formula, numbers, gone):
        return gone
    if setting.is_constant(formula):
        return set()
    if before & after or formula.has(*CALCULUS) and numbers.is_Integer or formula.has(LittleO):
        return set()
    repeated = any(list(subterms(formula)).count(symbol) > 1 for symbol in gone)
    plain = numbers in (0, 1) or (numbers.is_Integer and not link.lone and not link.after.unit)
    return set() if plain and repeated and not _is_solved_for(formula, gone) else gone


def _is_solved_for(formula: Expr, symbols: set[Basic]) -> bool:
    """Whether this is a short formula, such as ρ/(1 - ρ), that authors set equal to a number."""
    return (
        sum(node in symbols for node in subterms(formula)) <= 2 and len(symbols) == 1 and not formula.is_Add
    )


def _is_instance(formula: Basic, other: Basic, symbols: set[Basic]) -> bool:
    if formula in symbols:
        return not other.free_symbols and other != 1
    if formula.func != other.func or len(formula.args) != len(other.args) or not formula.args:
        return bool(formula == other)
    return all(_is_instance(a, b, symbols) for a, b in zip(formula.args, other.args, strict=True))


def _names_a_parameter(link: Link, setting: Setting) -> bool:
    """Whether one side is a parameter that the other does not mention, as in ``λ/(3μ) = ρ``."""
    for name, other in ((link.right, link.left), (link.left, link.right)):
        if name.is_Symbol and name.name in PARAMETERS - setting.knowledge.free and not other.has(*CALCULUS):
            return (
                name in setting.leaves(name)
                and name not in setting.leaves(other)
                and bool(other.free_symbols)
            )
    return False


def _can_hold(link: Link, setting: Setting, loose: set[Basic]) -> bool:
    """Whether a would-be premise is possible at all, and is not one slip away from what is already known."""
    if link.inline and link.tentative and link.claim.free_symbols or _is_characteristic(link, setting):
        return True
    if not setting.is_consistent(link.claim):
        return link.tentative and _opens_a_case(link, setting)
    if not link.is_equation or link.tentative:
        return True
    tied = set().union(
        *(
            setting.fixed_by(setting.unknowns(side), loose) - setting.unknowns(side)
            for side in link.claim.args
        )
    )
    if loose and not all(isinstance(key, Moment) for key in loose) and not loose <= tied:
        return True
    if not loose and not (is_name(link.left) or setting.unknowns(link.left) == setting.unknowns(link.right)):
        return True
    if link.opens and isinstance(link.left, Expectation) and is_name(link.left):
        return True
    means = all(isinstance(key, Expectation) for key in loose)
    if link.claim.has(sp.Limit, sp.Derivative) or (not means and link.claim.has(*CALCULUS)):
        return True
    return not slips.repair(link.claim, setting, small=True)


def _is_characteristic(link: Link, setting: Setting) -> bool:
    """Whether a polynomial in one undeclared letter is put to zero, or the letter to any number."""
    leaves = setting.leaves(link.claim)
    if len(leaves) != 1 or not link.is_equation or any(isinstance(key, Moment) for key in leaves):
        return False
    if family(next(iter(leaves))) in setting.knowledge.free or link.claim.has(*CALCULUS):
        return False
    if link.left in leaves and link.right.is_Rational:
        return True
    powers = [node.exp for node in link.left.atoms(sp.Pow) if node.free_symbols]
    curved = bool(powers) and all(power.is_Integer and 1 < power < 9 for power in powers)
    return link.lone and link.right == 0 and curved and not slips.repair(link.claim, setting, small=True)


def _opens_a_case(link: Link, setting: Setting) -> bool:
    """A supposition that goes against what the text has said starts another case, unless it is impossible."""
    knowledge = setting.knowledge
    declared = Setting(knowledge, setting.trees, setting.conditions, (f for f in setting.pool if f.declared))
    if not declared.is_consistent(link.claim):
        return False
    knowledge.advance(scene=True)
    return True


def uncovered(verdict: Verdict, setting: Setting) -> list[Basic]:
    """The members of a sequence that a counterexample chose freely because its rule stops short of them."""
    ruled = {family(fact.name) for fact in setting.facts if fact.defines and is_limited(fact)}
    leaves = set().union(*map(setting.leaves, setting.trees))
    ranged = {family(key) for key in leaves if isinstance(key, Call) and key.free_symbols}
    chosen = (name for name, _ in verdict.counterexample.values) if verdict.counterexample else ()
    calls = [name for name in chosen if isinstance(name, Call) and family(name) in ruled - ranged]
    return [call for call in calls if call not in leaves]


def _convicted(step: CheckedStep, verdict: Verdict, setting: Setting) -> CheckedStep:
    """The step as wrong, by a counterexample that also respects what the author probably left unsaid."""
    probable = [*customs.probable(setting), *customs.within_range(setting, verdict)]
    probable += defaults.unsigned(verdict.counterexample, setting.knowledge)
    if probable and step.claim is not None and verdict.violated is None:
        usual = Setting(setting.knowledge, setting.trees, [*setting.conditions, *probable], setting.pool)
        other = usual.judge(step.claim, share=0.5)
        if other.status is Status.WRONG and other.counterexample is not None:
            return slips.diagnosed(with_verdict(step, other), other, usual)
        if other.status is not Status.WRONG and usual.is_consistent():
            status = Status.UNDECIDED if other.status is Status.UNDECIDED else Status.ASSUMED
            message = f"False in general, but may hold if {listed(probable)}, which is not stated."
            return replace(
                step, status=status, message=message, counterexample=None, declarations=declarations(probable)
            )
    return slips.diagnosed(step, verdict, setting)
