"""Adding up parts that may be infinite, and keeping the conditions under which they are."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from sympy import Basic

from derivations.judge.prover.algebra.polynomials import Ratio, total
from derivations.judge.prover.failures import Diverges
from derivations.judge.prover.scope import Scope


def add_parts(parts: Iterable[tuple[int, Callable[[], Ratio]]]) -> Ratio:
    """The sum of parts, each with a sign. It is infinite only if all that diverge do so in one direction."""
    values, errors = [], []
    for sign, compute in parts:
        try:
            values.append(compute() * sign)
        except Diverges as error:
            error.sign *= sign
            errors.append(error)
    if not errors:
        return total(values)
    if len({error.sign for error in errors}) > 1:
        errors[0].sign = 0
    raise errors[0]


@contextmanager
def passing_conditions(scope: Scope, to: Callable[[list[Basic]], object] | None = None) -> Iterator[None]:
    """Keep a block's conditions, or hand them ``to`` a function, if it finds a value or a divergence.

    Those of a block that fails in any other way are dropped.
    """
    keep = to or scope.state.conditions.extend
    try:
        with scope.aside() as conditions:
            yield
    except Diverges:
        keep(conditions)
        raise
    keep(conditions)
