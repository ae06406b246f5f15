"""The service time that a user describes: by a letter, a name, a ``sympy.stats`` variable or two moments."""

from __future__ import annotations

import json
import re
from typing import Any

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models.amounts import amount, positive
from derivations.models.distributions import (
    Service,
    deterministic,
    erlang,
    exponential,
    hyperexponential,
    phase_type,
    power_law,
    uniform,
)
from derivations.models.kendall import Times

_MU, _C = sp.symbols("mu C")


def service_of(times: Times, rate: Expr | None, scv: Expr | None, given: object) -> Service:
    """The service time that a Kendall letter and the options describe together. They must agree."""
    speed = _MU if rate is None else rate
    if given is None:
        service = _by_letter(times, speed, scv)
    else:
        service = _named(given, speed) if isinstance(given, str) else _random_variable(given)
        if not _fits(service, times):
            raise UserError(
                f"the service is {service.words}, which is not {times}: write G in the queue's name"
            )
    if rate is not None and service.mean * rate != 1 and sp.simplify(service.mean * rate - 1) != 0:
        raise UserError(f"the service time has mean {service.mean}, so its rate is not {rate}: give only one")
    if scv is not None and scv != service.scv and sp.simplify(service.scv - scv) != 0:
        raise UserError(
            f"{service.words} service has the squared coefficient of variation {service.scv}, not {scv}: "
            "for any other, write G in the queue's name and give no distribution"
        )
    return service


def _fits(service: Service, times: Times) -> bool:
    own = service.times
    if service.is_exponential and times.letter in "EH":
        return times.phases is not None and (times.phases.is_Symbol or times.phases == 1)
    if times.letter in ("G", "M", "PH"):
        return times.letter == "G" or service.is_exponential or (times.letter == "PH" and own.letter in "EPH")
    return own.letter == times.letter and (own.phases == times.phases or isinstance(times.phases, sp.Symbol))


def _by_letter(times: Times, rate: Expr, scv: Expr | None) -> Service:
    if times.letter == "M" or times.phases == 1:
        return exponential(rate)
    if times.letter == "D":
        return deterministic(1 / rate)
    if times.letter == "E" and times.phases is not None:
        fixed = times.phases.is_Symbol and scv is not None and (1 / scv).is_Integer
        return erlang(1 / scv if fixed and scv is not None else times.phases, rate)
    spread = _C**2 if scv is None else scv
    if spread.is_number:
        third = sp.Rational(1, 3)
        rule = {"H": (spread >= 1, "at least 1"), "U": (spread <= third, "at most 1/3")}
        holds, words = rule.get(times.letter, (times.letter == "G" or spread > 0, "above 0"))
        if not holds or (spread == sp.oo and times.letter in ("H", "PH")):
            raise UserError(f"the squared coefficient of variation of {times} service is finite and {words}")
    return Service("general", 1 / rate, sp.oo if spread == sp.oo else (1 + spread) / rate**2, times)


FORMS = (
    "exponential(rate), deterministic(time), uniform(low, high), erlang(phases), pareto(shape, scale), "
    "lomax(shape, scale), hyperexponential([probabilities], [rates]) or phase-type([probabilities], "
    "[[rates]])"
)


def _named(text: str, rate: Expr) -> Service:
    """A distribution by name. Where its scale is left out, the service rate sets it."""
    refusal = UserError(f"cannot read {text[:80]!r} as a service distribution. Write {FORMS}")
    if len(text) > 20_000 or not (match := re.fullmatch(r"\s*([A-Za-z_ -]+?)\s*(?:\((.*)\))?\s*", text)):
        raise refusal
    name = re.sub(r"[_ -]", "", match[1].lower())
    if name not in ("exp", "constant", *re.findall(r"(\w+)\(", FORMS.replace("-", ""))):
        raise refusal
    quoted = re.sub(r"[^\[\],]*[^\[\],\s][^\[\],]*", lambda part: json.dumps(part[0]), match[2] or "")
    try:
        arguments = json.loads(f"[{quoted}]")
    except (ValueError, RecursionError):
        raise refusal from None

    def listed(items: object, depth: int = 1) -> Any:
        if depth == 0 and isinstance(items, str):
            return amount(items, f"parameter of {name}")
        if depth == 0 or not isinstance(items, list):
            raise refusal
        return [listed(item, depth - 1) for item in items]

    if name in ("hyperexponential", "phasetype") and len(arguments) == 2:
        build = phase_type if name == "phasetype" else hyperexponential
        return build(listed(arguments[0]), listed(arguments[1], 1 + (name == "phasetype")))
    numbers = [
        positive(value, f"parameter of {name}", or_zero=name == "uniform") for value in listed(arguments)
    ]
    match name, numbers:
        case "exponential" | "exp", [] | [_]:
            return exponential([*numbers, rate][0])
        case "deterministic" | "constant", [] | [_]:
            return deterministic([*numbers, 1 / rate][0])
        case "uniform", [low, high]:
            return uniform(low, high)
        case "erlang", [phases]:
            return erlang(phases, rate)
        case "pareto" | "lomax", [shape, scale]:
            return power_law(name, shape, scale)
        case "pareto" | "lomax", [shape]:
            if (unit := power_law(name, shape, sp.S.One).mean) == sp.oo:
                raise UserError(f"{name} service of shape {shape} has an infinite mean, so it has no rate")
            return power_law(name, shape, 1 / (rate * unit))
    raise refusal


def _random_variable(variable: Any) -> Service:
    from derivations.models.variables import service_from

    return service_from(variable)
