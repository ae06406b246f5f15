"""One candidate counterexample: values for symbols and named functions, and a small joint distribution.

Values are drawn when first asked for, from a generator seeded by the name, so a point is the same on
every machine. A point is only a candidate: ``validation`` checks it against the facts.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.refuter import numbers
from derivations.judge.refuter.evaluation import Place, bound_to
from derivations.judge.refuter.numbers import Undefined, Value, add, multiply, subtract
from derivations.judge.refuter.problem import Problem, pair_constants
from derivations.judge.simple_facts import Fact, head
from derivations.judge.terms import (
    Call,
    Expectation,
    Finite,
    Moment,
    Name,
    Probability,
    Variance,
    name_of,
    names,
)

Key = tuple[Name, tuple[Value, ...]]
Knob = tuple[str, Key]
"""What can be adjusted to satisfy an equation: a ``value``, or a random variable's scale or shift."""

F = Fraction
_SMALL, _WIDER, _EXTREME = (
    [F(value) for value in values.split()]
    for values in (
        "1/2 2 3 1/3 1 3/2 1/4 2/3 4 3/4 5 1/5",
        "0 -1 -2 -1/2 6 7 5/2 1/10 9/10 10 -3 2/7 7/3",
        "1/100 99/100 101/100 12 17 23 40 101 -10 1/1000 257",
    )
)
_READABLE_ROUNDS = 6
_MAX_DEPTH = 80
_TRIES = 60


