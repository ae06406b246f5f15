"""What the declarations of a proof, such as an exported derivation, say that each step follows from.

Between ``proof-begin:`` and ``proof-end:`` nothing is left to custom. A step is judged from the declarations,
the definitions of plain symbols and the steps that it names, and from nothing else.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy import Basic

from derivations import judge
from derivations.checking.limits import within_time
from derivations.errors import UserError
from derivations.judge import Context, Status
from derivations.judge.terms import (
    Call,
    ForAll,
    Independent,
    IsInteger,
    Moment,
    Name,
    Random,
    error_terms,
    substitute,
)
from derivations.judge.verdict import conjuncts
from derivations.reading.document import Declaration, Place, Source
from derivations.reading.formulas import Names, Unreadable, read_formula, read_variables
from derivations.reading.formulas.rows import Row, read_row
from derivations.render.notations import Notation

_PLAN = re.compile(
    r"(?P<label>[\w.]+)(?: (?P<kind>defined|cited))?"
    r"(?: by induction on (?P<index>\S+) from (?P<start>\S+))?(?: using (?P<premises>[\w.]+(?:, ?[\w.]+)*))?"
)


@dataclass(frozen=True)
class Plan:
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
class Line:
    """What a step has put forward."""

    statement: Basic
    conclusion: Basic
    """For a link of a chain, the relation from the chain's start to here."""
    where: Basic
    supposed: tuple[Basic, ...]
    status: Status
    hypotheses: int
    """How many hypotheses were in force."""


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
    plans: deque[Plan] = field(default_factory=deque)
    lines: dict[str, Line | None] = field(default_factory=dict)
    last: Line | None = None
    missed: Place | None = None
    """The first declaration that was not read."""
    opening: int = 0
    """How many hypotheses came before the first step."""
    movements: dict[tuple[Basic, Name], bool | frozenset[Basic]] = field(default_factory=dict)
    consistent: set[Context] = field(default_factory=set)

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

    def read(self, source: Source, before: Basic | None = None) -> Row:
        written = [self.notation.as_read(variable) for variable in self.variables]
        row = read_row(source, self.names, written, None if before is None else self.notation.as_read(before))
        statement = self.notation.meant(row.statement)
        # The A of P{... | A} is read as an event, but one that has a domain is a random variable.
        valued = {it.args[0] for fact in self.hypotheses for it in conjuncts(fact) if isinstance(it, sp.Rel)}
        chances = (chance for chance in statement.atoms(Moment) if chance.condition in valued)
        held = {chance: chance.func(*chance.args[:-1], sp.Tuple(chance.condition)) for chance in chances}
        return replace(row, statement=substitute(statement, held), guard=self.notation.meant(row.guard))

    def _fact(self, source: Source) -> Basic:
        row = self.read(source)
        wholes = (part.args[0] for part in conjuncts(row.statement) if isinstance(part, IsInteger))
        self.names.integers |= {str(self.notation.as_read(letter)) for letter in wholes if letter.is_Symbol}
        return row.statement if row.guard is sp.true else self._generalise(row.statement, row.guard, ())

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
        if not self.lines and not self.plans:
            self.opening = len(self.hypotheses)
        self.plans.append(
            Plan(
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

    def needs_of_definition(self, line: Line, plan: Plan, context: Context) -> list[Basic]:
        """What the right side needs to have a value. Raises ``ProofError`` if this is no definition."""
        from derivations.proof import definitions  # The kernel loads only for a proof.
        from derivations.proof.step import ProofError, Step

        if line.supposed:
            raise ProofError("a definition cannot be made under a supposition")
        definition = Step(line.statement, "", Status.DEFINED, where=line.where)
        earlier = [other for other in self.lines.values() if other is not None]
        definitions.check_definition(definition, earlier, plan.hypotheses, self.variables, context)  # type: ignore[arg-type]
        guard, needs = definitions.needs_of_definition(line.statement, self.variables, context)
        return [*conjuncts(guard), *needs]

    def note_movements(self, claim: Basic, plan: Plan, context: Context) -> None:
        """Raises ``ProofError`` if a name moves under a derivative or a limit otherwise than before."""
        from derivations.proof.movement import movements, require_steady

        standing = self.standing_facts(plan).standing
        found = movements(claim, context, standing)
        # A definition that moves must be among the steps named.
        require_steady(movements(claim, context, [*standing, *self._definitions()]), found, ())
        require_steady(found, self.movements, standing)
        self.movements |= found

    # What a step may use

    def standing_facts(
        self, plan: Plan, premises: Iterable[Basic] = (), guards: Iterable[Basic] = ()
    ) -> Context:
        """The hypotheses before the first step count as declared domains. The kernel sorts out the rest."""
        from derivations.proof.movement import context_of

        domains = [*self.variables.values(), *plan.hypotheses[: self.opening]]
        plain = [it for it in self._definitions() if (it if it.is_Equality else it.args[2]).lhs.is_Symbol]
        return context_of(domains, [*plan.hypotheses[self.opening :], *plain, *premises], guards)

    def _definitions(self) -> list[Basic]:
        lines = (line for line in self.lines.values() if line is not None and line.status is Status.DEFINED)
        return [self._generalise(line.statement, line.where, ()) for line in lines]

    def require_consistent(self, plan: Plan) -> None:
        context = self.standing_facts(plan)
        if context not in self.consistent and within_time(
            self.seconds / 10, lambda: judge.contradictory(context), False
        ):
            raise UserError(
                f"The declarations and definitions before line {plan.place.line} contradict each other."
            )
        self.consistent.add(context)

    def fixed_letters(self, supposed: tuple[Basic, ...]) -> set[Basic]:
        """The letters that a hypothesis or supposition speaks of, over which no step may be generalised."""
        facts = (fact for fact in (*self.hypotheses, *supposed) if not isinstance(fact, Random))
        return set().union(*(fact.free_symbols for fact in facts))

    def _generalise(self, statement: Basic, guard: Basic, supposed: tuple[Basic, ...]) -> Basic:
        free = (statement.free_symbols | guard.free_symbols) - self.fixed_letters(supposed)
        bound = {variable: domain for variable, domain in self.variables.items() if variable in free}
        return (
            ForAll(bound, sp.And(*bound.values(), guard), statement)
            if bound or guard is not sp.true
            else statement
        )

    def as_fact(self, line: Line, plan: Plan, claim: Basic) -> Basic:
        """An earlier step as a fact. A supposition of its own that has ended is now its condition."""
        from derivations.proof.movement import restrictions, within_its_domain

        hypotheses = () if line.status is Status.DEFINED else plan.hypotheses[self.opening : line.hypotheses]
        bounds = restrictions(line.conclusion, claim, hypotheses, self._definitions())
        if bounds is None:
            return sp.true
        kept = tuple(fact for fact in line.supposed if fact in plan.supposed)
        ended = (fact for fact in line.supposed if fact not in kept)
        fact = self._generalise(line.conclusion, sp.And(line.where, bounds, *ended), kept)
        return within_its_domain(fact, claim, self.variables)


def make_line(row: Row, plan: Plan, last: Line | None) -> Line:
    from derivations.proof.builder import chain_relation
    from derivations.proof.step import ProofError

    statement, conclusion, where = row.statement, row.statement, row.guard
    if row.continues and last is not None:
        where = sp.And(last.where, where)
        drops_error = error_terms(last.conclusion) and not error_terms(statement.rhs)
        if last.supposed == plan.supposed and not drops_error:
            try:
                relation = chain_relation(type(last.conclusion), type(statement))
                conclusion = relation(last.conclusion.lhs, statement.rhs, evaluate=False)
            except ProofError:
                conclusion = statement
    return Line(statement, conclusion, where, plan.supposed, Status.UNDECIDED, len(plan.hypotheses))
