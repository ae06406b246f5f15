"""From a queue's name and options to a model, refusing what makes no sense."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from derivations.errors import UserError
from derivations.models.amounts import amount, positive
from derivations.models.describing.classes_and_networks import describe_classes, describe_network
from derivations.models.describing.distribution_options import Role, service_of, variation
from derivations.models.describing.distributions import Service, by_moments
from derivations.models.describing.lists import entries, is_list
from derivations.models.describing.own_rates import read_rates
from derivations.models.describing.queue_model import Away, Model
from derivations.models.kendall import PRIORITIES, Kendall, Times, read_kendall
from derivations.models.measure_letters import M, lam

_GAPS = Role("inter-arrival", lam, sp.Symbol("C_a"), "g")
_V = sp.symbols("v_1 v_2")
_POLICIES = {"exhaustive": "exhaustive", "gated": "gated", "1limited": "1-limited", "limited": "1-limited"}
_KINDS = {
    "rates of your own": ("birth_rate", "death_rate"),
    "priorities": ("costs", "order"),
    "vacations": ("vacation",),
    "polling": ("queues", "switchover", "polling"),
    "a network": ("routing",),
}
"""The options that mark each kind of model. A queue is of one kind at most."""


def describe(kendall: str, **options: Any) -> Model:
    """The options are those of `derivations.queue`."""
    given = {key: value for key, value in options.items() if value is not None}
    given |= {key: list(value) for key, value in given.items() if isinstance(value, Iterator)}
    name = read_kendall(kendall)
    kinds = [kind for kind, keys in _KINDS.items() if given.keys() & set(keys)]
    if name.discipline in PRIORITIES and "priorities" not in kinds:
        kinds.append("priorities")
    if len(kinds) > 1:
        raise UserError(f"a queue cannot have both {kinds[0]} and {kinds[1]}: give the options of one")
    kind = kinds[0] if kinds else None
    sizes = ("capacity", "population") if kind == "a network" else ("servers", "capacity", "population")
    name = _fill_in_sizes(name, {key: given[key] for key in sizes if key in given})
    if kind == "a network":
        return describe_network(name, given)
    listed = [key for key in ("arrival_rate", "service_rate", "scv", "service") if key in given]
    if kind == "priorities" and (
        given.keys() & {"costs", "order"} or any(entries(given[k]) is not None for k in listed)
    ):
        return describe_classes(name, given)
    for key in listed:
        if is_list(given[key]) or (isinstance(given[key], str) and entries(given[key])):
            raise UserError(
                f"cannot read {str(given[key])[:80]!r} as the {key.replace('_', ' ')}. Write one value, and "
                "a decimal with a point. A list is for classes, as in M/G/1-priority, or for a network with "
                "its routing"
            )
    model = _describe_one_stream(name, given)
    if kind in ("vacations", "polling"):
        return replace(model, away=_describe_absence(model, given))
    if kind != "rates of your own":
        return model
    if not model.service.is_exponential or "interarrival" in given:
        raise UserError(f"birth and death rates describe exponential times, so write M/M and not {name}")
    rates = (given.get("birth_rate"), given.get("death_rate"))
    arrivals = model.arrival_rate if "arrival_rate" in given else None
    return replace(model, own_rates=read_rates(*rates, name, arrivals, model.service_rate))


def _describe_one_stream(kendall: Kendall, given: dict[str, Any]) -> Model:
    arrivals = positive(given["arrival_rate"], "arrival rate") if "arrival_rate" in given else None
    rate = positive(given["service_rate"], "service rate") if "service_rate" in given else None
    service = service_of(kendall.service, rate, variation(given.get("scv")), given.get("service"))
    if kendall.arrivals.letter == "M" and "interarrival" not in given:
        return Model(kendall, lam if arrivals is None else arrivals, service)
    gaps = service_of(kendall.arrivals, arrivals, None, given.get("interarrival"), _GAPS)
    if gaps.mean == sp.oo:
        raise UserError("the mean inter-arrival time is infinite, so the arrival rate is 0")
    return Model(kendall, 1 / gaps.mean, service, gaps=None if gaps.is_exponential else gaps)


def _describe_absence(model: Model, given: dict[str, Any]) -> Away:
    kendall = model.kendall
    if not model.is_single or model.gaps:
        raise UserError(f"vacations and polling are for M/G/1 and its special cases, not for {kendall}")
    if kendall.discipline not in ("FIFO", "GD"):
        raise UserError(f"with vacations or polling, each queue is served in FIFO, not {kendall.discipline}")
    if "vacation" in given:
        return Away(_read_time_away(given["vacation"], "vacation"), sp.S.One, None)
    policy = _POLICIES.get(re.sub(r"[\s_-]", "", str(given.get("polling", "exhaustive")).lower()))
    if policy is None:
        raise UserError(f"polling is exhaustive, gated or 1-limited, not {str(given['polling'])[:40]!r}")
    queues = amount(given.get("queues", M), "number of queues")
    if not (queues.is_Symbol or (queues.is_Integer and queues >= 1)):
        raise UserError(f"the number of queues is a whole number from 1 up, or a letter, not {queues}")
    return Away(_read_time_away(given.get("switchover"), "switch-over"), queues, policy)


def _read_time_away(given: object, noun: str) -> Service:
    """A vacation or a switch-over. What is left out of it is in the letters of its first two moments."""
    if given is None:
        return by_moments(list(_V), Times("G"), "v")
    time = service_of(Times("G"), None, None, given, Role(noun, 1 / _V[0], moments="v"))
    if time.mean == sp.oo:
        raise UserError(f"the mean {noun} time is infinite, so the queue has no steady state")
    return time


def _fill_in_sizes(kendall: Kendall, sizes: dict[str, object]) -> Kendall:
    """Put in the sizes that the name leaves out or gives as letters. A letter has one value throughout."""
    fields = {field: getattr(kendall, field) for field in ("servers", "capacity", "population")}
    for field, given in sizes.items():
        size, written = amount(given, field), fields[field]
        if not (size.is_Integer or size.is_Symbol or size == sp.oo):
            raise UserError(f"the {field} must be a whole number, a letter or infinite, not {size}")
        if written != size and (written.is_Integer or (written == sp.oo and field == "servers")):
            raise UserError(f"{kendall} has {written} for the {field}, not {size}: give only one")
        same_letter = [key for key, old in fields.items() if old.is_Symbol and old == written]
        fields |= dict.fromkeys([field, *same_letter], size)
    return replace(kendall, **fields)
