"""The worked derivation for one queue: the general one, carried on with that queue's numbers.

Every step goes through the judge. Where an exact value is too long to read, or the judge cannot add up a
series, the working stops at the formula with the numbers in it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge import OutOfTime, Status, time_limit
from derivations.judge.terms import substitute
from derivations.models.amounts import readable
from derivations.models.evaluation import Values, with_arithmetic_done
from derivations.models.solution import MEASURES, K, L, L_q, U, W, W_q, loss, m, n, neat, pi, rho
from derivations.proof import (
    Derivation,
    E,
    Eq,
    Family,
    ProofError,
    Statement,
    Term,
    finite,
    number,
    parameter,
    positive,
)
from derivations.proof.theorem import Substitution
from derivations.render.formulas import text, tidy
from derivations.topics import laws, symbols
from derivations.topics._catalogue import Topic
from derivations.topics.birth_death_measures import ALWAYS, offered

if TYPE_CHECKING:
    from derivations.models.distributions import Service

LONGEST = 84
"""The characters of a value that is worth a step."""
LISTED = 12
"""The most states whose probabilities are written out one by one."""
_SECONDS = 20
_C = sp.Symbol("C")
_WORDS = {name: f"the {measure.replace('_', ' ')}" for measure, name in MEASURES.items()}
_WORDS |= {rho: "the load", sp.Symbol("a"): "the offered load", _C: "the chance of waiting"}
_WORDS |= {pi(0): "the chance of an empty system", L: "the mean number present"}


class Board:
    """A derivation in progress, and the values that it has reached."""

    def __init__(self, d: Derivation, values: Values, known: dict[Basic, Expr]) -> None:
        self.d, self.values, self.known = d, values, known
        self.reached: dict[Basic, str] = {}
        """The label of the step that gave each name its value."""

    def attempt(self, step: Callable[[Derivation], Derivation]) -> bool:
        """Make a step if the judge accepts it in good time."""
        try:
            with time_limit(_SECONDS):
                self.d = step(self.d)
        except (ProofError, OutOfTime):
            return False
        return True

    def filled(self, tree: Basic) -> Basic:
        """The tree with the known values in it, each fraction kept whole."""
        return with_arithmetic_done(substitute(tree, {name: _whole(it) for name, it in self.known.items()}))

    def sources(self, tree: Basic) -> list[str]:
        """The steps that gave values to the names in the tree."""
        return [label for name, label in self.reached.items() if tree.has(name)]

    def finish(self, name: Basic, by: Iterable[str] = (), reason: str = "work it out") -> None:
        """End the chain for a name with its value."""
        value, label = neat(self.values.of(name)), f"value of {name}"
        if (shown := readable(value, LONGEST, digits=40)) is None or value == sp.oo:
            return
        if text(shown) == text(self.d.result.rhs):
            label = self.d.steps[-1].label or ""
        elif not self.attempt(lambda d: d.equals(Term(shown), reason, by=list(by), label=label)):
            return
        self.reached[name] = label
        if not value.free_symbols:
            self.known[name] = shown

    def work_out_all(self, labels: Sequence[str], provided: list[Statement]) -> Derivation:
        for label in labels if self.known else ():
            self._work_out(label, provided, last=label == labels[-1])
            provided = []
        return self.d

    def _work_out(self, label: str, provided: list[Statement], *, last: bool = False) -> None:
        """Put the values reached so far into a general result, if there are any to put or it is the last."""
        general = self.d.statement(label).tree
        (step,) = (step for step in self.d.steps if step.label == label)
        filled = self.filled(general.rhs)
        if filled == with_arithmetic_done(general.rhs) and not provided and not last:
            return
        unknown = any(
            filled.has(name)
            for name in (*MEASURES.values(), self.filled(pi(K)), _C)
            if name not in self.reached
        )
        grounds = [self.d.steps[index].label or label for index in step.premises] if unknown else []
        self.d = self.d.claim(
            Eq(Term(general.lhs), Term(filled)),
            f"{_WORDS.get(general.lhs, 'the same')}, with this queue's numbers",
            by=[label, *grounds, *self.sources(general.rhs)],
            where=Statement(sp.true if self.values.of(step.where) is sp.true else step.where),
            provided=provided,
            label=f"numbers in {label}",
        )
        if not unknown:
            self.finish(general.lhs, self.sources(filled))
        if general.lhs == loss and loss in self.known and pi(K) in self.values.rules:
            full = Eq(Term(self.filled(pi(K))), Term(self.known[loss]))
            self.d = self.d.claim(full, "which is the chance of being full", by="full", label="value of full")
            self.known[pi(K)], self.reached[pi(K)] = self.known[loss], "value of full"


def _whole(value: Expr) -> Expr:
    """A fraction as a quotient, so that its parts do not merge with the factors around it."""
    return (number(int(value.p)) / int(value.q)).tree if value.is_Rational and value.q != 1 else value


def _numbers(values: Values) -> dict[Basic, Expr]:
    return {name: value for name, value in values.given.items() if value.is_number and value.is_finite}


def with_numbers(general: Derivation, labels: Sequence[str], values: Values) -> Derivation:
    """A general derivation, and then its results with the values that are numbers. Letters stay its own."""
    known = _numbers(values)
    board = Board(general, Values(known, values.rules), dict(known))
    provided = [Eq(Term(name), Term(value)) for name, value in known.items()]
    return board.work_out_all(labels, provided)


def with_service(general: Derivation, service: Service, labels: Sequence[str], values: Values) -> Derivation:
    """The same for M/G/1, with the moments of the service time from their own derivation if they have one."""
    if service.second_moment == sp.oo:
        if service.topic:
            return service.topic()
        raise UserError(
            "the derivation needs a finite second moment of the service time, and this is infinite"
        )
    first, second = (E(symbols.S**power if power > 1 else symbols.S) for power in (1, 2))
    known = {symbols.lam.tree: rate} if (rate := values.given[symbols.lam.tree]).is_number else {}
    moments = {first.tree: service.mean, second.tree: service.second_moment}
    moments = {
        name: value for name, value in moments.items() if {s.name for s in value.free_symbols} <= {"mu", "k"}
    }
    if second.tree not in moments and not service.mean.is_number:
        moments = {}
    board = Board(
        general, Values(known | moments, values.rules), known | {k: tidy(v) for k, v in moments.items()}
    )
    provided = [Eq(Term(name), Term(value)) for name, value in known.items()]
    if not (len(moments) == 2 and service.topic and board.attempt(lambda d: _moments(d, service, board))):
        board.reached.clear()
        provided += [Eq(Term(name), _declared(board.known[name])) for name in moments]
    return board.work_out_all(labels, provided)


def _moments(d: Derivation, service: Service, board: Board) -> Derivation:
    assert service.topic is not None
    numbers = {name: value for name, value in service.parameters.items() if value != name}
    provided = [Eq(Term(name), Term(value)) for name, value in numbers.items()]
    for label, value in (("mean", service.mean), ("second-moment", service.second_moment)):
        words = f"the {label.replace('-', ' ')} of {service.words} service"
        d = d.use(service.topic(), label, words, provided=provided, where=ALWAYS, label=f"service {label}")
        provided, board.reached[d.result.lhs] = [], f"service {label}"
        if text(tidy(value)) != text(d.result.rhs):
            board.reached[d.result.lhs] = f"value of {label}"
            d = d.equals(Term(tidy(value)), "with this queue's numbers", label=f"value of {label}")
    return d


def _declared(tree: Expr) -> Term:
    """The tree as a term whose letters, other than the state, are positive."""
    letters = sorted(symbol.name for symbol in tree.free_symbols - {n, *MEASURES.values()})
    return Term(tree, tuple(d for name in letters for d in parameter(name, positive).declarations))


def from_rates(states: Topic, measures: Topic, values: Values, servers: Expr) -> Derivation:
    """The product form with this queue's rates, and the measures from it."""
    top = values.given[K]
    last = Term(top)
    d = Derivation.under(*([Eq(symbols.pi(Term(top + 1) + symbols.n), 0)] if top != sp.oo else []))
    d, rates = _rates(d, values, top)
    putting = {} if top == sp.oo else {symbols.K: last}
    board = Board(d, values, {K: top, m: values.given[m]})
    board.d = d.use(
        states(), "product-form", "the product form of a birth-death process", putting, label="form"
    )
    by = ["form", *rates]
    if top <= LISTED:
        by = [*rates]
        for state in range(1, top + 1):
            weight = tidy(neat(values.of(pi(state)) / values.of(pi(0))))
            multiple = symbols.pi(0) if weight == 1 else Term(weight) * symbols.pi(0)
            reason = rf"state {state}: multiply by $\lambda_{{{state - 1}}}/\mu_{{{state}}}$"
            board.d = board.d.claim(
                Eq(symbols.pi(state), multiple), reason, by=["form", *rates], label=f"state {state}"
            )
            by.append(f"state {state}")
    board.d = board.d.use(states(), "empty", "the probabilities add up to 1", putting, label="empty")
    board.finish(pi(0), rates, "put in the rates, and add up the weights")
    reached = pi(0) in board.reached
    by += board.reached.values()
    rate = MEASURES["throughput"]
    arriving = (
        Substitution.read(
            {offered: lambda state: Term(substitute(_formula(values, offered), {n: state.tree}))}
        )
        if offered(symbols.n).tree in values.rules
        else None
    )
    for step in measures().steps:
        name = step.statement.lhs
        if step.status is not Status.DEFINED or name not in values.rules:
            continue
        if (name == U and servers > top) or (name == L_q and values.given[m] == sp.oo):
            continue
        formula = arriving.of(step.statement.rhs) if arriving else step.statement.rhs
        formula = with_arithmetic_done(substitute(formula, {K: top, m: values.given[m]}))
        reason = "the share of those who come that do not enter" if name == loss else step.reason
        if name != loss or rate in board.known:
            board.d = board.d.define(Eq(Term(name), _declared(formula)), reason.replace("$m$", str(servers)))
            if reached:
                board.finish(name, by, "put in the probabilities")
    entering = [] if rate in board.known else [Term(rate) > 0]
    if top == sp.oo and rate not in board.reached:
        entering += [
            finite(Term(board.filled(values.rules[name])))
            for name in (rate, L, L_q)
            if name not in board.reached and values.rules[name] != 0 and values.of(name) != sp.oo
        ]
    for count, time, part in ((L_q, W_q, "waiting room"), (L, W, "whole system")):
        if count == L_q and values.given[m] == sp.oo:
            continue
        quotient = (Term(count) / Term(rate)).tree
        names = {symbols.lam: Term(rate), symbols.L: Term(count), symbols.W: Term(time)}
        board.d = board.d.cite(
            laws.LITTLE, f"apply it to the {part}", names, by=board.sources(rate), provided=entering
        )
        entering = []
        shown = Term(board.filled(quotient))
        if rate in board.known and (entered := values.of(rate)).is_Rational and not entered.is_Integer:
            shown = Term(board.filled(count)) * Term(_whole(1 / entered))  # Not a tower of fractions.
        claim = Eq(Term(time), shown)
        board.d = board.d.claim(claim, _WORDS[time], by=board.sources(quotient), label=f"little {time}")
        if count in board.reached:
            board.finish(time, () if count in board.known else board.sources(quotient))
    return board.d


