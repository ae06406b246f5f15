"""A queue's measures as a table for a terminal or a notebook, and as data."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Call, Expectation, substitute, subterms
from derivations.models import _tables, families
from derivations.models._root import FixedPoint
from derivations.models._tables import Row
from derivations.models.amounts import decimal, readable
from derivations.models.evaluation import Values, with_arithmetic_done
from derivations.models.solution import (
    MEASURES,
    K,
    M,
    Model,
    NoSolution,
    Solution,
    lam,
    loss,
    m,
    mu,
    n,
    pi,
    rho,
)
from derivations.render import formulas, prose
from derivations.render.notations import Notation
from derivations.topics._catalogue import Topic

_LONGEST = 64
"""The characters of an exact value that a table shows."""


@dataclass(frozen=True)
class Summary:
    """What is shown of a queue. Sentences may hold ``$...$`` mathematics."""

    title: str
    rows: tuple[Row, ...]
    sentences: tuple[str, ...]
    parts: tuple[tuple[str, tuple[Row, ...]], ...] = ()
    """The name and the rows of each class or station."""
    sources: tuple[Topic, ...] = ()

    @staticmethod
    def of(model: Model, outcome: Solution | NoSolution, states: Iterable[int] = ()) -> Summary:
        parts = _parts(model, outcome)
        if isinstance(outcome, NoSolution):
            return Summary(_title(model), (), (str(outcome),), parts)
        rows = [
            row_of(measure.replace("_", " "), name, outcome.value(name), outcome)
            for measure, name in outcome.names.items()
        ]
        rows += [
            row_of(f"{state} present", pi(state), outcome.probability(sp.Integer(state)), outcome)
            for state in states
            if state
        ]
        rows += _glossary(rows, outcome)
        return Summary(
            _title(model), tuple(rows), (stability(outcome), *outcome.notes), parts, (outcome.source,)
        )

    @staticmethod
    def bare(model: Model, *sentences: str) -> Summary:
        return Summary(_title(model), (), sentences)

    @property
    def _said(self) -> tuple[str, ...]:
        """The sentences, and last where the formulas come from."""
        names = list(dict.fromkeys(source.name for source in self.sources))
        if len(names) > 1:
            return (
                *self.sentences,
                f"The formulas are from the derivations {', '.join(names[:-1])} and {names[-1]}.",
            )
        origin = (f"The formulas are derived in “{it.title}” ({it.name})." for it in self.sources[:1])
        return *self.sentences, *origin

    def written(self, notation: Notation, model: Model) -> Summary:
        """The same in a course's letters."""
        servers = model.kendall.servers
        meanings = [
            sp.Eq(rho, lam / (mu if servers == sp.oo else servers * mu)),
            sp.Eq(sp.Symbol("a"), lam / mu),
        ]
        own = notation.about(meanings if servers not in (1, sp.oo) else meanings[:1])

        def renamed(rows: Iterable[Row]) -> tuple[Row, ...]:
            return tuple(
                row._replace(
                    name=own.written(row.name), exact=None if row.exact is None else own.written(row.exact)
                )
                for row in rows
            )

        title, *sentences = (prose.written(words, own) for words in (self.title, *self._said))
        parts = tuple((name, renamed(rows)) for name, rows in self.parts)
        return Summary(title, renamed(self.rows), tuple(sentences), parts)

    def text(self, width: int = 100) -> str:
        blocks = [textwrap.fill(prose.text(self.title), width), _tables.text(self.rows, width)]
        blocks.append(_tables.parts_as_text(self.parts, width))
        blocks.append(
            "\n".join(textwrap.fill(prose.text(it), width, break_on_hyphens=False) for it in self._said)
        )
        return "\n\n".join(filter(None, blocks))

    def html(self) -> str:
        tables = _tables.html(self.rows) + _tables.parts_as_html(self.parts)
        sentences = "".join(f'<div style="margin:0.2em 0">{prose.html(it)}</div>' for it in self._said)
        return (
            '<div class="queue" style="max-width:58em;text-align:left">'
            f'<div style="font-weight:600">{prose.html(self.title)}</div>'
            f'<div style="overflow-x:auto">{tables}</div>'
            f'<div style="font-size:0.88em;opacity:0.85">{sentences}</div></div>'
        )


def _solved_parts(model: Model) -> dict[int, Solution]:
    """The classes or stations that have measures. Some classes may, though the whole queue has none."""
    solved = {}
    for k, part in model.parts.items():
        with suppress(NoSolution):
            solved[k] = families.solve(part)
    return solved


def _parts(model: Model, outcome: Solution | NoSolution) -> tuple[tuple[str, tuple[Row, ...]], ...]:
    if isinstance(outcome, NoSolution) and model.stations:
        return ()
    return tuple(
        (
            f"{'class' if model.classes else 'station'} {k}",
            tuple(
                row_of(measure.replace("_", " "), name, solution.value(name))
                for measure, name in MEASURES.items()
                if name not in (loss, pi(0)) and measure in solution.names
            ),
        )
        for k, solution in _solved_parts(model).items()
    )


def _short(value: Basic) -> Basic | None:
    return readable(value, _LONGEST)


def row_of(words: str, name: Basic, value: Expr, solution: Solution | None = None) -> Row:
    """A long value with letters in it is shown by the solution's formula, if it has one."""
    exact, rules = _short(value), solution.values.rules if solution else {}
    if exact is None and value.free_symbols:
        exact = _formula(name, solution) if solution and name in rules else _lettered(value)
    return Row(words, name, exact, value)


