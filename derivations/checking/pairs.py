"""Links between members with ±, each of which stands for two values."""

from __future__ import annotations

from dataclasses import replace

from derivations.checking import standing
from derivations.checking.knowledge import Knowledge
from derivations.checking.links import Link
from derivations.checking.report import CheckedStep
from derivations.checking.setting import Setting
from derivations.judge.verdict import Status

_BEST_FIRST = (Status.PROVED, Status.NUMERIC, Status.ASSUMED, Status.UNDECIDED, Status.WRONG)


def weigh(links: list[list[Link]], knowledge: Knowledge) -> CheckedStep:
    """The standing of ``a ± b = c ± d``, given each way to pair the values on its two sides."""
    outcomes = []
    for pairing in links:
        steps = (
            standing.weigh(link, Setting.firm(knowledge, [link.claim], link.conditions)) for link in pairing
        )
        outcomes.append(max(steps, key=_rank))
        if outcomes[-1].status is Status.PROVED:
            return replace(outcomes[-1], message="Holds for both signs.")
    return min(outcomes, key=_rank)


def _rank(step: CheckedStep) -> int:
    return _BEST_FIRST.index(step.status)
