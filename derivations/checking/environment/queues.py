"""A declared queue: which names it gives a meaning, and which of its facts bear on a claim."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.checking.environment.facts import Fact
from derivations.checking.environment.quantities import do_arithmetic
from derivations.errors import UserError
from derivations.judge.terms import (
    Call,
    Expectation,
    ForAll,
    Moment,
    Probability,
    Random,
    Variance,
    binder,
    rebuilt,
    substitute,
    subterms,
)
from derivations.judge.verdict import conjuncts
from derivations.reading.document import Place
from derivations.reading.formulas import relation
from derivations.render.notations import QUANTITIES, Notation, own_name

RATES = _LAMBDA, _MU = QUANTITIES["arrival_rate"], QUANTITIES["service_rate"]
_LOAD, _OFFERED, _S, _SIGMA, _C = (
    QUANTITIES[key]
    for key in ("load", "offered_load", "service_time", "service_deviation", "service_variation")
)
PARAMETERS = (*RATES, _LOAD, _OFFERED, _SIGMA, _C, Expectation(_S), Expectation(_S**2), Variance(_S))
NORMALISER = Symbol('"normalising sum"')
_STATE = "pi_#"
_NO_NEGATIVE_STATE = ForAll([_J := Symbol("j")], _J < 0, relation("=", Call(_STATE, _J), sp.S.Zero))
_MEASURES = frozenset(map(Symbol, ("L", "L_q", "W", "W_q", "bar lambda", "U", "P_loss")))


@dataclass(frozen=True)
class Queue:
    """A queue with symbolic rates. Its facts are in our names, with the service time given by μ and σ."""

    name: str
    facts: tuple[Basic, ...]
    servers: Expr
    capacity: Expr
    spread: Expr | None
    """The variance of the service time, if the name fixes it."""
    normaliser: Expr | None
    """The reciprocal of π₀, if it holds a sum with no closed form."""

    @staticmethod
    def from_name(name: str, place: Place) -> Queue:
        try:
            return _queue(name)
        except UserError as error:
            raise UserError(f"The model on line {place.line} cannot be used: {error}") from None

    def with_normaliser_named(self, fact: Basic) -> Basic:
        return fact if self.normaliser is None else substitute(fact, {self.normaliser: NORMALISER})

    def measures_in(self, tree: Basic) -> bool:
        """Whether the tree holds a quantity whose value the queue fixes."""
        fixed = _MEASURES | ({_SIGMA, _C} if self.spread is not None else set())
        return any(node in fixed or _is_state(node) for node in subterms(tree))

    def knows(self, name: Basic) -> bool:
        if _is_state(name):
            return any(
                _is_state(_subject(fact)) and _subject(fact).free_symbols for fact in self.facts
            ) or name.arguments == (0,)
        return name in (_OFFERED, _SIGMA, _C) or any(name in fact.free_symbols for fact in self.facts)

    def is_confused_by(self, claim: Basic) -> bool:
        """Whether the claim takes a measure's letter for a random variable, or a measure with no formula."""
        averaged = any(moment.free_symbols & _MEASURES for moment in claim.atoms(Moment))
        return averaged or not all(map(self.knows, (claim.free_symbols & (_MEASURES | {_LOAD}))))

    def spelt_out(self, tree: Basic, notation: Notation) -> Basic:
        """A tree of the document's in our names, with the moments that the queue knows put in its terms."""
        own = {letter: letter for letter in (self.servers.free_symbols | self.capacity.free_symbols)}
        kept = {notation.meant(letter): letter for letter in own if notation.as_read(letter) != letter}
        if self.spread == 1 / _MU**2:  # With exponential service, σ and C are more likely something else.
            named = {QUANTITIES[quantity] for quantity in notation.names}
            kept |= {it: own_name(it) for it in (_SIGMA, _C) if not named & {it, it**2}}
        counts = [
            name.args[0] for name in notation.names.get("mean_number", ()) if isinstance(name, Expectation)
        ]
        return _without_moments(substitute(notation.meant(tree), kept), [*map(notation.meant, counts)], self)

    def facts_for(self, trees: Sequence[Basic], said: Sequence[Fact]) -> list[Basic]:
        """The facts that the trees need. What the document says that ρ, a or C is comes before custom."""
        own = {fact.name for fact in said if fact.defines and fact.value.free_symbols}
        glossary = [relation("=", _OFFERED, _LAMBDA / _MU), relation("=", _C, _MU * _SIGMA)]
        glossary += [] if self.spread is None else [relation("=", _SIGMA, sp.sqrt(self.spread))]
        rules = [fact for fact in (*glossary, *self.facts) if _subject(fact) is not sp.true]
        chosen = [fact for fact in self.facts if fact not in rules]
        valued = {fact.name for fact in said if fact.defines} - own
        for rule in (rule for rule in rules if _subject(rule) in valued & {_LOAD, _OFFERED}):
            free = _LAMBDA not in valued | own
            chosen.append(relation("=", _LAMBDA, rule.lhs * _LAMBDA / rule.rhs) if free else rule)
            own, valued = own | {rule.lhs}, valued | {_LAMBDA}
        wanted = [*trees, *chosen]
        rules = [rule for rule in rules if _subject(rule) not in own & {_LOAD, _OFFERED, _C}]
        while more := [
            rule for rule in rules if rule not in chosen and any(_needs(tree, rule) for tree in wanted)
        ]:
            chosen, wanted = [*chosen, *more], more
        spread = [relation(">=", _SIGMA, sp.S.Zero)] * any(fact.has(_SIGMA) for fact in (*trees, *chosen))
        order = {fact: at for at, fact in enumerate((*glossary, *self.facts))}
        return [*spread, *sorted(chosen, key=lambda fact: order.get(fact, len(order)))]

    def ranges(self, claim: Basic, stated: Sequence[Basic]) -> tuple[list[Basic], list[Basic]]:
        """What keeps the claim's states inside the queue's: that which goes without saying, and the rest.

        A letter for a state runs over the queue's states. Where the document gives it a range, the claim must
        hold on all of that, and a state beyond the ends has chance 0. Otherwise it is about the inner states.
        """
        obvious: list[Basic] = []
        inner: list[Basic] = []
        bounds = [part for condition in stated for part in conjuncts(condition) if isinstance(part, sp.Rel)]
        indices = self._indices(claim)
        for index in indices:
            letters = index.free_symbols - self.servers.free_symbols - self.capacity.free_symbols
            own = [bound for bound in bounds if bound.free_symbols & letters]
            if index.is_Add and any(term.is_negative for term in index.args):
                (obvious if own else inner).append(
                    _NO_NEGATIVE_STATE if own else relation(">=", index, sp.S.Zero)
                )
            lowest = not any((index - other).is_positive for other in indices)
            capped = any(
                isinstance(bound, sp.Eq) or getattr(bound, "lts", sp.S.Zero).free_symbols & letters
                for bound in own
            )
            if self.capacity is not sp.oo and not capped and (lowest or not own):
                (obvious if lowest and not own else inner).append(relation("<=", index, self.capacity))
        return obvious, inner

    def parts(self, claim: Basic) -> Iterator[Basic]:
        """The ranges of states, and the load, for which the queue has a formula of its own."""
        for index in self._indices(claim) if self.servers not in (1, sp.oo) else ():
            yield from (relation("<=", index, self.servers), relation(">=", index, self.servers))

        if self.capacity is not sp.oo and self.knows(_LOAD):
            yield relation("=", _LAMBDA, self.servers * _MU)

    def _indices(self, claim: Basic) -> list[Basic]:
        letters = claim.free_symbols - self.servers.free_symbols - self.capacity.free_symbols
        indices = (do_arithmetic(node.arguments[0]) for node in subterms(claim) if _is_state(node))
        return list(dict.fromkeys(index for index in indices if index.free_symbols & letters))


