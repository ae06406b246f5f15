"""Random whole documents, held against exact arithmetic that shares no code with the judge.

A false link must never pass as proved or numeric, and a true one must never be called wrong.
``DOCUMENTS=200 pytest tests/trust/test_documents.py`` runs a longer campaign.
"""

import os
import random
from fractions import Fraction
from itertools import product

import pytest

from derivations import check

SEEDS = range(int(os.environ.get("DOCUMENTS", 8)))
PASSES = ("proved", "numeric")
MINUTES = {"second": Fraction(1, 60), "minute": Fraction(1), "hour": Fraction(60)}
GRID = [Fraction(n, 4) for n in range(-12, 13)]


def number(value):
    value = Fraction(value)
    return str(value) if value.denominator == 1 else rf"\frac{{{value.numerator}}}{{{value.denominator}}}"


def last_step(lines):
    return check("\n".join(lines)).steps[-1]


def hold(lines, true):
    step = last_step(lines)
    assert step.status != "wrong" if true else step.status not in PASSES, "\n".join(lines)


@pytest.mark.parametrize("seed", SEEDS)
def test_definitions_and_guards(seed):
    """Names built on each other through |x - a|, and a claim under a guard, perhaps about a derivative."""
    rng = random.Random(seed)
    for _ in range(4):
        a, b, c, edge = (rng.randint(1, 2) for _ in range(4))
        sign, side = rng.choice([">", r"\ge", "<", r"\le"]), rng.choice([1, -1])
        inside = {">": lambda x: x > edge, r"\ge": lambda x: x >= edge, "<": lambda x: x < edge}  # noqa: B023
        points = [x for x in GRID if inside.get(sign, lambda x: x <= edge)(x)]  # noqa: B023
        lines = [rf"$$u(x) = |x - {a}|$$", rf"$$v(x) = {b} u(x) + {c} x$$", "Hence"]
        slope = side * b + c
        if rng.random() < 0.5:
            claim = rf"v(x) - {c} x = {side * b} (x - {a})"
            true = all(abs(x - a) == side * (x - a) for x in points)
        else:
            claim = rf"\frac{{d}}{{dx}} v(x) = {slope}"
            true = all(side * (x - a) > 0 for x in points)
        hold([*lines, rf"$${claim}, \quad x {sign} {edge}$$"], true)


@pytest.mark.parametrize("seed", SEEDS)
def test_units(seed):
    """An arrival rate and a service time in any two units, and a measure of M/M/1 given in a third."""
    rng = random.Random(seed)
    for _ in range(5):
        per, of, answer, meant = (rng.choice(list(MINUTES)) for _ in range(4))
        service = Fraction(rng.choice([2, 3, 7]))
        rate = Fraction(rng.choice([1, 2, 4]), 5) / service
        lines = [
            rf"$$\lambda = {number(rate * MINUTES[per])} \text{{ per {per}}}$$",
            rf"$$E[S] = {number(service / MINUTES[of])} \text{{ {of}s}}$$",
        ]
        if rng.random() < 0.3:
            stated = rng.choice([rate * service, rate * MINUTES[per] * service / MINUTES[of]])
            hold([*lines, rf"$$\rho = \lambda E[S] = {number(stated)}$$"], stated == rate * service)
        else:
            value = number(service / (1 - rate * service) / MINUTES[meant])
            chain = rf"$$W = \frac{{E[S]}}{{1 - \lambda E[S]}} = {value} \text{{ {answer}s}}$$"
            hold([*lines, chain], answer == meant)


@pytest.mark.parametrize("seed", SEEDS)
def test_rounding(seed):
    """A number that passes is within a twentieth of the value, or within half of its last digit."""
    rng = random.Random(seed)
    for _ in range(8):
        value = Fraction(rng.randint(30, 3000), rng.choice([3, 7, 11]))
        stated = round(value * rng.choice([1, 1, Fraction(13, 10), 2]), rng.choice([-2, -1, 0]))
        step = last_step([rf"$$x = {number(value)} \approx {stated}$$"])
        if step.status in PASSES:
            assert abs(stated - value) <= max(Fraction(stated) / 20, Fraction(1, 2)), step.text
        assert step.status in PASSES or stated != round(value), step.text


@pytest.mark.parametrize("seed", SEEDS)
def test_a_chain_that_passes_is_true_in_one_reading(seed):
    rng = random.Random(seed)
    at_three = {  # with the slash taking all that touches it, and with it taking one factor
        r"1/2\mu": (Fraction(1, 6), Fraction(3, 2)),
        r"2/4\mu": (Fraction(1, 6), Fraction(3, 2)),
        r"\frac{1}{2\mu}": (Fraction(1, 6),) * 2,
        r"\frac{\mu}{2}": (Fraction(3, 2),) * 2,
    }
    for _ in range(4):
        members = rng.choices(list(at_three), k=4)
        true = any(len({at_three[member][reading] for member in members}) == 1 for reading in (0, 1))
        steps = check(f"$${' = '.join(members)}$$").steps
        assert all(step.status in PASSES for step in steps) == true, members


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_balance_over_a_range_of_states(seed):
    rng = random.Random(seed)
    room, low = rng.randint(2, 4), rng.randint(0, 1)
    high = room - rng.randint(0, 1)
    equations = {
        r"\lambda \pi_n = \mu \pi_{n+1}": lambda p, n, up, down: up * p(n) == down * p(n + 1),
        r"\lambda \pi_{n-1} = \mu \pi_n": lambda p, n, up, down: up * p(n - 1) == down * p(n),
        r"(\lambda + \mu) \pi_n = \lambda \pi_{n-1} + \mu \pi_{n+1}": lambda p, n, up, down: (
            (up + down) * p(n) == up * p(n - 1) + down * p(n + 1)
        ),
    }
    for written, equation in equations.items():
        true = all(
            equation(lambda k: Fraction(up, 3) ** k * (0 <= k <= room), n, up, 3)  # noqa: B023
            for n, up in product(range(low, high + 1), (2, 5))
        )
        hold([f"% model: M/M/1/{room}", rf"$${written}, \quad {low} \le n \le {high}$$"], true)
