"""Rules for a link that opens with a name: a first definition, a restatement, or a new meaning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import sympy as sp

from derivations.checking import learning, rounding, slips
from derivations.checking.environment import customs
from derivations.checking.environment.facts import Fact
from derivations.checking.environment.kinds import Kind, Origin, family, is_customary
from derivations.checking.environment.quantities import CALCULUS, families, is_name
from derivations.checking.environment.setting import Setting
from derivations.checking.links import Link
from derivations.checking.report import CheckedStep, Finding
from derivations.checking.rules.claims import show_by_older_facts
from derivations.checking.rules.rule import AnyLink, Question, rule
from derivations.checking.wording import with_verdict
from derivations.judge.terms import Call, LittleO, Moment, subterms
from derivations.judge.verdict import Status, Verdict
from derivations.render.formulas import text


@dataclass
class Naming(Question):
    """A link that has the form of a definition, of a name that no declaration defines."""

    link: Link
    setting: Setting
    new: Fact
    old: Fact | None
    """The definition that the name had, if that says anything here."""

    @classmethod
    def arising_from(cls, asked: Question) -> Self | None:
        if not isinstance(asked, AnyLink) or not is_name(asked.link.left):
            return None
        link, env = asked.link, asked.env
        old = env.meaning(link.left)
        outdated = old is not None and not env.is_fresh(old) and link.number == 2
        if link.sign.name not in ("=", ":=", "≈") or not (link.opens or link.sign.name == ":=" or outdated):
            return None
        if not asked.setting.can_define(link.left, link.right):
            return None
        new = link.as_fact(env, defines=True)
        if old is None or _leaves_open(old, new, asked.setting):
            return cls(link, asked.setting, new, None)
        return None if old.declared else cls(link, asked.setting, new, old)

    @cached_property
    def firm(self) -> Fact | None:
        """The old definition, if it is still in force."""
        return self.old if self.old is not None and self.setting.env.is_firm(self.old) else None

    @cached_property
    def must_agree(self) -> bool:
        """Whether the link carries on from the old definition, so that a difference could be a slip."""
        link, old = self.link, self.firm
        if old is None or not self.setting.env.is_fresh(old) or old not in self.setting.facts:
            return False
        assigned = not old.value.free_symbols and not link.right.free_symbols and old.value.is_Rational
        conditional = any(
            not condition.free_symbols & set(self.new.variables) for condition in link.conditions
        )
        if link.tentative or link.cited or assigned or conditional or link.sign.name == ":=":
            return False
        same_terms = not link.right.free_symbols or link.right.free_symbols == old.value.free_symbols
        return not is_customary(link.left, Kind.PARAMETER) or (
            is_customary(link.left, Kind.LOAD) and same_terms
        )

    @property
    def is_next_line(self) -> bool:
        return self.firm is not None and self.must_agree and self.setting.env.is_adjacent(self.firm)

    @cached_property
    def is_new_meaning(self) -> bool:
        """Whether a definition in force is replaced. If not, the link is a claim like any other."""
        if self.firm is None or self.is_next_line:
            return False
        return not self.must_agree or not slips.repair(self.link.claim, self.setting, small=True)


def _leaves_open(old: Fact, new: Fact, setting: Setting) -> bool:
    """Whether the old rule says nothing here: it builds on this very name, or holds on another range."""
    if old.value.has(new.name):
        return True
    ranges = [fact.guard.free_symbols - set(fact.variables) for fact in (old, new)]
    return any(ranges) and old.guard != new.guard and not old.declared and setting.env.is_fresh(old)


class FirstValue(Question):
    """``name = value``, where the name has no definition in force; with the premises about the name."""

    def __init__(self, naming: Naming) -> None:
        self.link, self.setting, self.new, self.old = naming.link, naming.setting, naming.new, naming.old
        self.subject = {
            name for name in self.new.subject if not is_customary(sp.Symbol(name), Kind.PARAMETER)
        }
        names = self.subject or families(self.link.left)
        self.about = [fact for fact in self.setting.facts if not fact.defines and fact.families & names]

    @classmethod
    def arising_from(cls, asked: Question) -> Self | None:
        naming = asked.seen_as(Naming)
        if naming is None or naming.firm or _is_fixed_moment(naming.link, naming.setting):
            return None
        return cls(naming)


class Definition(FirstValue):
    """A first value that is no identity between moments, and so can only define its name or be wrong."""

    @classmethod
    def arising_from(cls, asked: Question) -> Self | None:
        if (found := super().arising_from(asked)) is None:
            return None
        link, setting = found.link, found.setting
        if isinstance(link.left, Moment) and link.sign.name != ":=":
            if not setting.one_sided_unknowns(link.left, link.right) and link.right.has(Moment):
                return None
        if link.cited and isinstance(link.left, Moment):
            found.changes = [partial(setting.env.kinds.note, Kind.UNKNOWN, Origin.STATED, *setting.random)]
        return found

    @cached_property
    def contradicts_premises(self) -> bool:
        return bool(self.about) and not self.setting.given(self.new).is_consistent()

    @cached_property
    def contradicts_declarations(self) -> bool:
        setting = self.setting
        declared = [*(fact for fact in setting.pool if fact.declared), self.new]
        return (
            self.contradicts_premises
            and not Setting(setting.env, setting.trees, [], declared).is_consistent()
        )

    def define(self, forget_premises: bool) -> list[Callable[[], object]]:
        env = self.setting.env
        forgotten = [fact for fact in self.about if not fact.declared and forget_premises]
        return [partial(env.forget, forgotten), partial(env.define, self.new)]


def _is_fixed_moment(link: Link, setting: Setting) -> bool:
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


@rule(Status.DEFINED, r"$$\frac{\lambda}{\mu} =: a$$")
def named_on_the_right(asked: AnyLink) -> Finding | None:
    """The sign ``=:`` gives the name after it a meaning."""
    link, env = asked.link, asked.env
    if link.sign.name != "=:" or not asked.setting.can_define(link.right, link.left):
        return None
    new = env.definition(link.right, link.left, link.sign.place, link.conditions)
    return Finding(link.step(Status.DEFINED, f"Defines {text(link.right)}."), [partial(env.redefine, new)])


@rule(Status.PROVED, r"$$L = \rho + \rho$$ Now let $$L = 2\rho$$")
def agrees_with_definition(naming: Naming) -> Finding | None:
    """The link follows from the name's earlier definition."""
    link, setting, env = naming.link, naming.setting, naming.setting.env
    if naming.old is None or naming.is_next_line:
        return None
    found = _prove(link, setting) or rounding.compare(link, setting) or show_by_older_facts(link, setting)
    if found is None:
        return None
    revise = partial(learning.restate, env, naming.old, naming.new, found.step)
    return Finding(found.step, [*found.changes, revise if naming.firm else partial(env.define, naming.new)])


