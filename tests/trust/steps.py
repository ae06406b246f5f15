"""Seeded steps whose truth is known: true by construction, or false at a point that the evaluator found."""

import itertools
import random
from dataclasses import dataclass, replace
from fractions import Fraction

from .evaluator import NoValue, Point, holds
from .expressions import Node, node
from .families import DOMAINS, FAMILIES, LOAD, Eq, lam, mu, positive, quantity, reworked, rho
from .rewrites import rewritten, slipped

_VALUES = [Fraction(text) for text in ("1/4", "1/3", "1/2", "2/3", "4/5", "1", "3/2", "2", "3", "5")]
_MAX_SIZE = 60


@dataclass(frozen=True)
class Step:
    family: str
    claim: Node
    premises: tuple[Node, ...] = ()
    true: bool = True

    @property
    def facts(self):
        """The domains of the names, and then the premises."""
        names = self.claim.names.union(*(premise.names for premise in self.premises))
        return (*(fact for letters in sorted(names) for fact in DOMAINS.get(letters, ())), *self.premises)

    def __str__(self):
        """The step as a LaTeX document."""
        return f"{declarations(self.facts)}\\[ {self.claim} \\]\n"


def declarations(facts):
    keywords = {"=": "given", "random": "random", "independent": "independent"}
    return "".join(f"% {keywords.get(fact.kind, 'assume')}: {fact}\n" for fact in facts)


def _distribution(draw, apart):
    """A joint distribution of X, Y and N. The first two are independent only if ``apart``."""
    xs, ys = (draw.sample([*_VALUES, Fraction(0), Fraction(-1)], 2) for _ in "XY")
    p, q = ([draw.randint(1, 5) for _ in range(2)] for _ in "XY")
    cells = list(itertools.product(range(2), repeat=2))
    weights = [p[a] * q[b] if apart else draw.randint(1, 9) for a, b in cells]
    return [
        ({"X": xs[a], "Y": ys[b], "N": Fraction(draw.randrange(4))}, Fraction(weight, sum(weights)))
        for (a, b), weight in zip(cells, weights, strict=True)
    ]


def points(step, draw, known=None):
    """Points that satisfy the step's facts, and that agree with ``known`` wherever it has a value."""
    facts = step.facts
    for _ in range(300):
        values = {letters: draw.choice(_VALUES) for letters in ("lambda", "mu", "t", "h")}
        values |= {letters: draw.choice(_VALUES) * draw.choice((1, 1, 1, -1, 0)) for letters in "xy"}
        values |= {letters: Fraction(draw.randrange(7)) for letters in "nm"}
        values["rho"] = draw.choice(_VALUES[:5])
        values |= known.values if known else {("a", index): draw.choice(_VALUES) for index in range(-2, 20)}
        if LOAD in facts:
            free = [x for x in ("rho", "lambda", "mu") if not known or x not in known.values][:1]
            r, a, s = (values[x] for x in ("rho", "lambda", "mu"))
            values |= {x: {"rho": a / s, "lambda": r * s, "mu": a / r}[x] for x in free}
        outcomes = _distribution(draw, any(fact.kind == "independent" for fact in facts))
        if known and known.outcomes:
            outcomes = [
                (mine | theirs, p * q)
                for theirs, p in known.outcomes
                for mine, q in (outcomes if len(theirs) < 3 else [({}, 1)])
            ]
        point = Point(values, outcomes if any(fact.kind == "random" for fact in facts) else [])
        if all(holds(fact, point) for fact in facts):
            yield point


def _truths(step, draw, count):
    """The claim's truth at some points. It ends at the first where the claim has no value."""
    try:
        for point in itertools.islice(points(step, draw), count):
            yield holds(step.claim, point)
    except NoValue:
        return


def _true_step(family, draw):
    claim, *premises = FAMILIES[family](draw)
    left, right = claim.args
    if claim.kind == "=" and not claim.has("o") and family not in ("rational", "derivatives"):
        if draw.random() < 0.5:
            kind, other = draw.choice("+-*/"), positive(draw, 0)
            left, right = node(kind, left, other), node(kind, right, other)
        right = reworked(right, draw, draw.randrange(3))
    if claim.kind == "=" and not claim.has("o") and draw.random() < 0.2:
        left, right = right, left
    return Step(family, node(claim.kind, left, right), tuple(premises))


def _corrupted(step, draw):
    if step.premises and draw.random() < 0.2:
        return replace(step, premises=step.premises[:-1], true=False)
    side = draw.choice((0, 1, 1))
    claim = step.claim.replaced((side,), slipped(step.claim.args[side], draw))
    if step.claim.kind != "=" and draw.random() < 0.3:
        claim = node({"<": ">=", "<=": "<", ">": "<=", ">=": ">"}[claim.kind], *step.claim.args)
    return replace(step, claim=claim, true=False)


def generate(seed, family=None):
    r"""The step with this number. Even numbers are true, odd ones false, and the families take turns.

    >>> step = generate(1, "sums")
    >>> step.true, step.claim.has("sum")
    (False, True)
    """
    family = family or list(FAMILIES)[seed // 2 % len(FAMILIES)]
    draw = random.Random(f"{family} {seed}")
    while True:
        step = _true_step(family, draw)
        if step.claim.args[0] == step.claim.args[1] or step.claim.size > 2 * _MAX_SIZE:
            continue
        if seed % 2 == 0:
            truths = list(_truths(step, draw, 2))
            assert all(truths), f"the generator made a false step:\n{step}"
            if truths:
                return step
        elif not all(_truths(step := _corrupted(step, draw), draw, 6)):
            return step


def homework(seed, count, *, slips=0.1):
    """Chains of algebra with ``count`` links in all, of which about the share ``slips`` are false."""
    draw, chains = random.Random(f"homework {seed}"), []
    while (wanted := count - sum(map(len, chains))) > 0:
        member, chain = quantity(draw, 3, (rho, lam, mu, 1 - rho)), []
        for _ in range(min(wanted, draw.randint(3, 6))):
            after = rewritten(member, draw)
            if after is None or after.size > _MAX_SIZE:
                break
            step = Step("homework", Eq(member, after))
            if draw.random() < slips:
                slip = Step("homework", Eq(member, slipped(after, draw)), true=False)
                if len(truths := list(_truths(slip, draw, 6))) == 6 and not any(truths):
                    step = slip
            chain.append(step)
            member = step.claim.args[1]
        chains += [chain] if chain else []
    return chains


def document(chains):
    """The chains as one LaTeX file, with a link on each line."""
    facts = dict.fromkeys(fact for chain in chains for step in chain for fact in step.facts)
    displays = (
        f"\\begin{{align*}}\n{chain[0].claim.args[0]} "
        + " \\\\\n".join(f"&= {step.claim.args[1]}" for step in chain)
        + "\n\\end{align*}\n"
        for chain in chains
    )
    return declarations(facts) + "\n".join(displays)
