"""Making the next step. Each method returns a longer derivation, or raises :class:`ProofError`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypedDict, Unpack

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context, Status, contradictory, prove, solved, worked_out
from derivations.judge.terms import ForAll, Proviso, Random, error_terms, substitute
from derivations.judge.verdict import conjuncts
from derivations.proof import operators
from derivations.proof.definitions import check_definition
from derivations.proof.record import Entry, Record
from derivations.proof.step import Obligation, ProofError, Step, rehearsing
from derivations.proof.theorem import (
    Law,
    Replacements,
    Substitution,
    Theorem,
    closed,
    domains,
    name_of,
    names_in,
)
from derivations.proof.writing import Declaration, Operand, Statement, Term, declarations_of, number
from derivations.render.formulas import text, tidy


class Options(TypedDict, total=False):
    """What any step may say besides its statement and its reason."""

    label: str
    """A name by which later steps, notebooks and other derivations refer to it."""
    by: str | Sequence[str]
    """The labels of the earlier steps that it uses. Definitions of plain symbols need no mention."""
    where: Statement
    """A guard for this step alone, such as ``n >= 1`` or ``rho < 1``."""
    provided: Statement | Sequence[Statement]
    """Hypotheses that hold from here on."""


class Operating(Options, total=False):
    """What an operation on both sides may say as well."""

    of: str
    """The label of the equation to work on, if it is not the last."""
    giving: Statement
    """The form in which to show the outcome. It is proved from the plain one."""


class _Supposition(NamedTuple):
    statement: Basic
    index: Symbol
    where: Basic
    block: int


@dataclass(frozen=True, repr=False)
class Derivation(Record):
    """Hypotheses, steps with their reasons, and the laws that they rest on.

    >>> from derivations.proof import Eq, parameter, positive
    >>> rho, size = parameter("rho", positive), parameter("N")
    >>> d = Derivation.under(rho < 1, Eq(size, 1 + rho * size))
    >>> d = d.claim(Eq((1 - rho) * size, 1), "collect terms").solve_for(size, "divide")
    >>> d.statement()
    N = 1/(1 − ρ)
    """

    _supposition: _Supposition | None = None
    _case: tuple[Basic, ...] = ()

    @classmethod
    def under(cls, *hypotheses: Statement) -> Self:
        """Start a derivation."""
        return cls()._assuming(hypotheses)

    # Steps that the author writes

    def define(self, equation: Statement, reason: str, **options: Unpack[Options]) -> Self:
        """Give a new name its meaning."""
        with self._refusing(reason):
            d, fields = self._prepared([equation], options)
            if d._case or d._supposition:
                raise ProofError("a definition cannot be made inside a case or under a supposition")
            step = Step(equation.tree, reason, Status.DEFINED, **fields)
            variables = {v.name: sp.And(*v.facts) for v in d._declarations if v.is_variable}
            if not rehearsing.get():
                check_definition(step, d.steps, variables, d._context((), step.where))
            d = d._appended(step)
            d._require_consistent()
            return d

    def claim(self, statement: Statement, reason: str, **options: Unpack[Options]) -> Self:
        """A statement for the judge to prove from the step before, and from those named in ``by``."""
        return self._proved(statement, reason, options)

    def equals(self, value: Operand, reason: str, **options: Unpack[Options]) -> Self:
        """The next link of a chain: the right side of the step before equals this."""
        return self._linked(sp.Eq, value, reason, options)

    def at_most(
        self, value: Operand, reason: str, *, strictly: bool = False, **options: Unpack[Options]
    ) -> Self:
        return self._linked(sp.Lt if strictly else sp.Le, value, reason, options)

    def at_least(
        self, value: Operand, reason: str, *, strictly: bool = False, **options: Unpack[Options]
    ) -> Self:
        return self._linked(sp.Gt if strictly else sp.Ge, value, reason, options)

    # Steps that draw on something general

    def cite(
        self, law: Law, reason: str, putting: Replacements | None = None, **options: Unpack[Options]
    ) -> Self:
        """The instance of a law that results from ``putting`` terms for its names. Its hypotheses are proved."""
        with self._refusing(reason):
            instance = Substitution.read(putting)
            d, fields = self._instantiated(law, instance, options, inherit=lambda _: False)
            step = Step(
                instance.of(law.statement), reason, Status.CITED, law=law, instance=instance, **fields
            )
            return d._appended(step, laws=(law,))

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
            instance = Substitution.read(putting)
            defined = {name_of(step.statement.lhs) for step in self.steps if step.status is Status.DEFINED}
            theorem, entry = _exported(other, result, instance, defined, self._names())
            touched = instance.names | defined
            d = self._declaring(declarations_of([giving]))
            d, fields = d._instantiated(
                theorem, instance, options, inherit=lambda h: not names_in(h) & touched
            )
            restated = instance.of(theorem.statement)
            fact = closed(restated, fields["where"], d._declarations)
            obligation = Obligation(d._context(fields["premises"], fields["where"]).given(fact, restated))
            statement = restated if giving is None else giving.tree
            step = Step(statement, reason, Status.PROVED, source=other.name, obligation=obligation, **fields)
            uses = d.uses if any(used is other for used in d.uses) else (*d.uses, other)
            return replace(d, uses=uses)._appended(step, laws=entry.laws)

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
        return d._proved(applied if giving is None else giving, reason, options, lemma, self._index(of))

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
        value = solved(self.result, unknown.tree, self._bare(options))
        if value is None:
            raise ProofError(f"{text(self.result)} cannot be solved for {unknown!r}")
        return self._proved(operators.Eq(unknown, self._tidied(value, options)), reason, options)

    def evaluate(self, reason: str, **options: Unpack[Options]) -> Self:
        """The next link of a chain: the last right side worked out, with the steps in ``by`` put into it."""
        options.setdefault("where", Statement(self.steps[-1].where))
        value = worked_out(self.right().tree, self._bare(options))
        if value is None:
            raise ProofError(f"{self.right()!r} cannot be worked out")
        return self.equals(self._tidied(value, options), reason, **options)

    # Cases and induction

    def case(self, *statements: Statement) -> Self:
        """Make the next steps only for this special case. With no statement, return to the general one."""
        d = self._declaring(declarations_of(statements))
        d = replace(d, _case=tuple(closed(s.tree, sp.true, d._declarations) for s in statements))
        d._require_consistent()
        return d

    def suppose(self, statement: Statement, index: Term, *, where: Statement | None = None) -> Self:
        """Hold the index fixed and suppose the statement for it, until :meth:`induction`."""
        d = self._declaring(declarations_of([statement, index, where]))
        if d._supposition or not any(v.is_variable and v.name == index.tree for v in d._declarations):
            raise ProofError("a supposition is about one variable, and cannot be made inside another")
        block = max((entry.block for entry in d._entries), default=0) + 1
        guard = sp.true if where is None else where.tree
        return replace(d, _supposition=_Supposition(statement.tree, index.tree, guard, block))

    def induction(self, reason: str, *, base: str, start: Operand = 0, label: str | None = None) -> Self:
        """Conclude what was supposed, from the step labelled ``base`` and from the last step."""
        with self._refusing(reason):
            supposed, last = self._supposition, self._entries[-1]
            if supposed is None or last.block != supposed.block:
                raise ProofError("an induction needs a supposition, and a step made under it")
            d = replace(self, _supposition=None)
            own = [part for part in sp.And.make_args(supposed.where) if part.free_symbols & {supposed.index}]
            onward = closed(last.conclusion, sp.And(last.guard, *own, self._supposed()), d._declarations)
            others = domains(d._declarations, supposed.statement)
            del others[supposed.index]
            premises = (d._index(base), len(d._entries) - 1)
            context = d._context(premises[:1], supposed.where).given(onward)
            plan = (supposed.index, number(start).tree, tuple(others), sp.And(*others.values()))
            obligation = Obligation(context, induction=plan)
            fields: dict[str, Any] = {
                "label": label,
                "where": supposed.where,
                "premises": premises,
                "supposing": d._case,
            }
            return d._appended(
                Step(supposed.statement, reason, Status.PROVED, obligation=obligation, **fields)
            )

    def _supposed(self) -> Basic:
        """The supposition, for all values of its variables other than the index."""
        assert self._supposition is not None
        return closed(self._supposition.statement, sp.true, self._quantified(self._supposition.block))

    # Bookkeeping

    @contextmanager
    def _refusing(self, reason: str) -> Iterator[None]:
        try:
            yield
        except ProofError as error:
            raise ProofError(f"step {len(self._entries) + 1} ({reason}): {error}") from None

    def _names(self) -> set[Symbol | str]:
        return names_in(*self._assumed, *(step.statement for step in self.steps))

    def _declaring(self, declarations: Iterable[Declaration]) -> Self:
        known = {declaration.name: declaration for declaration in self._declarations}
        for declaration in declarations:
            if known.setdefault(declaration.name, declaration) != declaration:
                raise ProofError(f"the name {declaration.name} is declared in two different ways")
        return replace(self, _declarations=tuple(known.values()))

    def _assuming(self, hypotheses: Sequence[Statement]) -> Self:
        d = self._declaring(declarations_of(hypotheses))
        new = (closed(hypothesis.tree, sp.true, d._declarations) for hypothesis in hypotheses)
        d = replace(d, _assumed=tuple(dict.fromkeys((*d._assumed, *new))))
        if hypotheses:
            d._require_consistent()
        return d

    def _require_consistent(self) -> None:
        if not rehearsing.get() and contradictory(self._context((), sp.true)):
            raise ProofError("the hypotheses and definitions contradict one another")

    def _quantified(self, block: int) -> list[Declaration]:
        fixed = self._supposition.index if block and self._supposition else None
        return [declaration for declaration in self._declarations if declaration.name != fixed]

    def _available(self, index: int) -> bool:
        return self._entries[index].block in (0, self._supposition.block if self._supposition else 0)

    def _context(self, premises: Iterable[int], where: Basic, *, standing: bool = True) -> Context:
        facts = [fact for declaration in self._declarations for fact in declaration.facts]
        facts += [*self._assumed, *(self._standing(self._entries) if standing else ()), *self._case, where]
        if self._supposition:
            facts += [self._supposition.where, self._supposed()]
        for index in sorted(premises):
            entry = self._entries[index]
            if not self._available(index):
                raise ProofError(f"step {index + 1} was made under a supposition that has ended")
            facts.append(closed(entry.conclusion, entry.guard, self._quantified(entry.block)))
        return Context(facts)

    def _named(self, options: Options) -> list[int]:
        labels = options.get("by", ())
        return [self._index(label) for label in ([labels] if isinstance(labels, str) else labels)]

    def _bare(self, options: Options) -> Context:
        """The context for working out a proposal, in which defined symbols keep their names."""
        return self._context(self._named(options), options["where"].tree, standing=False)

    def _tidied(self, value: Basic, options: Options) -> Term:
        context = self._context((), options["where"].tree)
        return Term(
            tidy(
                value,
                lambda e: prove(sp.Gt(e, 0, evaluate=False), context, deep=False).status is Status.PROVED,
            )
        )

    def _prepared(self, written: list[Statement | Term], options: Options) -> tuple[Self, dict[str, Any]]:
        """This derivation with the step's declarations and hypotheses, and the fields that the options give."""
        if unknown := options.keys() - Options.__optional_keys__:
            raise TypeError(f"a step has no option {', '.join(sorted(unknown))}")
        provided, where, label = options.get("provided", ()), options.get("where"), options.get("label")
        provided = [provided] if isinstance(provided, Statement) else list(provided)
        if label is not None and any(step.label == label for step in self.steps):
            raise ProofError(f"two steps are labelled {label!r}")
        d = self._declaring(declarations_of([*written, where]))._assuming(provided)
        return d, {
            "label": label,
            "where": sp.true if where is None else where.tree,
            "conditions": tuple(hypothesis.tree for hypothesis in provided),
            "supposing": (*d._case, *([d._supposition.statement] if d._supposition else [])),
            "premises": tuple(d._named(options)),
        }

    def _appended(self, step: Step, conclusion: Basic | None = None, laws: tuple[Law, ...] = ()) -> Self:
        laws = tuple(
            dict.fromkeys((*(law for index in step.premises for law in self._entries[index].laws), *laws))
        )
        block = self._supposition.block if self._supposition else 0
        entry = Entry(
            step,
            step.statement if conclusion is None else conclusion,
            sp.And(step.where, *self._case),
            self._assumed,
            laws,
            block,
        )
        return replace(self, _entries=(*self._entries, entry))

    def _proved(
        self,
        statement: Statement,
        reason: str,
        options: Options,
        lemma: Basic | None = None,
        of: int | None = None,
    ) -> Self:
        with self._refusing(reason):
            d, fields = self._prepared([statement], options)
            last = len(d._entries) - 1 if of is None else of
            if last >= 0 and d._available(last):
                fields["premises"] = tuple(sorted({*fields["premises"], last}))
            obligation = Obligation(d._context(fields["premises"], fields["where"]), lemma)
            return d._appended(Step(statement.tree, reason, Status.PROVED, obligation=obligation, **fields))

    def _linked(self, relation: type, value: Operand, reason: str, options: Options) -> Self:
        with self._refusing(reason):
            last, end = len(self._entries) - 1, number(value)
            if last < 0 or not isinstance(self.result, sp.Rel) or not self._available(last):
                raise ProofError("there is no chain to continue")
            if self._entries[last].guard != sp.And(self.steps[last].where, *self._case):
                raise ProofError("a chain cannot run from one case into another")
            if error_terms(self.result) and not error_terms(end.tree):
                raise ProofError("a chain cannot drop its o(h)")
            d, fields = self._prepared([end], options)
            fields["where"] = sp.And(self.steps[last].where, fields["where"])
            obligation = Obligation(d._context(fields["premises"], fields["where"]))
            fields["premises"] = (*fields["premises"], last)
            link = relation(self.result.rhs, end.tree, evaluate=False)
            step = Step(link, reason, Status.PROVED, continues=True, obligation=obligation, **fields)
            return d._appended(
                step, _composed(type(self.result), relation)(self.result.lhs, end.tree, evaluate=False)
            )

    def _instantiated(
        self, theorem: Theorem, instance: Substitution, options: Options, inherit: Callable[[Basic], bool]
    ) -> tuple[Self, dict[str, Any]]:
        """Take on the declarations of a theorem's instance, and prove or inherit each of its hypotheses."""
        used = names_in(theorem.statement, theorem.where, *theorem.hypotheses)
        if unknown := instance.names - used:
            raise ProofError(f"there is no {', '.join(sorted(map(str, unknown)))} to replace")
        d = self._declaring(instance.declarations)
        here = {declaration.name for declaration in d._declarations}
        free = names_in(theorem.statement, theorem.where)
        theirs = [v for v in theorem.declarations if v.name in (free if v.is_variable else used)]
        d = d._declaring(v for v in theirs if v.name not in here and v.name not in instance.names)
        if "where" not in options:
            guard = instance.of(theorem.where)
            options["where"] = Statement(sp.true if d._plainly(guard) else guard)
        d, fields = d._prepared([], options)
        last = len(d._entries) - 1
        sources = {*fields["premises"], *([last] if last >= 0 and d._available(last) else [])}
        context = d._context(sources, fields["where"])
        declared = [fact for v in theirs for fact in v.facts]
        for general in (*declared, theorem.where, *theorem.hypotheses):
            needed = instance.of(general)
            if (isinstance(needed, Random) and needed != general) or d._plainly(needed):
                continue  # anything may stand for a random variable
            if general in theorem.hypotheses and inherit(general) and needed not in context.facts:
                d = replace(d, _assumed=(*d._assumed, needed))
                d._require_consistent()
                continue
            try:
                if needed not in context.facts:
                    Obligation(context).discharge(needed)
            except ProofError as error:
                raise ProofError(f"a hypothesis is not met: {error}") from None
            if not set(conjuncts(needed)) <= set(conjuncts(fields["where"])):
                fields["premises"] = tuple(sorted(sources))
        return d, fields

    def _plainly(self, statement: Basic) -> bool:
        """Whether the hypotheses and definitions alone show the statement."""
        if rehearsing.get() or statement is sp.true:
            return statement is sp.true
        context = self._context((), sp.true)
        if statement in context.facts:
            return True
        verdict = prove(statement, context, deep=False)
        return verdict.status is Status.PROVED and not verdict.conditions


