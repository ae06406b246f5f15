"""The values of names, brought into one unit of time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp
from sympy import Expr

from derivations.checking.environment.facts import Fact
from derivations.checking.environment.setting import Setting
from derivations.judge.terms import subterms
from derivations.reading.formulas import relation
from derivations.reading.formulas.units import SECONDS, Unit


def time_words(units: Iterable[Unit | None]) -> list[str]:
    """The units of time that these are made of, such as "hour", each once."""
    return list(dict.fromkeys(word for unit in units if unit for word, _ in unit.powers if word in SECONDS))


def ratios(words: Sequence[str]) -> set[Expr]:
    """The factors that turn each of these units of time into a shorter one."""
    return {
        SECONDS[long] / SECONDS[short] for long in words for short in words if SECONDS[long] > SECONDS[short]
    }


def length_varies(words: Sequence[str]) -> bool:
    """Whether the ratio of these units depends on the calendar or on working hours."""
    return any(SECONDS[word] >= SECONDS["day"] for word in words) and not set(words) <= {"month", "year"}


def in_one_unit(setting: Setting, word: str, times: int = 1) -> Setting:
    """The setting with each value that has a unit of time given in ``times`` of this one."""

    def convert(fact: Fact) -> Fact:
        factor = fact.unit.size / (times * SECONDS[word]) ** fact.unit.power if fact.unit else 1
        if fact.unit is None or factor == 1:
            return fact
        figure = fact.figure and fact.figure._replace(value=sp.Mul(factor, fact.figure.value, evaluate=False))
        equation = relation("=", fact.name, sp.Mul(factor, fact.value, evaluate=False))
        return replace(fact, relation=equation, figure=figure, unit=Unit(((word, fact.unit.power),)))

    return setting.with_facts_changed(convert)


def power_of_time(tree: Expr, setting: Setting, word: str) -> int | None:
    """1 for a time and -1 for a rate, by how the value changes with the unit. None if it is no power."""
    value = setting.value(tree) if tree.free_symbols else None
    halved = in_one_unit(setting, word, 2).value(tree) if value else None
    if not value or not halved:
        return 0
    return next((power for power in range(-4, 5) if abs(halved * 2**power / value - 1) < 1e-9), None)


def has_all_units(tree: Expr, setting: Setting) -> bool:
    """Whether the tree is made of names whose values have units, with no number that could hide one."""
    valued = [fact for fact in setting.facts if isinstance(fact.relation, sp.Eq)]
    formulas = [tree, *(fact.value for fact in valued if not fact.unit)]
    numbers = (node for formula in formulas for node in subterms(formula) if node.is_Number)
    return bool(tree.free_symbols) and all(abs(number) == 1 for number in numbers)
