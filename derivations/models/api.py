"""``queue()``: the exact measures of any queue that has them."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.models import families
from derivations.models.amounts import amount
from derivations.models.describing import describe
from derivations.models.display import Summary
from derivations.models.solution import MEASURES, Model, NoSolution, Solution, Unstable
from derivations.render.notations import chosen

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from derivations.models.runs import Runs
    from derivations.proof import Derivation


def queue(
    kendall: str,
    arrival_rate: object = None,
    service_rate: object = None,
    *,
    scv: object = None,
    service: object = None,
    servers: object = None,
    capacity: object = None,
    population: object = None,
    birth_rate: object = None,
    death_rate: object = None,
    interarrival: object = None,
    costs: object = None,
    order: object = None,
    vacation: object = None,
    queues: object = None,
    switchover: object = None,
    polling: object = None,
    routing: object = None,
) -> Queue:
    """The queue that a name in Kendall's notation describes.

    Rates are per server, and per idle source in a finite population. Each may be a number, a string such as
    ``"1/3"`` or a SymPy expression; a float is the decimal that it shows; one that is left out is a symbol.

    ``scv`` is the squared coefficient of variation of the service time. ``service`` is its distribution: a
    ``sympy.stats`` variable, or a name such as ``"uniform(1, 3)"``. ``servers``, ``capacity`` and
    ``population`` give values to letters in the name. ``birth_rate`` and ``death_rate`` replace the usual
    rates: each is a formula in n, a function of n, or a list (births from state 0, deaths from state 1).

    >>> queue("M/M/3/10", arrival_rate=2, service_rate=1).mean_wait
    21124/57513
    >>> queue("M/M/1").mean_sojourn
    1/(-lambda + mu)
    >>> queue("M/M/1", 2, 1, birth_rate="lambda/(n+1)").empty_probability
    exp(-2)

    What makes no sense raises `UserError` at once. A queue that is overloaded, or has no exact solution, is
    returned with an ``explanation``, and raises only when a measure is asked for.
    """
    model = describe(
        kendall,
        arrival_rate=arrival_rate,
        service_rate=service_rate,
        scv=scv,
        service=service,
        servers=servers,
        capacity=capacity,
        population=population,
        birth_rate=birth_rate,
        death_rate=death_rate,
        interarrival=interarrival,
        costs=costs,
        order=order,
        vacation=vacation,
        queues=queues,
        switchover=switchover,
        polling=polling,
        routing=routing,
    )
    return Queue(model)


def _measure(name: str, meaning: str) -> property:
    def value(self: Queue) -> Expr:
        if MEASURES[name] not in self._solution.values.rules:
            raise NoSolution(" ".join([f"{self.name} has no {name.replace('_', ' ')}.", *self.notes]))
        return self._solution.value(MEASURES[name])

    return property(value, doc=meaning)


class Queue:
    """A queue in equilibrium. Measures are exact SymPy expressions, and times are per admitted customer."""

    mean_number = _measure("mean_number", "L: the mean number present.")
    mean_queue_length = _measure("mean_queue_length", "L_q: the mean number waiting.")
    mean_sojourn = _measure("mean_sojourn", "W: the mean time from arrival to departure.")
    mean_wait = _measure("mean_wait", "W_q: the mean time before service.")
    empty_probability = _measure("empty_probability", "π_0: the share of time with nobody present.")
    throughput = _measure("throughput", "The rate at which customers enter, and so leave.")
    utilisation = _measure("utilisation", "The share of time for which a server is busy.")
    loss_probability = _measure("loss_probability", "The share of arrivals that are lost.")

    def __init__(self, model: Model) -> None:
        self._model = model
        self.name = str(model.kendall)

    @cached_property
    def _outcome(self) -> Solution | NoSolution:
        try:
            return families.solve(self._model)
        except NoSolution as reason:
            return reason

    @property
    def _solution(self) -> Solution:
        if isinstance(self._outcome, NoSolution):
            raise self._outcome.with_traceback(None)
        return self._outcome

    @property
    def explanation(self) -> str | None:
        """Why there are no measures, or None if there are."""
        return str(self._outcome) if isinstance(self._outcome, NoSolution) else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What to bear in mind about the measures."""
        return () if isinstance(self._outcome, NoSolution) else self._outcome.notes

    @property
    def measures(self) -> dict[str, Expr]:
        """Every measure that this queue has, by name."""
        rules = self._solution.values.rules
        return {name: getattr(self, name) for name, letter in MEASURES.items() if letter in rules}

    @property
    def stability(self) -> Basic:
        """The condition on the symbols for an equilibrium; SymPy's true or false if the numbers settle it."""
        try:
            return self._solution.stability
        except Unstable:
            return sp.false

    def probability(self, state: object) -> Expr:
        """π_n: the share of time with this many present. The state is a whole number or a symbol.

        >>> queue("M/M/1", 1, 2).probability(3), queue("M/M/1", 1, 2).probability("n")
        (1/16, 1/(2*2**n))
        """
        number, solution = amount(state, "state"), self._solution
        if number.is_number and not (number.is_Integer and number >= 0):
            raise UserError(f"a state is a whole number from 0 up, not {number}")
        if not number.is_number:
            solution = families.solve(self._model, any_state=True)
        return solution.probability(number)

    @cached_property
    def derivation(self) -> Derivation:
        """The worked derivation for this very queue. The judge checks each step, which takes some seconds."""
        from derivations.proof import ProofError

        try:
            worked = self._solution.work()
        except ProofError as error:
            raise UserError(
                f"the judge could not check the working for this queue, at {error}. "
                f"The general derivation is called {self._solution.source.name}"
            ) from None
        return replace(worked, name=self.name, title=f"{self.name}, worked out")

    def plot(self) -> Figure:
        """The state probabilities, and the mean sojourn time against the arrival rate. It needs numbers."""
        from derivations.models.plotting import figure

        return figure(self._model, self._solution)

    def simulate(self, *, duration: float | None = None, replications: int = 10, seed: int = 0) -> Runs:
        """Ciw's estimates of the same measures, each with ``mean`` and ``margin()``. No solution is needed.

        A replication lasts for ``duration`` after a warm-up; by default, for about 2,000 arrivals.
        """
        from derivations.models.witness import simulated

        return simulated(self._model, duration, replications, seed)

    @property
    def _summary(self) -> Summary:
        try:
            return Summary.of(self._model, self._outcome).written(chosen(), self._model)
        except UserError as limit:
            return Summary.of(self._model, NoSolution(f"Not solved: {limit}."))

    def __repr__(self) -> str:
        return self._summary.text()

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        summary = self._summary
        return {"text/html": summary.html(), "text/plain": summary.text()}
