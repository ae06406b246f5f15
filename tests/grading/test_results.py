from pathlib import Path

import pytest

from derivations import UserError
from derivations.exercises.grading import publish, vet

OLD = {"marks.csv": b"old", "feedback/ada.html": b"old"}
NEW = {"marks.csv": b"new", "feedback/bo.html": b"new"}


def content(folder):
    files = (it for it in folder.rglob("[!.]*") if it.is_file())
    return {it.relative_to(folder).as_posix(): it.read_bytes() for it in files}


@pytest.fixture
def folder(put):
    publish(Path("marks"), OLD)
    return Path("marks")


def test_old_results_go_and_the_lecturers_files_stay(folder, put):
    put("marks/feedback/notes.txt", "mine")
    publish(folder, NEW)
    assert content(folder) == NEW | {"feedback/notes.txt": b"mine"}


@pytest.mark.parametrize(
    ("method", "turn"), [*(("write_bytes", n) for n in range(3)), ("rename", 0), ("rename", 1)]
)
def test_an_interruption_leaves_earlier_results_whole(folder, monkeypatch, method, turn):
    real, turns = getattr(Path, method), iter(range(99))

    def interrupted(*arguments):
        if next(turns) == turn:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(Path, method, interrupted)
    with pytest.raises(KeyboardInterrupt):
        publish(folder, NEW)
    assert content(folder) == OLD and [*Path().iterdir()] == [folder]


def test_results_come_back_after_a_kill_between_the_moves(folder):
    folder.rename(".marks.previous")
    vet(folder)
    assert content(folder) == OLD


def test_edited_marks_are_replaced_only_when_asked(folder, put):
    put("marks/marks.csv", "edited")
    with pytest.raises(UserError, match="has been edited"):
        publish(folder, NEW)
    assert content(folder)["marks.csv"] == b"edited"
    publish(folder, NEW, force=True)
    assert content(folder) == NEW


@pytest.mark.parametrize("name", [".", "thesis", "thesis/a.tex", "thesis/a.tex/marks"])
def test_other_places_are_refused(put, name):
    put("thesis/a.tex", "mine")
    with pytest.raises(UserError):
        publish(Path(name), NEW, force=True)
    assert content(Path()) == {"thesis/a.tex": b"mine"}