def _lettered(value: Expr) -> Basic:
    """The value with the letter r for a root that has no formula."""
    roots = (it for it in value.atoms(Expr) if isinstance(it, FixedPoint | sp.CRootOf))
    r = sp.Symbol("r")
    return formulas.tidy(value.xreplace(dict.fromkeys(roots, r)), positive=lambda factor: factor == 1 - r)


def _formula(name: Basic, solution: Solution) -> Basic:
    """The derived formula, with this queue's sizes in it."""
    given = solution.values.given
    sizes = {key: size for key, size in given.items() if key.is_Dummy or (key in (m, K) and size.is_number)}
    formula = with_arithmetic_done(substitute(solution.values.rules[name], sizes))
    return (
        formulas.tidy(Values({}).of(formula))
        if any(key.is_Dummy for key in sizes) and name.has(n) and name != pi(n)
        else formula
    )


def _glossary(rows: list[Row], solution: Solution) -> Iterator[Row]:
    """A row for each further name that the formulas hold."""
    values, seen = solution.values, {row.name for row in rows}
    waiting = [
        row.exact
        for row in rows
        if row.exact is not None and row.value is not None and _short(row.value) is None
    ]
    words = "where"
    while waiting:
        for term in subterms(waiting.pop(0)):
            name = term if term in values.rules or not isinstance(term, Call) else Call(term.name, n)
            if name in seen:
                continue
            if name in values.rules:
                waiting.append(exact := _formula(name, solution))
            elif name in values.given and values.given[name] != name and name not in (lam, mu):
                if (exact := _lettered(values.given[name])) == name:
                    continue
            else:
                continue
            seen.add(name)
            yield Row(words, name, exact)
            words = ""


def _inline(name: Basic, value: Expr) -> str:
    exact = _short(value)
    if exact is None and value.is_number:
        return f"${formulas.latex(name)}$ ≈ {decimal(value, 6)}"
    if value.is_Rational and value.q != 1:
        digits = Row("", name, None, value).rounded
        return f"${formulas.latex(name)} = {digits[2:] if digits[0] == '=' and 'e' not in digits else value}$"
    return f"${formulas.latex(name)} = {formulas.latex(exact or value)}$"


def _title(model: Model) -> str:
    own, service = model.own_rates, model.service
    if model.classes or model.stations:
        return _title_of_several(model)
    if own:
        rates = {Call("lambda_#", n): own.birth, Call("mu_#", n): own.death}
        parts = [
            f"listed ${formulas.latex(name)}$" if isinstance(rate, list) else _inline(name, rate)
            for name, rate in rates.items()
        ]
    else:
        given = {lam: model.arrival_rate, mu: model.service_rate}
        given |= {} if service.is_exponential else {sp.Symbol("C") ** 2: service.scv}
        if away := model.away:
            time = sp.Symbol("V")
            given |= {M: away.queues} if away.policy else {}
            given |= {Expectation(time): away.time.mean, Expectation(time**2): away.time.second_moment}
        parts = [
            _inline(name, value)
            for name, value in given.items()
            if value not in (name, 0) or name.is_Pow and value == 0
        ]
    return f"{model.name}{',' if model.away else ' with'} {', '.join(parts)}" if parts else model.name


def _title_of_several(model: Model) -> str:
    if model.part is not None:
        return model.name[0].upper() + model.name[1:]
    count, things = len(model.parts), ("class", "classes") if model.classes else ("station", "stations")
    return f"{model.name} with {count} {things[count != 1]}"


def stability(solution: Solution) -> str:
    """When the queue is stable, in a sentence."""
    if solution.stability is not sp.true:
        return f"Stable when ${formulas.latex(formulas.tidy(solution.stability))}$."
    if solution.stable_since:
        return f"Stable, since {solution.stable_since}."
    if solution.top != sp.oo:
        return "Stable at any load, since it has finitely many states."
    if rho not in {**solution.values.rules, **solution.values.given}:
        return "Stable, since the weights of the states in the product form have a finite sum."
    return f"Stable, since the load {_inline(rho, solution.values.of(rho))} is below 1."


def entry(value: Expr) -> dict[str, str | None]:
    """``exact`` is in SymPy's spelling and never shortened. ``value`` is null while it holds a symbol."""
    return {"exact": str(value), "value": decimal(value)}


def as_json(model: Model, solution: Solution, states: Iterable[int] = ()) -> dict[str, Any]:
    def measures(solved: Solution) -> dict[str, Any]:
        return {measure: entry(solved.value(name)) for measure, name in solved.names.items()}

    report = {
        "queue": str(model.kendall),
        "measures": measures(solution),
        "probabilities": [entry(solution.probability(sp.Integer(state))) for state in states],
        "stability": {"condition": str(solution.stability), "words": prose.text(stability(solution))},
        "notes": list(map(prose.text, solution.notes)),
        "derivation": solution.source.name,
    }
    report |= {key: entry(it) if isinstance(it, Expr) else it for key, it in solution.findings.items()}
    if parts := _solved_parts(model):
        key, listed = ("class", "classes") if model.classes else ("station", "stations")
        report[listed] = [{key: k, "measures": measures(part)} for k, part in parts.items()]
    return report
