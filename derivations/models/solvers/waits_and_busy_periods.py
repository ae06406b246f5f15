"""Measures beyond the means: the moments and tails of waits and sojourns, and the busy period."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge.terms import Expectation, Probability, Variance
from derivations.models.amounts import amount, positive
from derivations.models.describing.queue_model import Model
from derivations.models.exact_values import Values, neat
from derivations.models.measure_letters import S, W, W_q, n, pi
from derivations.models.no_solution import SIMULATE, NoSolution
from derivations.models.solvers import families
from derivations.models.solvers.solution import Solution
from derivations.models.solvers.topic_results import Instance, instance, load_of, rules_from, rules_of
from derivations.models.solvers.worked_steps import work_out_instances
from derivations.proof import Derivation
from derivations.topics._catalogue import Topic, topic_in

MOST_MOMENTS = 10
MOST_SERVED = 2000
"""The largest number served in a busy period whose probability is given."""
D, T, B, N, t = sp.symbols("D T B N t")
_IN_ORDER = ("FIFO", "LIFO", "SIRO", "GD")
"""The disciplines in which a service, once begun, has the server to itself."""
_WAITS = {
    "FIFO": ("wait_moments", "wait_moments"),
    "LIFO": ("service_orders", "lcfs_wait"),
    "SIRO": ("random_order", "random_order_wait"),
    "LIFO-PR": ("service_orders", "lcfs_preemptive"),
}
_BUSY = {
    "mean_busy_period": ("busy_period_moments", "mean", "mean busy period", Expectation(B)),
    "busy_period_variance": ("busy_period_moments", "variance", "variance of the busy period", Variance(B)),
    "mean_busy_customers": ("busy_customers_moments", "mean", "mean number served in it", Expectation(N)),
    "busy_customers_variance": ("busy_customers_moments", "variance", "variance of that number", Variance(N)),
}
WITHOUT_ARGUMENT = ("wait_probability", "wait_variance", "sojourn_variance", *_BUSY)
"""The further measures that take no argument."""
WITH_ARGUMENT = {"wait_moment": 2, "sojourn_moment": 2, "wait_tail": "t", "sojourn_tail": "t"}
WITH_ARGUMENT |= {"busy_customers_probability": "n", "arrival_probability": "n"}
"""Those that take one, and its usual value."""


class Result(NamedTuple):
    """One further measure of a queue."""

    value: Expr
    source: Topic
    work: Callable[[], Derivation]
    words: str = ""
    name: Basic = sp.nan
    """With ``words``, what a table calls it."""

    def with_name(self, words: str, name: Basic) -> Result:
        return self._replace(words=words, name=name)


def further_measure(model: Model, solution: Solution, measure: str, at: object = None) -> Result:
    """The measure, at an order, a time or a number if it takes one. Raises `NoSolution` if not derived."""
    what, _, kind = measure.rpartition("_")
    if measure in _BUSY:
        name, label, words, letter = _BUSY[measure]
        _require_mg1(model, "The busy period", classes=True)
        topic = topic_in("busy_transform", name)
        return _from_moments(model, topic, [instance(topic, label, f"the {words}")]).with_name(words, letter)
    if measure == "wait_probability":
        return _wait_probability(model, solution).with_name("chance of waiting", Probability(D > 0))
    if measure == "busy_customers_probability":
        count = _whole_number(at, "number served in a busy period", 1, MOST_SERVED, letter=True)
        chance = Probability(sp.Eq(N, count, evaluate=False))
        return _busy_customers_probability(model, count).with_name(f"{count} served in a busy period", chance)
    if measure == "arrival_probability":
        count = _whole_number(at, "number that an arrival finds", 0, sp.oo, letter=True)
        chance = Probability(sp.Eq(sp.Symbol("N_a"), count, evaluate=False))
        return _arrival_probability(model, solution, count).with_name(f"an arrival finds {count}", chance)
    time = D if what == "wait" else T
    if kind == "tail":
        limit = positive(at, "time", or_zero=True)
        chance = Probability(sp.Gt(time, limit, evaluate=False))
        return _tail(model, solution, what, limit).with_name(f"chance of a longer {what}", chance)
    if kind == "variance":
        return _variance(model, solution, what).with_name(f"variance of the {what}", Variance(time))
    k = int(_whole_number(at, "order of a moment", 1, MOST_MOMENTS))
    return _moment(model, solution, what, k).with_name(f"moment {k} of the {what}", Expectation(time**k))


def _whole_number(given: object, name: str, least: int, most: float, *, letter: bool = False) -> Expr:
    number = amount(given, name)
    if not ((letter and number.is_Symbol) or (number.is_Integer and least <= number <= most)):
        span = f"from {least} up" if most == sp.oo else f"from {least} to {most}"
        raise UserError(f"the {name} is a whole number {span}, not {number}")
    return number


def _refusal(subject: str, scope: str, model: Model) -> NoSolution:
    queue = model.name + " with rates of your own" * bool(model.own_rates)
    return NoSolution(f"{subject} is derived here only for {scope}, and not for {queue}. {SIMULATE}")


def _is_plain(model: Model) -> bool:
    return not (model.own_rates or model.away or model.stations or model.classes)


def _require_mg1(model: Model, subject: str, *, classes: bool = False) -> None:
    """Priorities leave a busy period as it is, so ``classes`` may be allowed, taken together."""
    together = classes and model.classes and model.part is None
    if not (model.is_single and model.gaps is None and (_is_plain(model) or together)):
        raise _refusal(subject, "M/G/1 and its special cases", model)


def _from_moments(model: Model, topic: Topic, steps: Sequence[Instance], **sizes: Expr) -> Result:
    """The last of these results of an M/G/1 derivation, from the moments of the service time."""
    steps = [load_of(topic), *steps]
    given = model.rates
    for order in range(1, MOST_MOMENTS + 2):
        if any(step.formula.has(Expectation(S**order)) for step in steps):
            given[Expectation(S**order)] = model.service.moment(order)
    if any(step.formula.has(Variance(S)) for step in steps):
        given[Variance(S)] = model.service.second_moment - model.service.mean**2
    infinite = any(it.has(sp.oo) for it in given.values())
    value = sp.oo if infinite else neat(Values(given, rules_of(steps)).of(steps[-1].name))
    fixed = {sp.Symbol(name): size for name, size in sizes.items()}
    return Result(value, topic, lambda: work_out_instances(topic(), steps, given, fixed))


def _result_at(model: Model, topic: Topic, label: str, words: str, variable: Basic, point: Expr) -> Result:
    """A result at one value of a variable. The user's letter may mean something else in the derivation."""
    if point.is_number:
        return _from_moments(model, topic, [instance(topic, label, words, {variable: point})])
    hidden = sp.Dummy()
    found = _from_moments(model, topic, [instance(topic, label, words, {variable: hidden})])
    general = _from_moments(model, topic, [instance(topic, label, words)])
    return general._replace(value=found.value.xreplace({hidden: point}))


