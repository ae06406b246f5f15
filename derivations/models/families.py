"""Which family of models solves a queue. A family is one module and one row of `FAMILIES`."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module

import sympy as sp

from derivations.models.distributions import exponential
from derivations.models.kendall import PRIORITIES, Times
from derivations.models.solution import SIMULATE, Model, NoSolution, Solution, Unstable
from derivations.render.formulas import text

FAMILIES = (
    # (module, whether it applies, how it solves); the first that applies is taken
    ("own_rates", "applies", "solve"),
    ("general_service", "is_shared", "solve_shared"),
    ("chains", "applies", "solve"),
    ("markovian", "applies", "solve"),
    ("markovian", "has_sources", "solve_sources"),
    ("general_service", "is_preempting", "solve_preempting"),
    ("general_service", "is_queued", "solve_queued"),
)
_BEYOND = (("stations", "_jackson"), ("away", "_vacations"), ("gaps", "_renewal"))
"""The field of `Model` that takes a queue beyond those families, and the module that then solves it."""
_BLIND = ("FIFO", "LIFO", "SIRO", "GD", "PS", "LIFO-PR")
"""The disciplines that take no notice of a customer's class or service time."""


def solve(model: Model, *, any_state: bool = False) -> Solution:
    """Raises `NoSolution` with the reason if there is none. ``any_state`` prefers closed forms to tables."""
    kendall = model.kendall
    if model.service.mean == sp.oo and not model.stations:
        raise Unstable(
            "The mean service time is infinite, so the queue has no steady state at any arrival rate."
        )
    if model.classes:
        return _with_notes(model, import_module("derivations.models._priorities").solve(model))
    if kendall.discipline in PRIORITIES:
        raise NoSolution(
            f"Under {kendall.discipline} the measures depend on the classes: give a list of arrival rates, "
            "one for each class, from the highest priority down."
        )
    if kendall.discipline not in _BLIND:
        raise NoSolution(
            f"Under {kendall.discipline} the measures depend on more than Kendall's notation says (the "
            "quantum or the whole service distribution). The disciplines solved here are "
            f"{', '.join([*_BLIND, *PRIORITIES])}."
        )
    for mark, name in _BEYOND:
        if getattr(model, mark):
            return _with_notes(model, import_module(f"derivations.models.{name}").solve(model))
    rows = sorted(FAMILIES, key=lambda row: any_state and row[0] == "chains")
    for name, applies, solver in rows:
        module = import_module(f"derivations.models.{name}")
        if getattr(module, applies)(model):
            return _with_notes(model, getattr(module, solver)(model))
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


def _with_notes(model: Model, solution: Solution) -> Solution:
    notes = (*solution.notes, *_on_moments(model), *_on_discipline(model))
    return replace(solution, notes=tuple(dict.fromkeys(notes)))


def _is_insensitive(model: Model) -> bool:
    """Whether the queue is symmetric, so that only the mean of the service time matters."""
    kendall = model.kendall
    room = sp.Min(kendall.capacity, kendall.population)
    nobody_waits = kendall.servers in (sp.oo, kendall.capacity) or (room <= kendall.servers) is sp.true
    preempting = kendall.discipline == "LIFO-PR" and kendall.servers == 1  # With more it is not symmetric.
    return nobody_waits or preempting or kendall.discipline == "PS"


def _by_insensitivity(model: Model, any_state: bool) -> Solution:
    twin = replace(model.kendall, service=Times("M"))
    try:
        solution = solve(
            replace(model, kendall=twin, service=exponential(model.service_rate)), any_state=any_state
        )
    except NoSolution as error:
        raise type(error)(str(error).replace(str(twin), str(model.kendall))) from None
    note = (
        f"These are the measures of {twin}. They hold for any service time with the same mean, because "
        "everybody starts service on arrival (the insensitivity of symmetric queues). That theorem is "
        "quoted, not checked: the course derives it only for one server with unlimited room, and the steps "
        "are those of the exponential case."
    )
    return replace(solution, notes=(note, *solution.notes))


def _on_moments(model: Model) -> list[str]:
    needs = " and ".join(text(condition) for condition in model.service.needs)
    return [f"The moments of the service time in these formulas are finite only if {needs}."] if needs else []


def _on_discipline(model: Model) -> list[str]:
    discipline = model.kendall.discipline
    if discipline in ("PS", "LIFO-PR"):
        return [
            "Service starts on arrival, so the wait is the sojourn less the service time, and the queue "
            "length is the number present beyond the number of servers."
        ]
    if discipline not in ("FIFO", *PRIORITIES):
        return [
            "The order of service changes the spread of the waits, but neither their mean nor the states."
        ]
    return []
