"""Run the chapters' notebooks, several at once, and remember their outputs."""

from __future__ import annotations

import hashlib
import json
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat

from derivations.errors import UserError

PACKAGE = Path(__file__).parent.parent
CELL_SECONDS = 600
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_LANGUAGE = {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"}


@dataclass(frozen=True)
class _Chapter:
    path: Path
    notebook: Any
    memory: Path
    """Where the outputs of this very code, run on this very package, are kept."""


def executed(
    paths: Sequence[Path], cache: Path, jobs: int, report: Callable[[str], object]
) -> dict[str, bytes]:
    """Each notebook by its file name, with its outputs filled in and its code folded."""
    cache.mkdir(exist_ok=True)
    surroundings = _surroundings({path.parent for path in paths})
    chapters = [_open(path, cache, surroundings) for path in paths]
    stale = [chapter for chapter in chapters if not chapter.memory.exists()]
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
    return {chapter.path.name: _page(chapter) for chapter in chapters}


def _surroundings(folders: Iterable[Path]) -> bytes:
    """A digest of all that a notebook can import or read: our package, its neighbours, and the libraries."""
    libraries = sorted({f"{it.name} {it.version}" for it in distributions()})
    digest = hashlib.sha256(json.dumps([sys.version, libraries]).encode())
    for folder in (PACKAGE, *sorted(folders)):
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder)
            hidden = any(part.startswith((".", "__pycache__")) for part in name.parts)
            if path.is_file() and not hidden and path.suffix != ".ipynb":
                digest.update(os.fsencode(name) + hashlib.sha256(path.read_bytes()).digest())
    return digest.digest()


def _open(path: Path, cache: Path, surroundings: bytes) -> _Chapter:
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        code = [[cell.source, cell.metadata.get("tags", [])] for cell in _code_cells(notebook)]
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError) as error:
        raise UserError(f"{path.name} is not a notebook: {error}") from error
    key = hashlib.sha256(surroundings + json.dumps(code).encode()).hexdigest()
    return _Chapter(path, notebook, cache / path.stem / f"{key[:32]}.json")


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _run(chapter: _Chapter) -> str:
    """Run one notebook, keep its outputs, and say how it went."""
    started = time.monotonic()
    _execute(chapter)
    outputs, warnings = [], ""
    for cell in _code_cells(chapter.notebook):
        # A warning is for the author, and names folders of the author's machine.
        noise = [output for output in cell.outputs if output.get("name") == "stderr"]
        warnings += "".join(f"\n    {line}" for output in noise for line in output.text.splitlines())
        outputs.append([output for output in cell.outputs if output not in noise])
    chapter.memory.parent.mkdir(exist_ok=True)
    for old in chapter.memory.parent.iterdir():
        old.unlink()
    draft = chapter.memory.with_suffix(".draft")
    draft.write_text(json.dumps(outputs))
    draft.replace(chapter.memory)
    return f"{time.monotonic() - started:.1f} s{warnings}"


def _execute(chapter: _Chapter) -> None:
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
            timeout=CELL_SECONDS,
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


def _failure(chapter: _Chapter, reached: Sequence[int], cause: str) -> UserError:
    if not reached:
        return UserError(f"{chapter.path.name}, before its first cell: {cause}")
    cell = chapter.notebook.cells[reached[-1]]
    trace = "\n".join(line for output in cell.outputs for line in output.get("traceback", [])[1:])
    place = f"{chapter.path.name}, cell {reached[-1] + 1}"
    return UserError(_COLOUR.sub("", f"{place}: {cause}\n{trace or cell.source}"))


def _page(chapter: _Chapter) -> bytes:
    """The notebook as Sphinx is to see it. A cell tagged ``show-input`` keeps its code in view."""
    notebook = chapter.notebook
    notebook.metadata.update(kernelspec=_KERNEL, language_info=_LANGUAGE)
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)
    for place, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{place + 1}"
    remembered = json.loads(chapter.memory.read_text())
    for count, (cell, outputs) in enumerate(zip(_code_cells(notebook), remembered, strict=True), 1):
        cell.update(outputs=nbformat.from_dict(outputs), execution_count=count)
        tags = cell.metadata.setdefault("tags", [])
        if not any(re.fullmatch("(show|hide|remove)-(input|cell)", tag) for tag in tags):
            tags.append("hide-input")
    return str(nbformat.writes(notebook)).encode()
