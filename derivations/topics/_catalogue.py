"""Finding a derivation by its name."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import cast

from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.proof import Derivation
from derivations.proof.builder import Builder
from derivations.proof.derivation import rehearse, rehearsing
from derivations.topics import _own

_SUBJECTS = (
    "poisson",
    "service_times",
    "phase_type",
    "little",
    "pasta",
    "markov_chains",
    "birth_death",
    "finite_birth_death",
    "birth_death_measures",
    "mm1",
    "many_servers",
    "geometric_progression",
    "finite_room",
    "loss_against_tail",
    "erlang_b",
    "finite_population",
    "pooling",
    "discouraged",
    "pollaczek_khinchine",
    "mg1_means",
    "mg1_chain",
    "residual",
    "branching",
    "work_conservation",
    "extinction",
    "shared_erlang",
    "shared_phases",
    "processor_sharing",
    "pk_transforms",
    "wait_moments",
    "mm1_waiting",
    "busy_transform",
    "borel",
    "service_orders",
    "random_order",
    "priorities",
    "c_mu",
    "gim1",
    "gim1_examples",
    "vacations",
    "polling",
    "jackson",
    "jackson_examples",
)
"""The modules of this package, in the order of the course."""


class UnknownDerivation(UserError):
    """No derivation has this name."""


@dataclass(frozen=True)
class Topic:
    """A derivation that is worked, and checked, the first time it is called for."""

    name: str
    title: str
    work: Callable[[], Derivation]
    headlines: tuple[str, ...] | None = None
    """The labels of the steps that belong on the formula sheet. Left out, it is the last step."""

    @cached_property
    def _derivation(self) -> Derivation:
        worked = self.work()
        if not isinstance(worked, Derivation):
            raise UserError(f"the function for {self.name!r} must return its Derivation, not {worked!r}")
        labels = {step.label for step in worked.steps}
        for label in (label for label in self.headlines or () if label not in labels):
            raise UserError(f"no step is labelled {label!r}, which is among the headlines of {self.name!r}")
        return replace(worked, name=self.name, title=self.title)

    @cached_property
    def _rehearsal(self) -> Builder:
        return replace(rehearse(self.work), name=self.name, title=self.title)

    def __call__(self) -> Derivation:
        return cast(Derivation, self._rehearsal) if rehearsing.get() else self._derivation

    def formula(self, label: str) -> Expr:
        """The right side of a labelled step, read off without waiting for the judge.

        The tests prove every derivation of the course, and hold these formulas against the proved ones.
        """
        return self._rehearsal.formula(label)

    def results(self) -> dict[str, tuple[Basic, Basic]]:
        """The statement of each labelled step, as written, and its guard. As quick as :meth:`formula`."""
        d = self._rehearsal
        return {s.label: (d.statement(s.label).tree, s.where) for s in d.steps if s.label}


def derivation(
    name: str, title: str, *, headlines: Iterable[str] | None = None
) -> Callable[[Callable[[], Derivation]], Topic]:
    """Mark a function that builds a derivation. The catalogue finds it in any module of the course."""
    return lambda work: Topic(name, title, work, None if headlines is None else tuple(headlines))


def in_turn(d: Derivation, *parts: Callable[[Derivation], Derivation]) -> Derivation:
    """The derivation with the steps of each part added, one part after another."""
    for part in parts:
        d = part(d)
    return d


_included: dict[Path, list[Topic]] = {}
"""The derivations of each folder that has been included."""


def _defined_in(modules: Iterable[ModuleType]) -> Iterator[Topic]:
    for module in modules:
        topics = (value for value in vars(module).values() if isinstance(value, Topic))
        yield from (topic for topic in topics if topic.work.__module__ == module.__name__)


def _topics() -> Iterator[Topic]:
    yield from _defined_in(import_module(f"derivations.topics.{subject}") for subject in _SUBJECTS)
    for topics in _included.values():
        yield from topics


def include(folder: str | os.PathLike[str]) -> None:
    """Add the derivations in a folder of your own Python modules to the catalogue. This runs the modules.

    Call it again after editing them.
    """
    home = Path(folder).resolve()
    _included.pop(home, None)
    taken, found = {topic.name for topic in _topics()}, []
    for topic in _defined_in(_own.modules(home)):
        if not re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", str(topic.name)):
            raise UserError(f"{home}: name a derivation in small letters and hyphens, not as {topic.name!r}")
        if topic.name in taken:
            raise UserError(f"{home}: there is already a derivation called {topic.name!r}; rename yours")
        taken.add(topic.name)
        found.append(replace(topic, work=_own.blamed_on(home)(topic.work)))
    _included[home] = found


def topic_in(subject: str, name: str) -> Topic:
    """One function of one module. Unlike :func:`derive`, this imports no other subject."""
    return getattr(import_module(f"derivations.topics.{subject}"), name)  # type: ignore[no-any-return]


def catalogue() -> list[Topic]:
    """Every derivation, in the order of the course. None is worked until it is called."""
    return list(_topics())


def derive(name: str) -> Derivation:
    """The derivation of that name, with every step checked.

    >>> derive("busy-period-customers").statement("mean")
    E[N] = 1/(1 − ρ)
    """
    wanted = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    for topic in _topics():
        if topic.name == wanted:
            return topic()
    names = [topic.name for topic in _topics()]
    near = [n for n in names if wanted and wanted in n] + get_close_matches(wanted, names, cutoff=0.45)
    near = list(dict.fromkeys(near))[:5] or get_close_matches(wanted, names, cutoff=0)
    raise UnknownDerivation(
        f"No derivation is called {name!r}. The nearest: {', '.join(near)}. `derivations list` shows all."
    )
