"""Find the files that a document includes, inside its own project folder and nowhere else."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from derivations.reading.files.limits import UnreadableFile

SETTINGS = ("_config.yml", "_quarto.yml", "myst.yml", "_output.yml")
"""Where Jupyter Book, Quarto, MyST and bookdown keep a whole project's macros."""
_MARKS = (".git", ".latexmkrc", "latexmkrc", "_bookdown.yml", *SETTINGS)


class Project:
    """The nearest folder, from the document's upwards, that is marked as a project; or else the document's.

    A home folder is never taken for a project, however it is marked.
    """

    def __init__(self, document: Path) -> None:
        self._folder = document.parent
        here = self._folder.resolve()
        home = Path(os.path.realpath(os.path.expanduser("~")))
        above = (folder for folder in (here, *here.parents[:-1]) if not home.is_relative_to(folder))
        self.root = next((f for f in above if any(os.path.exists(f / mark) for mark in _MARKS)), here)
        self._root_as_shown = Path(os.path.normpath(self._folder / os.path.relpath(self.root, here)))

    def find(self, name: str, suffixes: Sequence[str], beside: str) -> Path:
        """The file that ``name`` means when the file ``beside`` asks for it."""
        outside = False
        for folder in (Path(beside).parent, self._folder, self._root_as_shown):
            for suffix in suffixes:
                path = folder / f"{name}{suffix}"
                real = Path(os.path.realpath(path)) if "\0" not in name else self.root
                if not real.is_relative_to(self.root):
                    outside = True
                elif os.path.isfile(real):
                    tidy = Path(os.path.normpath(path))
                    return tidy if tidy.resolve() == real else real
        raise UnreadableFile("it is outside the document's project folder" if outside else "no such file")
