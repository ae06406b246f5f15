"""What an author may have left unsaid, or said only in passing, that would make a claim true."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import sympy as sp
from sympy import Basic

from derivations.checking.environment import defaults
from derivations.checking.environment.facts import Fact, is_limited
from derivations.checking.environment.kinds import COUNTS, base, family
from derivations.checking.environment.quantities import (
    count_symbols,
    do_arithmetic,
    families,
    is_name,
    names_in,
)
from derivations.checking.environment.setting import Setting
from derivations.checking.report import CheckedStep
from derivations.checking.wording import declarations, list_in_words, with_verdict
from derivations.judge.terms import Call, Expectation, Independent, Moment, Variance, whole
from derivations.judge.verdict import Status, Verdict
from derivations.reading.formulas import read_formula, relation

_RELATIONS = (
    (r"\rho = \lambda/\mu", r"\rho = \lambda/(m\mu)", r"\rho = \lambda/(c\mu)", r"\rho = \lambda/(s\mu)",
     r"\rho = \lambda/(k\mu)", r"\rho = \lambda E[S]", r"\rho = \lambda E[B]", r"\rho = \lambda E[X]"),
    (r"E[S] = 1/\mu", r"E[B] = 1/\mu", r"E[X] = 1/\mu", r"E[X] = \mu", r"E[X] = 1/\lambda"),
    (r"E[S^2] = \sigma^2 + E[S]^2", r"E[X^2] = \sigma^2 + E[X]^2", r"E[B^2] = \sigma^2 + E[B]^2"),
    (r"q = 1 - p",),
    (r"\lambda = \lambda_1 + \lambda_2", r"\lambda = \lambda_1 + \lambda_2 + \lambda_3"),
)  # fmt: skip
_MOST_TRIES = 14


@cache
def _relations() -> list[list[Basic]]:
    return [[read_formula(written) for written in group] for group in _RELATIONS]


def _in_play(setting: Setting) -> set[str]:
    return set().union(*map(families, setting.trees), *(fact.families for fact in setting.facts))


def customary(setting: Setting) -> list[list[Basic]]:
    """Sets of customary relations among the names in play, the smallest first."""
    present = _in_play(setting)
    settled = {
        fact.name for fact in setting.facts if fact.defines and (fact.declared or setting.env.is_fresh(fact))
    }

    premises = [
        fact.relation for fact in setting.facts if not fact.defines and isinstance(fact.relation, sp.Eq)
    ]
    premises += [tree.args[0] for tree in setting.trees if isinstance(tree, sp.Implies | sp.Equivalent)]

    def applies(custom: Basic) -> bool:
        names = families(custom)
        inferable = {"lambda", "mu"} if "rho" in names & present and {"lambda", "mu"} & present else set()
        solved = isinstance(custom.lhs, Moment) and any(equation.has(custom.lhs) for equation in premises)
        return (
            not solved
            and custom.lhs not in settled
            and names - inferable <= present
            and len(names & present) > 1
        )

    groups = [[None, *filter(applies, group)] for group in _relations()]
    sets = ([custom for custom in choice if custom is not None] for choice in itertools.product(*groups))
    return sorted(filter(None, sets), key=len)


def _about_chance(claim: Basic, setting: Setting) -> Iterator[list[Basic]]:
    env = setting.env
    loose = [name for key, name in setting.random.items() if key not in env.random]
    variables = [n for n in names_in(claim) if family(n) in setting.random and n.name[0] != '"']
    if loose and "independent" in env.topics and len(variables) > 1:
        yield [Independent(*variables)]
    if loose and claim.has(Moment):
        yield [whole(name) for name in variables]
    if loose and "exponential" in env.topics and claim.has(Expectation, Variance):
        yield [relation("=", Expectation(name**2), 2 * Expectation(name) ** 2) for name in variables]


def _about_domains(claim: Basic, setting: Setting) -> Iterator[list[Basic]]:
    """Customary domains for the names that have neither a declaration nor a stated range."""
    ranged = {*setting.env.free, *(name for guard in setting.guards for name in families(guard))}
    undeclared = [name for name in names_in(claim) if family(name) not in ranged]
    counts = [n for n in undeclared if n.is_Symbol and (n.name in COUNTS or n in count_symbols(claim))]
    yield [relation(">=", name, sp.S.One) for name in counts]
    shares = [
        name for name in undeclared if base(name) in ("p", "q", "pi") and not name.free_symbols - {name}
    ]
    if isinstance(claim, sp.Rel) and not isinstance(claim, sp.Eq) or claim.has(sp.Integral, sp.Limit, sp.Sum):
        others = [name for name in undeclared if name.is_Symbol and name not in counts]
        below = [relation("<", name, sp.S.One) for name in shares]
        yield [relation(">", name, sp.S.Zero) for name in dict.fromkeys(others + shares)] + below
    for total in sorted(claim.atoms(sp.Sum, sp.Integral), key=str):
        variable = total.args[1][0]
        for call in sorted(total.atoms(Call), key=str):
            stated = claim.args == (total, 1)
            ruled = setting.env.meaning(call) in setting.facts
            if (
                base(call) in ("p", "pi", "P", "f")
                and variable in call.arguments
                and not ruled
                and not stated
            ):
                yield [relation("=", total.func(call, (variable, 0, sp.oo)), sp.S.One)]


def hints(setting: Setting) -> list[list[Fact]]:
    """What this passage said in passing: each alone, the latest first, then together."""
    env = setting.env
    present = _in_play(setting)
    near = [
        hint
        for hint in env.hints
        if hint.families & present
        and hint not in setting.excluded
        and (not isinstance(hint.relation, sp.Eq) or hint.time.passage >= env.time.passage - 1)
    ]
    latest = list({frozenset(hint.families): hint for hint in near}.values())
    return [[hint] for hint in near[::-1][:5]] + ([latest] if len(latest) > 1 else [])


def values_in_passing(setting: Setting) -> list[Fact]:
    """The numbers that this passage has put for names, as in "if λ = 4"."""
    now = setting.env.time.passage
    valued = (
        h for h in setting.env.hints if h.defines and h.time.passage == now and not h.value.free_symbols
    )
    return list({hint.name: hint for hint in valued if hint not in setting.excluded}.values())


def probable(setting: Setting) -> list[Basic]:
    """Conditions that the author probably meant, but did not state."""
    defined = {fact.name for fact in setting.facts if fact.defines}
    loads = [custom for customs in customary(setting)[:1] for custom in customs if custom.lhs.is_Symbol]
    present = set().union(*(families(key) for tree in setting.trees for key in setting.leaves(tree)))
    valued = (hint for hint in values_in_passing(setting) if families(hint.name) & present)
    usual = [*loads, *(hint.relation for hint in valued)]
    independence = [
        s for said in _about_chance(setting.trees[0], setting) for s in said if isinstance(s, Independent)
    ]
    return [custom for custom in usual if custom.lhs not in defined] + independence


def within_range(setting: Setting, verdict: Verdict) -> list[Basic]:
    """Conditions for the indices that the counterexample makes negative, such as m ≥ 2 for π_{m-2}."""
    values = dict(verdict.counterexample.values) if verdict.counterexample else {}
    calls = (node for tree in setting.trees for node in names_in(tree) if isinstance(node, Call))
    indices = (do_arithmetic(index) for call in calls for index in call.arguments[: call.name.count("#")])
    return [
        relation(">=", index, sp.S.Zero)
        for index in dict.fromkeys(indices)
        if index.free_symbols and index.xreplace(values).is_negative
    ]


def uncovered_members(verdict: Verdict, setting: Setting) -> list[Basic]:
    """The members of a sequence that a counterexample chose freely because its rule stops short of them."""
    ruled = {family(fact.name) for fact in setting.facts if fact.defines and is_limited(fact)}
    leaves = set().union(*map(setting.leaves, setting.trees))
    ranged = {family(key) for key in leaves if isinstance(key, Call) and key.free_symbols}
    chosen = (name for name, _ in verdict.counterexample.values) if verdict.counterexample else ()
    calls = [name for name in chosen if isinstance(name, Call) and family(name) in ruled - ranged]
    return [call for call in calls if call not in leaves]


def if_unsaid(step: CheckedStep, setting: Setting, verdict: Verdict) -> CheckedStep | None:
    """The step as assumed, if something unsaid or said in passing makes its claim provable."""
    claim, now = step.claim, setting.env.time

    def as_facts(statements: list[Basic]) -> list[Fact]:
        return [
            Fact(s, now, defines=isinstance(s, sp.Eq) and is_name(s.lhs), declared=True) for s in statements
        ]

    relations, passing = list(map(as_facts, customary(setting))), hints(setting)
    signs = defaults.likely_signs(verdict.counterexample, setting.env)
    unsaid = [signs, *_about_chance(claim, setting), *_about_domains(claim, setting)]
    both = [custom + said for custom in relations[:1] for said in passing[-1:] + passing[:1]]
    tries = [*relations[:6], *passing, *map(as_facts, filter(None, unsaid)), *both]
    for facts in tries[: _MOST_TRIES if verdict.status is Status.WRONG else 2]:
        if (proof := setting.given(*facts).proof(claim)) is None:
            continue
        needed = [fact.statement for fact in facts]
        said = [fact for fact in facts if fact.place is not None]
        source = f", as on {said[0].where}" if len(said) == len(facts) else ", which is not stated"
        return replace(
            with_verdict(step, proof),
            status=Status.ASSUMED,
            message=f"Holds if {list_in_words(needed)}{source}.",
            declarations=declarations([*needed, *proof.conditions]),
        )
    return None
