"""A queue's measures as a table for a terminal or a notebook, and as data."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Call, substitute, subterms
from derivations.models.amounts import decimal, readable
from derivations.models.evaluation import Values, with_arithmetic_done
from derivations.models.solution import MEASURES, K, Model, NoSolution, Solution, lam, m, mu, n, pi, rho
from derivations.render import formulas, prose
from derivations.render.notations import Notation

_LONGEST = 64
"""The characters of an exact value that a table shows."""
_RULE = "1px solid rgba(128,128,128,0.35)"


class Row(NamedTuple):
    words: str
    name: Basic
    exact: Basic | None
    """The value if it is short, and otherwise a formula in the other rows' names, or nothing."""
    value: Expr | None = None

    @property
    def rounded(self) -> str:
        """Six digits after ``=`` or ``≈``, unless they would only repeat the exact value."""
        if self.value is None or (self.exact is not None and (self.value.is_Integer or self.value == sp.oo)):
            return ""
        if (digits := decimal(self.value, 6)) is None:
            return ""
        mantissa, mark, power = digits.partition("e")
        digits = (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + power
        whole = (
            self.value.is_Rational
            and len(power) < 4
            and sp.Rational(*Decimal(digits).as_integer_ratio()) == self.value
        )
        return f"{'=' if whole else '≈'} {digits}"


@dataclass(frozen=True)
class Summary:
    """What is shown of a queue. Sentences may hold ``$...$`` mathematics."""

    title: str
    rows: tuple[Row, ...]
    sentences: tuple[str, ...]

    @staticmethod
    def of(model: Model, outcome: Solution | NoSolution, states: Iterable[int] = ()) -> Summary:
        if isinstance(outcome, NoSolution):
            return Summary(_title(model), (), (str(outcome),))
        named = [
            (measure.replace("_", " "), name)
            for measure, name in MEASURES.items()
            if name in outcome.values.rules
        ]
        rows = [_row(words, name, outcome.value(name), outcome) for words, name in named]
        rows += [
            _row(f"{state} present", pi(state), outcome.probability(sp.Integer(state)), outcome)
            for state in states
            if state
        ]
        rows += _glossary(rows, outcome)
        source = f"The formulas are derived in “{outcome.source.title}” ({outcome.source.name})."
        return Summary(_title(model), tuple(rows), (stability(outcome), *outcome.notes, source))

    def written(self, notation: Notation, model: Model) -> Summary:
        """The same in a course's letters."""
        servers = model.kendall.servers
        meanings = [
            sp.Eq(rho, lam / (mu if servers == sp.oo else servers * mu)),
            sp.Eq(sp.Symbol("a"), lam / mu),
        ]
        own = notation.about(meanings if servers not in (1, sp.oo) else meanings[:1])
        rows = (
            row._replace(
                name=own.written(row.name), exact=None if row.exact is None else own.written(row.exact)
            )
            for row in self.rows
        )
        title, *sentences = (prose.written(words, own) for words in (self.title, *self.sentences))
        return Summary(title, tuple(rows), tuple(sentences))

    def text(self, width: int = 100) -> str:
        blocks = [textwrap.fill(prose.text(self.title), width), "\n".join(self._lines(width))]
        blocks.append("\n".join(textwrap.fill(prose.text(sentence), width) for sentence in self.sentences))
        return "\n\n".join(filter(None, blocks))

    def _lines(self, width: int) -> Iterator[str]:
        names = [formulas.text(row.name) for row in self.rows]
        widths = [len(name) - name.count("\u0304") for name in names]
        for row, name, shown in zip(self.rows, names, widths, strict=True):
            margin = 2 + max(len(row.words) for row in self.rows) + 2 + max(widths)
            head = f"  {row.words}".ljust(margin - shown) + name
            exact = (
                ""
                if row.exact is None
                else "= " + formulas.text(row.exact, width=max(width - margin - 3, 40))
            )
            yield " ".join(filter(None, [head, exact.replace("\n", "\n" + " " * (margin + 3)), row.rounded]))

    def html(self) -> str:
        cell = f"padding:0.3em 0.35em;border:0;border-bottom:{_RULE};vertical-align:middle;text-align:"
        rows = []
        for row in self.rows:
            sign, _, digits = row.rounded.partition(" ")
            mantissa, _, power = digits.partition("e")
            parts = [] if row.exact is None else ["=", formulas.latex(row.exact, width=30)]
            parts += [
                sign.replace("≈", r"\approx"),
                mantissa,
                rf"\times 10^{{{int(power)}}}" if power else "",
            ]
            value = prose.typeset(r"\displaystyle {} " + " ".join(parts))
            rows.append(
                '<tr style="background:none">'
                f'<td style="{cell}left;padding-right:1.5em">{prose.html(row.words)}</td>'
                f'<td style="{cell}right">{prose.typeset(formulas.latex(row.name))}</td>'
                f'<td style="{cell}left">{value}</td></tr>'
            )
        frame = "border-collapse:collapse;margin:0.4em 0;font-size:inherit;table-layout:auto;width:auto"
        table = f'<table style="{frame}">{"".join(rows)}</table>'
        sentences = "".join(f'<div style="margin:0.2em 0">{prose.html(it)}</div>' for it in self.sentences)
        return (
            '<div class="queue" style="max-width:58em;text-align:left">'
            f'<div style="font-weight:600">{prose.html(self.title)}</div>'
            f'<div style="overflow-x:auto">{table if rows else ""}</div>'
            f'<div style="font-size:0.88em;opacity:0.85">{sentences}</div></div>'
        )


def _short(value: Basic) -> Basic | None:
    return readable(value, _LONGEST)


def _row(words: str, name: Basic, value: Expr, solution: Solution) -> Row:
    exact = _short(value)
    if exact is None and value.free_symbols:
        exact = _formula(name, solution) if name in solution.values.rules else formulas.tidy(value)
    return Row(words, name, exact, value)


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
                exact = formulas.tidy(values.given[name])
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
    if own:
        rates = {Call("lambda_#", n): own.birth, Call("mu_#", n): own.death}
        parts = [
            f"listed ${formulas.latex(name)}$" if isinstance(rate, list) else _inline(name, rate)
            for name, rate in rates.items()
        ]
    else:
        given = {lam: model.arrival_rate, mu: model.service_rate}
        given |= {} if service.is_exponential else {sp.Symbol("C") ** 2: service.scv}
        parts = [
            _inline(name, value)
            for name, value in given.items()
            if value not in (name, 0) or name.is_Pow and value == 0
        ]
    return f"{model.kendall} with {', '.join(parts)}" if parts else str(model.kendall)


def stability(solution: Solution) -> str:
    """When the queue is stable, in a sentence."""
    if solution.stability is not sp.true:
        return f"Stable when ${formulas.latex(formulas.tidy(solution.stability))}$."
    if solution.top != sp.oo:
        return "Stable at any load, since it has finitely many states."
    if rho not in solution.values.rules:
        return "Stable, since the weights of the states in the product form have a finite sum."
    return f"Stable, since the load {_inline(rho, solution.values.of(rho))} is below 1."


def as_json(model: Model, solution: Solution, states: Iterable[int] = ()) -> dict[str, Any]:
    """``exact`` is in SymPy's spelling and never shortened. ``value`` is null while it holds a symbol."""

    def entry(value: Expr) -> dict[str, str | None]:
        return {"exact": str(value), "value": decimal(value)}

    rules = solution.values.rules
    return {
        "queue": str(model.kendall),
        "measures": {
            measure: entry(solution.value(name)) for measure, name in MEASURES.items() if name in rules
        },
        "probabilities": [entry(solution.probability(sp.Integer(state))) for state in states],
        "stability": {"condition": str(solution.stability), "words": prose.text(stability(solution))},
        "notes": list(solution.notes),
        "derivation": solution.source.name,
    }
