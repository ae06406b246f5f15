"""A step of one derivation as a theorem that another can use, with everything that it rests on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Eq, Symbol

from derivations.judge import Context, Status
from derivations.judge.terms import ForAll, Name, Proviso, Random, name_of, substitute
from derivations.proof.evidence import brief_verdict, is_proof
from derivations.proof.movement import name_given_by
from derivations.proof.record import Background, Entry, Record, is_satisfiable
from derivations.proof.step import ProofError, Step
from derivations.proof.theorem import Law, Substitution, Theorem, domains, for_all, names_in
from derivations.proof.writing import Declaration


class Loan(NamedTuple):
    """A borrowed step. It is true given the hypotheses of ``theorem`` and the ``background`` together."""

    theorem: Theorem
    entry: Entry
    laws: tuple[Law, ...]
    background: tuple[Background, ...]
    """What else it rests on. The borrower lists these without using them."""
    own: tuple[Declaration, ...]
    """The names that only the background mentions."""


def borrow(
    other: Record, label: str | None, replaced: set[Name], defined: set[Name], in_use: set[Name]
) -> Loan:
    """A step of another derivation, for a borrower who replaces, has defined and uses those names."""
    position = other._index(label)
    entry = other._entries[position]
    if entry.block:
        raise ProofError(f"the step {label!r} was made under a supposition")
    steps = other.steps[: position + 1]
    definitions = [step for step in steps if step.status is Status.DEFINED]
    declarations = (*entry.declarations, *other._borrowed_names)
    earlier = other._background[: entry.background]
    required = _hypotheses_to_meet(entry, definitions, earlier, declarations, replaced, defined, in_use)
    theorem = Theorem(entry.conclusion, entry.guard, tuple(required), declarations)
    laws = (
        *entry.laws,
        *(law for e in other._entries[:position] if e.step.status is Status.DEFINED for law in e.laws),
    )
    if not isinstance(entry.step, Step):
        return Loan(theorem, entry, laws, (), ())
    cited = [for_all(step.statement, step.where, declarations) for step in steps if step.law in laws]
    shared = names_in(entry.conclusion, entry.guard, *required) | replaced
    shared |= domains(declarations, entry.conclusion, entry.guard).keys()
    assumed = [*entry.assumed, *(it.fact for it in earlier if it.is_assumed)]
    facts = [*assumed, *(it.fact for it in earlier), *_domains_of_values(definitions, entry, shared)]

    # A definition matters if these facts lead to its name. A law's instance may also rest on a domain.
    stated = [for_all(step.statement, step.where, declarations) for step in definitions]
    needed = shared | names_in(*facts) | {d.name for d in entry.declarations if not is_satisfiable(d)}
    needed = _reach(needed, stated, declarations)
    meanings = [fact for fact in stated if name_given_by(fact) in needed]
    needed |= _reach(names_in(*cited), stated, declarations) - set(map(name_given_by, stated))
    own = [d for d in declarations if d.name in needed - shared and not (d.is_variable and is_satisfiable(d))]

    # A name that one formula defines gives way to its value, so that it cannot clash with the borrower's.
    values = _values([step for step in definitions if step.where is sp.true], shared, among=definitions)
    facts += [fact for fact in meanings if name_given_by(fact) not in values.names]
    for declaration in (d for d in own if d in entry.declarations):
        facts += [declaration.domain] if declaration.name in values.names else declaration.facts
    symbols = Substitution(values.symbols)
    background = tuple(
        Background(unfolded, fact in assumed and unfolded == _unfold(fact, symbols), is_borrowed=True)
        for fact in dict.fromkeys(facts)
        if (unfolded := _unfold(fact, values)) not in required
    )
    return Loan(theorem, entry, laws, background, tuple(d for d in own if d.name not in values.names))


def _reach(start: set[Name], definitions: list[Basic], declarations: Iterable[Declaration]) -> set[Name]:
    """These names, and all that their definitions and domains lead to."""
    about = [(name_given_by(it), it) for it in definitions] + [(d.name, d.domain) for d in declarations]
    found = set(start)
    while new := names_in(*(fact for name, fact in about if name in found)) - found:
        found |= new
    return found


def _domains_of_values(definitions: list[Step], entry: Entry, shared: set[Name]) -> Iterator[Basic]:
    """To define a name that has a domain is to assume that its values lie in the domain."""
    declared = {declaration.name: declaration for declaration in entry.declarations}
    defined = {name_of(step.statement.lhs) for step in definitions}
    others = Context(fact for name, d in declared.items() if name not in defined for fact in d.facts)
    for step in definitions:
        left, right = step.statement.args
        if name_of(left) in declared.keys() - shared:
            domain = declared[name_of(left)].domain
            if isinstance(domain, ForAll) and len(domain.args[0]) == len(left.arguments):
                at = dict(zip(domain.args[0], left.arguments, strict=True))
                domain = substitute(domain.args[2], at)
            fact = for_all(substitute(domain, {left: right}), step.where, entry.declarations)
            if domain is not sp.true and not is_proof(brief_verdict(others, fact, deep=True)):
                yield fact


def _hypotheses_to_meet(
    entry: Entry,
    steps: list[Step],
    earlier: Iterable[Background],
    declarations: tuple[Declaration, ...],
    replaced: set[Name],
    defined: set[Name],
    in_use: set[Name],
) -> list[Basic]:
    """The hypotheses and definitions that the borrower must prove or assume: those about names it can see.

    Leaving one out loses nothing, since it then goes into the background.
    """
    shared = names_in(entry.conclusion, entry.guard) | replaced
    private = Substitution(_values(steps, shared, among=steps).symbols)
    definitions = [
        for_all(s.statement, s.where, declarations) for s in steps if name_of(s.statement.lhs) in shared
    ]
    binding = [_unfold(tree, private) for tree in definitions if name_given_by(tree) in defined | replaced]
    visible = shared | names_in(*binding) | (in_use - private.names)
    plain = {v.name for v in entry.declarations if isinstance(v.name, Symbol) and not v.is_random}
    candidates = [_unfold(tree, private) for tree in (*definitions, *entry.assumed)]
    named = {h.lhs for h in candidates if isinstance(h, Eq) and h.lhs.is_Symbol} - visible | private.names
    ranges = [f for v in entry.declarations if v.name in named for f in v.facts if not isinstance(f, Random)]
    hidden = [*(_unfold(fact, private) for fact in ranges), *(it.fact for it in earlier if it.is_assumed)]
    technical = [h for h in candidates if isinstance(h.args[2] if isinstance(h, ForAll) else h, Proviso)]

    def is_affected(h: Basic) -> bool:
        """An equation that only names a value, with a name that nothing else restricts, always can hold."""
        if isinstance(h, Eq) and h.lhs.is_Symbol and h.lhs not in visible:
            if h.lhs not in names_in(h.rhs, *(it for it in (*candidates, *hidden) if it != h)):
                return bool(names_in(h) & replaced)
        return bool(names_in(h) & (replaced | (set() if h in definitions else defined)))

    kept = [h for h in candidates if names_in(h) <= visible | plain or is_affected(h)]
    kept = [h for h in kept if h not in technical or names_in(h) <= shared | plain]
    return kept + [h for h in hidden if is_affected(h)]


def _values(definitions: list[Step], shared: set[Name], among: list[Step]) -> Substitution:
    """The value of each name, other than the shared ones, that one formula gives at all its arguments."""
    pieces = Counter(name_of(step.statement.lhs) for step in among)
    symbols, families = [], []
    for left, right in (step.statement.args for step in definitions):
        name = name_of(left)
        if name in shared or pieces[name] > 1 or name in names_in(right):
            continue
        if left.is_Symbol:
            symbols.append((left, right))
        elif all(it.is_Symbol for it in left.arguments) and len(set(left.arguments)) == len(left.arguments):
            families.append((left.name, left.arguments, right))
    return Substitution(tuple(symbols), tuple(families))


def _unfold(tree: Basic, values: Substitution) -> Basic:
    while names_in(tree) & values.names:
        tree = values.apply(tree)
    return tree
