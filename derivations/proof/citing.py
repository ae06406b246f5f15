"""Taking an instance of a law, or of another derivation's step, with all that it needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import sympy as sp
from sympy import Basic

from derivations.judge.prover.proving import presentable
from derivations.judge.terms import Name, Random
from derivations.judge.verdict import conjuncts
from derivations.proof import instances
from derivations.proof.evidence import shows
from derivations.proof.exporting import Loan
from derivations.proof.ledger import Ledger, Options
from derivations.proof.movement import moving_equations, name_given_by, varying_symbols
from derivations.proof.record import Background
from derivations.proof.step import ProofError
from derivations.proof.theorem import (
    Substitution,
    Theorem,
    domains,
    names_in,
    respell,
    respell_declaration,
    unused_name,
)
from derivations.proof.writing import Statement


@dataclass(frozen=True, repr=False)
class Citing(Ledger):
    """What ``cite`` and ``use`` share."""

    def _meet_hypotheses(
        self, theorem: Theorem, instance: Substitution, options: Options, inherit: Callable[[Basic], bool]
    ) -> tuple[Self, dict[str, Any]]:
        """Take on the declarations of a theorem's instance, and prove or inherit each of its hypotheses."""
        used = names_in(theorem.statement, theorem.where, *theorem.hypotheses)
        if unknown := instance.names - used:
            raise ProofError(f"there is no {', '.join(sorted(map(str, unknown)))} to replace")
        d = self._declaring(instance.declarations)
        here = {declaration.name for declaration in d._declarations}
        free = domains(theorem.declarations, theorem.statement, theorem.where)
        theirs = [v for v in theorem.declarations if v.name in (free if v.is_variable else used)]
        bound = {symbol for symbol, _ in varying_symbols(theorem.statement)} - used
        taken = [*theirs, *(v for v in theorem.declarations if v.name in bound)]
        d = d._declaring(v for v in taken if v.name not in here and v.name not in instance.names)
        if "where" not in options:
            guard = instance.of(theorem.where)
            options["where"] = Statement(sp.true if d._is_evident(guard) else guard)
        d, fields = d._read_options([], options)
        last = len(d._entries) - 1
        sources = {*fields["premises"], *([last] if last >= 0 and d._available(last) else [])}
        declared = [fact for v in theirs for fact in v.facts]
        for general in (*declared, theorem.where, *theorem.hypotheses):
            needed = instance.of(general)
            if (isinstance(needed, Random) and needed != general) or d._is_evident(needed):
                continue  # anything may stand for a random variable
            context = d._context(sources, fields["where"], about=needed)
            carries_over = (
                general in theorem.hypotheses and inherit(general) and not domains(d._declarations, needed)
            )
            if carries_over and needed not in context.facts:
                d = replace(d, _assumed=(*d._assumed, needed))
                d._require_consistent()
                continue
            try:
                if self._judges and needed not in context.facts:
                    d._require_one_reading(needed)
                    d._obligation(context).discharge(needed)
            except ProofError as error:
                raise ProofError(f"a hypothesis is not met: {error}") from None
            if not set(conjuncts(needed)) <= set(conjuncts(fields["where"])):
                fields["premises"] = tuple(sorted(sources))
        return d, fields

    def _check_instance(
        self, theorem: Theorem, instance: Substitution, fields: dict[str, Any], loan: Loan | None = None
    ) -> Self:
        """Raise unless the instance means what the theorem did, and list what its terms need to exist."""
        if not self._judges:
            return self
        context = self._context(fields["premises"], fields["where"])
        own = {declaration.name for declaration in loan.own} if loan else set()
        others = [it.fact for it in loan.background] if loan else []
        outside = [d for d in self._declarations if d.name not in own]
        instances.require_constants(theorem, others, instance, [*outside, *instance.declarations])
        moving = (
            moved_in(loan) if loan else {name_given_by(it) for it in theorem.hypotheses if it.is_Equality}
        )
        standing = [*context.standing, *self._definitions()]
        there = [*theorem.hypotheses, *others]
        for tree in (theorem.statement, theorem.where, *there):
            equations = (moving_equations(symbol, there) for symbol, _ in varying_symbols(tree))
            also = set() if tree is theorem.statement else {name for it in equations for name in it.values()}
            instances.require_fixed(tree, moving | also, instance, standing)
            instances.require_same_movement(tree, there, instance, standing)
            instances.require_no_capture(
                tree, instance, [*self._declarations, *instance.declarations], standing
            )
        instances.require_small(theorem.statement, instance, context)
        instances.require_same_sides(theorem, instance, self._declarations, context)
        context = self._for_the_judge(context.given(*self._definitions()))
        conditions = instances.conditions_on_values(theorem, self._in_full(theorem, instance), context)
        return self._listing(map(Background, conditions), fields["where"])

    def _in_full(self, theorem: Theorem, instance: Substitution) -> Substitution:
        """The instance with abbreviations written out, in its values and for the theorem's own names."""
        kept = names_in(theorem.statement, theorem.where, *theorem.hypotheses) - instance.names
        symbols = [(name, self._write_out(value)) for name, value in instance.symbols]
        symbols += [pair for pair in self._abbreviations if pair[0] in kept]
        families = [(name, slots, self._write_out(body)) for name, slots, body in instance.families]
        return Substitution(tuple(symbols), tuple(families))

    def _take_background(self, loan: Loan, instance: Substitution, where: Basic) -> Self:
        """List what a borrowed step rests on, unless it is evident here."""
        if not self._judges:
            return self
        background, own = list(loan.background), list(loan.own)
        here = {d.name: d for d in (*self._declarations, *self._borrowed_names)}
        said = {*self._definitions(), *self._assumed, *(it.fact for it in self._background)}
        for name in [declaration.name for declaration in own]:
            definitions = [instance.apply(it.fact) for it in background if name_given_by(it.fact) == name]
            declaration = next(d for d in own if d.name == name)
            is_given_here = name in map(name_given_by, said) and not said.issuperset(definitions)
            if here.get(name, declaration) != declaration or declaration.is_variable or is_given_here:
                new = unused_name(
                    name, self._all_names() | {d.name for d in loan.theorem.declarations + tuple(own)}
                )
                background = [it._replace(fact=respell(it.fact, name, new)) for it in background]
                own = [respell_declaration(d, name, new) for d in own]
        context = self._for_the_judge(self._context((), sp.true).given(*self._definitions()))
        facts = [
            it if isinstance(it.fact, Random) else it._replace(fact=presentable(instance.apply(it.fact)))
            for it in background
        ]
        domains_there = {fact for d in own for fact in d.facts}
        richer = context.given(*(it.fact for it in facts if it.fact in domains_there))
        facts = [
            it
            for it in facts
            if not shows(context if it.fact in domains_there else richer, self._write_out(it.fact))
        ]
        names = (*self._borrowed_names, *(replace(d, is_variable=False) for d in own if d.name not in here))
        return replace(self, _borrowed_names=names)._listing(facts, where)


def moved_in(loan: Loan) -> set[Name]:
    return {name for (_, name), moves in loan.entry.movements if moves}
