"""From a queue's name and options to a model, refusing what makes no sense."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models.amounts import amount, positive
from derivations.models.kendall import Kendall, read_kendall
from derivations.models.services import service_of
from derivations.models.solution import Model, lam


def describe(
    name: str,
    *,
    arrival_rate: object = None,
    service_rate: object = None,
    scv: object = None,
    service: object = None,
    birth_rate: object = None,
    death_rate: object = None,
    **sizes: object,
) -> Model:
    """The options are those of `derivations.queue`."""
    kendall = _sized(read_kendall(name), {key: size for key, size in sizes.items() if size is not None})
    arrivals = None if arrival_rate is None else positive(arrival_rate, "arrival rate")
    rate = None if service_rate is None else positive(service_rate, "service rate")
    times = service_of(kendall.service, rate, None if scv is None else _spread(scv), service)
    model = Model(kendall, lam if arrivals is None else arrivals, times)
    if birth_rate is None and death_rate is None:
        return model
    if not times.is_exponential:
        raise UserError(f"birth and death rates describe exponential times, so write M/M and not {kendall}")
    from derivations.models.own_rates import read_rates

    return replace(model, own_rates=read_rates(birth_rate, death_rate, kendall, arrivals, model.service_rate))


def _spread(scv: object) -> Expr:
    name = "squared coefficient of variation"
    return sp.oo if amount(scv, name) == sp.oo else positive(scv, name, or_zero=True)


def _sized(kendall: Kendall, sizes: dict[str, object]) -> Kendall:
    """Put in the sizes that the name leaves out or gives as letters. A letter has one value throughout."""
    fields = {field: getattr(kendall, field) for field in ("servers", "capacity", "population")}
    for field, given in sizes.items():
        size, written = amount(given, field), fields[field]
        if not (size.is_Integer or size.is_Symbol or size == sp.oo):
            raise UserError(f"the {field} must be a whole number, a letter or infinite, not {size}")
        if written != size and (written.is_Integer or (written == sp.oo and field == "servers")):
            raise UserError(f"{kendall} has {written} for the {field}, not {size}: give only one")
        fields = {
            key: size if key == field or (old.is_Symbol and old == written) else old
            for key, old in fields.items()
        }
    return replace(kendall, **fields)
