"""GI/M/1: one exponential server with independent gaps between arrivals, solved through its root."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import sympy as sp
from sympy import Basic, Expr
from sympy.core.evalf import PrecisionExhausted

from derivations.judge import OutOfTime, time_limit
from derivations.judge.terms import Expectation, Probability, substitute
from derivations.models.amounts import ROOTS, readable
from derivations.models.describing.quadrature import Integral
from derivations.models.describing.queue_model import Model
from derivations.models.exact_values import Values, neat
from derivations.models.kendall import SHARING
from derivations.models.measure_letters import mu, n
from derivations.models.no_solution import SIMULATE, NoSolution
from derivations.models.solvers.fixed_points import root
from derivations.models.solvers.solution import Solution, lossless, require_stable
from derivations.models.solvers.topic_results import Instance, instance, load_and_means, load_of, rules_of
from derivations.models.solvers.worked_steps import as_hypotheses, work_out_instances
from derivations.proof import Derivation, Eq, ProofError, Term
from derivations.render import formulas
from derivations.topics import gim1 as course
from derivations.topics._catalogue import Topic

r, _GAP = course.r.tree, course.G.tree
_WAITING = Probability(sp.Symbol("D") > 0)
_EVALUABLE = (sp.exp, sp.log, sp.expint, sp.gamma, sp.erf, sp.erfc, sp.besselk, sp.lowergamma, sp.uppergamma)
_SECONDS = 60
_MOST_NINES = 1100
"""With which the root may begin."""
_HINTS = {"U": "uniform(1, 3)", "H": "hyperexponential([1/4, 3/4], [1, 3])", "Pareto": "pareto(2.5)"}
_HINTS |= {"PH": "phase-type([1, 0], [[-2, 1], [0, -1]])"}


def solve(model: Model) -> Solution:
    if not (model.is_single and model.service.is_exponential):
        raise NoSolution(
            "The exact formulas here need Poisson arrivals, written M, or else one exponential server with "
            f"unlimited room, as in G/M/1. {model.kendall} has neither. {SIMULATE}"
        )
    stability = require_stable(model)
    equation = _equation(model)
    given = model.rates | {r: _find_root(equation)}
    steps = load_and_means(course.gim1, ("empty", "number", "queue-length", "wait", "sojourn"))
    rules = {**lossless(sp.S.One), **rules_of(steps)}
    extra = {}
    if model.kendall.discipline not in SHARING:
        rules[_WAITING] = instance(course.gim1, "delay-probability").formula
        extra["wait_probability"] = _WAITING
    written = formulas.latex(instance(course.gim1_root, "fixed-point").formula) + "$, for the gap $G"
    written = written if (shown := _readable_equation(equation)) is None else formulas.latex(shown)
    values = Values(given, rules)
    return Solution(
        values,
        course.gim1,
        lambda: _work_out(model, given[r], steps),
        stability,
        state=lambda count: _value_at(values, "empty" if count == 0 else "state", n, count),
        notes=(
            f"Everything follows from the root $r$ between 0 and 1 of $r = {written}$.",
            "The states are shares of time. Arrivals do not see those: they find $n$ with chance "
            f"${formulas.latex(instance(course.gim1, 'found').formula)}$.",
        ),
        extra=extra,
        finish=_rationalise,
    )


def _equation(model: Model) -> Expr:
    """The right side of the root's equation, with this gap's transform in it."""
    assert model.gaps is not None
    if model.gaps.transform is None:
        example = _HINTS.get(model.kendall.arrivals.letter, _HINTS["U"])
        raise NoSolution(
            f"The measures of {model.kendall} depend on the whole distribution of the time between arrivals, "
            f"which neither its name nor some moments fix. Give it as the interarrival, such as {example}."
        )
    (mean,) = instance(course.gim1_root, "fixed-point").formula.atoms(Expectation)
    s = sp.Dummy("s", positive=True)
    point = -Values({_GAP: sp.S.One, mu: model.service_rate}).of(mean.args[0].exp)
    transform = model.gaps.transform(s)
    unsettled = any(not isinstance(it, Integral) for it in transform.atoms(sp.Integral))
    unknown = transform.atoms(sp.Function) - transform.atoms(*_EVALUABLE)
    if unsettled or unknown or transform.has(sp.Piecewise, sp.Sum):
        raise NoSolution(
            f"SymPy finds no transform of the time between arrivals that it can evaluate. {SIMULATE}"
        )
    if r in transform.free_symbols | model.service_rate.free_symbols:
        raise NoSolution(f"In {model.kendall} the letter r is the root of an equation: use another.")
    return transform.xreplace({s: point})


def _readable_equation(equation: Expr) -> Basic | None:
    """The right side of the equation as it would be written, in 1 − r, if it is short and elementary."""
    rest = sp.Dummy("z", positive=True)
    plain = equation.xreplace({r: 1 - rest})
    shown = readable(sp.factor_terms(plain) if plain.is_Mul else plain, 120)
    return None if shown is None else substitute(shown, {rest: (1 - course.r).tree})


def _find_root(equation: Expr) -> Expr:
    try:
        with time_limit(_SECONDS):
            found = root(r, equation)
            if found.is_number:
                (1 - found).evalf(25, maxn=_MOST_NINES, strict=True)
    except (OutOfTime, PrecisionExhausted):
        raise NoSolution(
            f"The root of this queue's equation cannot be found to full precision within {_SECONDS} seconds "
            f"and {_MOST_NINES} digits. That can happen at a load that is extremely near 0 or 1."
        ) from None
    return found


def _rationalise(value: Expr) -> Expr:
    """A number with one square root in it has none left in its divisor."""
    surds = [power for power in value.atoms(sp.Pow) if power.is_number and not power.exp.is_Integer]
    if value.has(*ROOTS) or len(surds) != 1 or surds[0].exp != sp.S.Half or not value.is_number:
        return neat(value)
    if any(power.exp.is_Integer and abs(power.exp) > 200 for power in value.atoms(sp.Pow)):
        return value
    return sp.expand(sp.radsimp(value))


def _value_at(values: Values, label: str, variable: Basic, point: Expr) -> Expr:
    found = values.also_given({variable: point}).of(instance(course.gim1, label).formula)
    if label == "state" and not point.is_number:
        return sp.Piecewise((_value_at(values, "empty", variable, point), sp.Eq(point, 0)), (found, True))
    return _rationalise(found)


def result_at(
    model: Model, solution: Solution, label: str, words: str, variable: Basic, point: Expr
) -> tuple[Expr, Topic, Callable[[], Derivation]]:
    """A tail at a time, or what an arrival finds."""
    step = instance(course.gim1, label, words, {variable: point} if point.is_number else {})
    work = partial(_work_out, model, solution.values.given[r], [load_of(course.gim1), step])
    return _value_at(solution.values, label, variable, point), course.gim1, work


def _work_out(model: Model, found: Expr, steps: Sequence[Instance]) -> Derivation:
    """The gap's transform is a hypothesis. The root is put in only if the judge proves it from that."""
    d, rates = course.gim1(), model.rates
    equation = _equation(model)
    shown, reached = _readable_equation(equation), {}
    if shown is not None and equation.free_symbols == {r} and all(it.is_number for it in rates.values()):
        general = instance(course.gim1_root, "fixed-point").formula
        reason = "the fixed-point equation, with this gap's transform"
        provided = as_hypotheses(rates | {general: shown})
        d = d.claim(Eq(course.r, Term(shown)), reason, provided=provided, label="our equation")
        if (value := readable(found, 60)) is not None and found.is_algebraic:
            with suppress(ProofError):
                d = _with_root(d, equation, found, value)
                reached = {r: ("our root", found)}
    return work_out_instances(d, steps, rates, reached=reached)


