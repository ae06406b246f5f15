"""Birth and death rates of the user's own: discouraged arrivals, balking, reneging."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.models.amounts import amount, as_positive
from derivations.models.describing.queue_model import OwnRates
from derivations.models.exact_values import Number, Values, require_few_states
from derivations.models.infinite_sums import eventual_forms, leading_terms
from derivations.models.kendall import Kendall
from derivations.models.measure_letters import lam, mu, n
from derivations.models.no_solution import NoSolution

_PROBES = 1000
"""The states at which a Python function is held against its formula, if there is no capacity."""


def read_rates(
    birth: object, death: object, kendall: Kendall, arrival: Expr | None, service: Expr
) -> OwnRates:
    """The rates as given, or the usual ones where left out. A birth rate of zero ends the chain."""
    if not (kendall.servers.is_number and kendall.capacity.is_number and kendall.population == sp.oo):
        raise UserError(
            "with rates of your own, give numbers for the servers and capacity, and no population"
        )
    top = kendall.capacity
    lengths = {len(rate) for rate in (birth, death) if isinstance(rate, list | tuple)}
    if len(lengths | ({top} - {sp.oo})) > 1 or 0 in lengths:
        raise UserError("with capacity K, list K birth rates (from state 0) and K death rates (from state 1)")
    top = sp.Integer(min(lengths)) if lengths else top
    require_few_states(top)
    letters = {lam: lam if arrival is None else arrival, mu: service}
    births = _read(lam if birth is None else birth, "birth rate", 0, top, letters)
    top = _first_zero(births, "birth rate", 0, top)
    if top == 0:
        raise UserError("the birth rate in state 0 is zero, so nobody ever comes")
    death = usual_death_rate(kendall.servers) if death is None else death
    deaths = _read(death, "death rate", 1, top, letters)
    if (stuck := _first_zero(deaths, "death rate", 1, top + 1)) != top + 1:
        raise UserError(f"the death rate in state {stuck} is zero, so the queue can never empty")
    steady = arrival is not None or (isinstance(births, Expr) and births.has(lam))
    probes = _values(births, range(int(min(top, 50))))
    bounded = steady and all(as_positive(sp.S(letters[lam] - rate)).is_nonnegative for rate in probes)
    return OwnRates(births, deaths, top, letters[lam] if bounded else None)


def _read(given: Any, name: str, first: int, top: Expr, letters: dict[Basic, Expr]) -> Expr | list[Expr]:
    def exact(value: object) -> Expr:
        formula = amount(value, name)
        formula = formula.xreplace({symbol: n for symbol in formula.free_symbols if symbol.name == "n"})
        return formula.xreplace(letters)

    if isinstance(given, list | tuple):
        return [sp.S.Zero] * first + [exact(value).subs(n, state) for state, value in enumerate(given, first)]
    if isinstance(given, Expr) and not isinstance(given, sp.Lambda) or not callable(given):
        return exact(given)
    states = range(first, first + (_PROBES if top == sp.oo else int(top)))
    table = [sp.S.Zero] * first
    for state in states:
        table.append(exact(_call_in_state(given, sp.Integer(state), name)))
        if table[-1] == 0:
            break
    try:
        formula = exact(given(n))
        pairs = zip(table[first:], _values(formula, range(first, len(table))), strict=True)
        if all(a == b or abs(sp.S(b) / a - 1) < 1e-13 for a, b in pairs):
            return formula
    except Exception:  # The function is not made for a symbol, so the table must serve.
        pass
    if top == sp.oo and table[-1] != 0:
        raise UserError(
            f"without a capacity the {name} must be one formula in n: write it with sympy.Min, Max or "
            "Piecewise in place of min, max and if, or give a capacity"
        )
    return table


def _call_in_state(function: Callable[[Expr], object], state: Expr, name: str) -> object:
    try:
        return function(state)
    except (ArithmeticError, LookupError, TypeError) as error:
        raise UserError(f"the {name} fails in state {state}: {error}") from error


def _values(rate: Expr | list[Expr], states: range) -> Sequence[Number | Expr]:
    if isinstance(rate, list):
        return rate[states.start : states.stop]
    if rate.free_symbols <= {n}:
        try:
            return Values({}).tabulate(rate, n, states)
        except (ZeroDivisionError, UserError):
            pass
    return [rate.xreplace({n: sp.Integer(state)}) for state in states]


def _first_zero(rate: Expr | list[Expr], name: str, first: int, end: Expr) -> Expr:
    """The first state at which the rate vanishes, or else ``end``. It may not be negative before that."""
    far, unsettled = end, None
    if isinstance(rate, list):
        far = min(end, len(rate))
    elif end == sp.oo:
        try:
            far, (eventual,) = eventual_forms([rate], n)
            far += 2
            if eventual != 0 and as_positive(leading_terms(eventual, n)[0]).is_negative:
                unsettled = UserError(
                    f"the {name} {rate} turns negative: give numbers for its letters, or a capacity"
                )
        except NoSolution:
            far = 100  # If it does not vanish by then, solving will say what is wrong with it.
    for state, value in enumerate(_values(rate, range(first, int(far))), first):
        if value == 0:
            return sp.Integer(state)
        taken = as_positive(sp.S(value))
        if taken.is_negative or taken.has(sp.zoo, sp.nan, sp.oo) or (taken.is_number and not taken.is_real):
            raise UserError(f"the {name} in state {state} is {value}, but a rate is finite and not negative")
    if unsettled:
        raise unsettled
    return end


def usual_death_rate(servers: Expr) -> Expr:
    """The death rate in state n."""
    busy = n if servers == sp.oo else sp.Min(n, servers, evaluate=False)
    return mu if servers == 1 else sp.Mul(busy, mu, evaluate=False)
