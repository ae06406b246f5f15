"""Random derivations. Whatever the kernel accepts must be true wherever the hypotheses that it lists are.

Truth is worked out by ``evaluator.py``, at each point of a small grid. Set TRUST_SCALE for a longer run.
"""

import itertools
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from random import Random

import pytest
import sympy as sp

from derivations import proof
from derivations.judge import terms
from derivations.proof import Abs, Derivation, Derivative, E, Eq, Limit, Ne, ProofError, Sum, oo

from . import evaluator
from .evaluator import NoValue, Point
from .trees import from_tree

a, b, c = map(proof.parameter, "abc")
n, k, u = proof.variable("n", proof.whole), proof.variable("k", proof.whole), proof.variable("u")
X = proof.random("X")
DOMAINS = (None, proof.positive, proof.nonnegative, lambda x: x <= 1)
GRID = tuple(Fraction(twice, 2) for twice in (-4, -2, 0, 1, 2, 4))
VALUES = dict.fromkeys("nk", tuple(map(Fraction, range(4))))
DISTRIBUTIONS = ((0, 0), (0, 2), (1, 1), (-2, 1), (-2, -2), (0, 1))
"""Two equally likely values of X."""
BOUND = proof.law("A bound", "", a * b <= b, given=[a <= 1, b >= 0])
"""True, so that whatever follows from it is."""

ANSWERS = {}

# Writing derivations


def relation(random, left, right):
    return random.choice([left < right, left <= right, left > right, left >= right, Ne(left, right)])


def bound(random, *subjects):
    return relation(random, random.choice(subjects), random.choice([0, 1]))


def hypotheses(random):
    choices = [
        [],
        [bound(random, a, b)],
        [relation(random, a, c), bound(random, c)],
        [Eq(E(X), a), bound(random, X)],
        [Eq(E(X), a), Eq(E(X**2), b)],
    ]
    return random.choice(choices)


def definition(random, letter):
    """A definition, the guard that it is made under, and a term with the new name in it."""
    domain, guard = random.choice(DOMAINS), random.choice([None, None, bound(random, a)])
    if random.random() < 0.4:
        p = proof.function(f"{letter}_#", n, domain=domain)
        return Eq(p(n), random.choice([(1 - a) * a**n, a + n, a * b - n])), guard, p(0)
    name = proof.parameter(letter, domain)
    values = [a - 1, a * b, 1 / a, Sum(a**k, (k, 0, oo)), proof.sqrt(a), Limit(Abs(u) / u + a, u, 0), E(X)]
    return Eq(name, random.choice(values)), guard, name


def claim(random, subjects):
    """A statement and its guard. Most are false, or true only at times."""
    x = random.choice([a, u])
    if random.random() < 0.25:
        slope = random.choice([Derivative(Abs(x), x), Limit(Abs(x) / x, x, 0), Derivative(b * x, x)])
        return Eq(slope, random.choice([1, -1, b])), random.choice([bound(random, x), Eq(b, x)])
    return bound(random, *subjects), random.choice([None, None, bound(random, a, b)])


def extend(d, random, letters, lemma=None):
    """The derivation after each of a run of random steps that the kernel accepts."""
    subjects, letters = [a, a, b], list(letters)
    for number in range(9):
        labels = [step.label for step in d.steps]
        options = {"label": f"step {number}", "by": random.sample(labels, min(2, len(labels)))}
        putting = random.choice([{}, {}, {a: b}, {a: 1 / b}, {a: 1 - a}, {a: Sum(b**k, (k, 0, oo))}])
        kind = random.random()
        with suppress(ProofError):
            if lemma is not None and number in (1, 4):
                d = d.use(lemma, random.choice(lemma.steps[-3:]).label, "", putting, **options)
            elif letters and (number == 0 or kind < 0.1):
                equation, guard, subject = definition(random, letters.pop())
                d = d.define(equation, "", **options, **({} if guard is None else {"where": guard}))
                subjects.append(subject)
            elif kind < 0.2:
                d = d.cite(BOUND, "", putting, where=(a <= 1) & (b >= 0), **options)
            else:
                statement, guard = claim(random, subjects)
                options |= {} if guard is None else {"where": guard}
                options |= {"provided": bound(random, a, b)} if kind > 0.9 else {}
                d = d.claim(statement, "", **options)
            yield d


def derivations(seed):
    """A lemma and a derivation that borrows from it, each as it stands after every step."""
    random = Random(seed)
    stages = list(extend(Derivation.under(*hypotheses(random)), random, "LM"))
    yield from stages
    if stages:
        yield from extend(Derivation.under(), random, random.choice(["", "L", "W"]), stages[-1])


# Holding them against the evaluator


