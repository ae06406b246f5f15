"""A queue's measures as a table for a terminal or a notebook, and as data."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Call, substitute, subterms
from derivations.models.amounts import decimal, readable
from derivations.models.describing.queue_model import Model
from derivations.models.display import tables
from derivations.models.display.tables import Row
from derivations.models.exact_values import Values, with_arithmetic_done
from derivations.models.measure_letters import MEASURES, K, M, lam, loss, m, mu, n, pi, rho
from derivations.models.no_solution import NoSolution
from derivations.models.solvers import families
from derivations.models.solvers.fixed_points import FixedPoint
from derivations.models.solvers.solution import Solution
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
        names = outcome.names.items()
        rows = [row_of(key.replace("_", " "), it, outcome.value(it), outcome) for key, it in names]
        for state in filter(None, states):
            chance = outcome.probability(sp.Integer(state))
            rows.append(row_of(f"{state} present", pi(state), chance, outcome))
        rows += _glossary(rows, outcome)
        sentences = stability(outcome), *outcome.notes
        return Summary(_title(model), tuple(rows), sentences, parts, (outcome.source,))

    @staticmethod
    def bare(model: Model, *sentences: str) -> Summary:
        return Summary(_title(model), (), sentences)

    @property
    def _footnotes(self) -> tuple[str, ...]:
        """The sentences, and last where the formulas come from."""
        names = list(dict.fromkeys(source.name for source in self.sources))
        origin = [f"The formulas are derived in “{it.title}” ({it.name})." for it in self.sources[:1]]
        if len(names) > 1:
            origin = [f"The formulas are from the derivations {', '.join(names[:-1])} and {names[-1]}."]
        return *self.sentences, *origin

    def in_notation(self, notation: Notation, model: Model) -> Summary:
        """The same in a course's letters."""
        servers = model.kendall.servers
        meanings = [sp.Eq(rho, lam / (mu if servers == sp.oo else servers * mu))]
        own = notation.about(meanings + [sp.Eq(sp.Symbol("a"), lam / mu)] * (servers not in (1, sp.oo)))

        def rename(row: Row) -> Row:
            exact = None if row.exact is None else own.written(row.exact)
            return row._replace(name=own.written(row.name), exact=exact)

        title, *sentences = (prose.written(words, own) for words in (self.title, *self._footnotes))
        parts = tuple((name, tuple(map(rename, rows))) for name, rows in self.parts)
        return Summary(title, tuple(map(rename, self.rows)), tuple(sentences), parts)

    def text(self, width: int = 100) -> str:
        title = textwrap.fill(prose.text(self.title), width)
        measures, parts = tables.text(self.rows, width), tables.parts_as_text(self.parts, width)
        notes = (textwrap.fill(prose.text(it), width, break_on_hyphens=False) for it in self._footnotes)
        return "\n\n".join(filter(None, [title, measures, parts, "\n".join(notes)]))

    def for_notebook(self) -> dict[str, str]:
        return {"text/html": self.html(), "text/plain": self.text()}

    def html(self) -> str:
        body = tables.html(self.rows) + tables.parts_as_html(self.parts)
        sentences = "".join(f'<div style="margin:0.2em 0">{prose.html(it)}</div>' for it in self._footnotes)
        return (
            '<div class="queue" style="max-width:58em;text-align:left">'
            f'<div style="font-weight:600">{prose.html(self.title)}</div>'
            f'<div style="overflow-x:auto">{body}</div>'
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
    def rows(part: Solution) -> tuple[Row, ...]:
        shown = {key: it for key, it in part.names.items() if key in MEASURES and it not in (loss, pi(0))}
        return tuple(row_of(key.replace("_", " "), it, part.value(it)) for key, it in shown.items())

    if isinstance(outcome, NoSolution) and model.stations:
        return ()
    return tuple((f"{model.part_nouns[0]} {k}", rows(part)) for k, part in _solved_parts(model).items())


def row_of(words: str, name: Basic, value: Expr, solution: Solution | None = None) -> Row:
    """A long value with letters in it is shown by the solution's formula, if it has one."""
    exact, rules = readable(value, _LONGEST), solution.values.rules if solution else {}
    if exact is None and value.free_symbols:
        exact = _formula(name, solution) if solution and name in rules else _with_roots_as_r(value)
    return Row(words, name, exact, value)


def _with_roots_as_r(value: Expr) -> Basic:
    """The value with the letter r for a root that has no formula."""
    roots = (it for it in value.atoms(Expr) if isinstance(it, FixedPoint | sp.CRootOf))
    r = sp.Symbol("r")
    return formulas.tidy(value.xreplace(dict.fromkeys(roots, r)), positive=lambda factor: factor == 1 - r)


def _formula(name: Basic, solution: Solution) -> Basic:
    """The derived formula, with this queue's sizes in it."""
    given = solution.values.given
    sizes = {key: size for key, size in given.items() if key.is_Dummy or (key in (m, K) and size.is_number)}
    formula = with_arithmetic_done(substitute(solution.values.rules[name], sizes))
    own_rate = any(key.is_Dummy for key in sizes) and name.has(n) and name != pi(n)
    return formulas.tidy(Values({}).of(formula)) if own_rate else formula


def _glossary(rows: list[Row], solution: Solution) -> Iterator[Row]:
    """A row for each further name that the formulas hold."""
    values, seen = solution.values, {row.name for row in rows}
    long = (row for row in rows if row.value is not None and readable(row.value, _LONGEST) is None)
    waiting = [row.exact for row in long if row.exact is not None]
    words = "where"
    while waiting:
        for term in subterms(waiting.pop(0)):
            name = term if term in values.rules or not isinstance(term, Call) else Call(term.name, n)
            if name in seen:
                continue
            if name in values.rules:
                waiting.append(exact := _formula(name, solution))
            elif name in values.given and values.given[name] != name and name not in (lam, mu):
                if (exact := _with_roots_as_r(values.given[name])) == name:
                    continue
            else:
                continue
            seen.add(name)
            yield Row(words, name, exact)
            words = ""


def _inline(name: Basic, value: Expr) -> str:
    exact = readable(value, _LONGEST)
    if exact is None and value.is_number:
        return f"${formulas.latex(name)}$ ≈ {decimal(value, 6)}"
    if value.is_Rational and value.q != 1:
        digits = Row("", name, None, value).decimal_form
        return f"${formulas.latex(name)} = {digits[2:] if digits[0] == '=' and 'e' not in digits else value}$"
    return f"${formulas.latex(name)} = {formulas.latex(exact or value)}$"


def _title(model: Model) -> str:
    own, service = model.own_rates, model.service
    if model.part is not None:
        return model.name[0].upper() + model.name[1:]
    if count := len(model.parts):
        return f"{model.name} with {count} {model.part_nouns[count != 1]}"
    if own:
        rates = {Call("lambda_#", n): own.birth, Call("mu_#", n): own.death}
        parts = [
            f"listed ${formulas.latex(name)}$" if isinstance(rate, list) else _inline(name, rate)
            for name, rate in rates.items()
        ]
    else:
        given = model.rates
        given |= {} if service.is_exponential else {sp.Symbol("C") ** 2: service.scv}
        if away := model.away:
            given |= {M: away.queues} if away.policy else {}
            given |= away.time.moments_as(sp.Symbol("V"))
        shown = {name: it for name, it in given.items() if it not in (name, 0) or (name.is_Pow and it == 0)}
        parts = [_inline(name, value) for name, value in shown.items()]
    return f"{model.name}{',' if model.away else ' with'} {', '.join(parts)}" if parts else model.name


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
        key, listed = model.part_nouns
        report[listed] = [{key: k, "measures": measures(part)} for k, part in parts.items()]
    return report
