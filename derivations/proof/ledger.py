"""The bookkeeping of a derivation in progress: what is declared, assumed and available to the next step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self, TypedDict, cast

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context, Status, contradictory, prove
from derivations.judge.terms import ForAll, LittleO, Moment, Name, Random, name_of, substitute
from derivations.proof.evidence import briefly, is_proof, shows
from derivations.proof.existence import conditions_for_a_value, presumed_to_exist
from derivations.proof.movement import (
    Movements,
    context_of,
    movements,
    require_no_hidden_binding,
    require_steady,
    restrictions,
    varying_symbols,
    within_its_domain,
)
from derivations.proof.record import Background, Entry, Record
from derivations.proof.step import Obligation, ProofError, RehearsedStep, Step
from derivations.proof.theorem import (
    Law,
    domains,
    for_all,
    is_random,
    names_in,
    respell,
    respell_declaration,
    unused_name,
)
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
    _abbreviations: tuple[tuple[Basic, Basic], ...] = ()
    """Names that may be infinite, with their series. The judge would take them for real numbers."""
    _judges: ClassVar[bool] = True
    """False only for a rehearsal."""

    def _make_step(self, *written: Any, **fields: Any) -> Step:
        return Step(*written, **fields) if self._judges else cast(Step, RehearsedStep(*written, **fields))

    def _write_out(self, tree: Basic) -> Basic:
        return tree if isinstance(tree, Random) else substitute(tree, dict(self._abbreviations))

    def _obligation(self, context: Context, lemma: Basic | None = None, induction: Any = None) -> Obligation:
        return Obligation(self._for_the_judge(context), lemma, induction, self._abbreviations)

    def _for_the_judge(self, context: Context) -> Context:
        """The context with each abbreviation written out, and without the equation that made it."""
        if not self._abbreviations:
            return context
        facts = map(self._write_out, context.standing)
        facts_left = (fact for fact in facts if not (fact.is_Equality and fact.lhs == fact.rhs))
        return Context(facts_left, map(self._write_out, context.guards))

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
        new = []
        for declaration in declarations:
            new += [declaration] if declaration.name not in known else []
            if known.setdefault(declaration.name, declaration) != declaration:
                raise ProofError(f"the name {declaration.name} is declared in two different ways")
        if not new:
            return self
        d = replace(self, _declarations=tuple(known.values()))
        for declaration in new:
            if self._judges:
                d._require_sound_domain(declaration, self)
            d = d._making_room_for(declaration)
        return d

    def _require_sound_domain(self, new: Declaration, before: Ledger) -> None:
        if new.is_variable or new.is_random:
            said = [*(d.domain for d in before._declarations), *(e.guard for e in before._entries)]
            if new.name in before._names() | names_in(*said, *before._case):
                raise ProofError(f"the name {new.name} has already been used for a constant")
        if new.is_variable:
            self._require_definite(*new.facts)
        elif loose := domains(self._declarations, new.domain):
            raise ProofError(f"the domain of {new.name} cannot depend on the variable {next(iter(loose))}")

    def _making_room_for(self, declaration: Declaration) -> Self:
        """A name of the background is the one declared now if both are alike. If not, it is respelt."""
        namesake = next((d for d in self._borrowed_names if d.name == declaration.name), None)
        if namesake is None:
            return self
        others, background = [d for d in self._borrowed_names if d is not namesake], self._background
        if namesake != declaration:
            new = unused_name(namesake.name, self._all_names())
            background = tuple(it._replace(fact=respell(it.fact, namesake.name, new)) for it in background)
            others = [respell_declaration(d, namesake.name, new) for d in (*others, namesake)]
        return replace(self, _background=background, _borrowed_names=tuple(others))

    def _all_names(self) -> set[Name]:
        declared = {d.name for d in (*self._declarations, *self._borrowed_names)}
        return declared | self._names() | names_in(*(it.fact for it in self._background))

    def _listing(self, facts: Iterable[Background], where: Basic) -> Self:
        """This derivation with more in its background. Each fact is needed in the present case only."""
        background = list(self._background)
        where = sp.And(where, self._supposition.where) if self._supposition else where
        for it in facts:
            general = not isinstance(it.fact, Random) and domains(self._declarations, it.fact)
            guard = sp.And(*self._case, where if general else sp.true)
            fact = it.fact if isinstance(it.fact, Random) else for_all(it.fact, guard, self._declarations)
            if isinstance(fact, ForAll) and not fact.args[0]:
                fact = sp.Implies(*fact.args[1:], evaluate=False)
            background.append(it._replace(fact=fact))
        return replace(self, _background=tuple(dict.fromkeys(background)))

    def _assuming(self, hypotheses: Sequence[Statement]) -> Self:
        d = self._declaring(declarations_of(hypotheses))
        new = (for_all(hypothesis.tree, sp.true, d._declarations) for hypothesis in hypotheses)
        d = replace(d, _assumed=tuple(dict.fromkeys((*d._assumed, *new))))
        if hypotheses:
            d._require_consistent()
        return d

    def _require_consistent(self) -> None:
        """Hypotheses, definitions and instances of laws that contradict one another would prove anything."""
        if not self._judges:
            return
        cited = [it for entry in self._entries if entry.step.law for it in self._samples(entry)]
        listed = [it.fact for it in self._background]
        context = self._context((), sp.true)
        if contradictory(context):
            raise ProofError("the hypotheses and definitions contradict one another")
        more = self._for_the_judge(context.given(*listed, *self._definitions(), *cited))
        if any((listed, cited)) and briefly(lambda: contradictory(more), False, 600):
            raise ProofError("the hypotheses, definitions and laws that this rests on contradict one another")

    def _samples(self, entry: Entry) -> list[Basic]:
        """A cited statement at a few values of its variables, since the judge looks only at such facts."""
        statement, variables = entry.conclusion, domains(self._declarations, entry.conclusion, entry.guard)
        if entry.block or statement.has(LittleO, sp.Derivative, sp.Limit):
            return []
        guard = sp.And(*variables.values(), entry.guard)
        points = [dict.fromkeys(variables, sp.Integer(value)) for value in ((0, 1, 2) if variables else (0,))]
        known = self._context((), sp.true)
        return [substitute(statement, at) for at in points if shows(known, substitute(guard, at))]

    def _general_names(self, block: int) -> list[Declaration]:
        fixed = self._supposition.index if block and self._supposition else None
        return [declaration for declaration in self._declarations if declaration.name != fixed]

    def _available(self, index: int) -> bool:
        return self._entries[index].block in (0, self._supposition.block if self._supposition else 0)

    def _context(
        self, premises: Iterable[int], where: Basic, *, standing: bool = True, about: Basic = sp.true
    ) -> Context:
        """What the judge may use for a statement ``about`` something."""
        stated = [*self._assumed, *(self._standing(self._entries) if standing else ())]
        guards = [*self._case, where]
        if self._supposition:
            supposed = self._supposed_fact()
            guards.append(self._supposition.where)
            (stated if isinstance(supposed, ForAll) else guards).append(supposed)
        for index in sorted(premises):
            if not self._available(index):
                raise ProofError(f"step {index + 1} was made under a supposition that has ended")
            entry = self._entries[index]
            bounds = self._restrictions(entry, about)
            guard = sp.And(entry.guard, sp.true if bounds is None else bounds)
            fact = for_all(entry.conclusion, guard, self._general_names(entry.block))
            (guards if bounds is None else stated).append(fact)
        declared = {d.name: d.domain for d in self._declarations}
        stated = [within_its_domain(fact, about, declared) for fact in stated]
        return self._for_the_judge(
            context_of([fact for d in self._declarations for fact in d.facts], stated, guards)
        )

    def _restrictions(self, entry: Entry, about: Basic) -> Basic | None:
        """Where a symbol varies, an earlier step holds only so long as all that it rests on does."""
        varying = dict(varying_symbols(about)).keys()
        if entry.step.status is Status.DEFINED or not varying:
            return sp.true
        if entry.block and varying - {d.name for d in self._general_names(entry.block) if d.is_variable}:
            return None
        bounds = [d.domain for d in entry.declarations if not d.is_variable and d.name not in varying]
        cited = [
            for_all(e.conclusion, e.guard, e.declarations) for e in self._entries if e.step.law in entry.laws
        ]
        cited += [it.fact for it in self._background[: entry.background] if it.is_borrowed]
        return restrictions(entry.conclusion, about, [*entry.assumed, *bounds], self._definitions(), cited)

    def _steps_by(self, options: Options) -> list[int]:
        labels = options.get("by", ())
        return [self._index(label) for label in ([labels] if isinstance(labels, str) else labels)]

    def _read_options(self, written: list[Statement | Term], options: Options) -> tuple[Self, dict[str, Any]]:
        """This derivation with the step's declarations and hypotheses, and the fields from the options."""
        if unknown := options.keys() - Options.__optional_keys__:
            raise TypeError(f"a step has no option {', '.join(sorted(unknown))}")
        provided, where, label = options.get("provided", ()), options.get("where"), options.get("label")
        provided = [provided] if isinstance(provided, Statement) else list(provided)
        d = self._declaring(declarations_of([*written, where]))._assuming(provided)
        d._require_definite(*([] if where is None else [where.tree]), *d._case)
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
        """The definitions of the families that move with a parameter under a derivative, a limit or o(h)."""
        found = []
        for symbol, body in (pair for part in written for pair in varying_symbols(part.tree)):
            for name in names_in(body):
                names, places = self._dependencies({name})
                found += places if isinstance(name, str) and symbol in names else []
        return sorted(found)

    def _require_definite(self, *guards: Basic) -> None:
        """A guard on chance could mean "almost surely" or "at this outcome", so neither is allowed."""
        for guard in (it for it in guards if is_random(it, self._declarations)):
            raise ProofError(f"{text(guard)} depends on chance, so it cannot be a guard; use an indicator")

    def _require_one_reading(self, statement: Basic) -> None:
        """With a moment in it, "if X > 0 then ..." could be about one outcome or about almost all."""
        for node in statement.atoms(sp.Implies, sp.Equivalent):
            if node.has(Moment):
                self._require_definite(*node.args)

    def _movements(self, step: Step, moved_there: set[Name]) -> Movements:
        """What moves along in this step. Raises unless that agrees with the steps before."""
        context = step.obligation.context if step.obligation else self._context((), step.where)
        lemma = step.obligation.lemma if step.obligation else None
        trees = sp.Tuple(step.statement, step.where, *([] if lemma is None else [lemma]))
        require_no_hidden_binding(trees, [*self._assumed, *self._definitions()])
        if not any(varying_symbols(trees)):
            return {}
        found = movements(trees, context, [*self._assumed, *self._definitions()])
        found |= {pair: True for pair in found if pair[1] in moved_there}
        before = {pair: moves for entry in self._entries for pair, moves in entry.movements}
        require_steady(found, before, [*self._assumed, *self._standing(self._entries)])
        return found

    def _hidden_needs(self, step: Step, context: Context) -> Iterator[Background]:
        """The judge takes an unknown function to have a derivative and an integral. A defined one may not."""
        for part in presumed_to_exist(step.statement, context):
            unseen = set(self._dependencies(names_in(part))[1]) - set(step.premises)
            if any(not self.steps[at].statement.lhs.is_Symbol for at in unseen):
                informed = self._for_the_judge(context.given(*self._definitions()))
                yield from map(Background, conditions_for_a_value(self._write_out(part), informed))

    def _with_step(
        self,
        step: Step,
        conclusion: Basic | None = None,
        laws: tuple[Law, ...] = (),
        moved_there: Iterable[Name] = (),
    ) -> Self:
        if step.label is not None and any(other.label == step.label for other in self.steps):
            raise ProofError(f"two steps are labelled {step.label!r}")
        if step.status is not Status.CITED:
            self._require_one_reading(step.statement)
        d = self
        if self._judges and step.obligation:
            d = self._listing(self._hidden_needs(step, step.obligation.context), step.where)
        entry = Entry(
            step,
            step.statement if conclusion is None else conclusion,
            sp.And(step.where, *self._case),
            self._assumed,
            tuple(dict.fromkeys((*(law for at in step.premises for law in self._entries[at].laws), *laws))),
            self._supposition.block if self._supposition else 0,
            self._declarations,
            len(d._background),
            tuple(self._movements(step, set(moved_there)).items()) if self._judges else (),
        )
        return replace(d, _entries=(*self._entries, entry))

    def _is_evident(self, statement: Basic) -> bool:
        """Whether the hypotheses and definitions alone show the statement."""
        if not self._judges or statement is sp.true:
            return statement is sp.true
        context, statement = self._context((), sp.true), self._write_out(statement)
        return statement in context.facts or is_proof(prove(statement, context, deep=False))
