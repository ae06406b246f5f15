"""The strategies of proof, cheapest first. Each gives the conditions that it needed, or None."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.prover import case_splits, direct_checks
from derivations.judge.prover.algebra.equations import System
from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.calculus import asymptotics, ranges
from derivations.judge.prover.calculus.neighbourhoods import approaching, sides_of, varying
from derivations.judge.prover.failures import Contradiction, Diverges, Unsupported, Violated
from derivations.judge.prover.order import finiteness
from derivations.judge.prover.probability import expectations
from derivations.judge.prover.scope import Rules, Scope
from derivations.judge.terms import (
    Call,
    Covariance,
    Expectation,
    Finite,
    ForAll,
    Indicator,
    IsInteger,
    Moment,
    Probability,
    Variance,
    bound_by,
    is_algebra,
    substitute,
    subterms,
)

Conditions = list[Basic]
Proof = Conditions | None
DEPTH = 4
"""How many times a proof may split into cases, look inside both sides, or use induction."""
_EFFORT = 2500


def prove_statement(scope: Scope, claim: Basic, depth: int = DEPTH) -> Proof:
    """Prove a statement. Raises ``Violated`` or ``Diverges`` if a part of it certainly has no value."""
    try:
        return _statement(scope, claim, depth)
    except Contradiction:
        return [] if scope.cases else None


def identity(scope: Scope, claim: Basic) -> Proof:
    """Prove an equation by its normal form alone."""
    with scope.aside() as conditions:
        return None if direct_checks.excess(scope, claim) else conditions


def _within(scope: Scope, claim: Basic, depth: int) -> Proof:
    """Prove a statement in one case of several, where a missing value decides nothing."""
    if scope.state.effort > _EFFORT:
        return None
    if scope.signs.is_impossible() or any(_is_plainly_false(scope, case) for case in scope.cases):
        return []
    try:
        return prove_statement(scope, claim, depth)
    except Unsupported:
        return None


def _is_plainly_false(scope: Scope, case: Basic) -> bool:
    """Whether it is an equation such as ``5 = 9``. Equations are not read into the signs of a scope."""
    gap = (
        scope.quietly(lambda: direct_checks.excess(scope, case))
        if case.is_Equality and is_algebra(case)
        else None
    )
    return gap is not None and bool(gap.value)


def _every(proofs: Iterable[Proof]) -> Proof:
    conditions: Conditions = []
    for proof in proofs:
        if proof is None:
            return None
        conditions += proof
    return conditions


def _statement(scope: Scope, claim: Basic, depth: int) -> Proof:
    if isinstance(claim, sp.Not):
        claim = direct_checks.negation(claim.args[0])
    if isinstance(claim, sp.And):
        return _every(prove_statement(scope, part, depth) for part in claim.args)
    if isinstance(claim, sp.Equivalent):
        pairs = zip(claim.args, (*claim.args[1:], claim.args[0]), strict=True)
        return _every(_prove_implication(scope, first, second, depth) for first, second in pairs)
    if isinstance(claim, sp.Implies):
        return _prove_implication(scope, claim.args[0], claim.args[1], depth)
    if isinstance(claim, sp.Or):
        for part in claim.args:
            others = [direct_checks.negation(other) for other in claim.args if other is not part]
            if (proof := _within(scope.assuming(*others), part, depth)) is not None:
                return proof
        return _by_cases(scope, claim, case_splits.alternatives(scope, claim), depth)
    if isinstance(claim, ForAll):
        variables, guard, body = claim.args
        fresh = {variable: sp.Dummy(variable.name) for variable in variables}
        proof = _within(scope.assuming(substitute(guard, fresh)), substitute(body, fresh), depth)
        back = {new: old for old, new in fresh.items()}
        return proof and [ForAll(variables, guard, substitute(c, back)) if c.has(*back) else c for c in proof]
    if isinstance(claim, sp.Rel) and direct_checks.bounded_by_infinity(claim) is None:
        return _relation(scope, claim, depth)
    if (subject := _said_finite(claim)) is not None and claim not in (*scope.facts, *scope.cases):
        return _prove_finite(scope, claim, subject)
    if not scope.holds(claim):
        return None
    with scope.aside() as conditions:
        if isinstance(claim, IsInteger) and claim not in (*scope.facts, *scope.cases):
            scope.form(claim.args[0])
    return conditions


def _prove_finite(scope: Scope, claim: Basic, subject: Expr) -> Proof:
    """Every part as written must have a finite value. Only convergence may be left as a condition."""
    with scope.aside() as needed:
        scope.form(subject)
    parts = [condition for condition in needed if direct_checks.is_finiteness(condition)]
    conditions = outstanding(scope, [condition for condition in needed if condition not in parts])
    is_formally_finite = bool(scope.quietly(lambda: finiteness.is_finite(scope, subject)))
    if conditions is None or (conditions and is_formally_finite):
        return None  # these are conditions for it to have a value at all, which is what is claimed
    narrower = scope.assuming(*conditions) if conditions else scope
    return conditions if all(map(narrower.holds, (claim, *parts))) else None


def _said_finite(statement: Basic) -> Expr | None:
    return (
        statement.args[0] if isinstance(statement, Finite) else direct_checks.bounded_by_infinity(statement)
    )


def _prove_implication(scope: Scope, premise: Basic, conclusion: Basic, depth: int) -> Proof:
    # A premise about random variables is read as holding almost surely, so that it survives under E.
    # Then which half of an "or" holds may depend on the outcome.
    is_almost_sure = conclusion.has(Moment) and bool(scope.random_variables(premise))
    if isinstance(premise, sp.Or) and not is_almost_sure:
        return _every(_prove_implication(scope, case, conclusion, depth) for case in premise.args)
    conditions: Conditions = []
    consequences: Conditions = []
    for part in sp.And.make_args(premise):
        subject = _said_finite(part)
        sides = part.args if isinstance(part, sp.Rel) and not asymptotics.applies(part) else ()
        with scope.aside() as needed:
            for side in sides if subject is None else [subject]:
                try:
                    scope.form(side)
                except Violated:
                    raise
                except Unsupported:
                    pass
        # To say that a series is finite is to assert what its convergence needs, not to presume it.
        conditions += needed if subject is None else []
        consequences += [] if subject is None else _implied_by_convergence(scope, subject, needed)
    whole = is_almost_sure or asymptotics.applies(premise)
    defined = scope.assuming(*conditions, *consequences)
    proof = _within(defined.with_facts(premise) if whole else defined.assuming(premise), conclusion, depth)
    if proof is None or (
        _said_finite(conclusion) is not None and outstanding(defined.assuming(premise), proof) != []
    ):
        return None
    conditions += [] if _said_finite(conclusion) is not None else proof
    if conditions and not conclusion.is_Equality and not scope.holds(conclusion):
        if scope.assuming(*conditions).holds(conclusion):
            return None  # the conditions alone would imply the conclusion
    return conditions


def _implied_by_convergence(scope: Scope, subject: Expr, needed: Conditions) -> Conditions:
    """What follows from the subject's being finite, if it is a positive multiple of one geometric series.

    Of several series, or of one inside a function, a part may diverge while the whole is finite.
    """
    necessary = [condition for condition in needed if condition in scope.state.necessary]
    factors = [factor for factor in sp.Mul.make_args(subject) if not is_algebra(factor)]
    if not necessary or len(factors) != 1 or not isinstance(factors[0], sp.Sum):
        return []
    ratio = necessary[0].lhs
    if factors[0].args[0].has(sp.oo) or not all(c.is_Relational and c.lhs == ratio for c in needed):
        return []
    return necessary if scope.assuming(*needed).holds(sp.Gt(subject, 0, evaluate=False)) else []


def _relation(scope: Scope, claim: Basic, depth: int) -> Proof:
    if asymptotics.applies(claim):
        return asymptotics.prove_equation(scope, claim)
    state = scope.state
    state.open, state.seen = [], {}
    for node in claim.atoms(sp.Piecewise) if claim.has(sp.oo) else ():
        state.open += [condition for _, condition in node.args if scope.is_undecided(condition)]
    best: Proof = None
    needed: Conditions = []
    for rules in _rule_sets(scope):
        try:
            with scope.aside() as conditions:
                found = _directly(scope.using(rules), claim)
        except Diverges as error:
            if claim.has(sp.Piecewise) and state.open:
                break
            return asymptotics.with_infinities(scope, claim, error)
        except Violated:
            raise
        except Unsupported as error:
            state.obstacle = state.obstacle or str(error)
            found = False
        left = outstanding(scope, conditions)
        if left is not None and found and (best is None or len(left) < len(best)):
            best = left
        needed = needed or left or []
        if best == []:
            break
    if (
        best
        and depth >= 0
        and all(map(direct_checks.is_finiteness, best))
        and _by_congruence(scope, claim, depth) == []
    ):
        return []
    if best is not None:
        return best
    undecided = list(dict.fromkeys(state.open))
    strategies: list[Callable[[], Proof]] = [
        lambda: _given_its_conditions(scope, claim, needed, depth),
        lambda: _by_congruence(scope, claim, depth),
        lambda: _at_each_outcome(scope, claim, depth),
        lambda: _by_cases(scope, claim, case_splits.splits(scope, claim, undecided), depth),
        lambda: _by_induction(scope, claim, depth),
    ]
    return next((proof for strategy in strategies if depth > 0 and (proof := strategy()) is not None), None)


def _rule_sets(scope: Scope) -> list[Rules]:
    rules = [fact.statement.lhs for fact in scope.known if fact.rewrites and not fact.statement.lhs.is_Symbol]
    names = [rule.name if isinstance(rule, Call) else rule for rule in rules]
    return (["newest", "symbols", "oldest"] if rules else ["newest"])[: 2 + (len(set(names)) < len(names))]  # type: ignore[return-value]


def outstanding(scope: Scope, conditions: Conditions) -> Proof:
    """The conditions that the facts do not show; None if they refute one."""
    left = [condition for condition in dict.fromkeys(conditions) if not scope.holds(condition)]
    return None if any(scope.holds(sp.Not(condition, evaluate=False)) for condition in left) else left


def _directly(scope: Scope, claim: Basic) -> bool:
    """By normal form, and then modulo the equations."""
    first = len(scope.state.conditions)
    gap = direct_checks.excess(scope, claim)
    if direct_checks.shows(scope, claim, gap):
        conditions = scope.state.conditions[first:]
        others = [condition for condition in conditions if not direct_checks.is_finiteness(condition)]
        if others != conditions and claim.is_Equality and all(_never_subtracts(scope, s) for s in claim.args):
            scope.state.conditions[first:] = others
        return True
    if claim.is_Equality and scope.signs.positive(gap, False) and scope.signs.positive(-gap, False):
        return True
    system = System(scope, claim)
    while system.grow():
        reduced, conditions = system.simplify(gap)
        if direct_checks.shows(scope, claim, reduced) or _with_equations_as_bounds(scope, claim, gap, system):
            scope.state.conditions += (
                conditions if direct_checks.shows(scope, claim, reduced) else system.conditions()
            )
            return True
    if values := [sp.Eq(symbol, value, evaluate=False) for symbol, value in system.values_of_symbols()]:
        pinned = scope.assuming(*values)
        return direct_checks.shows(pinned, claim, direct_checks.excess(pinned, claim))
    return False


def _with_equations_as_bounds(scope: Scope, claim: Basic, gap: Ratio, system: System) -> bool:
    if isinstance(claim, sp.Eq):
        return False
    wider = system.as_bounds()
    return any(direct_checks.shows(wider, claim, form) for form in (gap, system.simplify(gap)[0]))


def _never_subtracts(scope: Scope, side: Expr) -> bool:
    """Whether a side is built from quantities in [0, ∞] by sums, products and means alone.

    An identity between two such sides holds whether or not the means and series in them are finite.
    """
    if not side.has(Moment, sp.oo):
        return scope.holds(sp.Ge(side, 0, evaluate=False))
    if side.is_Add or side.is_Mul:
        return all(_never_subtracts(scope, arg) for arg in side.args)
    if isinstance(side, sp.Sum | sp.Integral):
        span = scope.quietly(lambda: ranges.span(scope, side))
        if span is None or not span.forwards(strictly=False):
            return False
        splits_safely = span.length is not None and span.discrete
        return _never_subtracts(span.inside, span.body) and (
            splits_safely or _parts_have_one_sign(span.inside, span.body, span.varies)
        )
    if side.is_Pow and side.exp.is_Integer and side.exp > 0:
        return _never_subtracts(scope, side.base)
    if isinstance(side, Expectation):
        inside = scope.almost_surely()
        return _never_subtracts(inside, side.args[0]) and _parts_have_one_sign(
            inside, side.args[0], lambda atom: bool(scope.random_variables(scope.atoms.expressions[atom]))
        )
    return isinstance(side, Probability)


def _parts_have_one_sign(scope: Scope, body: Expr, varies: Callable[[int], bool]) -> bool:
    """Whether a mean or a series of the body is taken apart into parts that no fact can make cancel.

    X - Y may be positive and E[X] equal to E[Y], if both are infinite.
    """
    equations = (fact.statement for fact in scope.known if fact.statement.is_Equality)
    if not any(equation.has(Expectation, Variance, Covariance, sp.oo, sp.Integral) for equation in equations):
        return True
    form = scope.quietly(lambda: scope.form(body))
    if form is None:
        return False
    if scope.atoms.expression(form).has(sp.Sum):  # its normal form subtracts the terms outside the range
        return all(scope.holds(sp.Ge(term, 0, evaluate=False)) for term in sp.Add.make_args(body))
    parts = [factor * piece for factor, piece in scope.atoms.separate(form, varies) if piece.value is None]
    return any(all(scope.signs.positive(part * sign, False) for part in parts) for sign in (1, -1))


def _given_its_conditions(scope: Scope, claim: Basic, needed: Conditions, depth: int) -> Proof:
    """Try again, knowing that the claim's divisors are not zero and that its series converge."""
    useful = [condition for condition in needed if isinstance(condition, sp.Rel | IsInteger)]
    if not useful or (narrower := scope.assuming(*useful)).signs.is_impossible():
        return None
    try:
        proof = _statement(narrower, claim, depth - 1)
    except (Unsupported, Contradiction):
        return None
    return None if proof is None else useful + proof


