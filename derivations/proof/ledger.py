"""The bookkeeping of a derivation in progress: what is declared, assumed and available to the next step."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self, TypedDict, cast

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context, Status, contradictory, prove
from derivations.judge.terms import Moment, Name, Random, name_of, random_variables
from derivations.judge.verdict import conjuncts
from derivations.proof.record import Entry, Record
from derivations.proof.step import Obligation, ProofError, RehearsedStep, Step
from derivations.proof.theorem import Law, Substitution, Theorem, domains, for_all, names_in, random_names
from derivations.proof.writing import Declaration, Statement, Term, declarations_of
from derivations.render.formulas import text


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


class Supposition(NamedTuple):
    statement: Basic
    index: Symbol
    where: Basic
    block: int


@dataclass(frozen=True, repr=False)
class Ledger(Record):
    _supposition: Supposition | None = None
    _case: tuple[Basic, ...] = ()
    _judges: ClassVar[bool] = True
    """False only for a rehearsal."""

    def _make_step(self, *written: Any, **fields: Any) -> Step:
        return Step(*written, **fields) if self._judges else cast(Step, RehearsedStep(*written, **fields))

    def _supposed_fact(self) -> Basic:
        """The supposition, for all values of its variables other than the index."""
        assert self._supposition is not None
        return for_all(self._supposition.statement, sp.true, self._general_names(self._supposition.block))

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
        new = (for_all(hypothesis.tree, sp.true, d._declarations) for hypothesis in hypotheses)
        d = replace(d, _assumed=tuple(dict.fromkeys((*d._assumed, *new))))
        if hypotheses:
            d._require_consistent()
        return d

    def _require_consistent(self) -> None:
        if self._judges and contradictory(self._context((), sp.true)):
            raise ProofError("the hypotheses and definitions contradict one another")

    def _general_names(self, block: int) -> list[Declaration]:
        fixed = self._supposition.index if block and self._supposition else None
        return [declaration for declaration in self._declarations if declaration.name != fixed]

    def _available(self, index: int) -> bool:
        return self._entries[index].block in (0, self._supposition.block if self._supposition else 0)

    def _context(self, premises: Iterable[int], where: Basic, *, standing: bool = True) -> Context:
        facts = [fact for declaration in self._declarations for fact in declaration.facts]
        facts += [*self._assumed, *(self._standing(self._entries) if standing else ()), *self._case, where]
        if self._supposition:
            facts += [self._supposition.where, self._supposed_fact()]
        for index in sorted(premises):
            entry = self._entries[index]
            if not self._available(index):
                raise ProofError(f"step {index + 1} was made under a supposition that has ended")
            facts.append(for_all(entry.conclusion, entry.guard, self._general_names(entry.block)))
        return Context(facts)

    def _steps_by(self, options: Options) -> list[int]:
        labels = options.get("by", ())
        return [self._index(label) for label in ([labels] if isinstance(labels, str) else labels)]

    def _read_options(self, written: list[Statement | Term], options: Options) -> tuple[Self, dict[str, Any]]:
        """This derivation with the step's declarations and hypotheses, and the fields from the options."""
        if unknown := options.keys() - Options.__optional_keys__:
            raise TypeError(f"a step has no option {', '.join(sorted(unknown))}")
        provided, where, label = options.get("provided", ()), options.get("where"), options.get("label")
        provided = [provided] if isinstance(provided, Statement) else list(provided)
        if label is not None and any(step.label == label for step in self.steps):
            raise ProofError(f"two steps are labelled {label!r}")
        d = self._declaring(declarations_of([*written, where]))._assuming(provided)
        d._require_definite(*([] if where is None else [where.tree]), *d._case)
        for node in (node for part in written for node in part.tree.atoms(sp.Implies, sp.Equivalent)):
            if node.has(Moment):
                d._require_definite(*node.args)
        return d, {
            "label": label,
            "where": sp.true if where is None else where.tree,
            "conditions": tuple(hypothesis.tree for hypothesis in provided),
            "supposing": (*d._case, *([d._supposition.statement] if d._supposition else [])),
            "premises": tuple(dict.fromkeys((*d._steps_by(options), *d._moving_definitions(written)))),
        }

    def _dependencies(self, names: set[Name]) -> tuple[set[Name], list[int]]:
        """The names and all that they are defined by, with the places of those definitions."""
        names, places = set(names), []
        for place, step in reversed(list(enumerate(self.steps))):
            if step.status is Status.DEFINED and name_of(step.statement.lhs) in names:
                names |= names_in(for_all(step.statement, step.where, self._declarations))
                places.append(place)
        return names, places

    def _moving_definitions(self, written: list[Statement | Term]) -> list[int]:
        """The definitions of the families that move with a parameter under a derivative or a limit."""
        found = []
        for node in (node for part in written for node in part.tree.atoms(sp.Derivative, sp.Limit)):
            for name in names_in(node.args[0]):
                names, places = self._dependencies({name})
                found += places if isinstance(name, str) and _moved_by(node) in names else []
        return sorted(found)

    def _is_random(self, tree: Basic) -> bool:
        random = random_names(self._declarations)
        return bool(random_variables(tree, lambda term: name_of(term) in random))

    def _require_definite(self, *guards: Basic) -> None:
        """A guard on chance could mean "almost surely" or "at this outcome", so neither is allowed."""
        for guard in filter(self._is_random, guards):
            raise ProofError(f"{text(guard)} depends on chance, so it cannot be a guard; use an indicator")

    def _require_like_kinds(self, theorem: Theorem, instance: Substitution) -> None:
        """What the theorem took for a constant must still be one, under E and under a derivative."""
        trees = (theorem.statement, *theorem.hypotheses)
        theirs = random_names(theorem.declarations)
        values = {name: name for name in names_in(theorem.statement) if isinstance(name, Symbol)}
        values |= dict(instance.symbols) | {name: body for name, _, body in instance.families}
        if any(tree.has(Moment) for tree in trees):
            for name, value in values.items():
                if name not in theirs and not str(name).startswith('"') and self._is_random(value):
                    raise ProofError(f"{name} is a constant there, so {text(value)} cannot stand for it")
        moving = set(map(_moved_by, theorem.statement.atoms(sp.Limit, sp.Derivative)))
        defined_there = {h.lhs for h in theorem.hypotheses if h.is_Equality}
        for name, value in values.items():
            if (
                name not in defined_there | moving
                and (self._dependencies(names_in(value))[0] - names_in(value)) & moving
            ):
                raise ProofError(f"{name} is held fixed there, but {text(value)} moves with the variable")

    def _with_step(self, step: Step, conclusion: Basic | None = None, laws: tuple[Law, ...] = ()) -> Self:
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

    def _meet_hypotheses(
        self, theorem: Theorem, instance: Substitution, options: Options, inherit: Callable[[Basic], bool]
    ) -> tuple[Self, dict[str, Any]]:
        """Take on the declarations of a theorem's instance, and prove or inherit each of its hypotheses."""
        used = names_in(theorem.statement, theorem.where, *theorem.hypotheses)
        if unknown := instance.names - used:
            raise ProofError(f"there is no {', '.join(sorted(map(str, unknown)))} to replace")
        d = self._declaring(instance.declarations)
        d._require_like_kinds(theorem, instance)
        here = {declaration.name for declaration in d._declarations}
        free = names_in(theorem.statement, theorem.where)
        theirs = [v for v in theorem.declarations if v.name in (free if v.is_variable else used)]
        d = d._declaring(v for v in theirs if v.name not in here and v.name not in instance.names)
        if "where" not in options:
            guard = instance.of(theorem.where)
            options["where"] = Statement(sp.true if d._is_evident(guard) else guard)
        d, fields = d._read_options([], options)
        last = len(d._entries) - 1
        sources = {*fields["premises"], *([last] if last >= 0 and d._available(last) else [])}
        context = d._context(sources, fields["where"])
        declared = [fact for v in theirs for fact in v.facts]
        for general in (*declared, theorem.where, *theorem.hypotheses):
            needed = instance.of(general)
            if (isinstance(needed, Random) and needed != general) or d._is_evident(needed):
                continue  # anything may stand for a random variable
            carries_over = (
                general in theorem.hypotheses and inherit(general) and not domains(d._declarations, needed)
            )
            if carries_over and needed not in context.facts:
                d = replace(d, _assumed=(*d._assumed, needed))
                d._require_consistent()
                continue
            try:
                if self._judges and needed not in context.facts:
                    Obligation(context).discharge(needed)
            except ProofError as error:
                raise ProofError(f"a hypothesis is not met: {error}") from None
            if not set(conjuncts(needed)) <= set(conjuncts(fields["where"])):
                fields["premises"] = tuple(sorted(sources))
        return d, fields

    def _is_evident(self, statement: Basic) -> bool:
        """Whether the hypotheses and definitions alone show the statement."""
        if not self._judges or statement is sp.true:
            return statement is sp.true
        context = self._context((), sp.true)
        if statement in context.facts:
            return True
        verdict = prove(statement, context, deep=False)
        return verdict.status is Status.PROVED and not verdict.conditions


def _moved_by(node: Basic) -> Symbol:
    return node.args[1] if isinstance(node, sp.Limit) else node.args[1][0]
