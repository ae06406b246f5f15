"""An error inside the judge or SymPy costs only the question that was being answered."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from derivations.judge.verdict import Status, Verdict

P = ParamSpec("P")
T = TypeVar("T")

INTERNAL_ERROR = "internal error in derivations, which says nothing against this step"


def on_internal_error(answer: Callable[[Exception], Any]) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Make a function give this answer if it raises. The time and work limits and Ctrl-C still stop it."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def call(*args: P.args, **options: P.kwargs) -> T:
            try:
                return function(*args, **options)
            except Exception as error:
                return cast(T, answer(error))

        return call

    return decorate


def undecided(error: Exception) -> Verdict:
    if isinstance(error, RecursionError):
        return Verdict(Status.UNDECIDED, reason="the claim is nested too deeply")
    detail = "".join(f": {arg[:100]}" for arg in error.args[:1] if isinstance(arg, str))
    return Verdict(Status.UNDECIDED, reason=f"{INTERNAL_ERROR} ({type(error).__name__}{detail})")
