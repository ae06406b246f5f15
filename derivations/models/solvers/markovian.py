"""Exponential queues that the course derives in closed form, for any number of servers and places."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Basic, Expr

from derivations.models.describing.queue_model import Model
from derivations.models.exact_values import Values
from derivations.models.measure_letters import K, M, U, m, n, pi, rho
from derivations.models.solvers.solution import Solution, lossless, require_stable
from derivations.models.solvers.topic_results import rules_from
from derivations.models.solvers.worked_steps import work_out_results
from derivations.topics._catalogue import Topic, topic_in

PER_SOURCE = "The arrival rate is that of each source while it is idle."
_LABELS = (
    *("offered-load", "load", "empty", "delay", "loss", "throughput", "utilisation"),
    *("queue-length", "number", "wait", "sojourn"),
)
_SOURCE_LABELS = (
    *("offered-load", "empty", "number", "throughput", "loss", "utilisation"),
    *("queue-length", "wait", "sojourn"),
)
"""Each in an order in which a result needs only those before it."""


def _topic(servers: Expr, capacity: Expr) -> Topic:
    if capacity != sp.oo:
        return topic_in("finite_room", "mm1k" if servers == 1 else "mmmk")
    if servers == 1:
        return topic_in("mm1", "mm1")
    return topic_in("many_servers", "mm_infinity" if servers == sp.oo else "mmm")


def solve(model: Model) -> Solution:
    servers, capacity = model.kendall.servers, model.kendall.capacity
    given = model.rates
    given |= {m: servers} if servers not in (1, sp.oo) else {}
    given |= {K: capacity} if capacity != sp.oo else {}
    topic = _topic(servers, capacity)
    ordinary = closed_form(topic, given, servers, capacity)
    if servers == sp.oo:
        note = "With unlimited servers there is no utilisation of one server to give."
        return replace(ordinary, notes=(note,))
    load = ordinary.values.of(rho)
    if capacity == sp.oo:
        return replace(ordinary, stability=require_stable(model, load))
    critical = closed_form(topic, given, servers, capacity, critical=True)
    if not load.free_symbols:
        return critical if load == 1 else ordinary
    note = "These formulas are for ρ ≠ 1. Rates that make ρ = 1 give the others."
    return replace(ordinary, valid=sp.Ne(*sp.fraction(load)), elsewhere=critical, notes=(note,))


def solve_sources(model: Model) -> Solution:
    from derivations.topics.finite_population import finite_population

    servers, capacity, sources = model.kendall.servers, model.kendall.capacity, model.kendall.population
    top = sources if capacity == sp.oo or (sources <= capacity) is sp.true else capacity
    sizes = {m: sources if servers == sp.oo else servers, K: top, M: sources}
    solution = closed_form(finite_population, model.rates | sizes, servers, top)
    if servers == sp.oo:
        rules = {name: rule for name, rule in solution.values.rules.items() if name != U}
        solution = replace(solution, values=Values(solution.values.given, rules))
    order = "The formulas are for servers ≤ capacity ≤ population."
    has_letters = any(size.is_Symbol for size in sizes.values())
    return replace(solution, notes=(PER_SOURCE, order) if has_letters else (PER_SOURCE,))


def closed_form(
    topic: Topic, given: dict[Basic, Expr], servers: Expr, top: Expr, *, critical: bool = False
) -> Solution:
    """The solution that a derivation gives under the course's usual labels."""
    results = topic.results()

    def present(*labels: str) -> list[str]:
        special = (f"{it}-critical" if critical and f"{it}-critical" in results else it for it in labels)
        return [label for label in special if label in results]

    labels = present(*(_LABELS if M not in given else _SOURCE_LABELS))
    rules = rules_from(topic, labels)
    if top == sp.oo:
        usual = lossless(m if m in given else servers)
        rules |= {name: rule for name, rule in usual.items() if name not in rules}
    if "full" in results:
        rules[results["full"][0].rhs] = results["full"][0].lhs
    *below, (last, _) = (results[label] for label in present("state", "state-below", "state-above"))
    pieces = [(statement.rhs, guard) for statement, guard in below]
    rules[pi(n)] = sp.Piecewise(*pieces, (last.rhs, sp.true), evaluate=False) if pieces else last.rhs
    values = Values(given, rules)
    return Solution(values, topic, lambda: work_out_results(topic(), labels, values), top=top)