def _formula(values: Values, rate: Family) -> Expr:
    """A rate in state n, in the user's own letters."""
    given = {name: value for name, value in values.given.items() if name not in (m, K)}
    formula = Values(given).of(values.rules[rate(symbols.n).tree])
    return tidy(sp.factor(formula) if formula.is_rational_function(n) else formula)


def _rates(d: Derivation, values: Values, top: Expr) -> tuple[Derivation, list[str]]:
    """Define the rates, and give the labels of the definitions."""
    labels, state = [], symbols.n
    for rate, first, guard, words in (
        (symbols.birth, 0, state < Term(top) if top != sp.oo else ALWAYS, "the rate of entering"),
        (symbols.death, 1, state >= 1, "the rate of leaving"),
    ):
        if rate.name not in values.tables:
            formula = _formula(values, rate)
            labels.append(words)
            d = d.define(
                Eq(rate(state), _declared(formula)), f"{words} in state $n$", where=guard, label=words
            )
            continue
        if top > LISTED:
            raise UserError(
                f"rates that are listed one by one are worked for at most {LISTED} states above 0"
            )
        for at in range(first, first + top):
            labels.append(f"{words} in state {at}")
            d = d.define(Eq(rate(at), _declared(values.of(rate(at).tree))), labels[-1], label=labels[-1])
    return d, labels
