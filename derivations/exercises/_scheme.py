"""The shares of an exercise's marks that an answer can earn."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from derivations.exercises._result import Outcome

NONE, SOME, HALF, MOST, ALL = (Fraction(quarters, 4) for quarters in range(5))


class Award(NamedTuple):
    """What one goal has earned, and why."""

    share: Fraction
    outcome: Outcome
    advice: str = ""
    slip: str | None = None
    flag: str = ""
