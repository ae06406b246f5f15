"""``queue()``: the exact measures of any queue that has them."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.models.amounts import amount
from derivations.models.describing.classes_and_networks import asks_for_best
from derivations.models.describing.lists import entries, for_each
from derivations.models.describing.options import describe
from derivations.models.describing.queue_model import Model
from derivations.models.display.summary import Summary
from derivations.models.no_solution import NoSolution, Unstable
from derivations.models.solvers import families
from derivations.models.solvers.solution import Solution
from derivations.render import prose
from derivations.render.notations import chosen

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from derivations.models.simulation.runs import Runs
    from derivations.models.solvers.waits_and_busy_periods import Result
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

    ``interarrival`` is the distribution of the time between arrivals, as in G/M/1. With a priority
    discipline, the rates, ``scv``, ``service`` and ``costs`` are lists with an entry for each class, and
    ``order`` ranks the classes. ``vacation`` is the distribution of the server's absence when it finds
    nobody. A server that polls visits ``queues`` in turn, takes a ``switchover`` between them, and serves by
    the rule ``polling``. With a ``routing`` matrix, the rates and ``servers`` have an entry for each station.

    >>> queue("M/M/3/10", arrival_rate=2, service_rate=1).mean_wait
    21124/57513
    >>> queue("M/M/1").mean_sojourn
    1/(-lambda + mu)
    >>> queue("M/M/1", 2, 1, birth_rate="lambda/(n+1)").empty_probability
    exp(-2)
    >>> queue("M/M/1-priority", [1, 1], 4).classes[2].mean_wait
    1/3

    What makes no sense raises `UserError` at once. A queue that is overloaded, or has no exact solution, is
    returned with an ``explanation``, and raises only when a measure is asked for.
    """
    model = describe(**locals())
    if asks_for_best(order):
        from derivations.models.solvers.priority_costs import best_order

        model = replace(model, order=best_order(model))
    return Queue(model)


_NEEDS = {"mean_cycle": "That is a measure of polling.", "mean_cost": "That needs classes with costs."}


def _measure(name: str, meaning: str) -> property:
    def value(self: Queue) -> Expr:
        if name not in (names := self._solution.names):
            lack = f"{self._model.name} has no {name.replace('_', ' ')} here."
            raise NoSolution(" ".join([lack, *([_NEEDS[name]] if name in _NEEDS else self.notes)]))
        return self._solution.value(names[name])

    return property(value, doc=meaning)