def holds(tree, point):
    """Whether a statement is true at a point. One that speaks of something without a value is not."""
    if isinstance(tree, sp.And | sp.Or):
        return (all if isinstance(tree, sp.And) else any)(holds(part, point) for part in tree.args)
    if isinstance(tree, terms.ForAll):
        variables, guard, body = tree.args
        return all(holds(body, at) for at in grid(map(str, variables), point) if holds(guard, at))
    if isinstance(tree, sp.Implies):
        return not holds(tree.args[0], point) or holds(tree.args[1], point)
    if tree is sp.true or isinstance(tree, terms.Random):
        return True
    try:
        for node in tree.atoms(terms.Evaluated):  # A derivative, at a point that was put for its variable.
            body, variable, place = node.args
            there = point.having({variable.name: value(place, point)})
            tree = tree.xreplace({node: sp.Symbol("slope")})
            point = point.having({"slope": value(body, there)})
        if isinstance(tree, terms.Finite):
            return value(tree.args[0], point) is not None
        if isinstance(tree, terms.IsInteger):
            return value(tree.args[0], point) % 1 == 0
        return _remember(evaluator.holds, tree, point)
    except NoValue:
        return False


def value(tree, point):
    return _remember(evaluator.value, tree, point)


def _remember(ask, tree, point):
    """The evaluator's answer, worked out once for each set of values that the tree can see."""
    letters = {str(name).removesuffix("_#") for name in terms.names(tree)}
    seen = [
        item
        for item in point.values.items()
        if (item[0] if isinstance(item[0], str) else item[0][0]) in letters
    ]
    outcomes = point.outcomes if "X" in letters else []
    key = (tree, frozenset(seen), str(outcomes))
    if key not in ANSWERS:
        try:
            ANSWERS[key] = ask(from_tree(tree), Point(dict(seen), outcomes))
        except (NoValue, ArithmeticError):
            ANSWERS[key] = None
    if ANSWERS[key] is None:
        raise NoValue
    return ANSWERS[key]


def grid(names, point):
    names = sorted(names)
    for values in itertools.product(*(VALUES.get(name, GRID) for name in names)):
        yield point.having(dict(zip(names, values, strict=True)))


def equations(facts):
    """The facts that give a name a value, as the name, the value and the guard."""
    for fact in facts:
        guard, body = fact.args[-2:] if isinstance(fact, terms.ForAll | sp.Implies) else (sp.true, fact)
        if body.is_Equality and str(terms.name_of(body.lhs)).removesuffix("_#").split()[-1] in "LMW":
            yield body.lhs, body.rhs, guard


def solve(given, point):
    """The point with the value that each equation gives, or 1 outside its guard. None if one has no value."""
    for left, right, guard in given:
        for at in grid(["n"] * isinstance(left, terms.Call), point):
            key = (left.name.removesuffix("_#"), at.values["n"]) if left.args else left.name
            try:
                number = value(right, at) if holds(guard, at) else None
            except NoValue:
                return None
            if number is not None or key not in point.values:
                point = point.having({key: Fraction(1) if number is None else number})
    return point


def counterexample(d):
    """A point that meets the listed hypotheses, where the last step fails or a definition has no value."""
    last = d.steps[-1]
    result = terms.ForAll((), last.where, d.result)
    own = [terms.ForAll((), step.where, step.statement) for step in d.steps if step.status == "defined"]
    given = [*equations(d.hypotheses), *equations(own)]
    trees = [result, *own, *d.hypotheses]
    names = {str(it) for tree in trees for it in tree.free_symbols} - {str(it) for it, _, _ in given}
    laws = [[({"X": Fraction(x)}, Fraction(1, 2)) for x in pair] for pair in DISTRIBUTIONS if "X" in names]
    points = [point for law in laws or [[]] for point in grid(names - {"X"}, Point({}, law))]
    silent = {terms.name_of(left) for left, _, _ in given}
    plain = [it for it in d.hypotheses if not terms.names(it) & silent]
    points = (
        point for point in Random(0).sample(points, len(points)) if all(holds(it, point) for it in plain)
    )
    for point in itertools.islice(points, 36):
        if (solved := solve(given, point)) is None:
            if solve(
                equations(d.hypotheses), point
            ):  # It is a definition that has no value, not a hypothesis.
                return point
        elif all(holds(it, solved) for it in (*d.hypotheses, *own)) and not holds(result, solved):
            return solved
    return None


def test_what_is_accepted_is_true_under_the_hypotheses_listed(seeds):
    kinds, faults = Counter(), []
    for seed in seeds(50):
        for d in derivations(seed):
            step = d.steps[-1]
            kinds["borrowed" if step.source is not None else str(step.status)] += 1
            if point := counterexample(d):
                faults.append((seed, d.statement(), step.where, d.hypotheses, point))
                break
    assert faults == []
    assert min(kinds[kind] for kind in ("defined", "proved", "cited", "borrowed")) >= 10, kinds


@pytest.mark.parametrize("lost", [0, 1])
def test_the_evaluator_notices_a_missing_hypothesis(lost, monkeypatch):
    d = Derivation.under(a > c, c > 0).claim(a > 0, "")
    assert counterexample(d) is None
    monkeypatch.setattr(Derivation, "hypotheses", (d.hypotheses[1 - lost],))
    assert counterexample(d) is not None
