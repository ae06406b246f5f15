"""Beyond the means: the spread and the tails of waits and sojourns, and the busy period."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge.terms import Expectation, Probability, Variance
from derivations.models._instances import Instance, instance, load_of, rules_of, worked
from derivations.models.amounts import amount, positive
from derivations.models.evaluation import Values
from derivations.models.solution import SIMULATE, Model, NoSolution, Solution, W, W_q, lam, mu, n, neat, pi
from derivations.topics._catalogue import Topic, topic_in

if TYPE_CHECKING:
    from derivations.proof import Derivation

MOST_MOMENTS = 10
MOST_SERVED = 2000
"""The largest number served in a busy period whose probability is given."""
S, D, T, B, N, t = sp.symbols("S D T B N t")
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
PLAIN = ("wait_probability", "wait_variance", "sojourn_variance", *_BUSY)
"""The further measures that take no argument."""
AT = {"wait_moment": 2, "sojourn_moment": 2, "wait_tail": "t", "sojourn_tail": "t"}
AT |= {"busy_customers_probability": "n", "arrival_probability": "n"}
"""Those that take one, and its usual value."""


class Result(NamedTuple):
    """One further measure of a queue."""

    words: str
    name: Basic
    value: Expr
    source: Topic
    work: Callable[[], Derivation]


class _Found(NamedTuple):
    value: Expr
    source: Topic
    work: Callable[[], Derivation]


def further(model: Model, solution: Solution, measure: str, at: object = None) -> Result:
    """The measure, at an order, a time or a number if it takes one. Raises `NoSolution` if not derived."""
    what, _, kind = measure.rpartition("_")
    if measure in _BUSY:
        name, label, words, letter = _BUSY[measure]
        _require_mg1(model, "The busy period", classes=True)
        return Result(words, letter, *_labelled(model, topic_in("busy_transform", name), label, words))
    if measure == "wait_probability":
        return Result("chance of waiting", Probability(D > 0), *_waiting(model, solution))
    if measure == "busy_customers_probability":
        count = _whole(at, "number served in a busy period", 1, MOST_SERVED, letter=True)
        return Result(
            f"{count} served in a busy period",
            Probability(sp.Eq(N, count, evaluate=False)),
            *_served(model, count),
        )
    if measure == "arrival_probability":
        count = _whole(at, "number that an arrival finds", 0, sp.oo, letter=True)
        name_of_it = Probability(sp.Eq(sp.Symbol("N_a"), count, evaluate=False))
        return Result(f"an arrival finds {count}", name_of_it, *_found(model, solution, count))
    time = D if what == "wait" else T
    if kind == "tail":
        limit = positive(at, "time", or_zero=True)
        event = Probability(sp.Gt(time, limit, evaluate=False))
        return Result(f"chance of a longer {what}", event, *_tail(model, solution, what, limit))
    if kind == "variance":
        return Result(f"variance of the {what}", Variance(time), *_variance(model, solution, what))
    order = int(_whole(at, "order of a moment", 1, MOST_MOMENTS))
    return Result(
        f"moment {order} of the {what}", Expectation(time**order), *_moment(model, solution, what, order)
    )


def _whole(given: object, name: str, least: int, most: float, *, letter: bool = False) -> Expr:
    number = amount(given, name)
    if not ((letter and number.is_Symbol) or (number.is_Integer and least <= number <= most)):
        span = f"from {least} up" if most == sp.oo else f"from {least} to {most}"
        raise UserError(f"the {name} is a whole number {span}, not {number}")
    return number


def _refusal(subject: str, scope: str, model: Model) -> NoSolution:
    own = " with rates of your own" * bool(model.own_rates)
    return NoSolution(
        f"{subject} is derived here only for {scope}, and not for {model.name}{own}. {SIMULATE}"
    )


def _is_plain(model: Model) -> bool:
    return not (model.own_rates or model.away or model.stations or model.classes)


def _require_mg1(model: Model, subject: str, *, classes: bool = False) -> None:
    """Priorities leave a busy period as it is, so ``classes`` may be allowed, taken together."""
    together = classes and model.classes and model.part is None
    if not (model.is_single and model.gaps is None and (_is_plain(model) or together)):
        raise _refusal(subject, "M/G/1 and its special cases", model)


def _from(model: Model, topic: Topic, steps: Sequence[Instance], **sizes: Expr) -> _Found:
    """The last of these results of an M/G/1 derivation, from the moments of the service time."""
    steps = [load_of(topic), *steps]
    given: dict[Basic, Expr] = {lam: model.arrival_rate, mu: model.service_rate}
    for order in range(1, MOST_MOMENTS + 2):
        if any(step.formula.has(Expectation(S**order)) for step in steps):
            given[Expectation(S**order)] = model.service.moment(order)
    if any(step.formula.has(Variance(S)) for step in steps):
        given[Variance(S)] = model.service.second_moment - model.service.mean**2
    value = sp.oo if any(it.has(sp.oo) for it in given.values()) else None
    fixed = {sp.Symbol(name): size for name, size in sizes.items()}
    return _Found(
        neat(Values(given, rules_of(steps)).of(steps[-1].name)) if value is None else value,
        topic,
        lambda: worked(topic(), steps, given, fixed),
    )


def _labelled(model: Model, topic: Topic, label: str, words: str) -> _Found:
    return _from(model, topic, [instance(topic, label, f"the {words}")])


def _at(model: Model, topic: Topic, label: str, words: str, variable: Basic, point: Expr) -> _Found:
    """A result at one value of a variable. The user's letter may mean something else in the derivation."""
    if point.is_number:
        return _from(model, topic, [instance(topic, label, words, {variable: point})])
    hidden = sp.Dummy()
    found = _from(model, topic, [instance(topic, label, words, {variable: hidden})])
    general = _from(model, topic, [instance(topic, label, words)])
    return general._replace(value=found.value.xreplace({hidden: point}))