def _with_root(d: Derivation, equation: Expr, found: Expr, shown: Basic) -> Derivation:
    """A fraction comes from its factor, and a surd from completing the square in its own."""
    top, bottom = sp.fraction(sp.together(equation))
    product = sp.factor(top - r * bottom).as_independent(r)[1]
    d = d.claim(Eq(Term(formulas.tidy(product)), 0), "clear the fraction, and factorise")
    own = sp.Poly(sp.minimal_polynomial(found, r), r)
    factor = Term(formulas.tidy(own.as_expr()))
    d = d.claim(Eq(factor, 0), "no other factor vanishes between 0 and 1", label="factor")
    if own.degree() == 2:
        slope = own.diff().as_expr()
        side = Term(formulas.tidy(slope if slope.subs(r, found) > 0 else -slope))
        square = int(own.discriminant())
        surd = Term(formulas.tidy(sp.sqrt(square)))
        d = d.claim(Eq(side**2, square), "complete the square", label="our square")
        d = d.claim(side + surd > 0, "since $r$ lies between 0 and 1", label="our sign")
        d = d.claim(Eq(side - surd, (side**2 - square) / (side + surd)), "a difference of squares")
        d = d.equals(0, "so it is the positive square root", by=["our square", "our sign"])
    return d.claim(Eq(course.r, Term(shown)), "solve for the root", label="our root")
