"""Proofs that say what each step follows from, as the export of a derivation does.

Between ``proof-begin:`` and ``proof-end:`` nothing is left to custom. A step is judged from the declarations,
the definitions of plain symbols and the steps that it names, and from nothing else.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy import Basic

from derivations import judge
from derivations.checking.links import listed, sentence, with_verdict
from derivations.checking.report import CheckedStep
from derivations.checking.setting import guarded, within
from derivations.errors import UserError
from derivations.judge import Context, Status, Verdict
from derivations.judge.terms import (
    Call,
    ForAll,
    Independent,
    IsInteger,
    Moment,
    Random,
    error_terms,
    name_of,
    random_variables,
    substitute,
)
from derivations.judge.verdict import conjuncts
from derivations.proof.definitions import check_definition
from derivations.proof.derivation import composed
from derivations.proof.step import ProofError, Step
from derivations.reading.document import Declaration, Formula, Place, Source
from derivations.reading.formulas import Names, Unreadable, read_formula, read_variables
from derivations.reading.formulas.rows import Row, read_row, rows_of
from derivations.render.notations import Notation

_PLAN = re.compile(
    r"(?P<label>[\w.]+)(?: (?P<kind>defined|cited))?"
    r"(?: by induction on (?P<index>\S+) from (?P<start>\S+))?(?: using (?P<premises>[\w.]+(?:, ?[\w.]+)*))?"
)


@dataclass(frozen=True)
class _Plan:
    """How a coming display is to be judged, with what was in force where that was declared."""

    place: Place
    label: str
    kind: str
    premises: tuple[str, ...]
    induction: tuple[Basic, Basic] | None
    hypotheses: tuple[Basic, ...]
    supposed: tuple[Basic, ...]
    given: tuple[Basic, ...]
    via: Basic | None


@dataclass(frozen=True)
class _Line:
    """What a step has put forward."""

    statement: Basic
    conclusion: Basic
    """For a link of a chain, the relation from the chain's start to here."""
    where: Basic
    supposed: tuple[Basic, ...]
    status: Status