def _prove(link: Link, setting: Setting) -> Finding | None:
    if (verdict := setting.proof(link.claim)) is None:
        return None
    return Finding(with_verdict(link.step(Status.PROVED), verdict), [setting.note_defaults])


@rule(Status.ASSUMED, r"$$\rho = \frac{\lambda}{\mu}$$ Now let $$\rho = 0.8$$")
def value_of_parameter(naming: Naming) -> Finding | None:
    """A number is put for a parameter, such as ρ = λ/μ, whose own parameters have no values."""
    old, new, setting = naming.firm, naming.new, naming.setting
    if old is None or not is_customary(new.name, Kind.PARAMETER) or new.value.free_symbols:
        return None
    if old not in setting.facts or not setting.leaves(old.value) or not naming.is_new_meaning:
        return None
    equation = replace(new, defines=False, relation=sp.Eq(old.value, new.value, evaluate=False))
    step = naming.link.step(Status.ASSUMED, f"Taken as the value of {text(old.value)}.")
    return Finding(step, [partial(setting.env.add, equation)])


@rule(Status.DEFINED, r"$$L = 2\rho$$ Now let $$L = \lambda W$$")
def new_meaning(naming: Naming) -> Finding | None:
    """A name that has a definition is given another."""
    if not naming.is_new_meaning:
        return None
    step = naming.link.step(Status.DEFINED, f"Defines {text(naming.link.left)} afresh.")
    return Finding(step, [partial(naming.setting.env.redefine, naming.new)])


@rule(Status.PROVED, r"$$\lambda p_0 = \mu p_1$$ $$p_1 = \frac{\lambda}{\mu} p_0$$")
def solves_earlier_facts(first: FirstValue) -> Finding | None:
    """The value follows from the premises about the name, or from the rules for moments."""
    link, setting = first.link, first.setting
    if not (first.about or isinstance(link.left, Moment)) or link.sign.name == ":=":
        return None
    found = _prove(link, setting)
    if found and any(isinstance(fact.relation, sp.Eq) for fact in first.about):
        return Finding(found.step, [*found.changes, partial(setting.env.define, first.new)])
    return found or rounding.compare(link, setting)


@rule(Status.ASSUMED, "% assume: a < 1\nIf $$a = 2$$")
def case_ruled_out(said: Definition) -> CheckedStep | None:
    """A value that contradicts the declarations is only supposed, or mentioned in a sentence."""
    if not (said.link.inline or said.link.tentative) or not said.contradicts_declarations:
        return None
    return said.link.step(Status.ASSUMED, "A case that the declarations rule out.")


