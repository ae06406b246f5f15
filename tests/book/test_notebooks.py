"""A notebook is the only source of its chapter: it holds no outputs, and the book lists it."""

from pathlib import Path

import nbformat

from derivations.publishing import _contents

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def test_the_contents_list_every_notebook_and_page():
    pages = _contents.read(ROOT).pages.values()
    assert sorted(pages) == sorted([*NOTEBOOKS, *(ROOT / "book").glob("*.md")])


def test_notebooks_are_valid_titled_and_cleared():
    assert NOTEBOOKS
    for path in NOTEBOOKS:
        notebook = nbformat.read(path, as_version=4)
        nbformat.validate(notebook)
        prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
        assert prose[0].startswith("# "), f"{path.name} has no title"
        run = [cell for cell in notebook.cells if cell.get("outputs") or cell.get("execution_count")]
        assert not run, f"clear the outputs: jupyter nbconvert --clear-output notebooks/{path.name}"
