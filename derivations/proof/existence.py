"""What must hold for a term to be a real number. Naming a term, or putting it for a name, assumes this."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context, Status, worked_out
from derivations.judge.terms import (
    Call,
    Covariance,
    Expectation,
    Finite,
    ForAll,
    IsInteger,
    LittleO,
    Proviso,
    Variance,
    bound_by,
    substitute,
    subterms,
)
from derivations.proof.evidence import brief_verdict, briefly, shows
from derivations.proof.step import ProofError
from derivations.render.formulas import text

_ALWAYS_DEFINED = (sp.Atom, sp.Add, sp.Mul, sp.exp, sp.Abs, sp.Min, sp.Max, Call, LittleO, sp.Rel, sp.Tuple)
_MAY_BE_INFINITE = (Expectation, Variance, Covariance, sp.Integral, sp.Limit)


def conditions_for_a_value(term: Basic, context: Context) -> list[Basic]:
    """What the context lacks to show that the term is a real number. Raises if it shows that it is none.

    >>> x, n = sp.symbols("x n")
    >>> conditions_for_a_value(sp.Sum(Call("a_#", n), (n, 0, sp.oo)) / x, Context([x > 0]))
    [Finite(Sum(a_n, (n, 0, oo)))]
    """
    if all(map(_has_a_value_if_its_parts_do, subterms(term))):
        return []
    verdict = brief_verdict(context, _equal(term, term))
    if verdict.status is Status.WRONG or term in (sp.oo, -sp.oo):
        raise ProofError(f"{text(term)} has no finite value{': ' * bool(verdict.reason)}{verdict.reason}")
    if verdict.status is not Status.PROVED:
        return [] if Finite(term) in context.facts else [Finite(term)]
    plain = [condition for condition in verdict.conditions if not condition.has(Finite)]
    context = context.where(*plain)
    return [*plain, *(Finite(part) for part in _doubtful_parts(term) if not _exists(part, context))]


def is_nonnegative_total(term: Basic, context: Context) -> bool:
    """Whether the term is a series, or a mean, of what is never negative. It then has a value in [0, ∞]."""
    if isinstance(term, Expectation) and term.condition is None:
        body, within = term.args[0], sp.true
    elif isinstance(term, sp.Sum):
        index, start, end = term.args[1]
        if end is not sp.oo and not (start in (0, 1) and is_nonnegative_total(end, context)):
            return False
        fresh = sp.Dummy(index.name)
        body, within = substitute(term.args[0], {index: fresh}), _between(term, fresh, start, sp.oo)
    else:
        return False
    context = context.where(within)
    return is_nonnegative_total(body, context) or (
        shows(context, sp.Ge(body, 0, evaluate=False)) and not conditions_for_a_value(body, context)
    )


def presumed_to_exist(statement: Basic, context: Context) -> Iterator[Basic]:
    """The derivatives that the context does not show to exist, and the integrals over a finite range."""
    for node in dict.fromkeys(subterms(statement)):
        if _is_derivative(node):
            if not all(shows(context, Proviso("{} is smooth", call)) for call in node.atoms(Call)):
                yield from [] if _exists(node, context) else [node]
        elif isinstance(node, sp.Integral) and not node.args[1].has(sp.oo, -sp.oo):
            yield node


def _equal(left: Basic, right: Basic) -> Basic:
    return sp.Eq(left, right, evaluate=False)


def _is_derivative(node: Basic) -> bool:
    return isinstance(node, sp.Derivative) or (isinstance(node, Call) and node.name.endswith("'"))


def _is_limit(node: Basic) -> bool:
    """Whether the node is a limit of some kind, which need not exist."""
    return isinstance(node, _MAY_BE_INFINITE) or node in (sp.oo, -sp.oo) or _is_derivative(node)


def _has_a_value_if_its_parts_do(node: Basic) -> bool:
    if node.is_Pow:
        return bool(node.exp.is_Integer and node.exp >= 0)
    return isinstance(node, _ALWAYS_DEFINED) and not _is_limit(node)


def _doubtful_parts(term: Basic) -> Iterator[Basic]:
    """The outermost limits, and the sums and cases that hold one."""
    if any(map(_is_limit, subterms(term))):
        if _is_limit(term) or bound_by(term) or not term.is_Add | term.is_Mul | term.is_Pow:
            yield term
        else:
            for arg in term.args:
                yield from _doubtful_parts(arg)


def _exists(part: Basic, context: Context) -> bool:
    if Finite(part) in context.facts:
        return True
    value = briefly(lambda: worked_out(part, context), None)
    if value is None:
        verdict = brief_verdict(context, _equal(part, sp.S.Zero))
        if verdict.status is Status.WRONG:
            raise ProofError(f"{text(part)} has no finite value: {verdict.reason}")
    if any(map(_is_derivative, subterms(part))):  # The judge takes f' to exist wherever it is written.
        if value is None or not shows(context, _equal(part, value)):
            return False
        for node in filter(_is_derivative, subterms(value)):
            if not isinstance(node, Call) or not shows(context, Proviso("{} is smooth", node)):
                return False
    return shows(context, Finite(part))


def subterms_in_range(
    tree: Basic, bound: tuple[Symbol, ...] = (), within: tuple[Basic, ...] = ()
) -> Iterator[tuple[Basic, tuple[Symbol, ...], tuple[Basic, ...]]]:
    """Each subterm, with the variables that are bound around it, made fresh, and what is known there."""
    yield tree, bound, within
    fresh = {variable: sp.Dummy(variable.name) for variable in bound_by(tree)}
    inside, parts = [substitute(arg, fresh) for arg in tree.args], []
    if isinstance(tree, sp.Sum | sp.Product | sp.Integral):
        variable, *ends = tree.args[1]
        parts = [(inside[0], _between(tree, fresh[variable], *ends))]
        for end in ends:
            yield from subterms_in_range(end, bound, within)
    elif isinstance(tree, ForAll | sp.Implies):
        parts = [(inside[-2], sp.true), (inside[-1], inside[-2])]
    elif isinstance(tree, sp.Piecewise):
        parts = [part for value, case in inside for part in ((case, sp.true), (value, case))]
    elif fresh:
        parts = [(inside[0], sp.true)]
        for point in tree.args[2:]:
            yield from subterms_in_range(point, bound, within)
    for part, known in parts or ((arg, sp.true) for arg in inside):
        yield from subterms_in_range(part, (*bound, *fresh.values()), (*within, known))


def _between(node: Basic, variable: Symbol, start: Basic, end: Basic) -> Basic:
    """The range of a sum's or an integral's variable. An integral may run backwards."""

    def in_order(relation: type, *chain: Basic) -> Basic:
        pairs = zip(chain, chain[1:], strict=False)
        return sp.And(*(relation(a, b, evaluate=False) for a, b in pairs if a != -sp.oo and b != sp.oo))

    if not isinstance(node, sp.Integral):
        return sp.And(IsInteger(variable), in_order(sp.Le, start, variable, end))
    forwards = in_order(sp.Lt, start, variable, end)
    return forwards if end is sp.oo else sp.Or(forwards, in_order(sp.Lt, end, variable, start))