def _composed(first: type, second: type) -> type:
    """The relation between the ends of a chain."""
    kinds = {first, second} - {sp.Eq}
    for strict, weak in ((sp.Lt, sp.Le), (sp.Gt, sp.Ge)):
        if kinds and kinds <= {strict, weak}:
            return strict if strict in kinds else weak  # type: ignore[no-any-return]
    if len(kinds) > 1:
        raise ProofError("a chain cannot mix these relations")
    return kinds.pop() if kinds else sp.Eq  # type: ignore[no-any-return]


def _exported(
    other: Record,
    label: str | None,
    instance: Substitution,
    defined: set[Symbol | str],
    in_use: set[Symbol | str],
) -> tuple[Theorem, Entry]:
    """A step of another derivation, with the hypotheses and definitions that speak of shared names.

    Those that speak of the other derivation's own objects describe its model, and stay with it.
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

    def unfolded(tree: Basic) -> Basic:
        return tree if not tree.free_symbols & private.keys() else unfolded(substitute(tree, private))

    definitions = [
        closed(s.statement, s.where, other._declarations) for s in steps if name_of(s.statement.lhs) in shared
    ]
    binding = [unfolded(tree) for tree in definitions if name_of(_subject(tree)) in defined | instance.names]
    visible = shared | names_in(*binding) | {name for name in in_use if name not in private}
    plain = {
        v.name
        for v in other._declarations
        if isinstance(v.name, Symbol) and not any(isinstance(f, Random) for f in v.facts)
    }
    candidates = [unfolded(tree) for tree in (*definitions, *entry.assumed)]
    technical = [h for h in candidates if isinstance(h.args[2] if isinstance(h, ForAll) else h, Proviso)]
    kept = [h for h in candidates if names_in(h) <= visible | plain or names_in(h) & instance.names]
    kept = [h for h in kept if h not in technical or names_in(h) <= shared | plain]
    return Theorem(entry.conclusion, entry.guard, tuple(kept), other._declarations), entry


def _subject(definition: Basic) -> Basic:
    return (definition.args[2] if isinstance(definition, ForAll) else definition).lhs
