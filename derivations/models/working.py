"""The worked derivation for one queue: the general one, carried on with that queue's numbers.

Every step goes through the judge. Where an exact value is too long to read, or the judge cannot add up a series,
the working stops at the formula with the numbers in it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge import OutOfTime, Status, time_limit
from derivations.judge.terms import substitute
from derivations.models.evaluation import Values, with_arithmetic_done
from derivations.models.solution import MEASURES, K, L, L_q, U, W, W_q, m, n, neat, pi, rho
from derivations.proof import Derivation, E, Eq, ProofError, Statement, Term, parameter, positive
from derivations.render.formulas import text, tidy
from derivations.topics import symbols
from derivations.topics._catalogue import Topic
from derivations.topics.birth_death_measures import ALWAYS, little_for_queue, little_for_system

if TYPE_CHECKING:
    from derivations.models.distributions import Service

_LONGEST = 90
"""The characters of a value that is worth a step."""
_LISTED = 12
"""The most states whose probabilities are written out one by one."""
_SECONDS = 20
_WORDS = {name: f"the {measure.replace('_', ' ')}" for measure, name in MEASURES.items()}
_WORDS |= {rho: "the load", sp.Symbol("a"): "the offered load", sp.Symbol("C"): "the chance of waiting"}
_WORDS |= {pi(0): "the chance of an empty system", L: "the mean number present"}


class _Board:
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
        return with_arithmetic_done(substitute(tree, self.known))

    def finish(self, name: Basic, by: Iterable[str] = (), reason: str = "work it out") -> None:
        """End the chain for a name with its value."""
        value, label = tidy(neat(self.values.of(name))), f"value of {name}"
        unwieldy = (
            value.has(sp.hyper, sp.oo, sp.Sum) or sp.count_ops(value) > 60 or len(text(value)) > _LONGEST
        )
        if unwieldy:
            return
        if text(value) == text(self.d.result.rhs):
            label = self.d.steps[-1].label or ""
        elif not self.attempt(lambda d: d.equals(Term(value), reason, by=list(by), label=label)):
            return
        self.reached[name] = label
        if not value.free_symbols:
            self.known[name] = value

    def work_out(self, label: str, provided: list[Statement]) -> None:
        """Put the values reached so far into a general result."""
        general = self.d.statement(label).tree
        (guard,) = (step.where for step in self.d.steps if step.label == label)
        filled = self.filled(general.rhs)
        if filled == with_arithmetic_done(general.rhs) and not provided:
            return
        by = [label, *self.reached.values(), *(step.label for step in self.d.steps if step.label == "full")]
        self.d = self.d.claim(
            Eq(Term(general.lhs), Term(filled)),
            f"{_WORDS.get(general.lhs, 'the same')}, with this queue's numbers",
            by=by,
            where=Statement(sp.true if self.values.of(guard) is sp.true else guard),
            provided=provided,
            label=f"numbers in {label}",
        )
        self.finish(general.lhs, by)
        for name, rule in self.values.rules.items():
            if rule == general.lhs and rule in self.known:
                self.known[name] = self.known[rule]


def _numbers(values: Values) -> dict[Basic, Expr]:
    return {name: value for name, value in values.given.items() if value.is_number and value.is_finite}


def with_numbers(general: Derivation, labels: Iterable[str], values: Values) -> Derivation:
    """A general derivation, and then its results with the values that are numbers. Letters stay its own."""
    known = _numbers(values)
    board = _Board(general, Values(known, values.rules), dict(known))
    provided = [Eq(Term(name), Term(value)) for name, value in known.items()]
    for label in labels if known else ():
        board.work_out(label, provided)
        provided = []
    return board.d


def with_service(general: Derivation, service: Service, labels: Iterable[str], values: Values) -> Derivation:
    """The same for M/G/1, with the moments of the service time from their own derivation if they have one."""
    if service.second_moment == sp.oo:
        raise UserError(
            "the derivation needs a finite second moment of the service time, and here it is infinite"
        )
    first, second = (E(symbols.S**power if power > 1 else symbols.S) for power in (1, 2))
    known = {symbols.lam.tree: rate} if (rate := values.given[symbols.lam.tree]).is_number else {}
    moments = {first.tree: service.mean, second.tree: service.second_moment}
    moments = {
        name: value for name, value in moments.items() if {s.name for s in value.free_symbols} <= {"mu", "k"}
    }
    if second.tree not in moments and not service.mean.is_number:
        moments = {}
    board = _Board(
        general, Values(known | moments, values.rules), known | {k: tidy(v) for k, v in moments.items()}
    )
    provided = [Eq(Term(name), Term(value)) for name, value in known.items()]
    if not (len(moments) == 2 and service.topic and board.attempt(lambda d: _moments(d, service, board))):
        board.reached.clear()
        provided += [Eq(Term(name), _declared(board.known[name])) for name in moments]
    for label in labels if board.known else ():
        board.work_out(label, provided)
        provided = []
    return board.d


def _moments(d: Derivation, service: Service, board: _Board) -> Derivation:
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
    letters = sorted(symbol.name for symbol in tree.free_symbols - {n})
    return Term(tree, tuple(d for name in letters for d in parameter(name, positive).declarations))


def from_rates(states: Topic, measures: Topic, values: Values, servers: Expr) -> Derivation:
    """The product form with this queue's rates, and the measures from it."""
    top = values.given[K]
    last = Term(top)
    d = Derivation.under(*([Eq(symbols.pi(Term(top + 1) + symbols.n), 0)] if top != sp.oo else []))
    d, rates = _rates(d, values, top)
    putting = {} if top == sp.oo else {symbols.K: last}
    board = _Board(d, values, {K: top, m: values.given[m]})
    board.d = d.use(
        states(), "product-form", "the product form of a birth-death process", putting, label="form"
    )
    by = ["form", *rates]
    if top <= _LISTED:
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
    for step in measures().steps:
        name = step.statement.lhs
        if step.status is Status.DEFINED and name in values.rules and (name != U or servers <= top):
            if name == L_q and values.given[m] == sp.oo or name == MEASURES["loss_probability"]:
                continue
            definition = Eq(
                Term(name), Term(board.filled(step.statement.rhs), symbols.pi(symbols.n).declarations)
            )
            board.d = board.d.define(definition, step.reason)
            if reached:
                board.finish(name, by, "put in the probabilities")
    rate = MEASURES["throughput"]
    for number, time, little in ((L_q, W_q, little_for_queue), (L, W, little_for_system)):
        if number in board.reached and rate in board.reached:
            board.d = little(board.d, Term(rate))
            quotient = Term(board.filled(number)) / Term(board.filled(rate))
            sources = [board.reached[number], board.reached[rate]]
            board.d = board.d.claim(
                Eq(Term(time), quotient), _WORDS[time], by=sources, label=f"little {time}"
            )
            board.finish(time, sources)
    return board.d


def _rates(d: Derivation, values: Values, top: Expr) -> tuple[Derivation, list[str]]:
    """Define the rates, and give the labels of the definitions."""
    labels, state = [], symbols.n
    finite = top != sp.oo
    for rate, first, guard, words in (
        (symbols.birth, 0, state < Term(top) if finite else ALWAYS, "the rate of entering"),
        (symbols.death, 1, state >= 1, "the rate of leaving"),
    ):
        if rate.name not in values.tables:
            formula = substitute(
                values.rules[rate(state).tree], {k: v for k, v in values.given.items() if k not in (m, K)}
            )
            formula = formula if formula.is_Atom else tidy(Values({}).of(formula))
            labels.append(words)
            d = d.define(
                Eq(rate(state), _declared(formula)), f"{words} in state $n$", where=guard, label=words
            )
            continue
        if top > _LISTED:
            raise UserError(
                f"rates that are listed one by one are worked for at most {_LISTED} states above 0"
            )
        for at in range(first, first + top):
            labels.append(f"{words} in state {at}")
            d = d.define(Eq(rate(at), _declared(values.of(rate(at).tree))), labels[-1], label=labels[-1])
    return d, labels
