"""The worked derivation for one birth-death chain: the product form with its rates, then the measures."""

from __future__ import annotations

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.judge import Status
from derivations.judge.terms import substitute
from derivations.models.exact_values import Values, neat, with_arithmetic_done
from derivations.models.measure_letters import MEASURES, K, L, L_q, U, W, W_q, loss, m, n, pi
from derivations.models.solvers.worked_steps import STEP_WORDS, Board, as_quotient, with_positive_letters
from derivations.proof import Derivation, Eq, Family, Term, finite
from derivations.proof.theorem import Substitution
from derivations.render.formulas import tidy
from derivations.topics import laws, symbols
from derivations.topics._catalogue import Topic
from derivations.topics.birth_death_measures import ALWAYS, offered

MOST_LISTED = 12
"""The most states whose probabilities are written out one by one."""


def work_out(states: Topic, measures: Topic, values: Values, servers: Expr) -> Derivation:
    """The product form with this queue's rates, and the measures from it."""
    top = values.given[K]
    d = Derivation.under(*([Eq(symbols.pi(Term(top + 1) + symbols.n), 0)] if top != sp.oo else []))
    d, rates = _define_rates(d, values, top)
    putting = {} if top == sp.oo else {symbols.K: Term(top)}
    board = Board(d, values, {K: top, m: values.given[m]})
    reason = "the product form of a birth-death process"
    board.d = d.use(states(), "product-form", reason, putting, label="form")
    by = ["form", *rates]
    if top <= MOST_LISTED:
        by = [*rates]
        for state in range(1, top + 1):
            weight = tidy(neat(values.of(pi(state)) / values.of(pi(0))))
            multiple = symbols.pi(0) if weight == 1 else Term(weight) * symbols.pi(0)
            reason = rf"state {state}: multiply by $\lambda_{{{state - 1}}}/\mu_{{{state}}}$"
            claim = Eq(symbols.pi(state), multiple)
            board.d = board.d.claim(claim, reason, by=["form", *rates], label=f"state {state}")
            by.append(f"state {state}")
    board.d = board.d.use(states(), "empty", "the probabilities add up to 1", putting, label="empty")
    board.finish(pi(0), rates, "put in the rates, and add up the weights")
    reached = pi(0) in board.reached
    by += board.reached.values()
    rate = MEASURES["throughput"]
    arriving = None
    if offered(symbols.n).tree in values.rules:
        coming = _rate_formula(values, offered)
        arriving = Substitution.read({offered: lambda state: Term(substitute(coming, {n: state.tree}))})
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
            definition = Eq(Term(name), with_positive_letters(formula))
            board.d = board.d.define(definition, reason.replace("$m$", str(servers)))
            if reached:
                board.finish(name, by, "put in the probabilities")
    entering = [] if rate in board.known else [Term(rate) > 0]
    if top == sp.oo and rate not in board.reached:
        entering += [
            finite(Term(board.fill_in(values.rules[name])))
            for name in (rate, L, L_q)
            if name not in board.reached and values.rules[name] != 0 and values.of(name) != sp.oo
        ]
    for count, time, part in ((L_q, W_q, "waiting room"), (L, W, "whole system")):
        if count == L_q and values.given[m] == sp.oo:
            continue
        quotient = (Term(count) / Term(rate)).tree
        names = {symbols.lam: Term(rate), symbols.L: Term(count), symbols.W: Term(time)}
        reason = f"apply it to the {part}"
        board.d = board.d.cite(laws.LITTLE, reason, names, by=board.sources(rate), provided=entering)
        entering = []
        shown = Term(board.fill_in(quotient))
        if rate in board.known and (entered := values.of(rate)).is_Rational and not entered.is_Integer:
            shown = Term(board.fill_in(count)) * Term(as_quotient(1 / entered))  # Not a tower of fractions.
        claim = Eq(Term(time), shown)
        board.d = board.d.claim(claim, STEP_WORDS[time], by=board.sources(quotient), label=f"little {time}")
        if count in board.reached:
            board.finish(time, () if count in board.known else board.sources(quotient))
    return board.d


def _rate_formula(values: Values, rate: Family) -> Expr:
    """A rate in state n, in the user's own letters."""
    given = {name: value for name, value in values.given.items() if name not in (m, K)}
    formula = Values(given).of(values.rules[rate(symbols.n).tree])
    return tidy(sp.factor(formula) if formula.is_rational_function(n) else formula)


def _define_rates(d: Derivation, values: Values, top: Expr) -> tuple[Derivation, list[str]]:
    """Define the rates, and give the labels of the definitions."""
    labels, state = [], symbols.n
    for rate, first, guard, words in (
        (symbols.birth, 0, state < Term(top) if top != sp.oo else ALWAYS, "the rate of entering"),
        (symbols.death, 1, state >= 1, "the rate of leaving"),
    ):
        if rate.name not in values.tables:
            formula = with_positive_letters(_rate_formula(values, rate))
            labels.append(words)
            d = d.define(Eq(rate(state), formula), f"{words} in state $n$", where=guard, label=words)
            continue
        if top > MOST_LISTED:
            raise UserError(
                f"rates that are listed one by one are worked for at most {MOST_LISTED} states above 0"
            )
        for at in range(first, first + top):
            labels.append(f"{words} in state {at}")
            value = with_positive_letters(values.of(rate(at).tree))
            d = d.define(Eq(rate(at), value), labels[-1], label=labels[-1])
    return d, labels
