"""A step of one derivation as a theorem that another can use."""

from __future__ import annotations

from sympy import Basic, Eq, Symbol

from derivations.judge import Status
from derivations.judge.terms import ForAll, Proviso, Random, name_of, substitute
from derivations.proof.record import Entry, Record
from derivations.proof.step import ProofError
from derivations.proof.theorem import Substitution, Theorem, for_all, names_in


def borrow(
    other: Record,
    label: str | None,
    instance: Substitution,
    defined: set[Symbol | str],
    in_use: set[Symbol | str],
) -> tuple[Theorem, Entry, list[Basic]]:
    """A step of another derivation, with the hypotheses and definitions that speak of shared names.

    Those that speak of the other derivation's own objects describe its model, and are returned
    apart: they matter again only if a later use replaces or has defined a name in them.
    """
    position = other._index(label)
    entry = other._entries[position]
    if entry.block:
        raise ProofError(f"the step {label!r} was made under a supposition")
    steps = [e.step for e in other._entries[: position + 1] if e.step.status is Status.DEFINED]
    shared = names_in(entry.conclusion, entry.guard) | instance.names
    private = {
        s.statement.lhs: s.statement.rhs
        for s in steps
        if s.statement.lhs.is_Symbol and s.statement.lhs not in shared
    }

    def unfold(tree: Basic) -> Basic:
        return tree if not tree.free_symbols & private.keys() else unfold(substitute(tree, private))

    definitions = [
        for_all(s.statement, s.where, other._declarations)
        for s in steps
        if name_of(s.statement.lhs) in shared
    ]
    binding = [unfold(tree) for tree in definitions if name_of(_subject(tree)) in defined | instance.names]
    visible = shared | names_in(*binding) | {name for name in in_use if name not in private}
    plain = {
        v.name
        for v in other._declarations
        if isinstance(v.name, Symbol) and not any(isinstance(f, Random) for f in v.facts)
    }
    candidates = [unfold(tree) for tree in (*definitions, *entry.assumed)]
    named = {h.lhs for h in candidates if isinstance(h, Eq) and h.lhs.is_Symbol} - visible | private.keys()
    ranges = [f for v in other._declarations if v.name in named for f in v.facts if not isinstance(f, Random)]
    hidden = [*map(unfold, ranges), *other._background]
    technical = [h for h in candidates if isinstance(h.args[2] if isinstance(h, ForAll) else h, Proviso)]

    def is_affected(h: Basic) -> bool:
        """An equation that only names a value, with a name that nothing else restricts, always can hold."""
        if isinstance(h, Eq) and h.lhs.is_Symbol and h.lhs not in visible:
            if h.lhs not in names_in(h.rhs, *(it for it in (*candidates, *hidden) if it != h)):
                return bool(names_in(h) & instance.names)
        return bool(names_in(h) & (instance.names | (set() if h in definitions else defined)))

    kept = [h for h in candidates if names_in(h) <= visible | plain or is_affected(h)]
    kept = [h for h in kept if h not in technical or names_in(h) <= shared | plain]
    kept += [h for h in hidden if is_affected(h)]
    background = [h for h in (*candidates, *hidden) if h not in kept and h not in definitions]
    return Theorem(entry.conclusion, entry.guard, tuple(kept), other._declarations), entry, background


def _subject(definition: Basic) -> Basic:
    return (definition.args[2] if isinstance(definition, ForAll) else definition).lhs
