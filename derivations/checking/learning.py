"""What the environment takes from a claim or an arrow once a rule has decided it."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Expr

from derivations.checking.environment.facts import Fact
from derivations.checking.environment.kinds import Kind, Origin
from derivations.checking.environment.quantities import CALCULUS, is_name
from derivations.checking.environment.setting import Setting
from derivations.checking.environment.state import Environment
from derivations.checking.links import Argument, Link
from derivations.checking.report import HOLDS, CheckedStep
from derivations.checking.wording import declarations
from derivations.judge.terms import Call, Moment
from derivations.judge.verdict import Status
from derivations.reading.formulas import relation


def from_claim(link: Link, step: CheckedStep, setting: Setting) -> None:
    """Record an assumed link, or an equation proved from earlier premises, for later steps."""
    env = setting.env
    if step.status is Status.ASSUMED:
        _assume(link, step, setting)
    elif step.status is Status.PROVED and link.lone and link.is_equation:
        if any(not fact.defines and not fact.declared for fact in setting.facts) and setting.unknowns(
            link.claim
        ):
            env.add(link.as_fact(env, defines=False))


def _assume(link: Link, step: CheckedStep, setting: Setting) -> None:
    env, place = setting.env, link.sign.place
    if link.claim.has(Moment) and link.cited:
        env.kinds.note(Kind.UNKNOWN, Origin.STATED, *setting.random)
    if not link.is_equation or link.tentative or link.inline and not link.lone:
        env.hint(link.claim, place)
        if not (link.is_equation and setting.unknowns(link.claim)):
            return
    if link.sign.name == "≈" or link.vague or step.declarations != declarations([link.claim]):
        return
    if link.after.decimals and not link.lone:
        env.hint(link.claim, place)
        return
    for name, value in ((link.left, link.right), (link.right, link.left)):
        if setting.can_define(name, value) and env.meaning(name) not in setting.facts:
            unit = (link.after if value is link.right else link.before).parsed_unit
            env.define(env.definition(name, value, place, link.conditions).in_unit(unit))
            return
    env.add(link.as_fact(env, defines=False))


def carry_on(name: Expr, link: Link, step: CheckedStep, setting: Setting, after_a_slip: bool) -> None:
    """The name that a chain opens with stands for its latest member."""
    env = setting.env
    old = env.meaning(name)
    if old is None or not env.is_firm(old) or not setting.about(name).can_define(name, link.right):
        return
    new = replace(link, left=name).as_fact(env, defines=True)
    if step.status in HOLDS and old.name == name and old.unit is None and not old.declared:
        if new.unit and not link.before.parsed_unit and not any(fact.unit for fact in setting.facts):
            old = old.in_unit(new.unit)  # "W = 1/2 = 0.5 hours" says that the 1/2 was in hours
    if old.declared or old.name != name:
        if step.status is Status.WRONG or after_a_slip:
            env.hints.append(new)
    elif link.unusual and old.value != link.left and link.number == 2:
        env.define(replace(old, relation=relation("=", name, link.left)))
    elif step.status is not Status.UNDECIDED or not link.right.has(Call, Moment, sp.Sum, sp.Integral):
        _revise(env, old, new, step)


def restate(env: Environment, old: Fact, new: Fact, step: CheckedStep) -> None:
    """A defined name has been given a value again. A correct p_3 does not replace the formula for p_n."""
    if not (step.status in HOLDS and old.variables and not new.variables):
        _revise(env, old, new, step)


def _revise(env: Environment, old: Fact, new: Fact, step: CheckedStep) -> None:
    """Go on with the later value, so that a slip is blamed once; but keep an exact or general one."""
    worked_out = old.value.has(Moment, *CALCULUS) and step.status is not Status.NUMERIC
    if step.status in HOLDS and not worked_out:
        if not old.variables or len(old.variables) == len(new.variables):
            env.define(replace(old, time=env.time))
        return
    if step.status is Status.ASSUMED and not old.value.free_symbols and not old.value.has(Call):
        return
    if step.status is not Status.PROVED:
        env.hints.append(replace(old, time=env.time))
    env.define(new)


def from_arrow(link: Link, step: CheckedStep, said: Argument, env: Environment) -> None:
    """Let the statement after an arrow stand for what follows, in place of a premise that it contradicts."""
    place = link.sign.place
    if step.status is Status.WRONG:
        env.forget(said.facts)
    if not link.is_equation or link.sign.name == "≈" or step.status is Status.NUMERIC:
        env.hint(link.claim, place)
        return
    setting = Setting.firm(env, [link.claim], link.conditions, without=said.facts)
    old = env.meaning(link.left) if is_name(link.left) else None
    if old is not None and old.declared:
        return
    if setting.can_define(link.left, link.right):
        current = Setting.firm(env, [link.claim], link.conditions)
        if not current.can_define(link.left, link.right):
            return
        if setting.unknowns(link.left) or old is not None:
            env.define(link.as_fact(env, defines=True))
            return
    if not setting.unknowns(link.claim):
        env.hint(link.claim, place)
    elif step.status is not Status.PROVED or not said.facts:
        env.add(link.as_fact(env, defines=False))
