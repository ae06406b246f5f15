"""The rows that ``--more``, ``--moments``, ``--tail``, ``--served`` and ``--state`` add to a summary."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sympy import Expr

from derivations.judge.terms import Call
from derivations.models.describing.queue_model import Model
from derivations.models.display.summary import Summary, entry, row_of
from derivations.models.no_solution import SIMULATE, NoSolution
from derivations.models.solvers.solution import Solution
from derivations.models.solvers.waits_and_busy_periods import WITHOUT_ARGUMENT, Result, further_measure
from derivations.render import prose
from derivations.render.notations import chosen


def available(model: Model, solution: Solution) -> tuple[dict[str, Result], list[str]]:
    """Those that take no argument and are derived for this queue, and the reasons for the rest."""
    results, reasons = {}, []
    for measure in WITHOUT_ARGUMENT:
        try:
            results[measure] = further_measure(model, solution, measure)
        except NoSolution as reason:
            reasons.append(str(reason).removesuffix(SIMULATE).strip())
    return results, [*dict.fromkeys(reasons), *[SIMULATE] * bool(reasons)]


def remarks(model: Model, results: Sequence[Result]) -> list[str]:
    """What the letters of these results mean, and when they hold."""
    letters = {letter.name for result in results for letter in result.value.free_symbols}
    notes = []
    if any(re.fullmatch(r"s_\d+", letter) for letter in letters):
        notes.append(
            "$s_k$ is the mean of the $k$th power of the service time: to fix it, give the service as "
            "moments(first, second, third) or as a distribution."
        )
    if model.service.needs and results:
        notes.append("Moment $k$ of a Pareto or Lomax time is finite only if its shape is above $k$.")
    if any(result.value.is_infinite for result in results):
        notes.append("An infinite value comes from an infinite moment of the service time.")
    return notes


class Extras:
    """What is asked for beside a queue's own table. One that is named, and not derived, is refused."""

    def __init__(
        self,
        model: Model,
        solution: Solution,
        states: Sequence[int] = (),
        *,
        more: bool = False,
        moments: int | None = None,
        tail: Sequence[str] = (),
        served: int | None = None,
        joint: Iterable[tuple[Sequence[Expr], Expr]] = (),
    ) -> None:
        self.model, ask = model, partial(further_measure, model, solution)
        self.more, self.reasons = available(model, solution) if more else ({}, [])
        for measure, last in (("wait_moment", moments), ("busy_customers_probability", served)):
            if last is not None:
                ask(measure, last)  # Refuse a bad count before working up to it.
        orders, counts = range(1, (moments or 0) + 1), range(1, (served or 0) + 1)
        self.lists = {
            "arrival_probabilities": [ask("arrival_probability", n) for n in states if self.model.gaps],
            "wait_moments": [ask("wait_moment", k) for k in orders],
            "sojourn_moments": [ask("sojourn_moment", k) for k in orders],
            "wait_tails": [ask("wait_tail", time) for time in tail],
            "sojourn_tails": [ask("sojourn_tail", time) for time in tail],
            "busy_customers_probabilities": [ask("busy_customers_probability", n) for n in counts],
        }
        self.joint = list(joint)
        """States of a network, each with its probability."""

    def add_to(self, summary: Summary) -> Summary:
        shown = {row.name for row in summary.rows}
        results = [*self.more.values(), *(result for listed in self.lists.values() for result in listed)]
        rows = [row_of(it.words, it.name, it.value) for it in results if it.name not in shown]
        rows += [row_of("joint state", Call("pi", *numbers), chance) for numbers, chance in self.joint]
        return replace(
            summary,
            rows=(*summary.rows, *rows),
            sentences=(*summary.sentences, *remarks(self.model, results), *self.reasons),
            sources=(*summary.sources, *(result.source for result in results)),
        )

    def as_json(self) -> dict[str, Any]:
        report: dict[str, Any] = {
            key: [entry(it.value) for it in some] for key, some in self.lists.items() if some
        }
        if self.more or self.reasons:
            report["more"] = {measure: entry(result.value) for measure, result in self.more.items()}
            notes = [*remarks(self.model, [*self.more.values()]), *self.reasons]
            report["more_notes"] = list(map(prose.text, notes))
        if self.joint:
            report["joint_probabilities"] = [entry(chance) for _, chance in self.joint]
        return report


class More(dict[str, Expr]):
    """Further measures by name, which display as a table."""

    def __init__(self, model: Model, solution: Solution) -> None:
        extras = Extras(model, solution, more=True)
        super().__init__({measure: result.value for measure, result in extras.more.items()})
        self._summary = extras.add_to(Summary.bare(model)).in_notation(chosen(), model)

    def __repr__(self) -> str:
        return self._summary.text()

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return self._summary.for_notebook()
