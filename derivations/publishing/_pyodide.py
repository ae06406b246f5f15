"""Python and the judge's libraries for a browser, fetched once and kept between builds."""

from __future__ import annotations

import base64
import hashlib
import io
import shutil
import subprocess
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from importlib.metadata import distribution, version
from pathlib import Path

from derivations.errors import UserError

VERSION = "314.0.8"
_SHA512 = "74Wq1kXOC+CCEzAfxuRAO701nAcCMLjf8NrwvWpu8S41dVMXwXmLQ05dYB+F4e46AdnGo0oq7YHSVUpHsoarLQ=="
_FILES = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json")
_LIBRARIES = ("sympy", "mpmath")
_COMPILER = Path(__file__).parent / "browser" / "compile.mjs"
_SECONDS = 600


def runtime(cache: Path, report: Callable[[str], object]) -> dict[str, bytes]:
    """Pyodide's files and ``libraries.zip``, by the names under which the worker asks for them."""
    home = cache / f"pyodide-{VERSION}"
    if not all((home / name).exists() for name in _FILES):
        _download(home, report)
    libraries = home / ("-".join(f"{name}-{version(name)}" for name in _LIBRARIES) + ".zip")
    if not libraries.exists():
        report("Packing SymPy for the browser")
        _pack(libraries, report)
    # Many hosts do not know that .mjs is JavaScript, and a browser then refuses it.
    files = {name.replace(".mjs", ".js"): (home / name).read_bytes() for name in _FILES}
    return files | {"libraries.zip": libraries.read_bytes()}


def make_zip(files: Mapping[str, bytes]) -> bytes:
    """An archive that is the same whenever the files are."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(files.items()):
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _download(home: Path, report: Callable[[str], object]) -> None:
    if not (npm := shutil.which("npm")):
        raise UserError(
            "an interactive book needs npm, to fetch Pyodide, and npm is not on the path. "
            "Install Node.js, which includes it, or leave out --interactive"
        )
    report(f"Fetching Pyodide {VERSION} with npm")
    home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home) as scratch:
        command = [npm, "pack", f"pyodide@{VERSION}", "--prefer-offline", "--loglevel=error"]
        if failure := _failure(command, scratch):
            raise UserError(f"npm could not fetch Pyodide {VERSION}:\n{failure}")
        packed = b"".join(path.read_bytes() for path in Path(scratch).glob("*.tgz"))
        if base64.b64encode(hashlib.sha512(packed).digest()).decode() != _SHA512:
            raise UserError(f"what npm fetched is not Pyodide {VERSION}: its checksum differs")
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            for name in _FILES:
                if member := archive.extractfile(f"package/{name}"):
                    Path(scratch, name).write_bytes(member.read())
                    Path(scratch, name).replace(home / name)


def _pack(libraries: Path, report: Callable[[str], object]) -> None:
    """Pack the installed libraries, so that the browser judges with the versions that checked the book."""
    sources = {
        path.as_posix(): path.read_binary()
        for name in _LIBRARIES
        for path in distribution(name).files or ()
        if (path.parts[0] == name and path.suffix == ".py" and not {"tests", "benchmarks"} & {*path.parts})
        or path.name.startswith("LICENSE")
    }
    if missing := [name for name in _LIBRARIES if f"{name}/__init__.py" not in sources]:
        raise UserError(f"cannot list the files of {missing[0]}; install it with pip, and not as editable")
    with tempfile.TemporaryDirectory(dir=libraries.parent) as scratch:
        plain, compiled = Path(scratch, "plain.zip"), Path(scratch, "compiled.zip")
        plain.write_bytes(make_zip(sources))
        command = [shutil.which("node") or "node", *map(str, (_COMPILER, libraries.parent, plain, compiled))]
        if failure := _failure(command, scratch):
            report(f"Node.js could not compile SymPy, so the checker will start more slowly:\n{failure}")
        (plain if failure else compiled).replace(libraries)


def _failure(command: list[str], folder: str) -> str:
    """Run a command. If it fails, the end of what it said."""
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    return (done.stderr.strip()[-1000:] or f"exit status {done.returncode}") if done.returncode else ""
