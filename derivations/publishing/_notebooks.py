"""Run the chapters' notebooks, several at once, and remember their outputs."""

from __future__ import annotations

import hashlib
import json
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat

from derivations.errors import UserError
from derivations.publishing import _page_sources
from derivations.publishing._course import PACKAGE, STOCK, Course, files_under, text_of
from derivations.render.notations import Notation, load

CELL_SECONDS = 600
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_KERNEL_MODULE = f"{__package__}._notebook_setup"
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_LANGUAGE = {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"}


@dataclass(frozen=True)
class Chapter:
    path: Path
    notebook: Any
    notation: Notation
    """The course's, as settled for this chapter."""
    preamble: str
    """The code that runs unseen before the first cell."""
    cache_file: Path
    """Where the outputs of this very code, run on this very package, are kept."""


def run_all(
    paths: Sequence[Path], course: Course, cache: Path, jobs: int, report: Callable[[str], object]
) -> list[Chapter]:
    """Each notebook, with its outputs filled in and its code folded."""
    cache.mkdir(exist_ok=True)
    libraries = sorted({f"{it.name} {it.version}" for it in distributions()})
    surroundings = json.dumps([sys.version, libraries, _digest(PACKAGE)])
    chapters = [_open(path, course, cache, surroundings) for path in paths]
    stale = [chapter for chapter in chapters if not chapter.cache_file.exists()]
    report(f"Notebooks: {len(stale)} to run, {len(chapters) - len(stale)} unchanged")
    failures = []
    pool = ThreadPoolExecutor(jobs)
    try:
        running = {pool.submit(_run, chapter): chapter for chapter in stale}
        for done, future in enumerate(as_completed(running), 1):
            try:
                outcome = future.result()
            except UserError as error:
                failures.append(str(error))
                outcome = "FAILED"
            report(f"[{done}/{len(stale)}] {running[future].path.stem}: {outcome}")
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise UserError("\n\n".join(sorted(failures)))
    for chapter in chapters:
        _fill(chapter)
    return chapters


def _digest(folder: Path) -> str:
    """A digest of everything in a folder that a notebook can import or read."""
    digest = hashlib.sha256()
    for name, content in files_under(folder).items():
        if not name.endswith(".ipynb"):
            digest.update(os.fsencode(name) + hashlib.sha256(content).digest())
    return digest.hexdigest()


def _open(path: Path, course: Course, cache: Path, surroundings: str) -> Chapter:
    notebook, code = _read(path)
    notation = _page_sources.notation_for(notebook, load(course.notation))
    # A stock chapter cannot draw on the course's own derivations, so editing those need not run it again.
    stock = STOCK / "notebooks" / path.name
    topics = course.topics if course.topics and not (stock.exists() and _read(stock)[1] == code) else None
    facts = [surroundings, code, repr(notation), _digest(path.parent), topics and _digest(topics)]
    key = hashlib.sha256(json.dumps(facts).encode()).hexdigest()
    arguments = (str(course.notation), notation.several_servers, notation.offers, str(topics or ""))
    preamble = f"__import__({_KERNEL_MODULE!r}, fromlist=['prepare']).prepare(get_ipython(), *{arguments!a})"
    return Chapter(path, notebook, notation, preamble, cache / path.stem / f"{key[:32]}.json")


def _read(path: Path) -> tuple[Any, list[Any]]:
    """The notebook, and all in it that bears on its outputs."""
    try:
        notebook = nbformat.reads(text_of(path), as_version=4)
        _page_sources.prose_of(notebook)  # A damaged Markdown cell fails here, where the file can be named.
        return notebook, [[cell.source, cell.metadata.get("tags", [])] for cell in _code_cells(notebook)]
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError) as error:
        raise UserError(f"{path.name} is not a notebook: {error}") from error


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _run(chapter: Chapter) -> str:
    """Run one notebook, keep its outputs, and say how it went."""
    started = time.monotonic()
    chapter.notebook.cells.insert(0, nbformat.v4.new_code_cell(chapter.preamble))
    _execute(chapter)
    del chapter.notebook.cells[0]
    outputs, warnings = [], ""
    for cell in _code_cells(chapter.notebook):
        # A warning is for the author, and names folders of the author's machine.
        noise = [output for output in cell.outputs if output.get("name") == "stderr"]
        warnings += "".join(f"\n    {line}" for output in noise for line in output.text.splitlines())
        outputs.append([output for output in cell.outputs if output not in noise])
    chapter.cache_file.parent.mkdir(exist_ok=True)
    for old in chapter.cache_file.parent.iterdir():
        old.unlink()
    draft = chapter.cache_file.with_suffix(".draft")
    draft.write_text(json.dumps(outputs))
    draft.replace(chapter.cache_file)
    return f"{time.monotonic() - started:.1f} s{warnings}"