def _second_moment_or_variance(model: Model, what: str, kind: str) -> Result | None:
    """The second moment or the variance, if this discipline's derivation has it."""
    discipline = model.kendall.discipline
    subject = f"The spread of the {what}"
    _require_mg1(model, subject)
    if discipline not in _WAITS:
        raise _refusal(subject, f"the disciplines {', '.join(_WAITS)}", model)
    topic, usual = topic_in(*_WAITS[discipline]), "sojourn" if discipline == "LIFO-PR" else "wait"
    label = kind if what == usual else f"{what}-{kind}"
    if (discipline, label) == ("LIFO", "variance"):
        topic, label = topic_in("random_order", "order_variances"), "last-variance"
    words = f"the {kind.replace('-', ' ')} of the {what}"
    return _from_moments(model, topic, [instance(topic, label, words)]) if label in topic.results() else None


def _variance(model: Model, solution: Solution, what: str) -> Result:
    if not model.gaps and (found := _second_moment_or_variance(model, what, "variance")):
        return found
    square, mean = _moment(model, solution, what, 2), _moment(model, solution, what, 1).value
    value = sp.oo if square.value == sp.oo else solution.finish(square.value - mean**2)
    return square._replace(value=value, work=_without_steps(f"the moments of the {what}", square.source))


