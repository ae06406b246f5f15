"""Whatever the prover makes of an arbitrary expression has that expression's value, also at the edges."""

import itertools
import random

import sympy as sp

from derivations.judge import OutOfTime, OutOfWork, prove, time_limit, work_limit, worked_out

from .evaluator import NoValue, holds
from .expressions import INFINITY, lifted, node, term_of
from .families import Eq, binomial, exp, factorial, indicator, j, k, lam, m, n, rho, t, u, x, y
from .steps import Step, points
from .trees import from_tree, to_context, to_tree


def _count(draw, indices):
    first, second = (draw.choice([n, m, *indices, *indices]) for _ in range(2))
    return draw.choice(
        [first, first, first + 1, first - 1, first - second, first + second, 2 * first, lifted(2)]
    )


def _term(draw, indices):
    count, base = _count(draw, indices), draw.choice([rho, x, -rho, lam, 1 - rho, lifted(2)])
    return draw.choice(
        [
            *(count, base, base**count, base**count, 1 / factorial(count), 1 / (count + 1)),
            binomial(draw.choice([n, n + 1, m]), count),
            indicator(node(draw.choice(["=", ">", "<="]), count, _count(draw, indices))),
            node(draw.choice(["min", "max"]), count, _count(draw, indices)),
            *(term_of("a", count), node("abs", count), node("floor", count / 2)),
        ]
    )


def _curve(draw, at):
    scale = draw.choice([lam, x, lifted(2)])
    options = [at, at**n, exp(-scale * at), 1 / (at + lam), node("min", at, t), indicator(at > t)]
    return draw.choice([*options, node("sqrt", at), node("abs", at - y), 1 - exp(-lam * at)])


def _joined(draw, make):
    tree = make()
    for _ in range(draw.randrange(3)):
        tree = node(draw.choice("***-/"), tree, make())
    return tree


def expression(draw, indices=()):
    start, end = draw.choice([0, 0, 1, 2, m]), draw.choice([n, n, n + 1, n - 1, n + m, *indices])
    index = j if indices else k
    match draw.choice(["sum", "sum", "sum", "series", "product", "plain", "integral", "limit", "nested"]):
        case "plain":
            return _joined(draw, lambda: _term(draw, indices))
        case "integral" if not indices:
            ends = draw.choice([(0, t), (0, INFINITY), (t, INFINITY), (lam, t), (0, 1), (1, lam)])
            return node("integral", _joined(draw, lambda: _curve(draw, u)), u, *ends)
        case "limit" if not indices:
            return node("limit", _joined(draw, lambda: _curve(draw, u)), u, draw.choice([0, INFINITY, t]))
        case "nested" if not indices:
            return node("sum", expression(draw, (k,)), k, start, end)
        case kind:
            body = _joined(draw, lambda: _term(draw, (*indices, index)))
            if kind == "series" and not indices:
                return node("sum", body * rho**index, index, start, INFINITY)
            return node("product" if kind == "product" else "sum", body, index, start, end)


def proved_equation(tree):
    """The step that equates the tree with its normal form, under the prover's conditions, if it is proved."""
    context, theirs = to_context(Step("", tree)), to_tree(tree)
    try:
        with time_limit(15), work_limit(1500):
            form = worked_out(theirs, context)
            verdict = form is not None and prove(sp.Eq(theirs, form, evaluate=False), context, deep=False)
        if verdict and verdict.status == "proved":
            return Step("", Eq(tree, from_tree(form))), list(map(from_tree, verdict.conditions))
    except (OutOfTime, OutOfWork, KeyError):  # too hard, or in terms that the evaluator lacks
        pass
    return None


def comparisons(seed):
    """For some points that meet the conditions, whether the two sides agree."""
    draw = random.Random(f"normal form {seed}")
    if (proved := proved_equation(expression(draw))) is None:
        return
    step, conditions = proved
    for point in itertools.islice(points(step, draw), 3 if step.claim.has("integral", "infinity") else 12):
        try:
            if all(holds(condition, point) for condition in conditions):
                yield holds(step.claim, point), step, point
        except NoValue:
            continue


def test_a_normal_form_has_the_value_of_its_expression(seeds):
    found = [comparison for seed in seeds(80) for comparison in comparisons(seed)]
    assert len(found) > 200
    assert not [f"{step}{point.values}" for agreed, step, point in found if not agreed]
