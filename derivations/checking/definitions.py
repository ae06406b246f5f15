"""A link that opens with a name: a first definition, a restatement, or a new meaning."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Expr

from derivations.checking import customs, rounding, slips, standing
from derivations.checking.facts import Fact
from derivations.checking.knowledge import Knowledge
from derivations.checking.links import Link, with_verdict
from derivations.checking.quantities import CALCULUS, PARAMETERS, families, family, is_name, keyed
from derivations.checking.report import CheckedStep
from derivations.checking.setting import Setting
from derivations.judge.terms import Call, LittleO, Moment, subterms
from derivations.judge.verdict import Status, Verdict
from derivations.render.formulas import text


def can_define(name: Expr, value: Expr, setting: Setting) -> bool:
    """Whether the name is one, and the value does not come back to it."""
    if not is_name(name):
        return False
    key = keyed(name) if isinstance(name, Call) else name
    if value.has(name) or key in setting.leaves(value):
        return False
    if isinstance(name, Call):
        kin = [call for call in value.atoms(Call) if family(call) == family(name)]
        related = any(call.free_symbols and call.arguments[0].free_symbols for call in kin)
        return not related and not (kin and name.name.endswith("'")) and not name.has(Moment, *CALCULUS)
    return True


def weigh(link: Link, setting: Setting) -> CheckedStep | None:
    """The step, if the link defines its left side or agrees with its definition. It is then in force."""
    knowledge, name = setting.knowledge, link.left
    if link.sign.name not in ("=", ":=", "≈") or not can_define(name, link.right, setting):
        return None
    new = knowledge.definition(name, link.right, link.sign.place, link.conditions)
    old = knowledge.meaning(name)
    if old is None or _leaves_open(old, new, setting):
        return _first(link, new, setting)
    if old.declared:
        return None
    if knowledge.is_firm(old):
        return _again(link, old, new, setting)
    if agreed := _agreement(link, setting):
        knowledge.define(new)
        return agreed
    step = _first(link, new, setting)
    if step is not None and step.status is Status.DEFINED:
        knowledge.redefine(new)
        return replace(step, message=f"Defines {text(name)} afresh.")
    return step


def _leaves_open(old: Fact, new: Fact, setting: Setting) -> bool:
    """Whether the old rule says nothing here: it builds on this very name, or holds on another range."""
    if old.value.has(new.name):
        return True
    ranges = [fact.guard.free_symbols - set(fact.variables) for fact in (old, new)]
    return any(ranges) and old.guard != new.guard and not old.declared and setting.knowledge.is_fresh(old)


def _is_judged(link: Link, setting: Setting) -> bool:
    """Whether the name is a moment of declared variables that the right side, or a given, ties down."""
    name = link.left
    if not isinstance(name, Moment) or not setting.is_free(name) or link.sign.name == ":=":
        return False
    variables = families(name) & setting.random.keys()
    same = any(families(node) & variables for node in link.right.atoms(Moment))
    if same and not link.right.has(*CALCULUS) and not setting.unknowns(link.right):
        return True
    for fact in (fact for fact in setting.facts if fact.declared and fact.defines):
        held = isinstance(fact.name, Moment) and isinstance(fact.name.condition, sp.Tuple)
        if held and fact.name.args[0] == name.args[0] and fact.name.func == name.func:
            return not setting.unknowns(link.right)
        if not isinstance(fact.name, Moment) and family(fact.name) in variables:
            return link.right.has(Moment) and not setting.unknowns(link.right)
    return False


def _first(link: Link, new: Fact, setting: Setting) -> CheckedStep | None:
    knowledge, name = setting.knowledge, link.left
    if _is_judged(link, setting):
        return None
    subject = families(name) - {variable.name for variable in new.variables} - PARAMETERS
    about = [
        fact for fact in setting.facts if not fact.defines and fact.families & (subject or families(name))
    ]
    if (about or isinstance(name, Moment)) and link.sign.name != ":=":
        if verdict := setting.proof(link.claim):
            setting.note_defaults()
            if about and any(isinstance(fact.relation, sp.Eq) for fact in about):
                knowledge.define(new)
            return with_verdict(link.step(Status.PROVED), verdict)
        if step := rounding.weigh(link, setting):
            return step
        if isinstance(name, Moment) and not setting.unmatched(name, link.right) and link.right.has(Moment):
            return None
    if link.cited and isinstance(name, Moment):
        knowledge.unknown |= setting.random.keys()
    objection = (
        None if link.tentative or link.cited else _objection(link, new, about if subject else [], setting)
    )
    if about and not setting.given(new).is_consistent():
        declared = Setting(knowledge, setting.trees, [], [*(f for f in setting.pool if f.declared), new])
        if not declared.is_consistent():
            if link.inline or link.tentative:
                return link.step(Status.ASSUMED, "A case that the declarations rule out.")
            return objection or link.step(Status.WRONG, "This contradicts the declarations.")
        knowledge.forget(fact for fact in about if not fact.declared)
    if objection is not None:
        knowledge.forget(fact for fact in about if not fact.declared)
    knowledge.define(new)
    return objection or link.step(Status.DEFINED, f"Defines {text(name)}.")


def _objection(link: Link, new: Fact, about: list[Fact], setting: Setting) -> CheckedStep | None:
    """The step as wrong, if the value does not satisfy an equation that the document has just stated."""
    knowledge = setting.knowledge
    if link.sign.name == "≈" or link.after.decimals and not setting.unknowns(new.name) - {new.name}:
        fixed = new.name in setting.fixed_by(set(), {new.name})
        if (
            not fixed
            or rounding.weigh(link, setting)
            or setting.leaves(sp.Tuple(*(f.relation for f in about)))
            - setting.unknowns(sp.Tuple(*(f.relation for f in about)))
        ):
            return None
    for premise in about:
        if not isinstance(premise.relation, sp.Eq) or premise.relation.has(LittleO):
            continue
        ranged = [premise.guard] if premise.variables else []
        pool = [*(fact for fact in setting.pool if fact is not premise), new]
        trial = Setting(knowledge, [premise.relation], [*ranged, *setting.conditions], pool)
        if new not in trial.facts or not setting.about(premise.relation).unknowns(
            premise.relation
        ) - trial.unknowns(premise.relation):
            continue
        if _is_misrearranged(link, premise, setting):
            verdict = setting.judge(link.claim, share=0.3)
            return _refused(link, premise, verdict, setting) if verdict.status is Status.WRONG else None
        open_ = trial.unknowns(premise.relation)
        constants = trial.unknowns(new.value) if new.variables else set()
        if open_ - trial.fixed_by(constants, open_) or (
            constants and not any(c.free_symbols for c in premise.relation.atoms(Call))
        ):
            continue
        if constants and any(
            node.has(Call) for node in subterms(premise.relation) if isinstance(node, sp.Sum)
        ):
            continue
        parameters = {key for key in trial.leaves(premise.relation) if key.is_Symbol} - set(premise.variables)
        if not new.value.free_symbols and any(key.name not in knowledge.free for key in parameters):
            continue
        verdict = trial.judge(premise.relation, share=0.3)
        if ranges := customs.within_range(trial, verdict):
            trial = Setting(knowledge, trial.trees, [*trial.conditions, *ranges], pool)
            verdict = trial.judge(premise.relation, share=0.3)
        if (
            verdict.status is not Status.WRONG
            or verdict.violated is not None
            or standing.uncovered(verdict, trial)
        ):
            continue
        if customs.excuse(link.step(Status.ASSUMED), premise.relation, trial, verdict):
            continue
        direct = setting.judge(link.claim, share=0.3)
        return _refused(link, premise, direct if direct.status is Status.WRONG else verdict, setting)
    return None


def _is_misrearranged(link: Link, premise: Fact, setting: Setting) -> bool:
    """Whether the link solves the premise for one of its unknowns, but for one slip."""
    left, right = premise.relation.args
    if premise.variables or (is_name(left) and not right.has(left)):
        return False
    same = setting.unknowns(link.claim) == setting.unknowns(premise.relation)
    return same and slips.repair(link.claim, setting) is not None


def _refused(link: Link, premise: Fact, verdict: Verdict, setting: Setting) -> CheckedStep:
    step = with_verdict(link.step(Status.WRONG), verdict)
    message = f"This does not follow from the equation on {premise.where}."
    return slips.diagnosed(replace(step, message=message), verdict, setting)


def _again(link: Link, old: Fact, new: Fact, setting: Setting) -> CheckedStep:
    knowledge = setting.knowledge
    assigned = not old.value.free_symbols and not link.right.free_symbols and old.value.is_Rational
    conditional = any(not condition.free_symbols & set(new.variables) for condition in link.conditions)
    binding = knowledge.is_fresh(old) and not (
        link.tentative or link.cited or assigned or conditional or link.sign.name == ":="
    )
    afresh = link.step(Status.DEFINED, f"Defines {text(link.left)} afresh.")
    if not (binding and old in setting.facts and _is_comparable(link, old)):
        step = _agreement(link, setting) or afresh
    elif knowledge.is_adjacent(old):
        step = standing.weigh(link, setting)
    elif agreed := _agreement(link, setting):
        step = agreed
    else:
        step = standing.weigh(link, setting) if slips.repair(link.claim, setting, small=True) else afresh
    if step.status is Status.DEFINED:
        if _gives_value(old, new, setting):
            knowledge.facts.append(
                replace(new, defines=False, relation=sp.Eq(old.value, new.value, evaluate=False))
            )
            return link.step(Status.ASSUMED, f"Taken as the value of {text(old.value)}.")
        knowledge.redefine(new)
    elif step.status in standing.HOLDS and old.variables and not new.variables:
        return step
    else:
        revise(knowledge, old, new, step)
    return step


def _is_comparable(link: Link, old: Fact) -> bool:
    """A parameter that is defined twice in different terms has been given two meanings."""
    renamed = link.left.is_Symbol and link.left.name in PARAMETERS and link.right.free_symbols
    return not (renamed and link.right.free_symbols != old.value.free_symbols) and (
        not link.left.is_Symbol or link.left.name not in PARAMETERS - {"rho"}
    )


def _gives_value(old: Fact, new: Fact, setting: Setting) -> bool:
    """Whether a number is put for a parameter, such as ρ = λ/μ, whose own parameters have no values."""
    parameter = new.name.is_Symbol and new.name.name in PARAMETERS
    return (
        parameter and not new.value.free_symbols and old in setting.facts and bool(setting.leaves(old.value))
    )


def _agreement(link: Link, setting: Setting) -> CheckedStep | None:
    if verdict := setting.proof(link.claim):
        setting.note_defaults()
        return with_verdict(link.step(Status.PROVED), verdict)
    return rounding.weigh(link, setting) or standing.by_older_facts(link, setting)


def revise(knowledge: Knowledge, old: Fact, new: Fact, step: CheckedStep) -> None:
    """Go on with the later value, so that a slip is blamed once; but keep an exact or general one."""
    worked = old.value.has(Moment, *CALCULUS) and step.status is not Status.NUMERIC
    if step.status in standing.HOLDS and not worked:
        if not old.variables or len(old.variables) == len(new.variables):
            knowledge.define(replace(old, time=knowledge.time))
        return
    if step.status is Status.ASSUMED and not old.value.free_symbols and not old.value.has(Call):
        return
    if step.status is not Status.PROVED:
        knowledge.hints.append(replace(old, time=knowledge.time))
    knowledge.define(new)