def _by_cases(scope: Scope, claim: Basic, splits: Iterable[list[Basic]], depth: int) -> Proof:
    for split in splits if depth > 0 else ():
        proof = _every(_within(scope.assuming(case), claim, depth - 1) for case in split)
        if proof is not None:
            return proof
    return None


def _at_each_outcome(scope: Scope, claim: Basic, depth: int) -> Proof:
    """A weak inequality that is linear in its means holds if it does at each outcome, as Markov's does."""
    if not isinstance(claim, sp.Le | sp.Ge) or (inner := expectations.without_means(scope, claim)) is None:
        return None
    with scope.aside() as conditions:
        try:
            direct_checks.excess(scope, claim)
        except Unsupported:
            return None
    proof = _within(scope.almost_surely(), inner, depth - 1)
    return None if proof is None else conditions + proof


def _by_congruence(scope: Scope, claim: Basic, depth: int) -> Proof:
    """The same operation on equal things gives equal things. Sums, integrals and means also keep order."""
    if isinstance(claim, sp.Ne):
        return None
    left, right = claim.args
    if isinstance(claim, sp.Eq):
        while left.func == right.func and not bound_by(left) and not isinstance(left, Moment | sp.Derivative):
            differing = [(a, b) for a, b in zip(left.args, right.args, strict=False) if a != b]
            if (
                len(left.args) != len(right.args)
                or len(differing) != 1
                or not isinstance(differing[0][0], Expr)
            ):
                break
            left, right = differing[0]
    elif direct_checks.is_strict(claim) and not isinstance(left, Expectation):
        return None
    if left.func != right.func:
        return None
    with scope.aside() as conditions:
        try:
            inner = _inner_claim(scope, type(claim), left, right)
            if inner is not None:
                scope.form(claim.lhs)
        except Violated:
            raise
        except Unsupported:
            return None
    proof = None if inner is None else _within(*inner, depth - 1)
    if proof is None or any(
        s.is_Dummy and s not in claim.free_symbols for c in proof for s in c.free_symbols
    ):
        return None
    if isinstance(left, sp.Limit) and any(
        left.args[1] in c.free_symbols for c in proof if isinstance(c, sp.Rel)
    ):
        return None
    if isinstance(left, Expectation) and isinstance(claim, sp.Eq) and claim.args == (left, right):
        conditions = [
            c for c in conditions if not direct_checks.is_finiteness(c)
        ]  # equal variables, equal means
    return conditions + proof


