"""docs/syllabus.md, against the catalogue and the book."""

import json
import re
from pathlib import Path

from derivations.topics import catalogue

ROOT = Path(__file__).parents[2]
LINES = (ROOT / "docs/syllabus.md").read_text(encoding="utf-8").splitlines()
CELLS = [[cell.strip() for cell in line.split("|")[1:-1]] for line in LINES if line.startswith("|")]
ROWS = [
    (re.findall(r"`(.+?)`", names), chapter)
    for _, names, chapter in CELLS
    if chapter not in ("chapter", "---")
]


def test_the_map_names_each_derivation_once():
    assert sorted(name for names, _ in ROWS for name in names) == sorted(topic.name for topic in catalogue())


def test_the_map_names_each_chapter():
    contents = (ROOT / "book/_toc.yml").read_text(encoding="utf-8")
    assert {chapter for _, chapter in ROWS} == set(re.findall(r"- file: (\S+)", contents))


def test_each_chapter_shows_the_derivations_listed_for_it():
    for names, chapter in (row for row in ROWS if row[0]):
        cells = json.loads((ROOT / f"notebooks/{chapter}.ipynb").read_text(encoding="utf-8"))["cells"]
        code = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        stems = [name.removesuffix("-service") for name in names]
        assert [stem for stem in stems if f'"{stem}' not in code] == [], chapter
