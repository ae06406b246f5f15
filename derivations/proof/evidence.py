"""Side questions for the judge, each with a small allowance of work. No answer is the cautious answer."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from sympy import Basic, true

from derivations.judge import Context, OutOfWork, Status, Verdict, prove, work_limit

T = TypeVar("T")
_ALLOWANCE = 3000
"""Counted work, not time, so that every machine lists the same hypotheses."""


def briefly(ask: Callable[[], T], otherwise: T, allowance: int = _ALLOWANCE) -> T:
    try:
        with work_limit(allowance):
            return ask()
    except OutOfWork:
        return otherwise


def brief_verdict(context: Context, statement: Basic, *, deep: bool = False) -> Verdict:
    return briefly(lambda: prove(statement, context, deep=deep), Verdict(Status.UNDECIDED))


def is_proof(verdict: Verdict) -> bool:
    """Whether the verdict is ``proved``, with no condition left over."""
    return verdict.status is Status.PROVED and not verdict.conditions


def shows(context: Context, statement: Basic) -> bool:
    """Whether the statement follows directly from the context."""
    return statement is true or statement in context.facts or is_proof(brief_verdict(context, statement))
