"""The chapter on checking gets the verdicts that its prose describes."""

import json
from pathlib import Path

from IPython.core.interactiveshell import InteractiveShell

CHAPTER = Path(__file__).parents[2] / "notebooks" / "checking.ipynb"


def test_the_verdicts_are_those_described(tmp_path):
    shell = InteractiveShell(ipython_dir=str(tmp_path))
    cells = json.loads(CHAPTER.read_text(encoding="utf-8"))["cells"]
    runs = [shell.run_cell("".join(cell["source"])) for cell in cells if cell["cell_type"] == "code"]
    assert all(run.success for run in runs)
    assert [" ".join(step.status for step in run.result.steps) for run in runs if run.result is not None] == [
        "defined proved proved",
        "defined wrong proved",
        "proved",
        "wrong",
        "wrong",
        "proved",
        "defined wrong",
        "proved assumed proved",
    ]
