"""Each chapter's exercises, set at its end with their hints and solutions folded."""

from __future__ import annotations

import json
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePosixPath

from derivations.exercises import Exercise, as_markdown
from derivations.exercises._display import worth
from derivations.render import prose

_KINDS = {"derive": "derivation", "gap": "missing step", "slip": "find the slip", "numeric": "calculation"}


def add_to_pages(
    files: Mapping[str, bytes], exercises: Iterable[Exercise], *, solutions: bool, options: Sequence[str] = ()
) -> dict[str, bytes]:
    """The pages that have exercises, with them. Unless ``solutions``, no solution is written anywhere.

    ``options`` go into the command that marks an answer.
    """
    by_topic: dict[str, list[Exercise]] = {}
    for exercise in exercises:
        by_topic.setdefault(exercise.topic, []).append(exercise)
    pages = {}
    for name, content in files.items():
        path = PurePosixPath(name)
        if path.suffix in (".md", ".ipynb") and path.stem in by_topic:
            parts = (_exercise(it, at, solutions, options) for at, it in enumerate(by_topic[path.stem], 1))
            section = "\n\n".join(["## Exercises", *parts]) + "\n"
            is_markdown = path.suffix == ".md"
            pages[name] = content + f"\n\n{section}".encode() if is_markdown else _with_cell(content, section)
    return pages


def _with_cell(page: bytes, markdown: str) -> bytes:
    notebook = json.loads(page)
    notebook["cells"].append({"cell_type": "markdown", "id": "exercises", "metadata": {}, "source": markdown})
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()


def _exercise(exercise: Exercise, number: int, solutions: bool, options: Sequence[str]) -> str:
    about = f"{_KINDS[exercise.kind]}, {worth(exercise.marks)}"
    folds = [_details(f"Hint {at}", hint) for at, hint in enumerate(exercise.hints, 1)]
    if solutions:
        folds.append(_details("Solution", exercise.solution._repr_markdown_()))
    command = shlex.join(["derivations", "exercise", "check", exercise.id, "answer.tex", *options])
    blocks = [
        f"(exercise-{exercise.id})=\n### {number}. {prose.markdown(exercise.title)}",
        f'<div class="exercise" data-exercise="{exercise.id}">\n<p class="exercise-about">{about}</p>',
        as_markdown(exercise),
        *folds,
        f"```text\n{command}\n```",
        "</div>",
    ]
    return "\n\n".join(blocks)


def _details(label: str, markdown: str) -> str:
    return f"<details>\n<summary>{label}</summary>\n\n{markdown}\n\n</details>"
