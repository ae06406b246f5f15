"""The book's exercises and a lecturer's own, by id."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path

from derivations.errors import UserError, suggest
from derivations.exercises import _course_letters
from derivations.exercises._exercise import Exercise, instance
from derivations.exercises._seeded_numbers import Seed
from derivations.exercises._toml_format import Template, parse
from derivations.render.notations import Notation, load

File = str | os.PathLike[str]
BANK = Path(__file__).parent / "bank"
SEE_LIST = "; `derivations exercise list` shows them all"


class Catalogue:
    """Exercises in the order of their files. Iterating gives each at seed 0. It can be pickled."""

    def __init__(self, templates: Iterable[Template], notation: Notation | None = None) -> None:
        self._notation = notation
        self._templates = {template.id: template for template in templates}

    def __iter__(self) -> Iterator[Exercise]:
        return map(self.get, self._templates)

    def __contains__(self, id: object) -> bool:
        return id in self._templates

    def __len__(self) -> int:
        return len(self._templates)

    def get(self, id: str, seed: Seed = 0) -> Exercise:
        """The exercise with this seed's numbers or slip. The seeds ``7`` and ``"7"`` are the same."""
        if not isinstance(id, str) or id not in self._templates:
            advice = suggest(str(id), self._templates, SEE_LIST, most=3)
            raise UserError(f"there is no exercise {id!r}{advice}")
        if isinstance(seed, bool) or not isinstance(seed, int | str):
            raise UserError(f"a seed is a whole number or a string, not {seed!r}")
        posed = instance(self._templates[id], seed)
        return _course_letters.in_notation(posed, self._notation) if self._notation else posed


def catalogue(
    exercises: File | Iterable[File] = (), *, notation: File = "default", edited: Path | None = None
) -> Catalogue:
    """The book's exercises, and those in some TOML files or folders of them, whose solutions must pass.

    One of these takes the place of a book's exercise with the same id. A file in the folder
    ``edited`` also takes the place of the whole of the book's file of that name. All are written in the
    default letters, and are posed and answered in ``notation``.
    """
    paths = [exercises] if isinstance(exercises, str | os.PathLike) else exercises
    stock = {file.name: _text(file) for file in _files(BANK)} if edited else {}
    copies = sorted(edited.glob("*.toml")) if edited else []
    changed = [file for file in copies if _text(file) != stock.get(file.name)]
    files = {file.resolve(): file for path in (*changed, *paths) for file in _files(Path(path))}
    own = _distinct(template for file in files.values() for template in _load_valid(_text(file), file))
    replaced = {file.name for file in changed}
    return Catalogue([*(it for it in _bank() if it.file not in replaced), *own], load(notation))


def exercise(
    id: str, seed: Seed = 0, *, exercises: File | Iterable[File] = (), notation: File = "default"
) -> Exercise:
    r"""An exercise, with the numbers or the slip that ``seed`` picks. ``exercises`` adds your own files.

    >>> problem = exercise("mm1-variance")
    >>> problem.check(problem.solution).marks, problem.check(r"Var(N) = rho/(1 - rho)^2").outcome
    (4.0, 'unsupported')
    """
    return catalogue(exercises, notation=notation).get(id, seed)


@cache
def _bank() -> list[Template]:
    return _distinct(it for file in _files(BANK) for it in parse(_text(file), file.name, file.stem))


@lru_cache(maxsize=64)
def _load_valid(text: str, file: Path) -> list[Template]:
    from derivations.exercises._solution_checks import validate

    templates = parse(text, str(file), file.stem)
    for template in templates:
        validate(template)
    return templates


def _files(path: Path) -> list[Path]:
    files = sorted(path.glob("*.toml")) if path.is_dir() else [path]
    if not files:
        raise UserError(f"{path} holds no .toml file of exercises")
    return files


def _text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise UserError(f"cannot read {file}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise UserError(f"{file} is not TOML in UTF-8") from None


def _distinct(templates: Iterable[Template]) -> list[Template]:
    found: dict[str, Template] = {}
    for template in templates:
        if template.id in found:
            raise template.fault("id", f"it is already used in {found[template.id].file}")
        found[template.id] = template
    return list(found.values())