def _inner_claim(scope: Scope, relation: type, left: Expr, right: Expr) -> tuple[Scope, Basic] | None:
    if isinstance(left, sp.Sum | sp.Integral) or (isinstance(left, sp.Product) and relation is sp.Eq):
        first, second = ranges.span(scope, left), ranges.span(scope, right)
        if first.start is None or second.start is None or (first.end is None) != (second.end is None):
            return None
        if not first.forwards(strictly=False) and not first.discrete and relation is not sp.Eq:
            return None
        if first.length is not None and scope.atoms.apply_relations(first.length - second.length):  # type: ignore[operator]
            return None
        moved = first.variable + scope.atoms.expression(second.start - first.start)
        return first.inside, relation(
            first.body, substitute(second.body, {second.variable: moved}), evaluate=False
        )
    if left.args[1:] != right.args[1:]:
        return None
    inner = (
        relation(left.args[0], right.args[0], evaluate=False)
        if isinstance(left.args[0] if left.args else None, Expr)
        else None
    )
    if isinstance(left, Probability):
        events = (Indicator(side.args[0]) for side in (left, right))
        return scope.almost_surely(), relation(*events, evaluate=False)
    if isinstance(left, Expectation) or (isinstance(left, Moment) and relation is sp.Eq):
        return scope.almost_surely(), inner
    if isinstance(left, sp.Derivative) and relation is sp.Eq and len(left.args) == 2:
        return varying(scope, left.args[1][0], nearby=True), inner
    if isinstance(left, sp.Limit) and relation is sp.Eq:
        _, variable, point, direction = left.args
        scope.form(right)  # so that its error terms are known to vanish
        sides = [0] if point in (sp.oo, -sp.oo) else sides_of(scope, variable, point, direction)
        if len(sides) == 1 and (point == 0 or not asymptotics.applies(inner)):
            return approaching(scope, variable, point, sides[0]), inner
    return None


