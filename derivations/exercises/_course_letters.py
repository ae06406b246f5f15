"""An exercise in a course's letters.

Only what the student sees is renamed. An answer is turned back into the default letters and marked against
the exercise as its file has it, so that the marks do not depend on the notation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from derivations.exercises._question import Question, Row
from derivations.exercises._result import Result
from derivations.reading.document import Declaration, Formula, Item, Source
from derivations.render import formulas, lettering
from derivations.render.notations import Notation

Q = TypeVar("Q", bound=Question)


def in_notation(exercise: Q, notation: Notation) -> Q:
    if not notation.names:
        return exercise
    notation = notation.about_text(_whole(exercise))
    shown = _rewritten(
        exercise,
        lambda words: lettering.in_markdown(words, notation.written),
        lambda latex: lettering.in_formula(latex, notation.written),
    )
    return replace(shown, _original=replace(exercise, _notation=notation))


def mark_in_notation(original: Question, items: Sequence[Item], seconds: float) -> Result:
    """Mark an answer that is written in the exercise's notation, and quote it in that notation."""
    from derivations.exercises.marking._awards import mark

    notation = original._notation
    names = [name for latex in lettering.formulas_in(_whole(original)) for name in lettering.mentioned(latex)]
    undo, spellings = notation.undoing(names), list(map(formulas.latex, notation.spellings))

    def in_default_letters(item: Item) -> Item:
        if not isinstance(item, Formula | Declaration):
            return item
        source, plain = notation.joined(item.source), item.source.syntax == "plain"
        text, places = source.text, list(source.places)
        for edit in reversed(list(lettering.edits(text, undo, plain=plain, also=spellings))):
            text = text[: edit.start] + edit.text + text[edit.stop :]
            places[edit.start : edit.stop] = [places[edit.start]] * len(edit.text)
        return replace(item, source=Source(text, tuple(places), source.syntax))

    written = [item for item in items if isinstance(item, Formula | Declaration)]
    plain = {(at.cell, at.line) for it in written if it.source.syntax == "plain" for at in it.source.places}
    result = mark(original, [*map(in_default_letters, items)], seconds)
    lines = (
        replace(it, text=lettering.in_formula(it.text, notation.written, plain=(it.cell, it.line) in plain))
        if it.status != "ignored"
        else it
        for it in result.lines
    )
    return replace(result, lines=tuple(lines))


def _rewritten(exercise: Q, prose: Callable[[str], str], formula: Callable[[str], str]) -> Q:
    def rows(lines: Iterable[Row]) -> tuple[Row, ...]:
        return tuple(Row(formula(row.latex), prose(row.reason)) for row in lines)

    key, planted = exercise._key, exercise._key.planted
    return replace(
        exercise,
        title=prose(exercise.title),
        question=prose(exercise.question),
        declarations=tuple((keyword, formula(text)) for keyword, text in exercise.declarations),
        hints=tuple(map(prose, exercise.hints)),
        _key=key._replace(
            known=tuple(map(formula, key.known)),
            goals=tuple(map(formula, key.goals)),
            terms=tuple(map(formula, key.terms)),
            rows=rows(key.rows),
            alternatives=tuple(map(rows, key.alternatives)),
            planted=planted and planted._replace(rows=rows(planted.rows), why=prose(planted.why)),
        ),
    )


def _whole(exercise: Question) -> str:
    """All that the exercise says, as one page."""
    key = exercise._key
    runs = (key.rows, *key.alternatives, key.planted.rows if key.planted else ())
    stated = [*(text for _, text in exercise.declarations), *key.known, *key.goals, *key.terms]
    displays = (f"$${latex}$$" for latex in (*stated, *(row.latex for run in runs for row in run)))
    return "\n\n".join([exercise.question, *exercise.hints, *displays])
