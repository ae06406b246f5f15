"""The worked derivation for one queue: the general one, carried on with that queue's numbers.

Every step goes through the judge. Where an exact value is too long to read, or the judge cannot add up a
series, the working stops at the formula with the numbers in it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge import OutOfTime, time_limit
from derivations.judge.terms import Expectation, substitute
from derivations.models.amounts import readable
from derivations.models.describing.distributions import Service
from derivations.models.exact_values import Values, neat, with_arithmetic_done
from derivations.models.measure_letters import MEASURES, K, L, S, lam, loss, n, pi, rho
from derivations.models.solvers.topic_results import Instance, rules_of
from derivations.proof import Derivation, Eq, ProofError, Statement, Term, number, parameter, positive
from derivations.render.formulas import text, tidy
from derivations.topics.birth_death_measures import ALWAYS

LONGEST = 84
"""The characters of a value that is worth a step."""
_SECONDS = 20
_C = sp.Symbol("C")
STEP_WORDS = {name: f"the {measure.replace('_', ' ')}" for measure, name in MEASURES.items()}
STEP_WORDS |= {rho: "the load", sp.Symbol("a"): "the offered load", _C: "the chance of waiting"}
STEP_WORDS |= {pi(0): "the chance of an empty system", L: "the mean number present"}


@dataclass
class Board:
    """A derivation in progress, and the values that it has reached."""

    d: Derivation
    values: Values
    known: dict[Basic, Expr]
    """The values to put into formulas, as they are shown."""
    provided: list[Statement] = field(default_factory=list)
    """Hypotheses for the next step that puts numbers in."""
    reached: dict[Basic, str] = field(default_factory=dict)
    """The label of the step that gave each name its value."""

    def attempt(self, step: Callable[[Derivation], Derivation]) -> bool:
        """Make a step if the judge accepts it in good time."""
        try:
            with time_limit(_SECONDS):
                self.d = step(self.d)
        except (ProofError, OutOfTime):
            return False
        return True

    def fill_in(self, tree: Basic) -> Basic:
        """The tree with the known values in it, each fraction kept whole."""
        quotients = {name: as_quotient(value) for name, value in self.known.items()}
        return with_arithmetic_done(substitute(tree, quotients))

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

    def put_in(self, name: Basic, formula: Basic, words: str, by: list[str], guard: Basic, key: str) -> None:
        """Claim a formula with the known values in it. Its guard is dropped if they meet it."""
        claim, by = Eq(Term(name), Term(self.fill_in(formula))), [*by, *self.sources(formula)]
        where = Statement(sp.true if self.values.of(guard) is sp.true else guard)
        provided, self.provided = self.provided, []
        self.d = self.d.claim(claim, words, by=by, where=where, provided=provided, label=f"numbers in {key}")

    def work_out_all(self, labels: Sequence[str]) -> Derivation:
        for label in labels if self.known else ():
            self._work_out(label, last=label == labels[-1])
        return self.d

    def _work_out(self, label: str, *, last: bool) -> None:
        """Put the values reached so far into a general result, if there are any to put or it is the last."""
        general = self.d.statement(label).tree
        (step,) = (step for step in self.d.steps if step.label == label)
        filled = self.fill_in(general.rhs)
        if filled == with_arithmetic_done(general.rhs) and not self.provided and not last:
            return
        names = (*MEASURES.values(), self.fill_in(pi(K)), _C)
        unknown = any(filled.has(name) for name in names if name not in self.reached)
        grounds = [self.d.steps[index].label or label for index in step.premises] if unknown else []
        words = f"{STEP_WORDS.get(general.lhs, 'the same')}, with this queue's numbers"
        self.put_in(general.lhs, general.rhs, words, [label, *grounds], step.where, label)
        if not unknown:
            self.finish(general.lhs, self.sources(filled))
        if general.lhs == loss and loss in self.known and pi(K) in self.values.rules:
            full = Eq(Term(self.fill_in(pi(K))), Term(self.known[loss]))
            self.d = self.d.claim(full, "which is the chance of being full", by="full", label="value of full")
            self.known[pi(K)], self.reached[pi(K)] = self.known[loss], "value of full"


def as_quotient(value: Expr) -> Expr:
    """A fraction as a quotient, so that its parts do not merge with the factors around it."""
    return (number(int(value.p)) / int(value.q)).tree if value.is_Rational and value.q != 1 else value


def as_hypotheses(values: Mapping[Basic, Expr]) -> list[Statement]:
    return [Eq(Term(name), Term(value)) for name, value in values.items()]


def work_out_results(general: Derivation, labels: Sequence[str], values: Values) -> Derivation:
    """A general derivation, and then its results with the values that are numbers. Letters stay its own."""
    known = {name: value for name, value in values.given.items() if value.is_number and value.is_finite}
    return Board(general, Values(known, values.rules), dict(known), as_hypotheses(known)).work_out_all(labels)


def work_out_instances(
    general: Derivation,
    instances: Sequence[Instance],
    given: Mapping[Basic, Expr],
    sizes: Mapping[Basic, Expr] | None = None,
    reached: Mapping[Basic, tuple[str, Expr]] | None = None,
) -> Derivation:
    """The general derivation, and then each instance with the values that are numbers. Letters stay its own.

    ``sizes`` are values that the instances rest on, though they no longer show them. ``reached`` are
    those that earlier steps have proved, each with the label of its step.
    """
    numbers = {name: value for name, value in given.items() if value.is_number}
    known = {name: value for name, value in numbers.items() if any(it.formula.has(name) for it in instances)}
    if sp.oo in known.values():
        raise UserError("the derivation needs finite moments, and here one of them is infinite")
    known = {name: it for name, it in known.items() if readable(it, LONGEST, digits=40) is not None}
    known |= sizes or {}
    board = Board(general, Values(known, rules_of(instances)), {name: tidy(it) for name, it in known.items()})
    board.provided = as_hypotheses(board.known)
    for name, (label, value) in (reached or {}).items():
        known[name], board.known[name], board.reached[name] = value, tidy(value), label
    for one in instances:
        filled = board.fill_in(one.formula)
        if filled == one.formula and one is not instances[-1] and (one.label is None or not sizes):
            continue
        words = one.words if filled == one.formula else f"{one.words}, with this queue's numbers"
        board.put_in(one.name, one.formula, words, [*filter(None, [one.label])], one.guard, text(one.name))
        if board.values.of(one.guard) is sp.true and board.values.of(one.name).is_number:
            board.finish(one.name, board.sources(filled))
    return board.d


def work_out_with_service(
    general: Derivation, service: Service, labels: Sequence[str], values: Values
) -> Derivation:
    """The same for M/G/1, with the moments of the service time from their own derivation if they have one."""
    if service.second_moment == sp.oo:
        if service.topic:
            return service.topic()
        raise UserError(
            "the derivation needs a finite second moment of the service time, and this is infinite"
        )
    known = {lam: rate} if (rate := values.given[lam]).is_number else {}
    both = service.moments_as(S).items()
    moments = {name: value for name, value in both if {s.name for s in value.free_symbols} <= {"mu", "k"}}
    if Expectation(S**2) not in moments and not service.mean.is_number:
        moments = {}
    shown = known | {name: tidy(value) for name, value in moments.items()}
    board = Board(general, Values(known | moments, values.rules), shown, as_hypotheses(known))
    is_derived = len(moments) == 2 and service.topic
    if not (is_derived and board.attempt(lambda d: _derive_moments(d, service, board))):
        board.reached.clear()
        board.provided += [Eq(Term(name), with_positive_letters(board.known[name])) for name in moments]
    return board.work_out_all(labels)


def _derive_moments(d: Derivation, service: Service, board: Board) -> Derivation:
    assert service.topic is not None
    provided = as_hypotheses({name: value for name, value in service.parameters.items() if value != name})
    for label, value in (("mean", service.mean), ("second-moment", service.second_moment)):
        words = f"the {label.replace('-', ' ')} of {service.words} service"
        d = d.use(service.topic(), label, words, provided=provided, where=ALWAYS, label=f"service {label}")
        provided, board.reached[d.result.lhs] = [], f"service {label}"
        if text(tidy(value)) != text(d.result.rhs):
            board.reached[d.result.lhs] = f"value of {label}"
            d = d.equals(Term(tidy(value)), "with this queue's numbers", label=f"value of {label}")
    return d


def with_positive_letters(tree: Expr) -> Term:
    """The tree as a term whose letters, other than the state, are positive."""
    letters = sorted(symbol.name for symbol in tree.free_symbols - {n, *MEASURES.values()})
    return Term(tree, tuple(d for name in letters for d in parameter(name, positive).declarations))
