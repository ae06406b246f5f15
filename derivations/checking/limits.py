"""Limits on the time and on the counted work that a step, or one question about it, may take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from derivations import judge
from derivations.checking.report import CheckedStep
from derivations.errors import UserError
from derivations.judge.clock import tick
from derivations.judge.verdict import Status

T = TypeVar("T")
GLANCE = 1_200
"""The counted work for one side question, such as whether an unstated fact would prove the step."""
WORK_PER_SECOND = 5_000
"""The counted work for the step itself, for each second of its time limit."""


def or_undecided(seconds: float, work: Callable[[], CheckedStep], step: CheckedStep) -> CheckedStep:
    """The step that the work finds; or the given one, undecided, if the work overruns or fails."""
    try:
        found = within_time(seconds, work, None)
        rule, message = "time-limit", "The time limit was reached."
    except UserError:
        raise
    except Exception as error:
        found, rule = None, "internal-error"
        message = f"An internal error, which is no fault of the document ({type(error).__name__}: {error})."
    return found or replace(step, status=Status.UNDECIDED, message=message, rule=rule)


def within_time(seconds: float, work: Callable[[], T], otherwise: T) -> T:
    """The result of the work, if it is done in time."""
    try:
        with judge.time_limit(seconds):
            return work()
    except judge.OutOfTime:
        return otherwise


def within_work(ticks: float, work: Callable[[], T], otherwise: T) -> T:
    """The result of the work, if it takes no more than this. No clock has a say in that."""
    try:
        with judge.work_limit(ticks):
            return work()
    except judge.OutOfWork:
        tick()  # if it was the caller's own allowance that ran out, the caller must hear of it
        return otherwise
