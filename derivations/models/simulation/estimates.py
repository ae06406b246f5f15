"""Confidence intervals from independent replications."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import SupportsFloat

import mpmath

from derivations.errors import UserError


@dataclass(frozen=True)
class Estimate:
    """The mean of some replications, with Student's interval for it.

    >>> waits = estimate([1.0, 1.2, 0.8, 1.1, 0.9])
    >>> print(waits)
    1 ± 0.2
    >>> waits.covers(1.25), waits.covers(1.25, confidence=0.999)
    (False, True)
    """

    mean: float
    standard_error: float
    replications: int

    def margin(self, confidence: float = 0.95) -> float:
        """Half the width of the interval."""
        return _student(confidence, self.replications - 1) * self.standard_error

    def covers(self, value: SupportsFloat, confidence: float = 0.95) -> bool:
        """Whether the interval holds ``value``, up to rounding."""
        return abs(float(value) - self.mean) <= self.margin(confidence) + 1e-9 * max(abs(self.mean), 1e-3)

    def __str__(self) -> str:
        return f"{self.mean:.4g} ± {self.margin():.2g}"


def estimate(values: Iterable[SupportsFloat]) -> Estimate:
    """An estimate from one number for each independent replication."""
    sample = [float(value) for value in values]
    if len(sample) < 2:
        raise UserError(f"a confidence interval needs at least two replications, not {len(sample)}")
    return Estimate(statistics.fmean(sample), statistics.stdev(sample) / math.sqrt(len(sample)), len(sample))


@cache
def _student(confidence: float, freedom: int) -> float:
    """The t with P{|T| < t} = confidence, by bisection on the incomplete beta function."""
    if not 0 < confidence < 1:
        raise UserError(f"a confidence level lies between 0 and 1, such as 0.95, not {confidence}")
    low, high = 0.0, 1.0
    for _ in range(40):
        x = (low + high) / 2
        tails = mpmath.betainc(freedom / 2, 0.5, 0, x, regularized=True)
        low, high = (x, high) if tails < 1 - confidence else (low, x)
    return math.sqrt(freedom * (1 - high) / high)
