"""Making the next step. Each method returns a longer derivation, or raises :class:`ProofError`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self, Unpack

import sympy as sp
from sympy import Basic

from derivations.judge import Context, Status, contradictory, prove, solved, worked_out
from derivations.judge.terms import Finite, ForAll, Name, error_terms, name_of, substitute
from derivations.proof import operators
from derivations.proof.citing import Citing, moved_in
from derivations.proof.definitions import check_definition, needs_of_definition
from derivations.proof.evidence import briefly
from derivations.proof.existence import is_nonnegative_total
from derivations.proof.exporting import borrow
from derivations.proof.ledger import Operating, Options, Supposition
from derivations.proof.movement import context_of, varying_symbols
from derivations.proof.record import Background, Record
from derivations.proof.step import ProofError, Step
from derivations.proof.theorem import Law, Replacements, Substitution, domains, for_all, is_random, names_in
from derivations.proof.writing import Operand, Statement, Term, declarations_of, number
from derivations.render.formulas import text, tidy


@dataclass(frozen=True, repr=False)
class Builder(Citing):
    """The ways to add a step, which a derivation and its rehearsal share."""

    # Steps that the author writes

    def define(self, equation: Statement, reason: str, **options: Unpack[Options]) -> Self:
        """Give a new name its meaning. What that needs in order to be a real number joins the hypotheses."""
        return self._add_definition(equation, reason, options, may_be_infinite=False)

    def abbreviate(self, equation: Statement, reason: str, **options: Unpack[Options]) -> Self:
        """Name a series or a mean of non-negative terms that may be infinite. Steps are judged in full."""
        return self._add_definition(equation, reason, options, may_be_infinite=True)

    def claim(self, statement: Statement, reason: str, **options: Unpack[Options]) -> Self:
        """A statement for the judge to prove from the step before, and from those named in ``by``."""
        return self._add_claim(statement, reason, options)

    def equals(self, value: Operand, reason: str, **options: Unpack[Options]) -> Self:
        """The next link of a chain: the right side of the step before equals this."""
        return self._add_link(sp.Eq, value, reason, options)

    def at_most(
        self, value: Operand, reason: str, *, strictly: bool = False, **options: Unpack[Options]
    ) -> Self:
        return self._add_link(sp.Lt if strictly else sp.Le, value, reason, options)

    def at_least(
        self, value: Operand, reason: str, *, strictly: bool = False, **options: Unpack[Options]
    ) -> Self:
        return self._add_link(sp.Gt if strictly else sp.Ge, value, reason, options)

    # Steps that draw on something general

    def cite(
        self, law: Law, reason: str, putting: Replacements | None = None, **options: Unpack[Options]
    ) -> Self:
        """The instance of a law from ``putting`` terms for its names. Its hypotheses are proved."""
        with self._refusing(reason):
            instance = Substitution.read(putting)
            d, fields = self._meet_hypotheses(law, instance, options, inherit=lambda _: False)
            d = d._check_instance(law, instance, fields)
            step = self._make_step(
                instance.of(law.statement), reason, Status.CITED, law=law, instance=instance, **fields
            )
            if self._judges and briefly(lambda: contradictory(Context([step.statement])), False):
                raise ProofError(f"{text(step.statement)} is false, so the law cannot apply")
            d = d._with_step(step, laws=(law,))
            d._require_consistent()
            return d

    def use(
        self,
        other: Record,
        result: str | None,
        reason: str,
        putting: Replacements | None = None,
        *,
        giving: Statement | None = None,
        **options: Unpack[Options],
    ) -> Self:
        """Restate the step of another derivation that is labelled ``result``, perhaps in a special case.

        A hypothesis of the other derivation must be proved here if it speaks of a name that is replaced
        or that is defined here. The rest carry over.
        """
        with self._refusing(reason):
            if self._judges:
                other._require_judged()
            instance = Substitution.read(putting)
            defined = {name_of(step.statement.lhs) for step in self.steps if step.status is Status.DEFINED}
            loan = borrow(other, result, instance.names, defined, self._names())
            theorem = loan.theorem
            touched = instance.names | defined
            d = self._declaring(declarations_of([giving]))
            d, fields = d._meet_hypotheses(
                theorem, instance, options, inherit=lambda h: not names_in(h) & touched
            )
            d = d._check_instance(theorem, instance, fields, loan)._take_background(
                loan, instance, fields["where"]
            )
            restated = instance.of(theorem.statement)
            fact = for_all(
                restated, fields["where"], d._general_names(d._supposition.block if d._supposition else 0)
            )
            statement = restated if giving is None else giving.tree
            context = d._context(fields["premises"], fields["where"], about=statement)
            obligation = d._obligation(_with_loan(context, fact, restated, statement))
            step = self._make_step(
                statement, reason, Status.PROVED, source=other.name, obligation=obligation, **fields
            )
            uses = d.uses if any(used is other for used in d.uses) else (*d.uses, other)
            moved = names_in(*(instance.apply(it) for it in moved_in(loan) if isinstance(it, sp.Symbol)))
            d = replace(d, uses=uses)._with_step(step, laws=loan.laws, moved_there=moved | moved_in(loan))
            if len(d._background) > len(self._background):
                d._require_consistent()
            return d

    # Steps that are computed from the one before

    def both_sides(
        self, operation: Callable[[Term], Term], reason: str, **options: Unpack[Operating]
    ) -> Self:
        """Do the same to both sides of an equation."""
        of, giving = options.pop("of", None), options.pop("giving", None)
        applied = operators.Eq(operation(self.left(of)), operation(self.right(of)))
        free = applied.tree.free_symbols | {d.name for d in self._declarations if not d.is_variable}
        guards = (
            part for part in sp.And.make_args(self.steps[self._index(of)].where) if part.free_symbols <= free
        )
        options.setdefault("where", Statement(sp.And(*guards)))
        d = self._declaring(applied.declarations)
        lemma = None if giving is None else applied.tree
        return d._add_claim(applied if giving is None else giving, reason, options, lemma, self._index(of))

    def square(self, reason: str, **options: Unpack[Operating]) -> Self:
        return self.both_sides(lambda side: side**2, reason, **options)

    def expectation(self, reason: str, **options: Unpack[Operating]) -> Self:
        return self.both_sides(operators.E, reason, **options)

    def differentiate(self, x: Term, reason: str, **options: Unpack[Operating]) -> Self:
        return self.both_sides(lambda side: operators.Derivative(side, x), reason, **options)

    def integrate(
        self, x: Term, start: Operand, reason: str, *, through: Term, **options: Unpack[Operating]
    ) -> Self:
        """Integrate both sides from ``start`` up to x, with ``through`` as the dummy variable."""

        def area(side: Term) -> Term:
            moved = Term(substitute(side.tree, {x.tree: through.tree}), side.declarations)
            return operators.Integral(moved, (through, start, x))

        return self.both_sides(area, reason, **options)

    def solve_for(self, unknown: Term, reason: str, **options: Unpack[Options]) -> Self:
        """Solve the last equation, which must be linear in the unknown."""
        options.setdefault("where", Statement(self.steps[-1].where))
        value = solved(self.result, unknown.tree, self._proposal_context(options))
        if value is None:
            raise ProofError(f"{text(self.result)} cannot be solved for {unknown!r}")
        return self._add_claim(operators.Eq(unknown, self._tidy_term(value, options)), reason, options)

    def evaluate(self, reason: str, **options: Unpack[Options]) -> Self:
        """The next link of a chain: the last right side worked out, with the steps in ``by`` put into it."""
        options.setdefault("where", Statement(self.steps[-1].where))
        value = worked_out(self.right().tree, self._proposal_context(options))
        if value is None:
            raise ProofError(f"{self.right()!r} cannot be worked out")
        return self.equals(self._tidy_term(value, options), reason, **options)

    # Cases and induction

    def case(self, *statements: Statement) -> Self:
        """Make the next steps only for this special case. With no statement, return to the general one."""
        d = self._declaring(declarations_of(statements))
        d = replace(d, _case=tuple(for_all(s.tree, sp.true, d._declarations) for s in statements))
        d._require_consistent()
        return d

    def suppose(self, statement: Statement, index: Term, *, where: Statement | None = None) -> Self:
        """Hold the index fixed and suppose the statement for it, until :meth:`induction`."""
        d = self._declaring(declarations_of([statement, index, where]))
        if d._supposition or not any(v.is_variable and v.name == index.tree for v in d._declarations):
            raise ProofError("a supposition is about one variable, and cannot be made inside another")
        block = max((entry.block for entry in d._entries), default=0) + 1
        guard = sp.true if where is None else where.tree
        d._require_definite(guard)
        d._require_one_reading(statement.tree)
        if domains(d._declarations, guard).keys() & guard.free_symbols - {index.tree}:
            raise ProofError("the guard of a supposition may speak of no variable but its index")
        return replace(d, _supposition=Supposition(statement.tree, index.tree, guard, block))

    def induction(self, reason: str, *, base: str, start: Operand = 0, label: str | None = None) -> Self:
        """Conclude what was supposed, from the step labelled ``base`` and from the last step."""
        with self._refusing(reason):
            supposed, last = self._supposition, self._entries[-1]
            if supposed is None or last.block != supposed.block:
                raise ProofError("an induction needs a supposition, and a step made under it")
            d = replace(self, _supposition=None)._declaring(declarations_of([start]))
            d._require_definite(number(start).tree)
            own = [part for part in sp.And.make_args(supposed.where) if part.free_symbols & {supposed.index}]
            onward = for_all(
                last.conclusion, sp.And(last.guard, *own, self._supposed_fact()), d._declarations
            )
            others = domains(d._declarations, supposed.statement)
            others.pop(supposed.index, None)
            premises = (d._index(base), len(d._entries) - 1)
            context = d._context(premises[:1], supposed.where).given(onward)
            plan = (supposed.index, number(start).tree, tuple(others), sp.And(*others.values()))
            obligation = d._obligation(context, induction=plan)
            fields: dict[str, Any] = {
                "label": label,
                "where": supposed.where,
                "premises": premises,
                "supposing": d._case,
            }
            return d._with_step(
                self._make_step(supposed.statement, reason, Status.PROVED, obligation=obligation, **fields)
            )

    # Shared by the steps above

    def _add_definition(
        self, equation: Statement, reason: str, options: Options, may_be_infinite: bool
    ) -> Self:
        with self._refusing(reason):
            d, fields = self._read_options([equation], options)
            left, right = equation.tree.args[0], equation.tree.args[-1]
            if is_random(right, d._declarations) and not is_random(left, d._declarations):
                raise ProofError("what is defined by a random quantity must be declared random")
            if d._case or d._supposition:
                raise ProofError("a definition cannot be made inside a case or under a supposition")
            step = self._make_step(equation.tree, reason, Status.DEFINED, **fields)
            d = d._with_definition(step, may_be_infinite) if self._judges else d._with_step(step)
            d._require_consistent()
            return d

    def _with_definition(self, step: Step, may_be_infinite: bool) -> Self:
        """Add a definition, with what it needs for its right side to have a value."""
        variables = {v.name: sp.And(*v.facts) for v in self._declarations if v.is_variable}
        context = self._context((), step.where)
        check_definition(step, self.steps, self._assumed, variables, context)
        left, right = step.statement.lhs, self._write_out(step.statement.rhs)
        if may_be_infinite:
            if not left.is_Symbol or step.where is not sp.true or not is_nonnegative_total(right, context):
                raise ProofError(
                    "an abbreviation is a plain name for a series or a mean of non-negative terms"
                )
            return replace(self, _abbreviations=(*self._abbreviations, (left, right)))._with_step(step)
        equation = sp.Eq(left, right, evaluate=False)
        guard, needs = needs_of_definition(equation, variables, context)
        laws: tuple[Law, ...] = ()
        if needs or guard is not sp.true:  # Earlier steps about the same names may show them.
            unknown = self._dependencies(names_in(step.statement.rhs))[0] - self._plain_names()
            known = [
                at for at, e in enumerate(self._entries) if not e.block and names_in(e.conclusion) & unknown
            ]
            fewer = needs_of_definition(equation, variables, self._context(known, step.where))
            if fewer != (guard, needs) and Finite(right) not in fewer[1]:
                (guard, needs), laws = fewer, tuple(law for at in known for law in self._entries[at].laws)
        where = sp.And(step.where, guard)
        step = replace(step, where=where, conditions=(*step.conditions, *needs))
        background = (Background(for_all(need, where, self._declarations)) for need in needs)
        return self._listing(background, sp.true)._with_step(step, laws=laws)

    def _plain_names(self) -> set[Name]:
        return {d.name for d in self._declarations if isinstance(d.name, sp.Symbol) and not d.is_random}

    def _proposal_context(self, options: Options) -> Context:
        """The context for working out a proposal, in which defined symbols keep their names."""
        return self._context(self._steps_by(options), options["where"].tree, standing=False)

    def _tidy_term(self, value: Basic, options: Options) -> Term:
        context = self._context((), options["where"].tree)
        return Term(
            tidy(
                value,
                lambda e: prove(sp.Gt(e, 0, evaluate=False), context, deep=False).status is Status.PROVED,
            )
        )

    def _add_claim(
        self,
        statement: Statement,
        reason: str,
        options: Options,
        lemma: Basic | None = None,
        of: int | None = None,
    ) -> Self:
        with self._refusing(reason):
            d, fields = self._read_options([statement], options)
            last = len(d._entries) - 1 if of is None else of
            if last >= 0 and d._available(last):
                fields["premises"] = tuple(sorted({*fields["premises"], last}))
            about = sp.Tuple(statement.tree, *([] if lemma is None else [lemma]))
            obligation = d._obligation(d._context(fields["premises"], fields["where"], about=about), lemma)
            return d._with_step(
                self._make_step(statement.tree, reason, Status.PROVED, obligation=obligation, **fields)
            )

    def _add_link(self, relation: type, value: Operand, reason: str, options: Options) -> Self:
        with self._refusing(reason):
            last, end = len(self._entries) - 1, number(value)
            if last < 0 or not isinstance(self.result, sp.Rel) or not self._available(last):
                raise ProofError("there is no chain to continue")
            if self._entries[last].guard != sp.And(self.steps[last].where, *self._case):
                raise ProofError("a chain cannot run from one case into another")
            if error_terms(self.result) and not error_terms(end.tree):
                raise ProofError("a chain cannot drop its o(h)")
            d, fields = self._read_options([end], options)
            fields["where"] = sp.And(self.steps[last].where, fields["where"])
            link = relation(self.result.rhs, end.tree, evaluate=False)
            fields["premises"] = tuple(
                dict.fromkeys((*fields["premises"], *d._moving_definitions([Term(link)])))
            )
            obligation = d._obligation(d._context(fields["premises"], fields["where"], about=link))
            fields["premises"] = (*fields["premises"], last)
            step = self._make_step(
                link, reason, Status.PROVED, continues=True, obligation=obligation, **fields
            )
            return d._with_step(
                step, chain_relation(type(self.result), relation)(self.result.lhs, end.tree, evaluate=False)
            )


def _with_loan(context: Context, fact: Basic, restated: Basic, statement: Basic) -> Context:
    """The context with a borrowed statement in it. That holds here, but perhaps not where a symbol varies."""
    if statement != restated and set(dict(varying_symbols(statement))) - set(dict(varying_symbols(restated))):
        return context.where(restated).given(*([fact] if isinstance(fact, ForAll) and fact.args[0] else []))
    both = context_of((), [fact, restated], ())
    return context.given(*both.standing).where(*both.guards)


def chain_relation(first: type, second: type) -> Any:
    """The relation between the ends of a chain."""
    kinds = {first, second} - {sp.Eq}
    for strict, weak in ((sp.Lt, sp.Le), (sp.Gt, sp.Ge)):
        if kinds and kinds <= {strict, weak}:
            return strict if strict in kinds else weak
    if len(kinds) > 1 or first is second is sp.Ne:
        raise ProofError("a chain cannot mix these relations")
    return kinds.pop() if kinds else sp.Eq
