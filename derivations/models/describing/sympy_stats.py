"""A ``sympy.stats`` variable as a service time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy import Expr, stats
from sympy.stats import crv_types as kinds
from sympy.stats.rv import RandomSymbol, random_symbols

from derivations.errors import UserError
from derivations.judge import OutOfTime, time_limit
from derivations.models.amounts import amount, as_positive
from derivations.models.describing import distributions
from derivations.models.describing.distributions import Service
from derivations.models.describing.quadrature import Integral
from derivations.models.no_solution import NoSolution

_SECONDS = 30
_MANY = 20
"""The finite moments asked of each part of a compound variable."""
_X = sp.Dummy("x", positive=True)


def service_from(given: object, noun: str = "service") -> Service:
    """Those that the course derives take their moments from it, and the rest from SymPy."""
    if not isinstance(given, Expr) or not random_symbols(given):
        raise UserError(
            f"the distribution of the {noun} time is a sympy.stats variable or a name such as "
            f"'uniform(1, 3)' or 'deterministic(2)', not {given!r}"
        )
    variable = _without_floats(given)
    if isinstance(variable, RandomSymbol) and (known := _course_distribution(variable.pspace.distribution)):
        return known
    try:
        with time_limit(_SECONDS):
            if not _never_negative(variable) and stats.P(variable < 0) != 0:
                raise UserError(f"the {noun} time is never negative, but {variable} may be")
            mean, square = _moment(variable, 1), _moment(variable, 2)
    except (OutOfTime, NotImplementedError, sp.PoleError):
        raise _no_moments(variable) from None
    if (square < mean**2) is sp.true:
        raise _no_moments(variable)
    if mean == 0:
        raise UserError(f"the mean {noun} time must be positive, not 0")
    return Service(
        f"distributed as {variable}",
        mean,
        square,
        transform=lambda s: _transform(variable, s),
        draw=_sampler(variable),
        higher=lambda order: _higher_moment(variable, order),
    )


def _higher_moment(variable: Expr, order: int) -> Expr:
    try:
        with time_limit(_SECONDS):
            return _moment(variable, order)
    except (OutOfTime, NotImplementedError, sp.PoleError, UserError):
        raise NoSolution(f"SymPy cannot find moment {order} of {variable}, which may be infinite.") from None


def _without_floats(variable: Expr) -> Expr:
    """The variable with each float, which may be a parameter of its distribution, read as a decimal."""
    if variable.is_Float:
        return amount(variable, "parameter of the service time")
    return variable.func(*map(_without_floats, variable.args)) if variable.has(sp.Float) else variable


def _course_distribution(law: Any) -> Service | None:
    if isinstance(law, kinds.ExponentialDistribution):
        return distributions.exponential(law.rate)
    if isinstance(law, kinds.GammaDistribution) and law.k.is_integer:
        return distributions.erlang(law.k, 1 / (law.k * law.theta))
    if isinstance(law, kinds.UniformDistribution) and not law.left.is_negative:
        return distributions.uniform(law.left, law.right)
    if isinstance(law, kinds.ParetoDistribution):
        return distributions.power_law("pareto", law.alpha, law.xm)
    if isinstance(law, kinds.LomaxDistribution):
        return distributions.power_law("lomax", law.alpha, law.lamda)
    return None


def _never_negative(variable: Expr) -> bool:
    """Whether the ranges of its parts settle it."""
    signs = {}
    for part in random_symbols(variable):
        values = getattr(getattr(part.pspace, "distribution", None), "set", None)
        least = min(values) if isinstance(values, set) else getattr(values, "inf", sp.S.NegativeOne)
        signs[part] = sp.Dummy(nonnegative=as_positive(least).is_nonnegative or None, real=True)
    return bool(variable.xreplace(signs).is_nonnegative)


def _moment(variable: Expr, order: int) -> Expr:
    """SymPy gives some divergent moments a finite value, so the tail is looked at first."""
    law = variable.pspace.distribution if isinstance(variable, RandomSymbol) else None
    if isinstance(law, kinds.LogNormalDistribution):
        return sp.exp(order * law.mean + order**2 * law.std**2 / 2)
    if law is not None and _diverges(law, order):
        return sp.oo
    if law is None and any(_diverges(part.pspace.distribution, _MANY) for part in random_symbols(variable)):
        raise _no_moments(variable)
    try:
        value = stats.E(variable**order).doit()
    except NotImplementedError:
        if law is None:
            raise
        value = sp.integrate(_X**order * law.pdf(_X), (_X, law.set.inf, law.set.sup))
    value = sp.simplify(value)
    unsettled = (sp.Integral, sp.Sum, sp.Piecewise, stats.Expectation, sp.nan, sp.zoo)
    if value.has(*unsettled) or (value.is_number and not value.is_extended_nonnegative):
        raise _no_moments(variable)
    return value


def _diverges(law: Any, order: int) -> bool:
    """Whether x^order times the density falls no faster than 1/x."""
    if getattr(law.set, "sup", 0) != sp.oo:
        return False
    limit = sp.limit(_X ** (order + 1) * law.pdf(_X), _X, sp.oo)
    if limit != 0 and not limit.is_extended_positive:
        raise NotImplementedError
    return bool(limit != 0)


def _transform(variable: Expr, s: Expr) -> Expr:
    """The lognormal and Weibull transforms have no closed form, and stay integrals."""
    law = variable.pspace.distribution if isinstance(variable, RandomSymbol) else None
    if isinstance(law, kinds.GammaDistribution):
        return (1 + law.theta * s) ** -law.k
    x = sp.Dummy("x", real=True)
    if isinstance(law, kinds.LogNormalDistribution):
        weighted = sp.exp(-(x**2) / 2 - s * sp.exp(law.mean + law.std * x)) / sp.sqrt(2 * sp.pi)
        return Integral(weighted, (x, -sp.oo, sp.oo))
    if isinstance(law, kinds.WeibullDistribution):
        y = x - sp.exp(-x)  # The logarithm of a standard exponential time, with its long tail drawn in.
        weighted = sp.exp(y - sp.exp(y) - s * law.alpha * sp.exp(y / law.beta)) * y.diff(x)
        return Integral(weighted, (x, -sp.oo, sp.oo))
    try:
        with time_limit(_SECONDS):
            return stats.E(sp.exp(-s * variable))
    except (OutOfTime, NotImplementedError):
        raise NoSolution(f"SymPy finds no transform of {variable}, which is needed here.") from None


def _no_moments(variable: Expr) -> UserError:
    return UserError(
        f"SymPy cannot find the first two moments of {variable}, which may be infinite. "
        "Give the service rate and the squared coefficient of variation instead"
    )


def _sampler(variable: Expr) -> Callable[[Any], float] | None:
    law = variable.pspace.distribution if isinstance(variable, RandomSymbol) else None
    if isinstance(law, kinds.GammaDistribution):
        return lambda random: random.gammavariate(float(law.k), float(law.theta))
    if isinstance(law, kinds.LogNormalDistribution):
        return lambda random: random.lognormvariate(float(law.mean), float(law.std))
    if isinstance(law, kinds.WeibullDistribution):
        return lambda random: random.weibullvariate(float(law.alpha), float(law.beta))
    if isinstance(getattr(law, "dict", None), dict | sp.Dict):
        times, chances = zip(*law.dict.items(), strict=True)  # type: ignore[union-attr]
        return lambda random: float(random.choices(times, list(map(float, chances)))[0])
    return None
