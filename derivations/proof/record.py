"""A derivation as data: its steps, what each established, and what they all rest on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr

from derivations.judge import Status
from derivations.judge.terms import ForAll
from derivations.proof.step import ProofError, Step
from derivations.proof.theorem import Law, names_in
from derivations.proof.writing import Declaration, Statement, Term


class Entry(NamedTuple):
    """A step, with what later steps and other derivations need to know of it."""

    step: Step
    conclusion: Basic
    """The step's statement; for a link of a chain, the relation from the chain's start to here."""
    guard: Basic
    """The step's own guard, and the case that it was made in."""
    assumed: tuple[Basic, ...]
    """The hypotheses in force."""
    laws: tuple[Law, ...]
    block: int = 0
    """Which supposition it was made under, counting from 1."""


@dataclass(frozen=True, repr=False)
class Record:
    name: str = ""
    title: str = ""
    uses: tuple[Record, ...] = ()
    """The derivations whose results this one restates."""
    _entries: tuple[Entry, ...] = ()
    _assumed: tuple[Basic, ...] = ()
    _background: tuple[Basic, ...] = ()
    """The hypotheses of the results used that speak of those derivations' own objects."""
    _declarations: tuple[Declaration, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name or '(unnamed)'}: {len(self._entries)} steps>"

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(entry.step for entry in self._entries)

    @property
    def result(self) -> Basic:
        """What the last step gives."""
        return self._entries[self._index(None)].conclusion

    @property
    def laws(self) -> tuple[Law, ...]:
        """Every law that a step cites, here or in a result that is used."""
        return tuple(dict.fromkeys(law for entry in self._entries for law in entry.laws))

    @property
    def hypotheses(self) -> tuple[Basic, ...]:
        """The domains of the names, and all else that is assumed."""
        trees = [tree for step in self.steps for tree in (step.statement, step.where)]
        used = names_in(*trees, *self._assumed)
        declared = (fact for d in self._declarations if d.name in used for fact in d.facts)
        return tuple(dict.fromkeys((*declared, *self._assumed)))

    def statement(self, label: str | None = None) -> Statement:
        """What a labelled step, or the last, established."""
        return Statement(self._entries[self._index(label)].conclusion, self._declarations)

    def left(self, label: str | None = None) -> Term:
        return Term(self.statement(label).tree.args[0], self._declarations)

    def right(self, label: str | None = None) -> Term:
        """The right side of what a step established, to write further steps with."""
        return Term(self.statement(label).tree.args[1], self._declarations)

    def formula(self, label: str | None = None) -> Expr:
        """The right side of what a step established, as an ordinary SymPy expression."""
        return _evaluate(self.right(label).tree)

    def _require_judged(self) -> None:
        if not all(isinstance(step, Step) for step in self.steps):
            raise ProofError(f"{self!r} has steps that were only rehearsed, and the judge has not seen them")

    def _index(self, label: str | None) -> int:
        labels = {entry.step.label: index for index, entry in enumerate(self._entries) if entry.step.label}
        if label is None and self._entries:
            return len(self._entries) - 1
        if label not in labels:
            near = get_close_matches(label or "", labels) or list(labels)
            raise ProofError(f"no step is labelled {label!r}; the labels include {', '.join(near) or 'none'}")
        return labels[label]

    def _standing(self, entries: Iterable[Entry]) -> list[Basic]:
        """The definitions of plain symbols, which every later step may use without saying so."""
        steps = (entry.step for entry in entries if entry.step.status is Status.DEFINED)
        return [
            step.statement if step.where is sp.true else ForAll((), step.where, step.statement)
            for step in steps
            if step.statement.lhs.is_Symbol
        ]


@dataclass(frozen=True)
class Part:
    """A part of a derivation that can be shown by itself."""

    derivation: Record


def _evaluate(tree: Basic) -> Basic:
    return tree.func(*map(_evaluate, tree.args)) if tree.args else tree