def _by_induction(scope: Scope, claim: Basic, depth: int) -> Proof:
    if depth < DEPTH - 1 or not isinstance(claim, sp.Eq | sp.Ge | sp.Le | sp.Gt | sp.Lt):
        return None
    recursive = any(
        fact.recursive or (fact.variables and not fact.rewrites and fact.statement.is_Equality)
        for fact in scope.known
    )
    places = [
        t.args[1:]
        for t in subterms(claim)
        if isinstance(t, sp.Sum | sp.Product | sp.Pow) or (recursive and isinstance(t, Call))
    ]
    indices = {s for place in places for part in place for s in part.free_symbols} & claim.free_symbols
    for index in sorted(indices, key=sp.default_sort_key):
        if (
            scope.holds(IsInteger(index))
            and not scope.random_variables(index)
            and (recursive or not claim.is_Equality or claim.has(sp.Sum, sp.Product))
        ):
            start = next((s for s in (2, 1, 0) if scope.holds(sp.Ge(index, s, evaluate=False))), None)
            if start is not None and (proof := induction(scope, claim, index, sp.Integer(start))) is not None:
                return proof
    return None


def induction(scope: Scope, claim: Basic, index: Symbol, start: Expr, depth: int = 1) -> Proof:
    """Prove the claim at the start, and at k + 1 from k, for a fresh k short of the index.

    The index itself stays as it is, so whatever the facts say of it remains true.
    """
    reaches = sp.And(IsInteger(index), IsInteger(start), sp.Ge(index, start, evaluate=False))
    if index in start.free_symbols or not scope.holds(reaches):
        return None
    base = _within(scope, substitute(claim, {index: start}), depth)
    if base is None:
        return None
    k = sp.Dummy(index.name)
    between = sp.And(IsInteger(k), sp.Ge(k, start, evaluate=False), sp.Lt(k, index, evaluate=False))
    on_the_way = scope.assuming(between).with_facts(substitute(claim, {index: k}))
    step = _within(on_the_way, substitute(claim, {index: k + 1}), depth)
    if step is None or any(k in c.free_symbols and not c.has(Call, Moment) for c in step):
        return None
    return base + [ForAll((k,), between, c) if k in c.free_symbols else c for c in step]
