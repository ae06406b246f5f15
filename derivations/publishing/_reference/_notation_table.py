"""The table of notations."""

from __future__ import annotations

from derivations.render import formulas, prose
from derivations.render.notations import QUANTITIES, Notation, shipped

_MEANINGS = {
    "mean_number": "mean number present",
    "mean_queue_length": "mean number waiting",
    "mean_sojourn": "mean time present",
    "mean_wait": "mean wait before service",
    "state_probability": "share of time with $n$ present",
    "throughput": "rate of entry",
    "utilisation": "share of time that a server is busy",
    "loss_probability": "share of arrivals that are lost",
    "arrival_rate": "arrival rate",
    "service_rate": "service rate of one server",
    "load": "load on each of several servers",
    "offered_load": "arrival rate over service rate",
    "servers": "number of servers",
    "capacity": "places, with those in service",
    "service_time": "a service time",
    "mean_service": "its mean",
    "service_deviation": "its standard deviation",
    "service_variation": "its coefficient of variation",
    "squared_variation": "the square of that",
}


def table(own: Notation) -> str:
    """A Markdown table of every quantity, in the book's own notation and then in the other shipped ones."""
    others = [it for it in shipped().values() if it.names != own.names]
    rows = [
        ["", "**this book**", *(prose.markdown(it.name) for it in others)],
        [":--", *[":-:"] * (len(others) + 1)],
        *([_MEANINGS[name], *(_spelt(name, it) for it in (own, *others))] for name in QUANTITIES),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _spelt(quantity: str, notation: Notation) -> str:
    has_loads = quantity in ("load", "offered_load")
    settled = Notation(names=notation.names, several_servers=has_loads, offers=has_loads)
    names = notation.names.get(quantity) or [settled.written(QUANTITIES[quantity])]
    return " or ".join(f"${formulas.latex(name)}$" for name in names)
