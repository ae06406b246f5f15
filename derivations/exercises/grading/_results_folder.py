"""The folder of results, which is replaced as a whole or not at all."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from derivations.errors import UserError

_RECORD = ".written.json"
"""The digest of each file that was written, by which the lecturer's own changes are told apart."""


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _previous(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


def _read_record(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def vet(folder: Path, *, force: bool = False) -> None:
    """Refuse a folder that cannot be written, or where something of the lecturer's would be lost."""
    real = folder.resolve()
    if Path.cwd().resolve().is_relative_to(real):
        raise UserError(f"the results need a folder of their own, and you are working in {folder}")
    if not real.exists() and _previous(real).is_dir():  # A run was killed between its two moves.
        _previous(real).rename(real)
    home = next(parent for parent in real.parents if parent.exists())
    if not home.is_dir() or not os.access(home, os.W_OK) or (real.exists() and not real.is_dir()):
        raise UserError(f"cannot make the folder {folder}")
    written = _read_record(real)
    if real.exists() and not written and any(not it.name.startswith(".") for it in real.iterdir()):
        raise UserError(f"{folder} holds other things than earlier results; name a new folder with -o")
    for name, digest in written.items():
        if not force and (real / name).is_file() and _digest((real / name).read_bytes()) != digest:
            advice = "name another folder with -o, or add --force to replace it"
            raise UserError(f"{folder / name} has been edited since it was written; {advice}")


def publish(folder: Path, files: Mapping[str, bytes], *, force: bool = False) -> None:
    """Put these in place of the earlier results. Files that the lecturer has added stay."""
    vet(folder, force=force)
    real = folder.resolve()
    draft, previous = real.with_name(f".{real.name}.{os.getpid()}.tmp"), _previous(real)
    record = json.dumps({name: _digest(content) for name, content in files.items()}, indent=1).encode()
    ours = {real / name for name in (*_read_record(real), *files, _RECORD)}

    def to_skip(parent: str, names: list[str]) -> list[str]:
        return [name for name in names if Path(parent, name) in ours]

    try:
        if real.exists():
            shutil.copytree(real, draft, symlinks=True, ignore=to_skip)
        for name, content in {**files, _RECORD: record}.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)
        if real.exists():
            shutil.rmtree(previous, ignore_errors=True)
            real.rename(previous)
        draft.rename(real)
    except OSError as error:
        advice = "; close any of its files that are open" * isinstance(error, PermissionError)
        raise UserError(f"cannot write {folder}: {error.strerror or error}{advice}") from error
    finally:
        if not real.exists() and previous.is_dir():
            previous.rename(real)
        shutil.rmtree(draft, ignore_errors=True)
    shutil.rmtree(previous, ignore_errors=True)