def _execute(chapter: Chapter) -> None:
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from nbclient import NotebookClient
    from nbclient.exceptions import CellExecutionError, CellTimeoutError

    reached: list[int] = []
    with tempfile.TemporaryDirectory() as sockets:
        # With no folders to search, the kernel is this Python and not one that the user has registered.
        manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name != "nt":  # Kernels that start together can pick the same TCP port.
            manager.transport, manager.ip = "ipc", str(Path(sockets, "kernel"))
        client = NotebookClient(
            chapter.notebook,
            manager,
            timeout_func=lambda cell: None if cell is chapter.notebook.cells[0] else CELL_SECONDS,
            record_timing=False,
            resources={"metadata": {"path": str(chapter.path.parent)}},
            on_cell_execute=lambda cell, cell_index: reached.append(cell_index),
        )
        try:
            client.execute(cleanup_kc=True)
        except CellExecutionError as error:
            raise _failure(chapter, reached, f"{error.ename}: {error.evalue}") from error
        except CellTimeoutError as error:
            raise _failure(chapter, reached, f"it ran for more than {CELL_SECONDS} s") from error
        except RuntimeError as error:
            raise _failure(chapter, reached, f"Python stopped ({error})") from error


def _failure(chapter: Chapter, reached: Sequence[int], cause: str) -> UserError:
    if not any(reached):
        return UserError(f"{chapter.path.name}, before its first cell: {cause}")
    cell = chapter.notebook.cells[reached[-1]]
    trace = "\n".join(line for output in cell.outputs for line in output.get("traceback", [])[1:])
    place = f"{chapter.path.name}, cell {reached[-1]}"
    return UserError(_COLOUR.sub("", f"{place}: {cause}\n{trace or cell.source}"))


def _fill(chapter: Chapter) -> None:
    """Make the notebook as Sphinx is to see it. A cell tagged ``show-input`` keeps its code in view."""
    notebook = chapter.notebook
    notebook.metadata.update(kernelspec=_KERNEL, language_info=_LANGUAGE)
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)
    for place, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{place + 1}"
    remembered = json.loads(chapter.cache_file.read_text())
    for count, (cell, outputs) in enumerate(zip(_code_cells(notebook), remembered, strict=True), 1):
        cell.update(outputs=nbformat.from_dict(outputs), execution_count=count)
        tags = cell.metadata.setdefault("tags", [])
        if not any(re.fullmatch("(show|hide|remove)-(input|cell)", tag) for tag in tags):
            tags.append("hide-input")


def file_content(chapter: Chapter) -> bytes:
    """The chapter's file, which readers may also download. Run there, it keeps to the course's notation."""
    if chapter.notation.names:
        code = f"from derivations import set_notation\n\nset_notation({chapter.notation.declared_as!r})"
        setting = nbformat.v4.new_code_cell(code, id="notation", metadata={"tags": ["remove-cell"]})
        first = next((at for at, cell in enumerate(chapter.notebook.cells) if cell.cell_type == "code"), None)
        if first is not None:
            chapter.notebook.cells.insert(first, setting)
    return str(nbformat.writes(chapter.notebook)).encode()
