"""Which solver takes which queue. `FAMILIES` is the table; docs/queues.md says how to add a queue."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

import sympy as sp

from derivations.models.amounts import MOST_TERMS
from derivations.models.describing.distributions import exponential
from derivations.models.describing.queue_model import Model
from derivations.models.exact_values import MOST_SYMBOLIC_TERMS
from derivations.models.kendall import PRIORITIES, SHARING, Times
from derivations.models.no_solution import SIMULATE, NoSolution, Unstable
from derivations.models.solvers.solution import Solution
from derivations.render.formulas import text

_USUAL_DISCIPLINES = ("FIFO", "LIFO", "SIRO", "GD", "PS", "LIFO-PR")
"""The disciplines that take no notice of a customer's class or service time."""


def _has_few_states(model: Model) -> bool:
    """Whether it is exponential, with numbers for its sizes, and small enough to add up state by state."""
    kendall = model.kendall
    sizes = kendall.servers, kendall.capacity, kendall.population
    if not (model.service.is_exponential and all(size.is_number for size in sizes)):
        return False
    most = MOST_TERMS if all(rate.is_Rational for rate in model.rates.values()) else MOST_SYMBOLIC_TERMS
    return bool(kendall.population != sp.oo or kendall.capacity <= most)


def _has_enough_sources(model: Model) -> bool:
    """Whether it is exponential, with no more servers than sources unless the servers are unlimited."""
    servers, sources = model.kendall.servers, model.kendall.population
    return model.service.is_exponential and (servers == sp.oo or (servers > sources) is not sp.true)


def _is_preempting(model: Model) -> bool:
    return model.is_single and model.kendall.discipline == "LIFO-PR" and model.service.second_moment != sp.oo


FAMILIES: tuple[tuple[Callable[[Model], object], str], ...] = (
    (lambda model: model.has_costs and model.part is None, "priority_costs.solve"),
    (lambda model: model.classes, "priorities.solve"),
    (lambda model: model.stations, "jackson_networks.solve"),
    (lambda model: model.away, "vacations_and_polling.solve"),
    (lambda model: model.gaps, "general_arrivals.solve"),
    (lambda model: model.own_rates, "birth_death_chains.solve_own_rates"),
    (lambda model: model.is_single and model.kendall.discipline == "PS", "general_service.solve_shared"),
    (_has_few_states, "birth_death_chains.solve"),
    (lambda model: model.service.is_exponential and model.kendall.population == sp.oo, "markovian.solve"),
    (_has_enough_sources, "markovian.solve_sources"),
    (_is_preempting, "general_service.solve_preempting"),
    (lambda model: model.is_single and model.kendall.discipline not in SHARING, "general_service.solve_mg1"),
)
"""Each row is a test of a `Model`, and the function in this folder that solves it. The first that holds wins.

To add a queue, follow "Adding a queue" in ``docs/queues.md``. A solver's module is imported on first use.
"""


def solve(model: Model, *, any_state: bool = False) -> Solution:
    """Raises `NoSolution` with the reason if there is none. ``any_state`` prefers closed forms to tables."""
    kendall = model.kendall
    if model.service.mean == sp.oo and not model.stations:
        raise Unstable(
            "The mean service time is infinite, so the queue has no steady state at any arrival rate."
        )
    if kendall.discipline in PRIORITIES and not model.classes:
        raise NoSolution(
            f"Under {kendall.discipline} the measures depend on the classes: give a list of arrival rates, "
            "one for each class, from the highest priority down."
        )
    if kendall.discipline not in (*_USUAL_DISCIPLINES, *PRIORITIES):
        raise NoSolution(
            f"Under {kendall.discipline} the measures depend on more than Kendall's notation says (the "
            "quantum or the whole service distribution). The disciplines solved here are "
            f"{', '.join([*_USUAL_DISCIPLINES, *PRIORITIES])}."
        )
    for applies, solver in sorted(FAMILIES, key=lambda row: any_state and row[0] is _has_few_states):
        if applies(model):
            module, function = solver.split(".")
            solution: Solution = getattr(import_module(f"{__package__}.{module}"), function)(model)
            notes = (*solution.notes, *_notes_on_moments(model), *_notes_on_discipline(model))
            return replace(solution, notes=tuple(dict.fromkeys(notes)))
    if model.service.is_exponential:
        raise NoSolution(f"{kendall} has more servers than sources: give a number for its capacity, or none.")
    if _is_insensitive(model):
        return _by_insensitivity(model, any_state)
    if kendall.servers != 1:
        raise NoSolution(
            f"{kendall} has no exact solution here. With several servers, a waiting room and service that "
            "is not exponential, the measures depend on the whole distribution, and no general formula is "
            f"known. {SIMULATE}"
        )
    raise NoSolution(
        f"{kendall} has no exact solution here: with service that is not exponential, the course derives a "
        f"single server only for an unlimited capacity and population. {SIMULATE}"
    )


def _is_insensitive(model: Model) -> bool:
    """Whether the queue is symmetric, so that only the mean of the service time matters."""
    kendall = model.kendall
    room = sp.Min(kendall.capacity, kendall.population)
    nobody_waits = kendall.servers in (sp.oo, kendall.capacity) or (room <= kendall.servers) is sp.true
    preempting = kendall.discipline == "LIFO-PR" and kendall.servers == 1  # With more it is not symmetric.
    return nobody_waits or preempting or kendall.discipline == "PS"


def _by_insensitivity(model: Model, any_state: bool) -> Solution:
    twin = replace(model.kendall, service=Times("M"))
    markovian = replace(model, kendall=twin, service=exponential(model.service_rate))
    try:
        solution = solve(markovian, any_state=any_state)
    except NoSolution as error:
        raise type(error)(str(error).replace(str(twin), str(model.kendall))) from None
    note = (
        f"These are the measures of {twin}. They hold for any service time with the same mean, because "
        "everybody starts service on arrival (the insensitivity of symmetric queues). That theorem is "
        "quoted, not checked: the course derives it only for one server with unlimited room, and the steps "
        "are those of the exponential case."
    )
    return replace(solution, notes=(note, *solution.notes))


def _notes_on_moments(model: Model) -> list[str]:
    needs = " and ".join(text(condition) for condition in model.service.needs)
    return [f"The moments of the service time in these formulas are finite only if {needs}."] if needs else []


def _notes_on_discipline(model: Model) -> list[str]:
    discipline = model.kendall.discipline
    if discipline in SHARING:
        return [
            "Service starts on arrival, so the wait is the sojourn less the service time, and the queue "
            "length is the number present beyond the number of servers."
        ]
    if discipline not in ("FIFO", *PRIORITIES):
        return [
            "The order of service changes the spread of the waits, but neither their mean nor the states."
        ]
    return []