@rule(Status.WRONG, r"$$\lambda p_0 = \mu p_1$$ $$p_1 = \frac{\mu}{\lambda} p_0$$")
def fails_earlier_equation(said: Definition) -> Finding | None:
    """The value does not satisfy an equation that the document has just stated."""
    link, setting = said.link, said.setting
    if link.tentative or link.cited or not said.subject or _may_be_rounded(said):
        return None
    if (failure := _failed_premise(said)) is None:
        return None
    premise, verdict = failure
    step = with_verdict(link.step(Status.WRONG), verdict)
    step = replace(step, message=f"This does not follow from the equation on {premise.where}.")
    step = slips.with_likely_slip(step, verdict, setting)
    return Finding(step, [] if said.contradicts_declarations else said.define(forget_premises=True))


def _may_be_rounded(said: Definition) -> bool:
    link, setting, name = said.link, said.setting, said.new.name
    if not (link.sign.name == "≈" or link.after.decimals and not setting.unknowns(name) - {name}):
        return False
    premises = sp.Tuple(*(fact.relation for fact in said.about))
    if name not in setting.fixed_by(set(), {name}) or rounding.compare(link, setting):
        return True
    return setting.leaves(premises) != setting.unknowns(premises)


def _failed_premise(said: Definition) -> tuple[Fact, Verdict] | None:
    """The first equation about the name that its value makes false, with the counterexample to show."""
    link, setting = said.link, said.setting
    for premise in said.about:
        equation = premise.relation
        if not isinstance(equation, sp.Eq) or equation.has(LittleO):
            continue
        pool = [*(fact for fact in setting.pool if fact is not premise), said.new]
        trial = Setting(
            setting.env, [equation], [premise.guard] * bool(premise.variables) + setting.conditions, pool
        )
        if said.new not in trial.facts or not setting.about(equation).unknowns(equation) - trial.unknowns(
            equation
        ):
            continue
        if _is_solved_with_a_slip(link, premise, setting):
            direct = setting.judge(link.claim, share=0.3)
            return (premise, direct) if direct.status is Status.WRONG else None
        if _leaves_nothing_open(said.new, premise, trial) and (
            verdict := _refute(link, premise, trial, pool)
        ):
            direct = setting.judge(link.claim, share=0.3)
            return premise, direct if direct.status is Status.WRONG else verdict
    return None


def _is_solved_with_a_slip(link: Link, premise: Fact, setting: Setting) -> bool:
    left, right = premise.relation.args
    if premise.variables or (is_name(left) and not right.has(left)):
        return False
    same = setting.unknowns(link.claim) == setting.unknowns(premise.relation)
    return same and slips.repair(link.claim, setting) is not None


def _leaves_nothing_open(new: Fact, premise: Fact, trial: Setting) -> bool:
    """Whether, with the new value put in, the premise has no unknown or constant left to be fitted."""
    equation = premise.relation
    unknowns = trial.unknowns(equation)
    constants = trial.unknowns(new.value) if new.variables else set()
    if unknowns - trial.fixed_by(constants, unknowns):
        return False
    normalises = any(node.has(Call) for node in subterms(equation) if isinstance(node, sp.Sum))
    if constants and (normalises or not any(call.free_symbols for call in equation.atoms(Call))):
        return False
    parameters = {key for key in trial.leaves(equation) if key.is_Symbol} - set(premise.variables)
    return bool(new.value.free_symbols) or all(map(trial.env.is_declared, parameters))


def _refute(link: Link, premise: Fact, trial: Setting, pool: list[Fact]) -> Verdict | None:
    """The verdict against the premise, unless a missing member or an unstated custom explains it."""
    verdict = trial.judge(premise.relation, share=0.3)
    if ranges := customs.within_range(trial, verdict):
        trial = trial.only(pool, *ranges)
        verdict = trial.judge(premise.relation, share=0.3)
    if (
        verdict.status is not Status.WRONG
        or verdict.violated is not None
        or customs.uncovered_members(verdict, trial)
    ):
        return None
    return (
        None
        if customs.if_unsaid(replace(link.step(Status.WRONG), claim=premise.relation), trial, verdict)
        else verdict
    )


@rule(Status.WRONG, "% assume: a < 1\n$$a = 2$$")
def contradicts_declarations(said: Definition) -> CheckedStep | None:
    """The value contradicts the declarations."""
    return (
        said.link.step(Status.WRONG, "This contradicts the declarations.")
        if said.contradicts_declarations
        else None
    )


@rule(Status.DEFINED, r"$$\rho = \frac{\lambda}{\mu}$$")
def definition(said: Definition) -> Finding:
    """The link gives its name a meaning. Earlier premises that this contradicts are dropped."""
    changes, name = said.define(said.contradicts_premises), text(said.link.left)
    if said.old is None:
        return Finding(said.link.step(Status.DEFINED, f"Defines {name}."), changes)
    step = said.link.step(Status.DEFINED, f"Defines {name} afresh.")
    return Finding(step, [*changes, partial(said.setting.env.redefine, said.new)])
