"""Formulas read from the labelled results of the course's derivations, as they are or at given indices."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Expectation, rebuilt, substitute
from derivations.models.exact_values import with_arithmetic_done
from derivations.models.measure_letters import rho
from derivations.topics._catalogue import Topic

_WORDS = {
    "empty": "the chance of an empty system",
    "number": "the mean number present",
    "queue-length": "the mean queue length",
    "wait": "the mean wait",
    "sojourn": "the mean sojourn",
}
"""What the results with these usual labels are called in a step."""


class Instance(NamedTuple):
    """A labelled result with numbers for its indices. ``words`` say what it is."""

    label: str | None
    name: Basic
    formula: Expr
    words: str = ""
    guard: Basic = sp.true


def instance(topic: Topic, label: str, words: str = "", at: Mapping[Basic, Expr] | None = None) -> Instance:
    """Sums that then have a definite length are written out."""
    return _instance(topic, label, tuple((at or {}).items()))._replace(words=words)


@cache
def _results(topic: Topic) -> dict[str, tuple[Basic, Basic]]:
    return topic.results()


@lru_cache(maxsize=4096)
def _instance(topic: Topic, label: str, at: tuple[tuple[Basic, Expr], ...]) -> Instance:
    statement, guard = _results(topic)[label]
    parts = (statement.lhs, statement.rhs, guard)
    name, formula, guard = (_write_out_sums(substitute(it, dict(at))) for it in parts)
    return Instance(label, name, formula, guard=guard)


def load_of(topic: Topic) -> Instance:
    """The definition of ρ, which most derivations make in passing."""
    statements = (step.statement for step in topic._rehearsal.steps)
    definition = next(it for it in statements if isinstance(it, sp.Eq) and it.lhs == rho)
    return Instance(None, rho, definition.rhs, "the load")


def load_and_means(topic: Topic, labels: Iterable[str]) -> list[Instance]:
    """The topic's definition of ρ, and its results under some of the usual labels in ``_WORDS``."""
    return [load_of(topic), *(instance(topic, label, _WORDS[label]) for label in labels)]


def rules_of(instances: Sequence[Instance]) -> dict[Basic, Expr]:
    return {it.name: it.formula for it in instances}


def _write_out_sums(tree: Basic) -> Basic:
    tree = with_arithmetic_done(tree)
    if isinstance(tree, sp.Sum):
        body, (index, first, last) = tree.args
        if first.is_Integer and last.is_Integer:
            terms = (substitute(body, {index: sp.Integer(i)}) for i in range(first, last + 1))
            return sp.Add(*map(_write_out_sums, terms), evaluate=False)
    if isinstance(tree, Expectation) and tree.args[0].is_Pow and tree.args[0].exp in (0, 1):
        return Expectation(tree.args[0].base) if tree.args[0].exp == 1 else sp.S.One
    return rebuilt(tree, list(map(_write_out_sums, tree.args))) if tree.args else tree


def rules_from(topic: Topic, labels: Iterable[str]) -> dict[Basic, Expr]:
    """The right side of each of these results that the topic has, under its left side. Later ones prevail."""
    results = topic.results()
    return {results[label][0].lhs: results[label][0].rhs for label in labels if label in results}