@cache
def _queue(name: str) -> Queue:
    # The derivations load only for a document that names a model.
    from derivations.models.kendall import read_kendall
    from derivations.models.truth import truth

    kendall, facts = read_kendall(name), truth(name).facts
    second = next((fact.rhs for fact in facts if _subject(fact) == Expectation(_S**2)), None)
    spread = None if second is None else sp.factor(second - 1 / _MU**2)
    moments = {Expectation(_S**2): _SIGMA**2 + 1 / _MU**2, Expectation(_S): 1 / _MU}
    kept = (fact for fact in facts if not isinstance(fact, Random) and not _is_about_service(fact))
    empty = next(
        (fact.rhs for fact in facts if isinstance(fact, sp.Eq) and fact.lhs == Call(_STATE, 0)), sp.S.One
    )
    normaliser = 1 / empty if empty.has(sp.Sum) else None
    capacity = kendall.population if kendall.capacity == sp.oo else kendall.capacity
    return Queue(
        str(kendall),
        tuple(substitute(fact, moments) for fact in kept),
        kendall.servers,
        capacity,
        spread,
        normaliser,
    )


def _is_about_service(fact: Basic) -> bool:
    return not isinstance(fact, ForAll) and _S in fact.args[0].free_symbols


def _is_state(tree: Basic) -> bool:
    return isinstance(tree, Call) and tree.name == _STATE and len(tree.arguments) == 1


