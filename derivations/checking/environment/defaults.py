"""What is taken for granted about symbols that nothing has declared."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp
from sympy import Basic

from derivations.checking.environment.kinds import COUNTS, RATES, TIMES, base, family
from derivations.checking.environment.quantities import count_symbols, do_arithmetic, names_in
from derivations.checking.environment.state import Environment
from derivations.judge.terms import Call, ForAll, IsInteger, Probability, is_algebra
from derivations.judge.verdict import Counterexample, conjuncts
from derivations.render.formulas import text

POSITIVE, WHOLE, RANDOM = "positive", "a whole number", "a random variable"
_TIMES_AND_COUNTS = frozenset("SBWTDRLNQ")
Default = tuple[str, Basic, Basic]


def domains(statements: Sequence[Basic], stated: Sequence[Basic], random: set[str]) -> Iterator[Default]:
    """The kind, name and fact of each default for these statements that ``stated`` does not override."""
    said = tuple(part for statement in stated for part in conjuncts(statement))
    counts = set().union(*map(count_symbols, statements))
    limits = (node for tree in statements if not is_algebra(tree) for node in tree.atoms(sp.Limit))
    sequences = sorted(
        (node.args[1] for node in limits if node.args[2] is sp.oo and node.args[1].name in COUNTS), key=str
    )
    for name in dict.fromkeys(
        [*(name for statement in statements for name in names_in(statement)), *sequences]
    ):
        yield from _domain(name, said, name in counts, family(name) in random)


@lru_cache(maxsize=1024)
def _domain(name: Basic, said: tuple[Basic, ...], counts: bool, random: bool) -> tuple[Default, ...]:
    bounds = list(_bounds(name, said))
    if (">", -sp.oo) in bounds:
        return ()
    if base(name) in RATES or (name.is_Symbol and (name.name in TIMES or base(name) == "t")):
        overridden = any(_allows_zero(*bound) for bound in bounds) or "'" in name.name
        if name.is_Symbol and (">=", 0) in bounds:  # still its domain, and not just a side condition
            return (("", name, sp.Ge(name, 0, evaluate=False)),)
        return () if overridden else ((POSITIVE, name, _positive(name, said)),)
    if not name.is_Symbol or not (counts or (name.name in COUNTS and not random)):
        return ()
    fractional = any(not value.is_Integer or (sign, value) == ("<", 1) for sign, value in bounds)
    derived = not counts and any(isinstance(part, sp.Eq) and part.lhs == name for part in said)
    if fractional or derived or IsInteger(name) in said or (random and _has_real_tail(name, said)):
        return ()
    signed = any(value < 0 or (sign, value) == ("<", 0) for sign, value in bounds)
    return ((WHOLE, name, IsInteger(name)), (WHOLE, name, sp.Ge(name, 0, evaluate=False)))[
        : 1 if signed else 2
    ]


def _has_real_tail(name: Basic, said: Sequence[Basic]) -> bool:
    """Whether a fact gives a chance about the variable at every real value, as P(X > t) = e^(-t) does."""
    rules = (part for part in said if isinstance(part, ForAll) and not part.args[1].has(IsInteger))
    return any(
        chance.has(name) and chance.has(*rule.args[0]) for rule in rules for chance in rule.atoms(Probability)
    )


def _bounds(name: Basic, said: Sequence[Basic]) -> Iterator[tuple[str, Basic]]:
    """The comparisons of the name with a number, each with the name on the left."""
    for part in said:
        if isinstance(part, sp.Rel):
            for sign, subject, other in (
                (part.rel_op, part.lhs, part.rhs),
                (part.rel_op.translate(str.maketrans("<>", "><")), part.rhs, part.lhs),
            ):
                if subject == name and (value := do_arithmetic(other)).is_Number and value is not sp.oo:
                    yield sign, value


def _allows_zero(sign: str, value: Basic) -> bool:
    return sign != "!=" and bool(value <= 0)


def _positive(name: Basic, said: Sequence[Basic]) -> Basic:
    if not isinstance(name, Call) or not name.free_symbols:
        return sp.Gt(name, 0, evaluate=False)
    rules = [part.args[2] if isinstance(part, ForAll) else part for part in said]
    if any(
        isinstance(rule, sp.Rel) and isinstance(rule.lhs, Call) and rule.lhs.name == name.name
        for rule in rules
    ):
        return sp.true
    variables = sp.symbols(f"i:{len(name.arguments)}")
    return ForAll(variables, sp.true, sp.Gt(Call(name.name, *variables), 0, evaluate=False))


def likely_signs(example: Counterexample | None, env: Environment) -> list[Basic]:
    """That each time and count is at least zero, if a counterexample makes one of them negative.

    This is never a default, since the same letters do stand for signed quantities.
    """
    if example is None:
        return []
    drawn = (pair for row, _ in example.outcomes for pair in zip(example.variables, row, strict=True))
    values = [
        (name, value)
        for name, value in (*example.values, *drawn)
        if name.is_Symbol and base(name) in _TIMES_AND_COUNTS and family(name) not in env.free
    ]
    if not any(value.is_negative for _, value in values):
        return []
    return [sp.Ge(name, 0, evaluate=False) for name in dict.fromkeys(name for name, _ in values)]


def describe(env: Environment) -> tuple[str, ...]:
    """The defaults that a walk used, in words."""
    plural = {POSITIVE: "positive", WHOLE: "whole numbers", RANDOM: "random variables"}
    lines = []
    for kind in plural:
        distinct = {family(name): name for name in reversed(env.defaults.get(kind, {}))}
        if shown := sorted(map(text, distinct.values())):
            several = f"{', '.join(shown[:-1])} and {shown[-1]} are {plural[kind]}"
            lines.append(several if len(shown) > 1 else f"{shown[0]} is {kind}")
    return tuple(lines)