@dataclass
class Proof:
    """One proof, as far as it has been read."""

    seconds: float
    notation: Notation
    names: Names = field(default_factory=Names)
    variables: dict[Basic, Basic] = field(default_factory=dict)
    """Each letter for all of whose values the steps are made, with its domain."""
    hypotheses: list[Basic] = field(default_factory=list)
    supposed: list[Basic] = field(default_factory=list)
    given: list[Basic] = field(default_factory=list)
    via: Basic | None = None
    plans: deque[_Plan] = field(default_factory=deque)
    lines: dict[str, _Line | None] = field(default_factory=dict)
    last: _Line | None = None
    missed: Place | None = None
    """The first declaration that was not read."""
    consistent: set[Context] = field(default_factory=set)

    # Declarations

    def declare(self, declaration: Declaration) -> None:
        """Take in a declaration. Raises ``Unreadable``."""
        try:
            self._declare(declaration)
        except Unreadable:
            self.missed = self.missed or declaration.source.places[0]
            raise

    def _declare(self, declaration: Declaration) -> None:
        keyword, source = (
            declaration.keyword,
            self.notation.joined(replace(declaration.source, syntax="latex")),
        )
        if keyword == "proof-step":
            self._plan(source)
        elif keyword == "proof-letters":
            for name in read_variables(source, self.names):
                if not isinstance(name, Call) or not name.name.endswith("_#") or name.free_symbols:
                    raise Unreadable("List names with a number below, such as n_1.", 0)
                self.names.numbered[name] = sp.Symbol(name.name.replace("#", str(name.arguments[0])))
        elif keyword == "proof-variable":
            self._variable(source)
        elif keyword == "proof-suppose":
            self.supposed = [] if source.text == "nothing" else [*self.supposed, self._fact(source)]
        elif keyword == "proof-given":
            self.given.append(self._fact(source))
        elif keyword == "proof-via":
            self.via = self._fact(source)
        elif keyword in ("random", "independent"):
            variables = [self.notation.meant(name) for name in read_variables(source, self.names)]
            each = (name for it in variables for name in (it if isinstance(it, sp.Tuple) else [it]))
            self.hypotheses += [*map(Random, each), *[Independent(*variables)] * (keyword == "independent")]
        elif keyword in ("assume", "given"):
            self.hypotheses.append(self._fact(source))
        else:
            raise Unreadable(f"'{keyword}:' cannot stand inside a proof.", 0)

    def _row(self, source: Source, before: Basic | None = None) -> Row:
        written = [self.notation.as_read(variable) for variable in self.variables]
        row = read_row(source, self.names, written, None if before is None else self.notation.as_read(before))
        statement = self.notation.meant(row.statement)
        # The A of P{... | A} is read as an event, but one that has a domain is a random variable.
        valued = {it.args[0] for fact in self.hypotheses for it in conjuncts(fact) if isinstance(it, sp.Rel)}
        chances = (chance for chance in statement.atoms(Moment) if chance.condition in valued)
        held = {chance: chance.func(*chance.args[:-1], sp.Tuple(chance.condition)) for chance in chances}
        return replace(row, statement=substitute(statement, held), guard=self.notation.meant(row.guard))

    def _fact(self, source: Source) -> Basic:
        row = self._row(source)
        wholes = (part.args[0] for part in conjuncts(row.statement) if isinstance(part, IsInteger))
        self.names.integers |= {str(self.notation.as_read(letter)) for letter in wholes if letter.is_Symbol}
        return row.statement if row.guard is sp.true else self._closed(row.statement, row.guard, ())

    def _variable(self, source: Source) -> None:
        bare = re.fullmatch(r"\\?[A-Za-z]+", source.text)
        domain = sp.true if bare else self._fact(source)
        letters = (self.notation.meant(read_formula(source.text)) if bare else domain).free_symbols
        if len(letters) != 1 or self.lines or self.plans:
            raise Unreadable("Give one letter with its domain, before the first step.", 0)
        self.variables[letters.pop()] = domain

    def _plan(self, source: Source) -> None:
        said = _PLAN.fullmatch(" ".join(source.text.split()))
        if said is None:
            raise Unreadable(
                "Write '4 defined', '4 cited', '4 using 1, 3' or '4 by induction on n from 0'.", 0
            )
        ends = [self.notation.meant(read_formula(said[key])) for key in ("index", "start") if said[key]]
        if ends and ends[0] not in self.variables:
            raise Unreadable("An induction is on a letter that 'proof-variable:' has declared.", 0)
        self.plans.append(
            _Plan(
                source.places[0],
                said["label"],
                said["kind"] or (said["label"] if said["label"] in ("law", "result") else "proved"),
                tuple(re.findall(r"[\w.]+", said["premises"] or "")),
                (ends[0], ends[1]) if ends else None,
                tuple(self.hypotheses),
                tuple(self.supposed),
                tuple(self.given),
                self.via,
            )
        )
        self.given, self.via = [], None

    def unfinished(self) -> Iterator[CheckedStep]:
        for plan in self.plans:
            yield CheckedStep(plan.place, f"proof-step: {plan.label}", Status.UNREAD, "No display follows.")

    # Steps

    def take(self, formula: Formula) -> Iterator[CheckedStep]:
        """The standing of each row of a display. Inline mathematics belongs to the reasons."""
        rows = rows_of(self.notation.joined(formula.source)) if formula.display else ()
        return (self._step(source) for source in rows if source.text.strip())

    def _step(self, source: Source) -> CheckedStep:
        if not self.plans:
            message = "A display inside a proof needs a 'proof-step:' before it."
            return CheckedStep(source.places[0], source.text, Status.UNREAD, message)
        plan = self.plans.popleft()
        if plan.kind == "law":
            return CheckedStep(source.places[0], source.text, Status.ASSUMED, "A law, quoted in general.")
        last, self.last = self.last, None
        try:
            chained = last is not None and isinstance(last.conclusion, sp.Rel)
            row = self._row(source, last.conclusion.rhs if last and chained else None)
        except Unreadable as fault:
            self.lines[plan.label] = None
            place = source.places[min(fault.offset, len(source.places) - 1)]
            return CheckedStep(place, source.text, Status.UNREAD, str(fault))
        if plan.kind == "result" and last is not None:
            row = replace(row, guard=sp.And(row.guard, last.where))
        line = _line(row, plan, last)
        step = CheckedStep(row.place, row.text, Status.UNDECIDED, claim=self.notation.as_read(row.statement))
        self._require_consistent(plan)
        step = guarded(3 * self.seconds, partial(self._weighed, step, line, plan, last), step)
        if self.missed and step.status is Status.WRONG and step.counterexample:
            message = f"It may rest on the declaration on line {self.missed.line}, which was not read."
            step = replace(step, status=Status.UNDECIDED, message=message, counterexample=None)
        self.last = self.lines[plan.label] = replace(line, status=step.status)
        return step

    def _weighed(self, step: CheckedStep, line: _Line, plan: _Plan, last: _Line | None) -> CheckedStep:
        if plan.kind == "cited":
            return replace(step, status=Status.ASSUMED, message="Declared to be an instance of a law.")
        if plan.kind == "result" and last is not None and line.statement == last.conclusion:
            if last.status is Status.PROVED and last.where is sp.true and not last.supposed:
                return replace(step, status=Status.PROVED, message="As the last step gives.")
        random = {name_of(fact.args[0]) for fact in plan.hypotheses if isinstance(fact, Random)}
        if any(
            random_variables(it, lambda name: name_of(name) in random) for it in (line.where, *plan.supposed)
        ):
            return replace(step, message="A condition or supposition may not depend on chance.")
        premises = [last] if plan.kind == "result" else [self.lines.get(label) for label in plan.premises]
        if None in premises:
            return replace(step, message="It rests on a step that is missing or was not read.")
        facts = [self._available(premise, plan) for premise in premises if premise is not None]
        if plan.kind == "result" and last is not None:
            facts += last.supposed
        context = self._standing(plan).given(*plan.supposed, line.where, *facts, *plan.given)
        if plan.kind == "defined":
            return self._defined(step, line, plan, context)
        if plan.via is not None and _is_plain(
            judge.judge(plan.via, context, seconds=self.seconds, confirm=False)
        ):
            context = context.given(plan.via)
        verdict = self._verdict(line.statement, plan, context)
        if plan.given and verdict.status is Status.PROVED:
            step = replace(
                step, message=f"From {listed(map(self.notation.as_read, plan.given))}, as declared."
            )
        return with_verdict(step, in_notation(verdict, self.notation))

    def _verdict(self, claim: Basic, plan: _Plan, context: Context) -> Verdict:
        if plan.induction is None:
            verdict = judge.judge(claim, context, seconds=self.seconds, confirm=False)
        else:
            index, start = plan.induction
            fixed = self._fixed(plan.supposed) | {index}
            others = {v: domain for v, domain in self.variables.items() if v in claim.free_symbols - fixed}
            general = ForAll(others, sp.And(*others.values()), claim) if others else claim
            attempt = partial(judge.prove_by_induction, general, index, start, context)
            verdict = within(self.seconds, attempt, Verdict(Status.UNDECIDED))
        return (
            judge.judge(claim, context, seconds=self.seconds)
            if verdict.status is Status.UNDECIDED
            else verdict
        )

    def _defined(self, step: CheckedStep, line: _Line, plan: _Plan, context: Context) -> CheckedStep:
        try:
            if line.supposed:
                raise ProofError("a definition cannot be made under a supposition")
            definition = Step(line.statement, "", Status.DEFINED, where=line.where)
            earlier = [other for other in self.lines.values() if other is not None]
            check_definition(definition, earlier, plan.hypotheses, self.variables, context)  # type: ignore[arg-type]
        except ProofError as error:
            return replace(step, message=sentence(f"This is no definition: {error}"))
        return replace(
            step,
            status=Status.DEFINED,
            message=f"Defines {listed([self.notation.as_read(line.statement.lhs)])}.",
        )

    # What a step may use

    def _standing(self, plan: _Plan) -> Context:
        definitions = [
            line.statement if line.where is sp.true else ForAll((), line.where, line.statement)
            for line in self.lines.values()
            if line is not None and line.status is Status.DEFINED and line.statement.lhs.is_Symbol
        ]
        return Context([*self.variables.values(), *plan.hypotheses, *definitions])

    def _require_consistent(self, plan: _Plan) -> None:
        context = self._standing(plan)
        if context not in self.consistent and within(
            self.seconds / 10, lambda: judge.contradictory(context), False
        ):
            raise UserError(
                f"The declarations and definitions before line {plan.place.line} contradict each other."
            )
        self.consistent.add(context)

    def _fixed(self, supposed: tuple[Basic, ...]) -> set[Basic]:
        """The letters that a hypothesis or supposition speaks of, over which no step may be generalised."""
        facts = (fact for fact in (*self.hypotheses, *supposed) if not isinstance(fact, Random))
        return set().union(*(fact.free_symbols for fact in facts))

    def _closed(self, statement: Basic, guard: Basic, supposed: tuple[Basic, ...]) -> Basic:
        free = (statement.free_symbols | guard.free_symbols) - self._fixed(supposed)
        bound = {variable: domain for variable, domain in self.variables.items() if variable in free}
        return (
            ForAll(bound, sp.And(*bound.values(), guard), statement)
            if bound or guard is not sp.true
            else statement
        )

    def _available(self, line: _Line, plan: _Plan) -> Basic:
        """An earlier step as a fact. A supposition of its own that has ended is now its condition."""
        kept = tuple(fact for fact in line.supposed if fact in plan.supposed)
        ended = (fact for fact in line.supposed if fact not in kept)
        return self._closed(line.conclusion, sp.And(line.where, *ended), kept)


def _line(row: Row, plan: _Plan, last: _Line | None) -> _Line:
    statement, conclusion, where = row.statement, row.statement, row.guard
    if row.continues and last is not None:
        where = sp.And(last.where, where)
        drops_error = error_terms(last.conclusion) and not error_terms(statement.rhs)
        if last.supposed == plan.supposed and not drops_error:
            try:
                relation = composed(type(last.conclusion), type(statement))
                conclusion = relation(last.conclusion.lhs, statement.rhs, evaluate=False)
            except ProofError:
                conclusion = statement
    return _Line(statement, conclusion, where, plan.supposed, Status.UNDECIDED)


def _is_plain(verdict: Verdict) -> bool:
    return verdict.status is Status.PROVED and not verdict.conditions


def in_notation(verdict: Verdict, notation: Notation) -> Verdict:
    """A verdict on a claim in our names, in those of the document."""
    shown, found = notation.as_read, verdict.counterexample
    if found is not None:
        found = replace(
            found,
            values=tuple((shown(name), shown(value)) for name, value in found.values),
            variables=tuple(map(shown, found.variables)),
            relation=None if found.relation is None else shown(found.relation),
        )
    return replace(verdict, conditions=tuple(map(shown, verdict.conditions)), counterexample=found)
