"""A derivation's results at particular indices, and the working that carries them on to numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge.terms import Expectation, rebuilt, substitute
from derivations.models.amounts import readable
from derivations.models.evaluation import Values, with_arithmetic_done
from derivations.models.solution import rho
from derivations.models.working import LONGEST, Board
from derivations.proof import Derivation, Eq, Statement, Term
from derivations.render.formulas import text, tidy
from derivations.topics._catalogue import Topic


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
    name, formula, guard = (_spelt(substitute(it, dict(at))) for it in (statement.lhs, statement.rhs, guard))
    return Instance(label, name, formula, guard=guard)


def load_of(topic: Topic) -> Instance:
    """The definition of ρ, which most derivations make in passing."""
    steps = topic._rehearsed.steps
    definition = next(
        it.statement for it in steps if isinstance(it.statement, sp.Eq) and it.statement.lhs == rho
    )
    return Instance(None, rho, definition.rhs, "the load")


def rules_of(instances: Sequence[Instance]) -> dict[Basic, Expr]:
    return {it.name: it.formula for it in instances}


def _spelt(tree: Basic) -> Basic:
    tree = with_arithmetic_done(tree)
    if isinstance(tree, sp.Sum):
        body, (index, first, last) = tree.args
        if first.is_Integer and last.is_Integer:
            terms = (substitute(body, {index: sp.Integer(i)}) for i in range(first, last + 1))
            return sp.Add(*map(_spelt, terms), evaluate=False)
    if isinstance(tree, Expectation) and tree.args[0].is_Pow and tree.args[0].exp in (0, 1):
        return Expectation(tree.args[0].base) if tree.args[0].exp == 1 else sp.S.One
    return rebuilt(tree, list(map(_spelt, tree.args))) if tree.args else tree


def worked(
    general: Derivation,
    instances: Sequence[Instance],
    given: Mapping[Basic, Expr],
    sizes: Mapping[Basic, Expr] | None = None,
    reached: Mapping[Basic, tuple[str, Expr]] | None = None,
) -> Derivation:
    """The general derivation, and then each instance with the values that are numbers. Letters stay its own.

    ``sizes`` are values that the instances rest on, though they no longer show them. ``reached`` are
    those that earlier steps have proved, each with the label of its step.
    """
    known = {
        name: value
        for name, value in given.items()
        if value.is_number and any(it.formula.has(name) for it in instances)
    }
    if sp.oo in known.values():
        raise UserError("the derivation needs finite moments, and here one of them is infinite")
    known = {name: it for name, it in known.items() if readable(it, LONGEST, digits=40) is not None}
    known |= sizes or {}
    board = Board(general, Values(known, rules_of(instances)), {name: tidy(it) for name, it in known.items()})
    provided = [Eq(Term(name), Term(value)) for name, value in board.known.items()]
    for name, (label, value) in (reached or {}).items():
        known[name], board.known[name], board.reached[name] = value, tidy(value), label
    for one in instances:
        filled = board.filled(one.formula)
        if filled == one.formula and one is not instances[-1] and (one.label is None or not sizes):
            continue
        settled = board.values.of(one.guard) is sp.true
        board.d = board.d.claim(
            Eq(Term(one.name), Term(filled)),
            one.words if filled == one.formula else f"{one.words}, with this queue's numbers",
            by=[*filter(None, [one.label]), *board.sources(one.formula)],
            where=Statement(sp.true if settled else one.guard),
            provided=provided,
            label=f"numbers in {text(one.name)}",
        )
        provided = []
        if settled and board.values.of(one.name).is_number:
            board.finish(one.name, board.sources(filled))
    return board.d