def _further_measure(name: str, meaning: str) -> property:
    return property(lambda self: self._further_measure(name).value, doc=meaning)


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
    mean_cycle = _measure("mean_cycle", "Under polling, the mean time from one visit at a queue to the next.")
    mean_cost = _measure("mean_cost", "With costs, the sum over the classes of cost times mean number.")

    wait_probability = _further_measure("wait_probability", "The chance that an arrival has to wait.")
    wait_variance = _further_measure("wait_variance", "The variance of one customer's wait.")
    sojourn_variance = _further_measure("sojourn_variance", "The variance of one customer's sojourn.")
    mean_busy_period = _further_measure("mean_busy_period", "The mean length of a busy period.")
    busy_period_variance = _further_measure("busy_period_variance", "The variance of that length.")
    mean_busy_customers = _further_measure("mean_busy_customers", "The mean number served in a busy period.")
    busy_customers_variance = _further_measure("busy_customers_variance", "The variance of that number.")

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
        return () if isinstance(self._outcome, NoSolution) else tuple(map(prose.text, self._outcome.notes))

    @property
    def measures(self) -> dict[str, Expr]:
        """Every measure in this queue's table, by name."""
        return {measure: self._solution.value(name) for measure, name in self._solution.names.items()}

    @property
    def more(self) -> dict[str, Expr]:
        """The variances and the busy period, as far as they are derived. It displays as a table."""
        from derivations.models.display.extra_measures import More

        return More(self._model, self._solution)

    def _further_measure(self, measure: str, at: object = None) -> Result:
        from derivations.models.solvers.waits_and_busy_periods import further_measure

        return further_measure(self._model, self._solution, measure, at)

    def wait_moment(self, order: object) -> Expr:
        """The mean of this power of the wait.

        >>> [queue(f"M/M/1-{order}", 1, 2).wait_moment(2) for order in ("FIFO", "LIFO")]
        [1, 2]
        """
        return self._further_measure("wait_moment", order).value

    def sojourn_moment(self, order: object) -> Expr:
        """The mean of this power of the sojourn."""
        return self._further_measure("sojourn_moment", order).value

    def wait_tail(self, time: object = "t") -> Expr:
        """The chance of waiting for longer than this time, which is a number or a symbol.

        >>> queue("M/M/1", 1, 2).wait_tail(3)
        exp(-3)/2
        """
        return self._further_measure("wait_tail", time).value

    def sojourn_tail(self, time: object = "t") -> Expr:
        """The chance of staying for longer than this time."""
        return self._further_measure("sojourn_tail", time).value

    def busy_customers_probability(self, number: object) -> Expr:
        """The chance that a busy period serves this many, a whole number or a symbol."""
        return self._further_measure("busy_customers_probability", number).value

    def arrival_probability(self, state: object) -> Expr:
        """The chance that an arrival finds this many present."""
        return self._further_measure("arrival_probability", state).value

    @cached_property
    def classes(self) -> dict[int, Queue]:
        """Each class as a queue of its own, under its number from 1. Empty without priorities."""
        return {k: Queue(part) for k, part in self._model.parts.items() if part.classes}

    @cached_property
    def stations(self) -> dict[int, Queue]:
        """Each station of a network, under its number from 1. Its times are those of one visit."""
        return {k: Queue(part) for k, part in self._model.parts.items() if part.stations}

    @property
    def best_order(self) -> tuple[int, ...]:
        """The classes in the order of priority that has the least mean cost, the highest first."""
        from derivations.models.solvers.priority_costs import best_order

        if not self.classes:
            raise UserError("the best order is for a queue with priorities, and a cost for each class")
        _ = self._solution
        return best_order(self._model)

    @property
    def least_cost(self) -> Expr:
        """The mean cost in the best order."""
        from derivations.models.solvers.priority_costs import cost_of

        return cost_of(self._model, self.best_order)

    @property
    def bottleneck(self) -> int:
        """The station with the highest load, or the first of them. An overloaded network has one too."""
        from derivations.models.solvers.jackson_networks import bottleneck

        if not self.stations:
            raise UserError("a bottleneck is a station of a network: give the routing")
        return bottleneck(self._model)

    @property
    def stability(self) -> Basic:
        """The condition on the symbols for an equilibrium; SymPy's true or false if the numbers settle it."""
        try:
            return self._solution.stability
        except Unstable:
            return sp.false

    def probability(self, state: object) -> Expr:
        """π_n: the share of time with this many present. The state is a whole number or a symbol.

        In a network it may also be a list, with the number at each station.

        >>> queue("M/M/1", 1, 2).probability(3), queue("M/M/1", 1, 2).probability("n")
        (1/16, 1/(2*2**n))
        """
        if self.stations and (listed := entries(state)) is not None:
            each = for_each(listed, len(self.stations), "numbers present", "stations")
            return sp.Mul(*(it.probability(n) for it, n in zip(self.stations.values(), each, strict=True)))
        number, solution = amount(state, "state"), self._solution
        if number.is_number and not (number.is_Integer and number >= 0):
            raise UserError(f"a state is a whole number from 0 up, not {number}")
        if not number.is_number:
            solution = families.solve(self._model, any_state=True)
        return solution.probability(number)

    @cached_property
    def derivation(self) -> Derivation:
        """The worked derivation for this very queue. The judge checks each step, which takes some seconds."""
        return self._check_steps(self._solution)

    def derive(self, measure: str, at: object = None) -> Derivation:
        """The worked derivation of one measure: ``derive("wait_variance")``, ``derive("wait_tail", 2)``."""
        from derivations.models.solvers.waits_and_busy_periods import WITH_ARGUMENT, WITHOUT_ARGUMENT

        name = str(measure).replace("-", "_")
        if name in self._solution.names:
            return self.derivation
        if name not in (*WITHOUT_ARGUMENT, *WITH_ARGUMENT):
            known = ", ".join(dict.fromkeys([*self._solution.names, *WITHOUT_ARGUMENT, *WITH_ARGUMENT]))
            raise UserError(f"{self.name} has no measure called {name[:40]!r}. Choose from {known}")
        if name in WITHOUT_ARGUMENT and at is not None:
            raise UserError(f"{name} takes no argument")
        return self._check_steps(self._further_measure(name, WITH_ARGUMENT.get(name) if at is None else at))

    def _check_steps(self, found: Solution | Result) -> Derivation:
        from derivations.proof import ProofError

        try:
            worked = found.work()
        except ProofError as error:
            raise UserError(
                f"the judge could not check the working for this queue, at {error}. "
                f"The general derivation is called {found.source.name}"
            ) from None
        return replace(worked, name=self.name, title=f"{self._model.name}, worked out")

    def plot(self) -> Figure:
        """The state probabilities, and the mean sojourn time against the arrival rate. It needs numbers."""
        from derivations.models.display.plotting import figure

        return figure(self._model, self._solution)

    def simulate(self, *, duration: float | None = None, replications: int = 10, seed: int = 0) -> Runs:
        """Ciw's estimates of the same measures, each with ``mean`` and ``margin()``. No solution is needed.

        A replication lasts for ``duration`` after a warm-up; by default, for about 2,000 arrivals.
        """
        from derivations.models.simulation.from_model import simulate_model

        return simulate_model(self._model, duration, replications, seed)

    @property
    def _summary(self) -> Summary:
        try:
            return Summary.of(self._model, self._outcome).in_notation(chosen(), self._model)
        except UserError as limit:
            return Summary.bare(self._model, f"Not solved: {limit}.")

    def __repr__(self) -> str:
        return self._summary.text()

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return self._summary.for_notebook()
