"""The likely slip in a wrong step, and a repair that the judge accepts."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp
from sympy import Basic, Expr

from derivations.checking.environment.kinds import Kind, family, is_customary
from derivations.checking.environment.quantities import do_arithmetic, names_in
from derivations.checking.environment.setting import Setting
from derivations.checking.limits import GLANCE, within_work
from derivations.checking.report import CheckedStep
from derivations.checking.wording import declarations
from derivations.judge import OutOfTime
from derivations.judge.refuter.search import fails_at, is_elementary
from derivations.judge.terms import Expectation, Finite, Independent, rebuilt, substitute, subterms
from derivations.judge.verdict import Counterexample, Verdict
from derivations.reading.formulas import connected
from derivations.render.formulas import text

Repair = tuple[str, Basic]
Change = Callable[[Basic], Iterator[Repair]]
_MOST_TRIES = 60


def with_likely_slip(step: CheckedStep, verdict: Verdict, setting: Setting) -> CheckedStep:
    """The wrong step with its likely slip, where one can be named. It stays wrong if the time runs out."""
    try:
        return _name_the_slip(step, verdict, setting)
    except OutOfTime:
        return step


def _name_the_slip(step: CheckedStep, verdict: Verdict, setting: Setting) -> CheckedStep:
    claim = step.claim
    if claim is None:
        return step
    if verdict.violated is not None:
        if isinstance(verdict.violated, Finite):
            kind = "integral" if verdict.violated.has(sp.Integral) else "series"
            return replace(step, slip=f"the {kind} diverges")
        return replace(step, slip="a division by zero") if isinstance(verdict.violated, sp.Ne) else step
    variables = [name for name in names_in(claim) if family(name) in setting.random]
    if len(variables) > 1:
        independence = Independent(*variables)
        if setting.only(setting.pool, independence).proof(claim):
            return replace(step, slip="independence is not given", declarations=declarations([independence]))
    found = repair(claim, setting, example=verdict.counterexample) or _lost_root(claim, setting)
    return step if found is None else replace(step, slip=found[0], repair=found[1])


def repair(
    claim: Basic, setting: Setting, *, small: bool = False, example: Counterexample | None = None
) -> Repair | None:
    """The first small change that makes the claim provable. With ``small``, no factor is added or dropped.

    Most changes still fail at the claim's own counterexample, which is far cheaper than a failed proof.
    """

    def search() -> Repair | None:
        for slip, candidate in itertools.islice(_candidates(claim, small), _MOST_TRIES):
            if not (example and fails_at(candidate, example)) and setting.proof(candidate):
                return slip, candidate
        return None

    if example is None and is_elementary(claim):
        example = setting.counterexample(claim)
    if example is not None and example.relation != claim:
        example = None  # it is about a premise, or in other letters
    return within_work(10 * GLANCE, search, None)


def _candidates(claim: Basic, small: bool) -> Iterator[Repair]:
    if isinstance(claim, sp.Implies):
        premise, conclusion = claim.args
        yield from (
            (slip, connected("implies", premise, fixed)) for slip, fixed in _candidates(conclusion, small)
        )
    if not isinstance(claim, sp.Rel):
        return
    left, right = claim.args
    if not isinstance(claim, sp.Eq | sp.Ne):
        yield "the inequality points the wrong way", claim.func(right, left, evaluate=False)
    changes: list[Change] = [_moments, _limits, _signs, _exponents, _inverses]
    for change in changes:
        yield from ((slip, rebuilt(claim, [left, new])) for slip, new in _anywhere(right, change))
        if change in (_moments, _limits):
            yield from ((slip, rebuilt(claim, [new, right])) for slip, new in _anywhere(left, change))
        if change is _limits and isinstance(claim, sp.Eq):
            yield "a sign", rebuilt(claim, [left, _negate(right)])
    rates = sorted((symbol for symbol in right.free_symbols if is_customary(symbol, Kind.RATE)), key=str)
    for first, second in itertools.combinations(rates, 2):
        swapped = substitute(right, {first: second, second: first})
        yield f"{text(first)} and {text(second)} are swapped", rebuilt(claim, [left, swapped])
    if not small:
        yield from ((slip, rebuilt(claim, [left, new])) for slip, new in _factors(left, right))


def _anywhere(tree: Basic, change: Change) -> Iterator[Repair]:
    yield from change(tree)
    for at, arg in enumerate(tree.args):
        if isinstance(arg, Expr):
            for slip, new in _anywhere(arg, change):
                yield slip, rebuilt(tree, [*tree.args[:at], new, *tree.args[at + 1 :]])


def _product(*factors: Expr) -> Expr:
    flat = [part for factor in factors for part in sp.Mul.make_args(factor) if part is not sp.S.One]
    return sp.Mul(*flat, evaluate=False)


def _negate(term: Expr) -> Expr:
    first, *rest = sp.Mul.make_args(term)
    if first.is_Number:
        return _product(-first, *rest)
    return _product(sp.S.NegativeOne, term)


def _signs(tree: Basic) -> Iterator[Repair]:
    if tree.is_Add:
        if len(tree.args) == 2 and sp.Mul.make_args(tree.args[1])[0].is_negative:
            yield "a sign", rebuilt(tree, [_negate(tree.args[1]), _negate(tree.args[0])])
        for at in reversed(range(len(tree.args))):
            yield "a sign", rebuilt(tree, [*tree.args[:at], _negate(tree.args[at]), *tree.args[at + 1 :]])
    elif isinstance(tree, sp.exp):
        yield "a sign", rebuilt(tree, [_negate(tree.args[0])])


def _moments(tree: Basic) -> Iterator[Repair]:
    other = None
    if tree.is_Pow and isinstance(tree.base, Expectation) and tree.exp == 2:
        other = Expectation(sp.Pow(tree.base.args[0], 2, evaluate=False), *tree.base.args[1:])
    elif isinstance(tree, Expectation) and tree.args[0].is_Pow and tree.args[0].exp == 2:
        other = sp.Pow(Expectation(tree.args[0].base, *tree.args[1:]), 2, evaluate=False)
    if other is not None:
        yield f"{text(tree)} for {text(other)}", other


def _limits(tree: Basic) -> Iterator[Repair]:
    if isinstance(tree, sp.Sum | sp.Product):
        index, *ends = tree.args[1]
        for at, step in itertools.product((0, 1), (-1, 1)):
            if ends[at] is not sp.oo:
                moved = [do_arithmetic(end) + step if place == at else end for place, end in enumerate(ends)]
                kind = "sum" if isinstance(tree, sp.Sum) else "product"
                yield f"a {kind} limit is off by one", rebuilt(tree, [tree.args[0], sp.Tuple(index, *moved)])


def _exponents(tree: Basic) -> Iterator[Repair]:
    for step in (1, -1):
        if tree.is_Pow and tree.exp != -1 and (tree.exp.is_Integer or not tree.exp.is_Number):
            exponent = do_arithmetic(tree.exp) + step
            yield (
                "an exponent is off by one",
                tree.base if exponent == 1 else rebuilt(tree, [tree.base, exponent]),
            )
        elif isinstance(tree, sp.factorial):
            yield "a factorial is off by one", rebuilt(tree, [do_arithmetic(tree.args[0]) + step])


def _inverses(tree: Basic) -> Iterator[Repair]:
    if tree.is_Mul and len(tree.args) == 2 and tree.args[1].is_Pow and tree.args[1].exp == -1:
        top, bottom = tree.args[0], tree.args[1].base
        yield "a fraction is upside down", _product(bottom, sp.Pow(top, -1, evaluate=False))


def _factors(left: Expr, right: Expr) -> Iterator[Repair]:
    """The right side, or one term of it, times or over something that stands in the link."""
    sums = [node for node in subterms(sp.Tuple(left, right)) if node.is_Add and len(node.args) == 2]
    free = left.free_symbols | right.free_symbols
    parts = [*sorted(free, key=str), sp.Integer(2), *(node for node in sums if node.free_symbols <= free)]
    parts = list(dict.fromkeys(parts))[:7]
    for part in parts:
        yield f"a factor {text(part)} is dropped", _product(part, right)
        yield f"a factor 1/{text(part) if part.is_Atom else f'({text(part)})'} is dropped", _over(right, part)
    for at, term in enumerate(right.args if right.is_Add else ()):
        for part in parts[:4]:
            terms = [*right.args[:at], _product(part, term), *right.args[at + 1 :]]
            yield f"a factor {text(part)} is dropped", rebuilt(right, terms)


def _over(tree: Expr, divisor: Expr) -> Expr:
    factors = list(sp.Mul.make_args(tree))
    if divisor in factors:
        factors.remove(divisor)
        return _product(*factors)
    return _product(tree, sp.Pow(divisor, -1, evaluate=False))


def one_way(first: Basic, second: Basic, setting: Setting) -> Repair | None:
    """The slip, if of two statements said to be equivalent only one follows from the other."""
    equations = isinstance(first, sp.Eq) and second.has(sp.Eq) and bool(second.free_symbols)
    if setting.proof(backwards := connected("implies", second, first)):
        return ("a root is lost" if equations else "only the second statement implies the first"), backwards
    if setting.proof(forwards := connected("implies", first, second)):
        return (
            "a false root is gained" if equations else "only the first statement implies the second"
        ), forwards
    return None


def _lost_root(claim: Basic, setting: Setting) -> Repair | None:
    if not isinstance(claim, sp.Implies) or not all(isinstance(side, sp.Eq) for side in claim.args):
        return None
    converse = connected("implies", *claim.args[::-1])
    return ("a root is lost", converse) if setting.proof(converse) else None
