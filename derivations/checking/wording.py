"""Verdicts and statements in the words of a report."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp
from sympy import Basic

from derivations.checking.environment.quantities import ANY
from derivations.checking.report import CheckedStep
from derivations.judge.terms import ForAll, Independent, Proviso, substitute
from derivations.judge.verdict import Status, Verdict
from derivations.render.formulas import latex, text
from derivations.render.notations import Notation


def with_verdict(step: CheckedStep, verdict: Verdict) -> CheckedStep:
    """The step with the judge's answer."""
    message = sentence(verdict.reason) or step.message
    if verdict.status is Status.WRONG and not message:
        message = "The two sides differ." if isinstance(step.claim, sp.Eq) else "This does not always hold."
    return replace(
        step,
        status=verdict.status,
        message=message,
        counterexample=verdict.counterexample,
        conditions=verdict.conditions,
        declarations=declarations(verdict.conditions),
    )


def sentence(words: str) -> str:
    return (
        words[:1].upper() * words[:1].isascii() + words[words[:1].isascii() :] + "." * (words[-1:] not in ".")
    )


def declarations(statements: Iterable[Basic]) -> tuple[str, ...]:
    """The lines that would declare these statements."""
    lines = []
    for statement in statements:
        if isinstance(statement, Independent):
            lines.append("independent: " + ", ".join(map(latex, statement.args)))
        elif all(proviso.args[0].name == "{} is smooth" for proviso in statement.atoms(Proviso)):
            core = statement.args[2] if isinstance(statement, ForAll) else statement
            lines.append(f"{'given' if isinstance(core, sp.Eq) else 'assume'}: {latex(statement)}")
    return tuple(dict.fromkeys(lines))


def list_in_words(trees: Iterable[Basic]) -> str:
    shown = sorted(set(map(text, trees)))
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def needs_a_fact(unknowns: Iterable[Basic], claim: Basic) -> str:
    shown = list_in_words(substitute(key, {ANY: sp.Symbol("n")}) for key in unknowns)
    return f"Needs a fact about {shown} that is not stated: {list_in_words([claim])}."


def in_notation(verdict: Verdict, notation: Notation) -> Verdict:
    """A verdict on a claim in our names, in those of the document."""
    shown, found = notation.as_read, verdict.counterexample
    if found is not None:
        found = replace(
            found,
            values=tuple((shown(name), shown(value)) for name, value in found.values),
            variables=tuple(map(shown, found.variables)),
            relation=None if found.relation is None else shown(found.relation),
        )
    return replace(verdict, conditions=tuple(map(shown, verdict.conditions)), counterexample=found)
