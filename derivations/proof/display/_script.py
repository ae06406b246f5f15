"""The declarations that tell the checker what each step of a derivation is to be proved from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import sympy as sp
from sympy import Basic

from derivations.judge import Status, terms
from derivations.judge.verdict import conjuncts
from derivations.proof.display._outline import Outline, Row, group_by_subject
from derivations.render import formulas


class Script:
    """Gives the declarations that open a proof, and then those of each step in order."""

    def __init__(self, outline: Outline) -> None:
        self.outline, self.record = outline, outline.derivation
        self.assumed: set[Basic] = set()
        self.supposed: tuple[Basic, ...] = ()

    def opening(self) -> Iterator[str]:
        if self.outline.notation.names:
            yield f"notation: {self.outline.notation.declared_as}"
        yield f"proof-begin: {self.record.name or 'derivation'}"
        symbols = {symbol for step in self.record.steps for symbol in step.statement.free_symbols}
        if numbered := sorted((s for s in symbols if re.search(r"_\d+$", s.name)), key=str):
            yield f"proof-letters: {', '.join(map(self._latex, numbered))}"
        known = [
            d for d in self.record._declarations if d.is_variable or set(d.facts) <= {*self.record._in_force}
        ]
        for variable in (d for d in known if d.is_variable):
            domain = sp.And(*variable.facts) if variable.facts else variable.name
            yield f"proof-variable: {self._latex(domain)}"
        rules = (rule for fact in self.record._in_force for rule in fact.atoms(terms.ForAll))
        bound = {letter for rule in rules for letter in rule.args[0]} - {
            d.name for d in self.record._declarations
        }
        yield from (f"proof-variable: {self._latex(letter)}" for letter in sorted(bound, key=str))
        yield from self._hypotheses(fact for d in known if not d.is_variable for fact in d.facts)

    def step(self, row: Row) -> Iterator[str]:
        step, entry = row.step, self.record._entries[row.number - 1]
        yield from self._hypotheses(entry.assumed)
        if (supposed := self._suppositions(row.number - 1)) != self.supposed:
            yield from ["proof-suppose: nothing"] * bool(self.supposed)
            yield from (f"proof-suppose: {self._latex(statement)}" for statement in supposed)
            self.supposed = supposed
        if step.status is not Status.PROVED or step.obligation is None:
            yield f"proof-step: {row.number} {step.status}"
            return
        if step.source:
            yield from (f"proof-given: {self._latex(fact)}" for fact in self._borrowed_facts(row.number - 1))
        if step.obligation.lemma is not None:
            yield f"proof-via: {self._latex(step.obligation.lemma)}"
        premises = step.premises[:-1] if step.continues else step.premises
        words = " using " + ", ".join(str(at + 1) for at in premises) if premises else ""
        if step.obligation.induction is not None:
            index, start, *_ = step.obligation.induction
            words = f" by induction on {self._latex(index)} from {self._latex(start)}{words}"
        yield f"proof-step: {row.number}{words}"

    def _latex(self, tree: Basic) -> str:
        return formulas.latex(tree, self.outline.notation)

    def _hypotheses(self, hypotheses: Iterable[Basic]) -> Iterator[str]:
        new = [fact for fact in hypotheses if fact not in self.assumed]
        self.assumed.update(new)
        for fact in group_by_subject(new):
            if isinstance(fact, terms.Random | terms.Independent):
                yield f"{type(fact).__name__.lower()}: {', '.join(map(self._latex, fact.args))}"
            else:
                yield f"{'given' if isinstance(_claim(fact), sp.Eq) else 'assume'}: {self._latex(fact)}"

    def _suppositions(self, at: int) -> tuple[Basic, ...]:
        """The case, and under an induction its range and what it supposes, for all the other variables."""
        entries = self.record._entries
        supposing = entries[at].step.supposing
        if not entries[at].block:
            return supposing
        closing = next(
            (e.step for e in entries[at:] if e.step.obligation and e.step.obligation.induction), None
        )
        if closing is None or closing.obligation is None or closing.obligation.induction is None:
            return supposing
        _, _, others, guard = closing.obligation.induction
        general = terms.ForAll(others, guard, supposing[-1]) if others else supposing[-1]
        return (*supposing[:-1], *conjuncts(closing.where), general)

    def _borrowed_facts(self, at: int) -> list[Basic]:
        """What a step takes from another derivation: the facts of its proof that this one does not supply."""
        entries = self.record._entries
        step = entries[at].step
        own = [fact for d in self.record._declarations for fact in d.facts]
        own += [*entries[at].assumed, step.where, *self.supposed, *self.record._standing(entries[:at])]
        own += [entries[premise].conclusion for premise in step.premises]
        known = {part for fact in own for part in (fact, *conjuncts(fact))}
        facts = step.obligation.context.facts if step.obligation else ()
        return [fact for fact in facts if fact not in known and _claim(fact) not in known]


def _claim(fact: Basic) -> Basic:
    return fact.args[2] if isinstance(fact, terms.ForAll) else fact