def _second(model: Model, what: str, kind: str) -> _Found | None:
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
    words = f"{kind.replace('-', ' ')} of the {what}"
    return _labelled(model, topic, label, words) if label in topic.results() else None


def _variance(model: Model, solution: Solution, what: str) -> _Found:
    if not model.gaps and (found := _second(model, what, "variance")):
        return found
    square, mean = _moment(model, solution, what, 2), _moment(model, solution, what, 1).value
    value = sp.oo if square.value == sp.oo else (solution.finish or neat)(square.value - mean**2)
    return square._replace(value=value, work=_no_working(f"the moments of the {what}", square.source))


def _moment(model: Model, solution: Solution, what: str, order: int) -> _Found:
    discipline = model.kendall.discipline
    if order == 1:
        return _Found(solution.value(W_q if what == "wait" else W), solution.source, solution.work)
    if model.gaps:
        return _from_tail(model, solution, what, order)
    if found := _second(model, what, "second-moment") if order == 2 else None:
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
        return _from(model, topic, steps, r=sp.Integer(order + 1))
    # The sojourn is the wait and then a service that does not depend on it.
    waits = [_moment(model, solution, "wait", k) for k in range(1, order + 1)]
    powers = enumerate([sp.S.One, *(it.value for it in waits)])
    terms = (sp.binomial(order, k) * wait * model.service.moment(order - k) for k, wait in powers)
    value = sp.oo if waits[-1].value == sp.oo else neat(sp.Add(*terms))
    return _Found(value, waits[-1].source, _no_working("the moments of the wait", waits[-1].source))


def _from_tail(model: Model, solution: Solution, what: str, order: int) -> _Found:
    """The tail is c·exp(−θt), whose moment of order k is c·k!/θ^k."""
    time = sp.Dummy(positive=True)
    tail = _tail(model, solution, what, time, f"The spread of the {what}")
    start, slope = (it.xreplace({time: sp.S.Zero}) for it in (tail.value, sp.log(tail.value).diff(time)))
    value = (solution.finish or neat)(start * sp.factorial(order) / (-slope) ** order)
    return _Found(value, tail.source, _no_working(f"the tail of the {what}", tail.source))


def _no_working(origin: str, topic: Topic) -> Callable[[], Derivation]:
    def refuse() -> Derivation:
        raise UserError(f"this measure has no working of its own: it comes from {origin}, in {topic.name}")

    return refuse


def _tail(model: Model, solution: Solution, what: str, time: Expr, subject: str = "") -> _Found:
    exponential = model.is_single and model.service.is_exponential and _is_plain(model)
    if not (exponential and model.kendall.discipline == "FIFO"):
        if time == 0 and what == "wait":
            return _waiting(model, solution)
        scope = "M/M/1 and G/M/1, served in order of arrival"
        raise _refusal(subject or f"The distribution of the {what}", scope, model)
    label, words = f"{what}-tail", f"the chance of a longer {what}"
    if model.gaps:
        return _renewal(model, solution, label, words, t, time)
    return _at(model, topic_in("mm1_waiting", "mm1_waiting_time"), label, words, t, time)


def _renewal(
    model: Model, solution: Solution, label: str, words: str, variable: Basic, point: Expr
) -> _Found:
    from derivations.models._renewal import result_at

    return _Found(*result_at(model, solution, label, words, variable, point))


def _served(model: Model, count: Expr) -> _Found:
    subject = "The distribution of the number served in a busy period"
    _require_mg1(model, subject)
    constant = model.service.scv == 0
    if not (constant or model.service.is_exponential):
        raise _refusal(subject, "M/D/1 and M/M/1", model)
    topic = topic_in("borel", "borel_distribution" if constant else "mm1_busy_customers")
    return _at(model, topic, "distribution", "the chance of that many in a busy period", n, count)


def _found(model: Model, solution: Solution, count: Expr) -> _Found:
    """Poisson arrivals see time averages."""
    if model.gaps:
        return _renewal(model, solution, "found", "the chance that an arrival finds that many", n, count)
    if model.own_rates or model.kendall.population != sp.oo or model.stations:
        raise _refusal("What an arrival finds", "Poisson arrivals at a steady rate, and for G/M/1", model)
    from derivations.models import families

    states = solution if count.is_number else families.solve(model, any_state=True)
    return _Found(states.probability(count), solution.source, _no_working("the states", solution.source))


def _waiting(model: Model, solution: Solution) -> _Found:
    kendall, rules = model.kendall, solution.values.rules
    if (
        _is_plain(model)
        and kendall.discipline in _IN_ORDER
        and kendall.capacity == kendall.population == sp.oo
    ):
        work = _no_working("the states", solution.source)
        if model.gaps:
            return _Found(solution.value(solution.extra["wait_probability"]), solution.source, solution.work)
        if model.is_single:
            return _Found(neat(1 - solution.value(pi(0))), solution.source, work)
        if kendall.servers == sp.oo:
            return _Found(sp.S.Zero, solution.source, work)
        if (
            "delay" in solution.source.results()
            and (delay := solution.source.results()["delay"][0].lhs) in rules
        ):
            return _Found(solution.value(delay), solution.source, work)
    raise _refusal(
        "The chance of waiting", "a single queue with unlimited room, whose services run whole", model
    )
