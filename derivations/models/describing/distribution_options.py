"""The service time that a user describes: by a letter, a name, a ``sympy.stats`` variable or two moments."""

from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models.amounts import amount, positive
from derivations.models.describing import distributions
from derivations.models.describing.distributions import Service
from derivations.models.kendall import Times

_MOST_MOMENTS = 12


class Role(NamedTuple):
    """What a time is the time of, and the letters for what is left out of its description."""

    noun: str = "service"
    rate: Expr = sp.Symbol("mu")
    variation: Expr = sp.Symbol("C")
    moments: str = "s"
    """The letter which, with the subscript k, is the k-th moment."""

    def for_part(self, k: int) -> Role:
        """The same for one class or station."""
        rate, variation = (sp.Symbol(f"{letter}_{k}") for letter in (self.rate, self.variation))
        return Role(self.noun, rate, variation, self.moments)


SERVICE = Role()


def service_of(
    times: Times, rate: Expr | None, scv: Expr | None, given: object, role: Role = SERVICE
) -> Service:
    """The time that a Kendall letter and the options describe together. They must agree."""
    speed, noun = role.rate if rate is None else rate, role.noun
    if given is None:
        service = _from_kendall_letter(times, speed, scv, role)
    elif isinstance(given, str):
        service = _read_distribution(given, speed, role)
    else:
        from derivations.models.describing.sympy_stats import service_from

        service = service_from(given, noun)
    if given is not None and not _fits(service, times):
        raise UserError(
            f"the {noun} time is {service.words}, which is not {times}: write G in the queue's name"
        )
    if rate is not None and service.mean * rate != 1 and sp.simplify(service.mean * rate - 1) != 0:
        raise UserError(f"the {noun} time has mean {service.mean}, so its rate is not {rate}: give only one")
    if scv is not None and scv != service.scv and sp.simplify(service.scv - scv) != 0:
        raise UserError(
            f"{service.words} service has the squared coefficient of variation {service.scv}, not {scv}: "
            "for any other, write G in the queue's name and give no distribution"
        )
    return service


def variation(scv: object) -> Expr | None:
    """A squared coefficient of variation as it was given."""
    name = "squared coefficient of variation"
    if scv is None:
        return None
    return sp.oo if amount(scv, name) == sp.oo else positive(scv, name, or_zero=True)


def _fits(service: Service, times: Times) -> bool:
    own = service.times
    if service.is_exponential and times.letter in "EH":
        return times.phases is not None and (times.phases.is_Symbol or times.phases == 1)
    if times.letter in ("G", "M", "PH"):
        return times.letter == "G" or service.is_exponential or (times.letter == "PH" and own.letter in "EPH")
    return own.letter == times.letter and (own.phases == times.phases or isinstance(times.phases, sp.Symbol))


def _from_kendall_letter(times: Times, rate: Expr, scv: Expr | None, role: Role) -> Service:
    if times.letter == "M" or times.phases == 1:
        return distributions.exponential(rate)
    if times.letter == "D":
        return distributions.deterministic(1 / rate)
    if times.letter == "E" and times.phases is not None:
        fixed = times.phases.is_Symbol and scv is not None and (1 / scv).is_Integer
        return distributions.erlang(1 / scv if fixed and scv is not None else times.phases, rate)
    spread = role.variation**2 if scv is None else scv
    if spread.is_number:
        third = sp.Rational(1, 3)
        rule = {"H": (spread >= 1, "at least 1"), "U": (spread <= third, "at most 1/3")}
        holds, words = rule.get(times.letter, (times.letter == "G" or spread > 0, "above 0"))
        if not holds or (spread == sp.oo and times.letter in ("H", "PH")):
            raise UserError(f"the squared coefficient of variation of {times} service is finite and {words}")
    second = sp.oo if spread == sp.oo else (1 + spread) / rate**2
    return distributions.by_moments([1 / rate, second], times, role.moments)


FORMS = (
    "exponential(rate), deterministic(time), uniform(low, high), erlang(phases, rate of each), "
    "pareto(shape, scale), lomax(shape, scale), hyperexponential([probabilities], [rates]), "
    "phase-type([probabilities], [[rates]]) or moments(first, second, ...)"
)


def _read_distribution(text: str, rate: Expr, role: Role) -> Service:
    """A distribution by name. Where its scale is left out, the service rate sets it."""
    wanted = f"the distribution of the {role.noun} time"
    refusal = UserError(f"cannot read {text[:80]!r} as {wanted}. Write {FORMS}")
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

    def read_amounts(items: object, depth: int = 1) -> Any:
        if depth == 0 and isinstance(items, str):
            return amount(items, f"parameter of {name}")
        if depth == 0 or not isinstance(items, list):
            raise refusal
        return [read_amounts(item, depth - 1) for item in items]

    if name in ("hyperexponential", "phasetype") and len(arguments) == 2:
        build = distributions.phase_type if name == "phasetype" else distributions.hyperexponential
        return build(read_amounts(arguments[0]), read_amounts(arguments[1], 1 + (name == "phasetype")))
    if name == "moments" and 2 <= len(arguments) <= _MOST_MOMENTS:
        first, *later = read_amounts(arguments)
        moments = [positive(first, "mean"), *(it if it == sp.oo else positive(it, "moment") for it in later)]
        return distributions.by_moments(moments, Times("G"), role.moments)
    given = read_amounts(arguments)
    numbers = [positive(value, f"parameter of {name}", or_zero=name == "uniform") for value in given]
    match name, numbers:
        case "exponential" | "exp", [] | [_]:
            return distributions.exponential([*numbers, rate][0])
        case "deterministic" | "constant", [] | [_]:
            return distributions.deterministic([*numbers, 1 / rate][0])
        case "uniform", [low, high]:
            return distributions.uniform(low, high)
        case "erlang", [phases]:
            return distributions.erlang(phases, rate)
        case "erlang", [phases, each]:
            return distributions.erlang(phases, each / phases)
        case "pareto" | "lomax", [shape, scale]:
            return distributions.power_law(name, shape, scale)
        case "pareto" | "lomax", [shape]:
            if (unit := distributions.power_law(name, shape, sp.S.One).mean) == sp.oo:
                raise UserError(f"a {name} time of shape {shape} has an infinite mean, so it has no rate")
            return distributions.power_law(name, shape, 1 / (rate * unit))
    raise refusal
