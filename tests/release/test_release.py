"""Programs, commands and files of the release keep working. New names, arguments, flags and keys are fine."""

import json
from pathlib import Path

import pytest

from derivations import check, topics
from derivations.exercises import catalogue

from . import surface
from .surface import SET, breaks, read_record


def each_entry(name):
    record = read_record(name)
    return pytest.mark.parametrize(("key", "recorded"), record.items(), ids=list(record))


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with surface.stored_files():
        yield


@each_entry("names")
def test_names_are_importable_and_take_the_same_arguments(key, recorded):
    assert breaks(recorded, {name: surface.describe(surface.find(key, name)) for name in recorded}) == []


@each_entry("returned")
def test_returned_objects_keep_their_members(key, recorded):
    returned = surface.returned_objects()[key]
    assert breaks(recorded, surface.members(type(returned), returned)) == []


def test_derivations_keep_their_names():
    assert breaks(read_record("topics"), [topic.name for topic in topics.catalogue()]) == []


@each_entry("commands")
def test_commands_keep_their_flags_choices_and_defaults(key, recorded):
    assert breaks(recorded, surface.describe_command(key)) == []


@each_entry("calls")
def test_calls_keep_their_exit_status_and_json_keys(key, recorded, stored):
    assert breaks(recorded, surface.describe_call(key)) == []


def test_each_seed_gives_the_same_question():
    recorded, exercises = read_record("seeds"), catalogue(surface.STORED / "exercises.toml")
    assert {id: surface.question_digests(exercises, id) for id in recorded} == recorded


@pytest.mark.parametrize("name", ["proof.tex", "proof.md"])
def test_an_exported_proof_still_passes(name):
    report = check((surface.STORED / name).read_text(encoding="utf-8"))
    assert report and report.tally["proved"] >= 5


def test_sheets_that_were_filled_in_get_full_marks(stored):
    status, output = surface.run_command(f"grade submissions {SET} --per-student --jobs 1 --format json")
    marks = json.loads(output)
    assert status == 0
    assert [student["total"] for student in marks["students"]] == [marks["out_of"]] * 3


@pytest.mark.parametrize("name", ["discouraged-arrivals", "own-chapter"])
def test_the_code_of_a_copied_notebook_runs(name, stored, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.chdir("course/notebooks")
    names = {}
    for cell in json.loads(Path(f"{name}.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["d"].steps


@pytest.mark.parametrize(
    ("new", "is_compatible"),
    [
        ("(a, b=1, c=2, *, key=None, more=0)", True),
        ("(a=0, b=1, key=None, **more)", True),
        ("(a, b=2, *, key=None)", False),
        ("(a, b, *, key=None)", False),
        ("(x, b=1, *, key=None)", False),
        ("(a, c=2, b=1, *, key=None)", False),
        ("(a, *, b=1, key=None)", False),
        ("(a, /, b=1, *, key=None)", False),
        ("(a, b=1)", False),
        ("(a, b=1, *, key=None, more)", False),
        ("value", False),
    ],
)
def test_a_signature_may_only_grow(new, is_compatible):
    assert (breaks("(a, b=1, *, key=None)", new) == []) == is_compatible


def test_tables_and_lists_may_only_grow():
    old = {"exit": 0, "keys": [".a"]}
    assert breaks(old, {"exit": 0, "keys": [".b", ".a"], "more": 1}) == []
    assert len(breaks(old, {"exit": 1, "keys": [".b"]})) == len(breaks(old, {})) == 2