class Point:
    def __init__(self, problem: Problem, seed: int, budget: list[int], *, by_rules: bool = False) -> None:
        self.problem, self.seed, self.budget = problem, seed, budget
        self.by_rules = by_rules
        """Whether moments that the facts give outright are taken from them, with no distribution."""
        self.knobs: dict[Knob, Value] = {}
        self.touched: dict[Knob, None] = {}
        self.rough = self.rounded = False
        """Whether a series was extrapolated, and whether a root was found only approximately."""
        self.iterated = False
        """Whether an equation was solved by iteration, which finds one of perhaps several roots."""
        self.wary = False
        """Whether to spend more on series and integrals, because a claim is about to pass."""
        self.columns: dict[Key, list[Value]] = {}
        self.events: dict[Key, list[bool]] = {}
        self.terms: dict[Key, Expr] = {}
        self._active: list[tuple[Fact, Key]] = []
        self._memo: dict[object, tuple[Value, list[Knob]]] = {}
        self._colours = problem.colours() if problem.has_randomness else {}
        self.outcomes, self.chances = self._sample_space()

    @property
    def here(self) -> Place:
        return Place(self)

    def generator(self, *key: object) -> random.Random:
        return random.Random(f"{self.seed}{key}")

    def adjust(self, knob: Knob, value: Value) -> None:
        self.knobs[knob] = value
        self._memo.clear()

    def is_random(self, term: Basic) -> bool:
        return name_of(term) in self.problem.random

    def candidates(self, key: object) -> Iterator[Fraction]:
        """Small values at first; later also boundaries, large values and the claim's own constants."""
        draw = self.generator(key)
        taken = [v for (kind, _), v in self.knobs.items() if kind == "value" and type(v) is Fraction][:8]
        if self.seed < _READABLE_ROUNDS:
            fresh = [value for value in _SMALL[: 4 + 2 * self.seed] if value not in taken]
            yield from draw.sample(fresh, len(fresh))
            yield from (value for value in _SMALL if value not in fresh)
        marks = [c for c in self.problem.constants if c < 10**9] or [F(1)]
        for _ in range(_TRIES):
            kind, mark = draw.randrange(10), draw.choice(marks)
            if kind < 5:
                yield draw.choice(_SMALL if kind < 2 else _WIDER if kind < 4 else _EXTREME)
            elif kind < 8:
                other = draw.choice(marks)
                near = (
                    mark,
                    mark + 1,
                    mark - 1,
                    mark * 2,
                    (mark + other) / 2,
                    mark * F(999, 1000),
                    mark * F(1001, 1000),
                )
                yield draw.choice(
                    (*near, marks[-1] + 1, marks[-1], -mark, 1 / (mark or F(1)), mark / (mark + 1))
                )
            elif kind == 8 and taken:
                yield draw.choice(taken) * draw.choice((1, 1, 2, F(1, 2))) + draw.choice((0, 0, 1, -1))
            else:
                yield F(draw.randint(1, 60), draw.randint(1, 30))

    def assign_symbols(self, fixed: dict[Symbol, Value]) -> None:
        """Draw each free symbol in turn, holding it to the inequalities that can be checked so far."""
        problem = self.problem
        free = [s for s in problem.symbols if s not in problem.rules and not self.is_random(s)]
        self.generator("order").shuffle(free)
        known: set[Name] = {s for s in problem.symbols if s in problem.rules and not self.is_random(s)}
        waiting = [
            f for f in problem.facts if not f.variables and not isinstance(f.statement, sp.Eq | Finite)
        ]
        waiting = [f for f in waiting if not f.statement.has(Moment)]
        for symbol in sorted(free, key=lambda s: s not in fixed):
            known.add(symbol)
            due = [fact for fact in waiting if problem.reach(fact) <= known]
            waiting = [fact for fact in waiting if fact not in due]
            knob = ("value", (symbol, ()))
            for value in [fixed[symbol]] if symbol in fixed else self.candidates(symbol.name):
                self.adjust(knob, value)
                if all(self._passes(fact, self.here) for fact in due):
                    break
            else:
                raise Undefined("no value fits the declarations")

    def _passes(self, fact: Fact, place: Place) -> bool:
        try:
            return not place.truth(fact.guard) or place.truth(fact.statement)
        except Undefined:
            return False

    def allows(self, place: Place, variable: Basic, value: Value) -> bool:
        """Whether the standing facts about this variable alone admit the value."""
        own = (f for f in self.problem.standing if not f.variables and names(f.statement) == {variable})
        return all(
            self._passes(f, place.having(variable, value)) for f in own if not isinstance(f.statement, sp.Eq)
        )

    def vary(self, place: Place, variable: Basic, value: Value) -> Place:
        """The place with a variable varied, as under a derivative: what is defined by it follows it."""
        return place.having(variable, value).having(sp.Tuple(variable), value)

    # Names

    def value_of_name(self, place: Place, term: Expr, arguments: tuple[Value, ...]) -> Value:
        if isinstance(term, Call) and term.name.endswith("'"):
            plain = Call(term.name[:-1], *term.arguments)
            return numbers.derivative(
                lambda x: self.value_of_name(place, plain, (*arguments[:-1], x)), arguments[-1], 1
            )
        key = (name_of(term), arguments)
        if rules := self.problem.rules.get(head(term)):
            varied = {mark[0]: value for mark, value in place.bound.items() if isinstance(mark, sp.Tuple)}
            outer = Place(self, {**varied, **{sp.Tuple(v): x for v, x in varied.items()}}, place.outcome)
            if (value := self._by_rule(outer, rules, key)) is not None:
                return value
        if self.is_random(term):
            return self._random(place, term, key)
        return self._free(term, key)

    def _by_rule(self, place: Place, rules: list[Fact], key: Key) -> Value | None:
        memo = (
            key,
            place.outcome,
            numbers.precise().dps,
            tuple(place.bound.values()),
            len(self._active) > 0 and not key[1],
        )
        if memo in self._memo:
            value, knobs = self._memo[memo]
            self.touched.update(dict.fromkeys(knobs))
            return value
        if len(self._active) > _MAX_DEPTH:
            raise Undefined("a recurrence runs too deep")
        for rule in rules:
            if (rule, key) in self._active:
                continue
            if place.bound and (names(rule.statement.lhs) - set(rule.variables)) & place.bound.keys():
                raise Undefined("an equation at one point says nothing of the points nearby")
            self._active.append((rule, key))
            before, self.touched = self.touched, {}
            try:
                inner = bound_to(place, rule, rule.statement.lhs.args[1:], key[1])
                if inner is not None and inner.truth(rule.guard):
                    value = numbers.shorten(inner.value(rule.statement.rhs))
                    if not any(key == other for _, other in self._active[:-1]):
                        self._memo[memo] = value, list(self.touched)
                    return value
            finally:
                self._active.pop()
                self.touched = {**before, **self.touched}
        return None

    def _free(self, term: Expr, key: Key) -> Value:
        name, arguments = key
        smooth = self.problem.analytic and isinstance(name, str)
        indices = arguments[: str(name).count("#")] if smooth else arguments
        if any(type(index) is not Fraction for index in indices):
            raise Undefined("an index is not exact")
        knob = ("value", (name, indices))
        self.terms.setdefault(knob[1], term)
        if knob not in self.knobs:
            self._draw(knob, term, arguments)
        self.touched[knob] = None
        value = self.knobs[knob]
        for place, argument in enumerate(arguments[len(indices) :]):
            rate, bend = self.shape(knob[1], place)
            curve = add(F(1), multiply(bend, multiply(argument, argument)))
            decay = multiply(-rate, numbers.power(argument, F(self.decay_power)))
            value = multiply(value, multiply(curve, numbers.exponential(decay)))
        return value

    @property
    def decay_power(self) -> int:
        """At every third point, unknown functions vanish to the left as well as to the right."""
        return 2 if self.seed % 3 == 2 else 1

    def shape(self, key: Key, place: int) -> tuple[Fraction, Fraction]:
        """The a and b of an unknown function's factor (1 + b x²) e^(-a x), or e^(-a x²)."""
        draw = self.generator("shape", key, place)
        return F(draw.randint(1, 3)), F(draw.randint(0 if self.seed < 2 else 1, 3))

    def _draw(self, knob: Knob, term: Expr, arguments: tuple[Value, ...]) -> None:
        name, indices = knob[1]
        far = sum(abs(int(index)) for index in indices)
        damping = (
            F(1, math.factorial(min(far, 400)) if far > 2 else 1) if name in self.problem.summable else F(1)
        )
        draw = self.generator(knob)
        options = [draw.choice(_SMALL)] if far > 8 else []
        for value in (*options, *islice(self.candidates(knob[1]), 30)):
            self.knobs[knob] = value * damping
            if self._fits(term, arguments, self.here):
                return
        del self.knobs[knob]
        raise Undefined("no value fits the declarations")

    def _fits(self, term: Expr, arguments: tuple[Value, ...], place: Place) -> bool:
        """Whether the value just drawn meets the inequalities that speak of this one name."""
        for fact in self.problem.facts:
            unknown = {n for n in names(fact.statement) if isinstance(n, str) or n in self.problem.random}
            if (
                unknown != {name_of(term)}
                or isinstance(fact.statement, sp.Eq | Finite)
                or fact.statement.has(Moment, sp.Sum, sp.Integral)
            ):
                continue
            patterns = fact.statement.atoms(Call) or {term}
            inner = (
                bound_to(place, fact, next(iter(patterns)).args[1:], arguments)
                if len(patterns) == 1
                else None
            )
            if inner is not None and not self._passes(fact, inner):
                return False
        return True

    # Chance

    def _sample_space(self) -> tuple[list[tuple[int, ...]], list[Fraction]]:
        if not self.problem.has_randomness:
            return [()], [F(1)]
        draw = self.generator("space")
        count = max(self._colours.values(), default=0) + 1
        if count > 7:
            raise Undefined("too many independent variables")
        sides = 2 if self.seed < 2 or count > 3 else draw.choice((2, 3, 3, 4, 5) if count == 1 else (2, 3))
        weights = [
            [1 if self.seed < 2 else draw.choice((1, 1, 2, 3, 8)) for _ in range(sides)] for _ in range(count)
        ]
        outcomes = list(product(range(sides), repeat=count))
        return outcomes, [
            math.prod((F(w[i], sum(w)) for w, i in zip(weights, o, strict=True)), start=F(1))
            for o in outcomes
        ]

    def _coordinate(self, place: Place, key: Key) -> list[object]:
        """For each outcome, the part of it on which a variable may depend."""
        colours = {
            colour
            for variable, colour in self._colours.items()
            if name_of(variable) == key[0] and tuple(map(self.here.value, variable.args[1:])) == key[1]
        }
        if len(colours) > 1:
            raise Undefined("a variable is independent of itself")
        return [outcome[min(colours)] if colours else outcome for outcome in self.outcomes]

    def _random(self, place: Place, term: Expr, key: Key) -> Value:
        if place.outcome is None:
            raise Undefined("a random variable has no single value")
        if key not in self.columns:
            self._fill(place, term, key)
        scale, shift = ("scale", key), ("shift", key)
        self.touched.update({scale: None, shift: None})
        value = add(
            multiply(self.columns[key][place.outcome], self.knobs.get(scale, F(1))),
            self.knobs.get(shift, F(0)),
        )
        rule = self.problem.conditional_mean(term)
        if rule is None or (rule, key) in self._active:
            return value
        self._active.append((rule, key))
        try:
            return add(subtract(value, place.average(rule.statement.lhs)), place.value(rule.statement.rhs))
        finally:
            self._active.pop()

    def _fill(self, place: Place, term: Expr, key: Key) -> None:
        if any(type(argument) is not Fraction for argument in key[1]):
            raise Undefined("a random process is not modelled in continuous time")
        self.terms[key] = term
        draw, parts = self.generator("column", key), self._coordinate(place, key)
        pool = [F(n) for n in (0, 1, 2, 3, 0, 1, 4)[: 4 + self.seed]]
        far = sum(abs(int(index)) for index in key[1])
        values: dict[object, Value] = {}
        column = self.columns[key] = [F(0)] * len(parts)
        for outcome, part in enumerate(parts):
            options = draw.sample(pool, len(pool))
            if self.seed < 2:
                options.sort(key=lambda value: value in values.values())
            wild = list(islice(self.candidates((key, part)), 30))
            options = wild + options if self.seed >= _READABLE_ROUNDS and self.seed % 2 else options + wild
            if self.seed >= _READABLE_ROUNDS and self.seed % 5 == 0:  # small at every outcome
                options = [value / 8 for value in options[:4]] + options
            options = [F(0), *options] if key[0] in self.problem.summable and far > 4 else options
            for value in [values[part]] if part in values else options:
                values[part] = column[outcome] = value
                if self._fits(term, key[1], Place(self, {}, outcome)):
                    break

    def happens(self, place: Place, event: Expr) -> bool:
        if place.outcome is None:
            raise Undefined("an event has no single outcome")
        key = (name_of(event), tuple(map(place.value, event.args[1:])))
        if key not in self.events:
            self.terms[key] = event
            parts = self._coordinate(place, key)
            self.events[key] = [self.generator("event", key, part).random() < 0.6 for part in parts]
        return self.events[key][place.outcome]

    def moment(self, place: Place, node: Moment) -> Value:
        if not self.by_rules:
            return place.average(node)
        for rule in self.problem.rules.get(type(node), ()):
            pairs = pair_constants(self.problem, rule.statement.lhs, node)
            key = ("moment", (node, *place.bound.values()))
            if pairs is not None and (rule, key) not in self._active:
                inner = bound_to(
                    Place(self, {}, place.outcome),
                    rule,
                    [p for p, _ in pairs],
                    [place.value(t) for _, t in pairs],
                )
                if inner is not None and inner.truth(rule.guard):
                    self._active.append((rule, key))
                    try:
                        return self._possible(place, node, inner.value(rule.statement.rhs))
                    finally:
                        self._active.pop()
        ruled = set().union(*(names(rule.statement.lhs) for rule in self.problem.moment_rules()))
        constants = {s for s in ruled if s not in self.problem.random and not str(s).startswith('"')}
        if names(node) & (ruled - constants):
            raise Undefined("the facts give some moments of a variable but not this one")
        return place.average(node)

    def _possible(self, place: Place, node: Moment, value: Value) -> Value:
        """The value that a rule gives a moment, unless no distribution could have it."""
        floor, subject = None, node.args[0]
        if isinstance(node, Probability | Variance):
            floor = F(0)
        elif subject.is_Pow and subject.exp == 2:
            floor = F(0)
            with suppress(Undefined):
                mean = self.moment(place, Expectation(subject.base, *node.args[1:]))
                floor = multiply(mean, mean)
        if (floor is not None and subtract(value, floor) < 0) or (
            isinstance(node, Probability) and value > 1
        ):
            raise Undefined("no distribution has this moment")
        return value

    def places(self, statement: Basic) -> list[Place]:
        """Where a statement must hold: at each outcome if it is random, and otherwise just once."""
        ruled = (
            any(self.problem.is_random(f.statement) for f in self.problem.facts if f.rewrites)
            if self.problem.has_randomness
            else False
        )
        outcomes = (
            range(len(self.chances))
            if ruled or (self.problem.has_randomness and self.problem.is_random(statement))
            else [None]
        )
        return [Place(self, {}, outcome) for outcome in outcomes]
