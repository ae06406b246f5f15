"""When a theorem still means the same after terms are put for its names, in another derivation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context
from derivations.judge.prover.proving import presentable
from derivations.judge.terms import (
    Call,
    ForAll,
    Independent,
    IsInteger,
    Moment,
    Name,
    error_terms,
    name_of,
    names,
    substitute,
    subterms,
)
from derivations.judge.verdict import conjuncts
from derivations.proof.evidence import shows
from derivations.proof.existence import conditions_for_a_value, is_nonnegative_total, subterms_in_range
from derivations.proof.movement import moving_equations, small_symbols, symbol_varied_by, varying_symbols
from derivations.proof.step import ProofError
from derivations.proof.theorem import Substitution, Theorem, is_random, names_in
from derivations.proof.writing import Declaration
from derivations.render.formulas import text


def _values(instance: Substitution, *trees: Basic) -> dict[Name, Basic]:
    """What stands for each name of the trees. A family's formula is closed over its arguments."""
    found = {name_of(it): it for tree in trees for it in subterms(tree) if isinstance(it, Call)}
    found = {name: Call(name) for name in found} | {it: it for tree in trees for it in tree.free_symbols}
    given = dict(instance.symbols) | {name: ForAll(at, sp.true, body) for name, at, body in instance.families}
    return {name: given.get(name, value) for name, value in found.items()}


def require_constants(
    theorem: Theorem, others: Iterable[Basic], instance: Substitution, here: Iterable[Declaration]
) -> None:
    """What a theorem, or one of the ``others`` that it rests on, took for a constant under E must be one."""
    about_chance = [tree for tree in others if tree.has(Moment, Independent)]
    trees = [theorem.statement, *theorem.hypotheses]
    about_chance += trees if any(tree.has(Moment, Independent) for tree in trees) else []
    for name, value in _values(instance, *about_chance).items():
        there = name if isinstance(name, Symbol) else Call(name)
        if is_random(value, here) and not is_random(there, theorem.declarations):
            raise ProofError(f"{name} is a constant there, so nothing random can stand for it")


def require_fixed(
    statement: Basic, moving: set[Name], instance: Substitution, facts: Iterable[Basic]
) -> None:
    """What was held fixed while a symbol varied must still be. The names in ``moving`` were not."""
    for symbol, part in varying_symbols(statement):
        image = instance.apply(symbol)
        varying = {symbol} if symbol not in statement.free_symbols or not image.is_Symbol else {image}
        followers = {name for it in varying for name in moving_equations(it, facts).values()}
        if part == statement:  # An o(h) is small for each fixed value of the other names.
            followers |= image.free_symbols
        for name, value in _values(instance, part).items():
            if name != symbol and name not in moving and names_in(value) & followers:
                raise ProofError(
                    f"{name} is held fixed there, but what stands for it moves with {text(image)}"
                )


def require_same_movement(
    statement: Basic, there: Sequence[Basic], instance: Substitution, here: Sequence[Basic]
) -> None:
    """What stands for a name that moved with a symbol must move alike, and not just agree at one point."""
    for symbol in dict(varying_symbols(statement)):
        varying = {symbol} | instance.apply(symbol).free_symbols
        ours = {fact: name for it in varying for fact, name in moving_equations(it, here).items()}
        moving = varying | set(ours.values())
        lasting = [fact for fact in here if fact in ours or not (fact.has(sp.Eq) and names(fact) & moving)]
        for equation, name in moving_equations(symbol, there).items():
            needed = instance.apply(equation)
            if name in instance.names and needed not in ours and not shows(Context(lasting), needed):
                raise ProofError(f"{text(needed)} must hold as {text(symbol)} varies, not just at one point")


def require_no_capture(
    tree: Basic, instance: Substitution, here: Sequence[Declaration], facts: Sequence[Basic]
) -> None:
    """A family's formula must treat each argument as one number, and not average over it or let it move."""
    for name, slots, body in instance.families:
        averaged = {symbol for moment in body.atoms(Moment) for symbol in moment.free_symbols}
        for call in (it for it in subterms(tree) if isinstance(it, Call) and name_of(it) == name):
            for slot, argument in zip(slots, map(instance.apply, call.arguments), strict=False):
                varied = (
                    symbol for symbol, part in varying_symbols(body) if symbol != slot and part.has(slot)
                )
                moving = {it for symbol in varied for it in moving_equations(symbol, facts).values()}
                if (slot in averaged and is_random(argument, here)) or names_in(argument) & moving:
                    raise ProofError(f"what stands for {name} would not hold {text(argument)} fixed")