def _moment(model: Model, solution: Solution, what: str, order: int) -> Result:
    discipline = model.kendall.discipline
    if order == 1:
        return Result(solution.value(W_q if what == "wait" else W), solution.source, solution.work)
    if model.gaps:
        return _from_tail(model, solution, what, order)
    if found := _second_moment_or_variance(model, what, "second-moment") if order == 2 else None:
        return found
    _require_mg1(model, f"The spread of the {what}")
    if discipline != "FIFO" and (order > 2 or what == "wait" or discipline not in _IN_ORDER):
        raise _refusal(f"Moment {order} of the {what}", "service in order of arrival", model)
    if what == "wait":
        topic = topic_in("wait_moments", "takacs_recursion")
        labels = ["mean", "second-moment", "third-moment", *["recursion"] * order][:order]
        steps = [
            instance(topic, label, f"moment {k} of the wait", {n: sp.Integer(k)})
            for k, label in enumerate(labels, 1)
        ]
        return _from_moments(model, topic, steps, r=sp.Integer(order + 1))
    # The sojourn is the wait and then a service that does not depend on it.
    waits = [_moment(model, solution, "wait", k) for k in range(1, order + 1)]
    powers = enumerate([sp.S.One, *(it.value for it in waits)])
    terms = (sp.binomial(order, k) * wait * model.service.moment(order - k) for k, wait in powers)
    value = sp.oo if waits[-1].value == sp.oo else neat(sp.Add(*terms))
    return Result(value, waits[-1].source, _without_steps("the moments of the wait", waits[-1].source))


def _from_tail(model: Model, solution: Solution, what: str, order: int) -> Result:
    """The tail is c·exp(−θt), whose moment of order k is c·k!/θ^k."""
    time = sp.Dummy(positive=True)
    tail = _tail(model, solution, what, time, f"The spread of the {what}")
    start, slope = (it.xreplace({time: sp.S.Zero}) for it in (tail.value, sp.log(tail.value).diff(time)))
    value = solution.finish(start * sp.factorial(order) / (-slope) ** order)
    return Result(value, tail.source, _without_steps(f"the tail of the {what}", tail.source))


def _without_steps(origin: str, topic: Topic) -> Callable[[], Derivation]:
    def refuse() -> Derivation:
        raise UserError(f"this measure has no working of its own: it comes from {origin}, in {topic.name}")

    return refuse


def _tail(model: Model, solution: Solution, what: str, time: Expr, subject: str = "") -> Result:
    exponential = model.is_single and model.service.is_exponential and _is_plain(model)
    if not (exponential and model.kendall.discipline == "FIFO"):
        if time == 0 and what == "wait":
            return _wait_probability(model, solution)
        scope = "M/M/1 and G/M/1, served in order of arrival"
        raise _refusal(subject or f"The distribution of the {what}", scope, model)
    label, words = f"{what}-tail", f"the chance of a longer {what}"
    if model.gaps:
        return _gim1_result(model, solution, label, words, t, time)
    return _result_at(model, topic_in("mm1_waiting", "mm1_waiting_time"), label, words, t, time)


def _gim1_result(model: Model, solution: Solution, *asked: Any) -> Result:
    from derivations.models.solvers.general_arrivals import result_at

    return Result(*result_at(model, solution, *asked))


def _busy_customers_probability(model: Model, count: Expr) -> Result:
    subject = "The distribution of the number served in a busy period"
    _require_mg1(model, subject)
    constant = model.service.scv == 0
    if not (constant or model.service.is_exponential):
        raise _refusal(subject, "M/D/1 and M/M/1", model)
    topic = topic_in("borel", "borel_distribution" if constant else "mm1_busy_customers")
    return _result_at(model, topic, "distribution", "the chance of that many in a busy period", n, count)


def _arrival_probability(model: Model, solution: Solution, count: Expr) -> Result:
    """Poisson arrivals see time averages."""
    if model.gaps and model.service.is_exponential:
        return _gim1_result(model, solution, "found", "the chance that an arrival finds that many", n, count)
    if model.gaps or model.own_rates or model.kendall.population != sp.oo or model.stations:
        raise _refusal("What an arrival finds", "Poisson arrivals at a steady rate, and for G/M/1", model)
    states = solution if count.is_number else families.solve(model, any_state=True)
    return Result(states.probability(count), solution.source, _without_steps("the states", solution.source))


def _wait_probability(model: Model, solution: Solution) -> Result:
    kendall, source = model.kendall, solution.source
    unlimited = kendall.capacity == kendall.population == sp.oo
    if _is_plain(model) and unlimited and kendall.discipline in _IN_ORDER:
        work = _without_steps("the states", source)
        if "wait_probability" in solution.extra:
            return Result(solution.value(solution.extra["wait_probability"]), source, solution.work)
        if model.is_single and not model.gaps:
            return Result(neat(1 - solution.value(pi(0))), source, work)
        if kendall.servers == sp.oo:
            return Result(sp.S.Zero, source, work)
        for delay in rules_from(source, ["delay"]).keys() & solution.values.rules.keys():
            return Result(solution.value(delay), source, work)
    scope = "a single queue with unlimited room, whose services run whole"
    raise _refusal("The chance of waiting", scope, model)
