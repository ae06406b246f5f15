"""General statements that a derivation may draw on, and their instances."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any, TypeAlias

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.terms import (
    Call,
    Evaluated,
    ForAll,
    Name,
    bound_by,
    name_of,
    names,
    random_variables,
    rebuilt,
    rebuilt_derivative,
    substitute,
    subterms,
)
from derivations.proof.writing import Declaration, Family, Statement, Term, declarations_of, number
from derivations.render import formulas

Replacements: TypeAlias = Mapping[Any, object]
"""What to put for each name: a term for a term, and a family or a Python function for a family."""


def names_in(*trees: Basic) -> set[Name]:
    return set().union(*map(names, trees))


def is_random(tree: Basic, declarations: Iterable[Declaration]) -> bool:
    """Whether the tree depends on the outcome. Words in quotes that nothing declares are an event."""
    kinds = {declaration.name: declaration.is_random for declaration in declarations}

    def by_name(term: Basic) -> bool:
        return kinds.get(name_of(term), term.is_Symbol and term.name.startswith('"'))

    return bool(random_variables(tree, by_name))


def domains(declarations: Iterable[Declaration], *trees: Basic) -> dict[Symbol, Basic]:
    """The domain of each variable that is free in the trees, or is tied to such a one by a domain."""
    variables = {d.name: sp.And(*d.facts) for d in declarations if d.is_variable}
    free = set().union(*(tree.free_symbols for tree in trees)) & variables.keys()
    ties = [({name} | domain.free_symbols) & variables.keys() for name, domain in variables.items()]
    while tied := [tie for tie in ties if tie & free and tie - free]:
        free.update(*tied)
    return {name: domain for name, domain in variables.items() if name in free}


def for_all(statement: Basic, where: Basic, declarations: Iterable[Declaration]) -> Basic:
    """The statement for all values of its variables that satisfy their domains and the guard."""
    found = domains(declarations, statement, where)
    return (
        ForAll(found, sp.And(*found.values(), where), statement)
        if found or where is not sp.true
        else statement
    )


def unused_name(name: Name, taken: set[Name]) -> Name:
    """The name with an accent, or failing that with a label above, such that it is not taken."""
    stem = str(name)
    accents = [] if " " in stem else [f"{accent} {stem}" for accent in ("tilde", "hat", "bar")]
    labels = (f"{stem.partition('^')[0].rstrip(chr(39))}^{number}x" for number in count(1))
    return next(new for it in chain(accents, labels) if (new := type(name)(it)) not in taken)


def respell(tree: Basic, old: Name, new: Name) -> Basic:
    if isinstance(old, Symbol):
        return substitute(tree, {old: new})
    tree = rebuilt(tree, [respell(arg, old, new) for arg in tree.args])
    is_old = isinstance(tree, Call) and name_of(tree) == old
    return Call(tree.name.replace(old, new, 1), *tree.arguments) if is_old else tree


def respell_declaration(declaration: Declaration, old: Name, new: Name) -> Declaration:
    name = new if declaration.name == old else declaration.name
    return replace(declaration, name=name, facts=tuple(respell(it, old, new) for it in declaration.facts))


@dataclass(frozen=True)
class Substitution:
    """Values for some symbols, and formulas for some families."""

    symbols: tuple[tuple[Basic, Basic], ...] = ()
    families: tuple[tuple[str, tuple[Symbol, ...], Basic], ...] = ()
    declarations: tuple[Declaration, ...] = ()

    @staticmethod
    def read(replacements: Replacements | None) -> Substitution:
        symbols, families, values = [], [], []
        pairs: Mapping[Any, Any] = replacements or {}
        for name, value in pairs.items():
            if isinstance(name, Family):
                if not callable(value):
                    raise TypeError(f"{name.name} is a family, so it takes a function, as in lambda n: ...")
                slots = tuple(sp.Dummy() for _ in range(name.arity))
                values.append(number(value(*map(Term, slots))))
                families.append((name.name, slots, values[-1].tree))
            elif callable(value) or not name.tree.is_Symbol:
                raise TypeError(f"{name!r} must be a plain name, and its value a term")
            else:
                values.append(
                    number(value)
                    if not isinstance(value, Statement)
                    else Term(value.tree, value.declarations)
                )
                symbols.append((name.tree, values[-1].tree))
        return Substitution(tuple(symbols), tuple(families), declarations_of(values))

    @property
    def names(self) -> set[Name]:
        return {*(old for old, _ in self.symbols), *(name for name, _, _ in self.families)}

    def without(self, symbol: Symbol) -> Substitution:
        return replace(self, symbols=tuple(pair for pair in self.symbols if pair[0] != symbol))

    def of(self, tree: Basic) -> Basic:
        """The tree with everything replaced at once, and with its bound variables spelt as they were."""
        result = self.apply(tree)
        if not isinstance(tree, ForAll) and any(
            v.is_Dummy for node in subterms(result) for v in bound_by(node)
        ):
            raise TypeError("A replacement uses a letter that the statement binds. Choose another letter.")
        return result

    def apply(self, tree: Basic) -> Basic:
        """The tree with everything replaced at once. A bound variable that is in the way becomes a dummy."""
        if not self.names & names_in(tree):
            return tree
        # The formulas' own symbols are hidden at first, so that they are neither replaced nor captured.
        outer = {s for _, slots, body in self.families for s in body.free_symbols - set(slots)}
        hidden = {symbol: sp.Dummy(symbol.name) for symbol in outer}
        spelt = self._replace_families(tree, hidden)
        result = substitute(spelt, {**dict(self.symbols), **{new: old for old, new in hidden.items()}})
        return _simplify_indices(result, {node for node in subterms(tree) if isinstance(node, Call)})

    def _replace_families(self, tree: Basic, hidden: dict[Basic, Basic]) -> Basic:
        if not tree.args:
            return tree
        tree = rebuilt(tree, [self._replace_families(arg, hidden) for arg in tree.args])
        for name, slots, body in self.families if isinstance(tree, Call) else ():
            if name == name_of(tree):
                primes = len(tree.name) - len(name)
                if primes and isinstance(body, Call) and _is_only_last(slots[-1], body.arguments):
                    body, primes = Call(body.name + "'" * primes, *body.arguments), 0
                if primes:
                    x = Symbol("x")
                    slope = rebuilt_derivative(
                        substitute(body, {slots[-1]: x, **hidden}), sp.Tuple(x, primes)
                    )
                    body = Evaluated(slope, x, slots[-1])
                return substitute(body, {**hidden, **dict(zip(slots, tree.arguments, strict=True))})
        return tree


def _is_only_last(slot: Symbol, arguments: tuple[Expr, ...]) -> bool:
    return arguments[-1:] == (slot,) and slot not in names_in(*arguments[:-1])


def _simplify_indices(tree: Basic, untouched: set[Basic]) -> Basic:
    """The tree with the arithmetic done in indices that a substitution changed: p_{(n+1)-1} is p_n."""
    if not tree.args or tree in untouched:
        return tree
    args = [_simplify_indices(arg, untouched) for arg in tree.args]
    if isinstance(tree, Call):
        args[1:] = [formulas.tidy(_add_up(a)) if a.is_Add and _has_arithmetic(a) else a for a in args[1:]]
    return rebuilt(tree, args)


def _has_arithmetic(index: Expr) -> bool:
    return sum(not term.free_symbols for term in index.args) > 1 or any(term.is_Add for term in index.args)


def _add_up(tree: Expr) -> Expr:
    return tree.func(*map(_add_up, tree.args)) if tree.is_Add or tree.is_Mul else tree


@dataclass(frozen=True)
class Theorem:
    """A statement, true for all values of its variables within the guard, under some hypotheses."""

    statement: Basic
    where: Basic
    hypotheses: tuple[Basic, ...]
    declarations: tuple[Declaration, ...]
    may_be_infinite: tuple[Basic, ...] = field(default=(), kw_only=True)
    """The names for which it holds in [0, ∞]. Any other stands for a real number."""


@dataclass(frozen=True)
class Law(Theorem):
    """A modelling fact or limit theorem that algebra cannot supply. A citation puts terms for its names."""

    name: str
    words: str
    needs: tuple[str, ...]
    """The hypotheses that only words can state. The author answers for these; the judge checks the others."""


def law(
    name: str,
    words: str,
    statement: Statement,
    *,
    given: Iterable[Statement] = (),
    where: Statement | None = None,
    needs: Iterable[str] = (),
    may_be_infinite: Iterable[Term] = (),
) -> Law:
    """State a law. Each hypothesis in ``given`` must be proved wherever the law is cited."""
    hypotheses = list(given)
    declarations = declarations_of([statement, where, *hypotheses])
    return Law(
        statement.tree,
        sp.true if where is None else where.tree,
        tuple(for_all(hypothesis.tree, sp.true, declarations) for hypothesis in hypotheses),
        declarations,
        name,
        words,
        tuple(needs),
        may_be_infinite=tuple(name.tree for name in may_be_infinite),
    )