def require_small(statement: Basic, instance: Substitution, context: Context) -> None:
    """What stands for the h of an o(h) must itself tend to zero from above."""
    for small in small_symbols(statement):
        value = instance.apply(small)
        if not value.is_Symbol and not (
            len(value.free_symbols) == 1
            and shows(context, sp.Gt(value, 0, evaluate=False))
            and shows(context, sp.Eq(sp.Limit(value, *value.free_symbols, 0, "+"), 0, evaluate=False))
        ):
            raise ProofError(f"{text(value)} does not tend to zero, so it cannot stand for {text(small)}")


def require_same_sides(
    theorem: Theorem, instance: Substitution, here: Iterable[Declaration], context: Context
) -> None:
    """A limit or a derivative is taken within its variable's domain, which may differ between derivations."""
    ours, theirs = ({d.name: sp.And(*d.facts) for d in it} for it in (here, theorem.declarations))
    for tree in (theorem.statement, *theorem.hypotheses):
        for node in tree.atoms(sp.Limit, sp.Derivative):
            symbol = symbol_varied_by(node)
            is_limit = isinstance(node, sp.Limit)
            point = instance.apply(node.args[2] if is_limit else symbol)
            image = point if point.is_Symbol and not is_limit else symbol
            there = substitute(instance.without(symbol).apply(theirs.get(symbol, sp.true)), {symbol: image})
            mine = ours.get(image, sp.true)
            if tree is not theorem.statement:  # A hypothesis must hold from every side that it did there.
                if symbol not in tree.free_symbols and not is_limit:
                    continue
                there, mine = mine, there
            if mine != there and not shows(Context([mine]), there):
                if not _is_inside(point, image, there, context):
                    raise ProofError(f"{text(node)} is taken over another domain of {text(symbol)} there")


def _is_inside(point: Basic, symbol: Symbol, domain: Basic, context: Context) -> bool:
    """Whether the domain takes in everything near the point."""
    if domain.has(IsInteger) or not all(isinstance(part, sp.Rel) for part in conjuncts(domain)):
        return False
    if point in (sp.oo, -sp.oo):
        far = {part.gts if point is sp.oo else part.lts for part in conjuncts(domain) if hasattr(part, "gts")}
        return far == {symbol} and not domain.has(sp.Eq)
    strict = (getattr(part, "strict", part) for part in conjuncts(substitute(domain, {symbol: point})))
    return not domain.has(sp.Eq) and all(shows(context, part) for part in strict)


def conditions_on_values(theorem: Theorem, instance: Substitution, context: Context) -> Iterator[Basic]:
    """A name stands for a real number, so this is what the terms put for the names need to be such."""
    for name, value in instance.symbols:
        _require_no_error(value)
        if name in theorem.may_be_infinite and is_nonnegative_total(value, context):
            continue
        if isinstance(value, sp.Expr):
            yield from conditions_for_a_value(value, context)
    families = {name for name, _, _ in instance.families}
    seen = set()
    for tree in (theorem.statement, theorem.where, *theorem.hypotheses) if families else ():
        for node, bound, within in subterms_in_range(tree):
            # The judge takes an unknown function to be integrable over a finite range.
            is_area = (
                isinstance(node, sp.Integral) and not node.has(sp.oo, -sp.oo) and names_in(node) & families
            )
            if (is_area or (isinstance(node, Call) and name_of(node) in families)) and node not in seen:
                seen.add(node)
                value, guard = instance.apply(node), instance.apply(sp.And(*within))
                _require_no_error(value)
                if isinstance(value, Call):  # One family stands for another, so only its arguments are new.
                    value = sp.Add(*value.arguments, evaluate=False)
                known = [substitute(d, {v: b}) for b in bound for v, d in _domain_of(b, theorem)]
                for condition in conditions_for_a_value(value, context.where(guard, *known)):
                    mentioned = [b for b in bound if b in condition.free_symbols | guard.free_symbols]
                    general = ForAll(mentioned, sp.And(guard, *known), condition)
                    yield presentable(general) if condition.free_symbols & set(bound) else condition


def _require_no_error(value: Basic) -> None:
    if error_terms(value):
        raise ProofError(f"{text(value)} is no definite quantity, so it cannot stand for a name")


def _domain_of(dummy: Symbol, theorem: Theorem) -> Iterator[tuple[Symbol, Basic]]:
    """The declared domain of a variable that tends to a limit."""
    tending = {
        node.args[1] for tree in (theorem.statement, *theorem.hypotheses) for node in tree.atoms(sp.Limit)
    }
    for declaration in theorem.declarations:
        if declaration.name in tending and str(declaration.name) == dummy.name:
            yield declaration.name, sp.And(*declaration.facts)
