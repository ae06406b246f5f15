"""The facts that bear on a claim, sorted by the part that each plays in building a point."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

import sympy as sp
from sympy import Basic, Expr, Symbol, Tuple

from derivations.judge.simple_facts import Fact, all_simple_facts, head
from derivations.judge.terms import (
    Call,
    Expectation,
    Independent,
    IsInteger,
    Moment,
    Name,
    Proviso,
    Random,
    name_of,
    names,
    random_variables,
    substitute,
    subterms,
)
from derivations.judge.verdict import Context


def _names_in(fact: Fact) -> frozenset[Name]:
    return (names(fact.statement) | names(fact.guard)) - set(fact.variables)


def _defines(fact: Fact) -> Name | None:
    left = fact.statement.lhs if fact.rewrites else None
    return name_of(left) if isinstance(left, Symbol | Call) else None


class Problem:
    """A claim and its relevant facts. With ``loosely``, facts about unrelated unknowns are left out too.

    The ``premises`` are always relevant, and are guards.
    """

    def __init__(
        self, claim: Basic, context: Context, premises: Iterable[Basic] = (), *, loosely: bool = False
    ) -> None:
        self.claim, self.premises = claim, tuple(premises)
        self.has_stated_range = any(not g.is_Equality for g in (*context.guards, *self.premises))
        facts = list(all_simple_facts(context.where(*self.premises).facts))
        self.random = {name_of(f.statement.args[0]) for f in facts if isinstance(f.statement, Random)}
        self.independence = [f.statement for f in facts if isinstance(f.statement, Independent)]
        self.generally_independent = {
            n
            for f in facts
            if f.variables and isinstance(f.statement, Independent)
            for n in names(f.statement)
            if isinstance(n, str)
        }
        facts = [f for f in facts if not isinstance(f.statement, Random | Independent | Proviso)]
        self.facts = self._facts_linked_to_claim(_without_idle_definitions(claim, facts), loosely)
        declared = {fact.statement for fact in all_simple_facts(context.standing)}
        self.standing = [fact for fact in self.facts if fact.statement in declared]
        self.whole = {f.statement.args[0] for f in self.facts if isinstance(f.statement, IsInteger)}
        trees = [claim, *(fact.statement for fact in self.facts), *(fact.guard for fact in self.facts)]
        self.names = names(claim).union(*map(_names_in, self.facts))
        nodes = [node for tree in trees for node in subterms(tree)]
        self.analytic = any(
            isinstance(n, sp.Derivative | sp.Integral | sp.Limit)
            or (isinstance(n, Call) and n.name.endswith("'"))
            for n in nodes
        )
        """Whether named functions must be smooth, rather than tables of values."""
        self.summable = {
            name_of(call) for n in nodes if isinstance(n, sp.Sum) and n.has(sp.oo) for call in n.atoms(Call)
        }
        self.constants = sorted(
            {abs(Fraction(n.p, n.q)) for n in nodes if n.is_Rational} | self._quotients(nodes)
        )
        self.has_randomness = any(isinstance(n, Moment) for n in nodes) or (
            bool(self.random) and any(map(self.is_random, trees))
        )
        self.rules: dict[object, list[Fact]] = {}
        for fact in reversed(self.facts):
            if (rule := _as_rule(fact)) is not None and not (self.analytic and _breaks_smoothness(rule)):
                self.rules.setdefault(head(rule.statement.lhs), []).append(rule)
        self.equations = [f for f in self.facts if isinstance(f.statement, sp.Eq) and not f.variables]
        self.symbols = sorted(
            (n for n in self.names if isinstance(n, Symbol)), key=lambda s: (s.name, s.is_Dummy)
        )
        self._reaches: dict[Fact, frozenset[Name]] = {}

    @staticmethod
    def _quotients(nodes: list[Basic]) -> set[Fraction]:
        """The fractions that were written as one whole number over another."""
        found = set()
        for node in nodes:
            if node.is_Mul and len(node.args) == 2 and node.args[0].is_Integer and node.args[1].is_Pow:
                base, exponent = node.args[1].args
                if base.is_Integer and base and exponent == -1:
                    found.add(abs(Fraction(int(node.args[0]), int(base))))
        return found

    def is_random(self, tree: Basic) -> bool:
        return bool(random_variables(tree, lambda term: name_of(term) in self.random))

    def _facts_linked_to_claim(self, facts: list[Fact], loosely: bool) -> list[Fact]:
        reached = set(names(self.claim))
        kept = {f for f in facts if not _names_in(f) or (f.statement in self.premises and not _defines(f))}
        reached = reached.union(*map(_names_in, kept))
        while True:
            new = set()
            for fact in facts:
                own = _names_in(fact)
                unknowns = {name for name in own if isinstance(name, str) or name in self.random}
                links = unknowns if loosely and unknowns and _defines(fact) not in reached else own
                if fact not in kept and links & reached:
                    new.add(fact)
            if not new:
                return [fact for fact in facts if fact in kept]
            kept |= new
            reached = reached.union(*map(_names_in, new))

    def reach(self, fact: Fact) -> frozenset[Name]:
        """The names on which a fact depends, through any definitions."""
        if fact not in self._reaches:
            found, size = _names_in(fact), -1
            while len(found) > size:
                size = len(found)
                found = found.union(*(_names_in(f) for f in self.facts if _defines(f) in found))
            self._reaches[fact] = found
        return self._reaches[fact]

    def free_symbols_behind(self, statement: Basic) -> set[Symbol]:
        """The symbols without a definition on which a statement depends."""
        reached = self.reach(Fact((), sp.true, statement, False, False))
        return {name for name in reached if isinstance(name, Symbol) and name not in self.rules}

    def moment_rules(self) -> list[Fact]:
        return [f for rules in self.rules.values() for f in rules if isinstance(f.statement.lhs, Moment)]

    def trusts_moment_rules(self) -> bool:
        """Whether given moments may be taken at their word, with no distribution behind them.

        Several moments of one variable may tie its parameters together. That is overlooked only when
        the claim itself is about such a moment.
        """
        rules = self.moment_rules()
        if len(rules) > 1 and not isinstance(self.claim, sp.Eq):
            return False  # moments obey inequalities that their formulas need not show
        subjects = [name for rule in rules for name in names(rule.statement.lhs) & self.random]
        return bool(rules) and (
            len(set(subjects)) == len(subjects) or any(fact.has(Moment) for fact in self._behind_claim())
        )

    def _behind_claim(self) -> list[Basic]:
        """The claim, and the definitions of the names in it."""
        return [self.claim, *(f.statement for f in self.facts if _defines(f) in names(self.claim))]

    def conditional_mean(self, variable: Basic) -> Fact | None:
        """A fact that gives the mean of this variable for each value of others."""
        for fact in self.rules.get(Expectation, ()):
            left = fact.statement.lhs
            if left.args[0] == variable and isinstance(left.condition, Tuple) and not fact.variables:
                return fact
        return None

    def _sources(self, tree: Basic, depth: int = 0) -> list[Basic]:
        """The random variables and events from which those in a tree are built."""
        found = []
        for variable in tree if isinstance(tree, Tuple) else [tree]:
            rules = self.rules.get(variable, ()) if depth < 8 else ()
            parts = (
                random_variables(rules[0].statement.rhs, lambda t: name_of(t) in self.random)
                if rules
                else None
            )
            found += [variable] if parts is None else self._sources(Tuple(*sorted(parts, key=str)), depth + 1)
        return found

    def colours(self) -> dict[Basic, int]:
        """A coordinate of the sample space for each variable that is declared independent of another.

        Variables share a coordinate unless a declaration forbids it, so nothing is independent by accident.
        """
        apart: dict[Basic, set[Basic]] = {}
        for statement in self.independence:
            groups = [self._sources(arg) for arg in statement.args]
            for group in groups:
                for variable in group:
                    if name_of(variable) in self.names:
                        apart.setdefault(variable, set()).update(*(g for g in groups if g is not group))
        colours: dict[Basic, int] = {}
        for variable, others in apart.items():
            taken = {colours.get(other) for other in others}
            colours[variable] = next(colour for colour in range(len(apart) + 1) if colour not in taken)
        return colours


def _without_idle_definitions(claim: Basic, facts: list[Fact]) -> list[Fact]:
    """The facts, less the definitions of names that nothing else mentions."""
    while True:
        for fact in facts:
            name = None if _may_lack_a_value(fact.statement) else _defines(fact)
            others = (other for other in facts if other is not fact)
            if (
                name is not None
                and name not in names(claim)
                and not any(name in _names_in(f) for f in others)
            ):
                facts = [other for other in facts if other is not fact]
                break
        else:
            return facts


def _may_lack_a_value(definition: Basic) -> bool:
    roots = any(power.exp.is_Rational and not power.exp.is_Integer for power in definition.atoms(sp.Pow))
    return (roots or bool(definition.has(sp.log))) and not definition.has(Moment, sp.oo)


def _breaks_smoothness(rule: Fact) -> bool:
    """Whether a rule gives a function only at some point, so that applying it would make a jump there."""
    left = rule.statement.lhs
    return isinstance(left, Call) and not set(left.arguments[left.name.count("#") :]) <= set(rule.variables)


def _as_rule(fact: Fact) -> Fact | None:
    """The fact as a way to compute something: as it stands, or a recurrence solved for its last term."""
    statement = fact.statement
    if not isinstance(statement, sp.Eq):
        return None
    if fact.rewrites and not fact.recursive:
        usable = isinstance(statement.lhs, Symbol | Moment) or (
            isinstance(statement.lhs, Call) and not statement.lhs.name.endswith("'")
        )
        return fact if usable else None
    calls = [call for call in statement.atoms(Call) if call.free_symbols & set(fact.variables)]
    if len(fact.variables) != 1 or not calls or statement.has(Moment, sp.Sum, sp.Integral, sp.Derivative):
        return None
    repeated = [
        c for c in calls if sum(other.name == c.name for other in calls) > 1 and len(c.arguments) == 1
    ]
    offsets = {call: sp.expand(call.arguments[0].doit() - fact.variables[0]) for call in repeated}
    if not offsets or not all(offset.is_Integer for offset in offsets.values()):
        return None
    last = max(sorted(offsets, key=str), key=offsets.__getitem__)
    at_zero, at_one = (_gap(statement, last, value) for value in (sp.S.Zero, sp.S.One))
    slope = sp.Add(at_zero, sp.Mul(-1, at_one, evaluate=False), evaluate=False)
    solved = sp.Mul(at_zero, sp.Pow(slope, -1, evaluate=False), evaluate=False)
    return Fact(fact.variables, fact.guard, sp.Eq(last, solved, evaluate=False), True, True)


def _gap(equation: Basic, call: Call, value: Expr) -> Expr:
    left, right = (substitute(side, {call: value}) for side in equation.args)
    return sp.Add(left, sp.Mul(-1, right, evaluate=False), evaluate=False)


def pair_constants(problem: Problem, pattern: Basic, term: Basic) -> list[tuple[Expr, Expr]] | None:
    """The corresponding constant parts of two moments, if their random parts are the same."""
    if all(
        isinstance(t, Expr) and not isinstance(t, Moment) and not problem.is_random(t)
        for t in (pattern, term)
    ):
        events = [t for t in (pattern, term) if t.is_Symbol and t.name.startswith('"')]
        return ([] if pattern == term else None) if events else [(pattern, term)]
    if (
        head(pattern) != head(term)
        or len(pattern.args) != len(term.args)
        or (not pattern.args and pattern != term)
    ):
        return None
    found = [pair_constants(problem, p, t) for p, t in zip(pattern.args, term.args, strict=True)]
    return None if None in found else [pair for pairs in found if pairs for pair in pairs]