def _subject(fact: Basic) -> Basic:
    """The left side of an equation; of any other fact, nothing but ``true``."""
    core = fact.args[2] if isinstance(fact, ForAll) else fact
    return core.lhs if isinstance(core, sp.Eq) else sp.true


def _needs(tree: Basic, rule: Basic) -> bool:
    subject = _subject(rule)
    if not _is_state(subject):
        return subject in tree.free_symbols
    states = [node for node in subterms(tree) if _is_state(node)]
    return any((state.arguments == (0,)) == (subject.arguments == (0,)) for state in states)


def _without_moments(tree: Basic, counts: Sequence[Basic], queue: Queue) -> Basic:
    """Moments of the service time in μ and σ, and those of the number present in L and the states."""
    if isinstance(tree, sp.Sum) and len(tree.args) == 2:
        state, first, last = tree.args[1]
        if (
            first in (0, 1)
            and last in (sp.oo, queue.capacity)
            and do_arithmetic(tree.args[0]) == state * Call(_STATE, state)
        ):
            return QUANTITIES["mean_number"]
    if isinstance(tree, Moment) and tree.condition is None:
        service = {
            Expectation(_S): 1 / _MU,
            Expectation(_S**2): _SIGMA**2 + 1 / _MU**2,
            Variance(_S): _SIGMA**2,
        }
        if tree in service:
            return service[tree]
        operand, state = tree.args[0], Symbol("j")
        for count in (count for count in counts if not tree.has(state)):
            square = binder(sp.Sum, state**2 * Call(_STATE, state), state, sp.S.Zero, queue.capacity)
            if tree in (Expectation(count**2), Variance(count)):
                return square if isinstance(tree, Expectation) else square - QUANTITIES["mean_number"] ** 2
            if isinstance(tree, Probability) and isinstance(operand, sp.Rel) and operand.lhs == count:
                return _chance(operand, state) if operand.rhs.is_Integer or operand.rhs.is_Symbol else tree
    return rebuilt(tree, [_without_moments(arg, counts, queue) for arg in tree.args]) if tree.args else tree


def _chance(event: Basic, state: Symbol) -> Basic:
    if event.rel_op in ("==", "!="):
        exactly = Call(_STATE, event.rhs)
        return exactly if event.rel_op == "==" else 1 - exactly
    last = event.rhs - 1 if event.rel_op in ("<", ">=") else event.rhs
    below = Call(_STATE, 0) if last == 0 else binder(sp.Sum, Call(_STATE, state), state, sp.S.Zero, last)
    return below if event.rel_op[0] == "<" else 1 - below
