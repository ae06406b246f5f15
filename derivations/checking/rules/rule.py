"""What a rule is, what it is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

from derivations.checking.environment.setting import Setting
from derivations.checking.environment.state import Environment
from derivations.checking.links import Link
from derivations.checking.report import CheckedStep, Finding
from derivations.judge.verdict import Status

Q = TypeVar("Q", bound="Question")


class Question:
    """Something to decide, with the work that several rules share.

    The walk asks some questions itself. Others are worked out from those, by overriding ``arising_from``.
    """

    changes: Sequence[Callable[[], object]] = ()
    """What the environment learns whichever rule answers."""

    @classmethod
    def arising_from(cls, asked: Question) -> Self | None:
        return asked if isinstance(asked, cls) else None

    @cached_property
    def _arisen(self) -> dict[type[Question], Any]:
        return {}

    def seen_as(self, kind: type[Q]) -> Q | None:
        """The question of that kind which this one raises, if any. It is worked out once."""
        if kind not in self._arisen:
            self._arisen[kind] = kind.arising_from(self)
        found: Q | None = self._arisen[kind]
        return found


@dataclass
class AnyLink(Question):
    """A link of a chain, of which nothing has been decided yet."""

    link: Link
    env: Environment

    @cached_property
    def setting(self) -> Setting:
        return Setting.firm(self.env, [self.link.claim], self.link.conditions)


@dataclass(frozen=True)
class Rule:
    """A pure function from one kind of question to a finding, or to None if it does not apply."""

    function: Callable[[Any], Finding | CheckedStep | None]
    status: Status
    example: str
    """A Markdown document in which the rule gives a step that status."""

    @property
    def name(self) -> str:
        return self.function.__name__.replace("_", "-")

    @cached_property
    def takes(self) -> type[Question]:
        kind: type[Question] = self.function.__globals__[next(iter(self.function.__annotations__.values()))]
        return kind

    def __call__(self, question: Question) -> Finding | None:
        found = self.function(question)
        if found is None:
            return None
        step, changes = found if isinstance(found, Finding) else (found, ())
        return Finding(replace(step, rule=step.rule or self.name), (*question.changes, *changes))


def rule(status: Status, example: str) -> Callable[[Callable[[Q], Finding | CheckedStep | None]], Rule]:
    """Make a function a rule. The type of its argument says which questions it is asked."""
    return lambda function: Rule(function, status, example)
