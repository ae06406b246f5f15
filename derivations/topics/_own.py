"""A lecturer's own topic modules, kept in a folder outside the package."""

from __future__ import annotations

import hashlib
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType

from derivations.errors import UserError


def modules(folder: Path) -> list[ModuleType]:
    """The folder's modules, imported afresh as one package, so that they can import from each other."""
    if not folder.is_dir():
        raise UserError(f"{folder} is not a folder of derivations")
    package = ModuleType(f"_derivations_{hashlib.sha256(os.fsencode(folder)).hexdigest()[:12]}")
    package.__path__ = [str(folder)]
    for name in [name for name in sys.modules if name.partition(".")[0] == package.__name__]:
        del sys.modules[name]
    sys.modules[package.__name__] = package
    invalidate_caches()
    names = [path.stem for path in sorted(folder.glob("*.py")) if path.name[0] not in "._"]
    for name in (name for name in names if "." in name):
        raise UserError(f"{folder / name}.py cannot be imported: its name has a second dot")
    with blamed_on(folder):
        return [import_module(f"{package.__name__}.{name}") for name in names]


@contextmanager
def blamed_on(folder: Path) -> Iterator[None]:
    """Report a failure of the code in this folder by its file and line, without a traceback."""
    try:
        yield
    except SyntaxError as error:
        raise UserError(f"{error.filename or folder}, line {error.lineno}: {error.msg}") from error
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        places = [f"{it.filename}, line {it.lineno}" for it in frames if folder in Path(it.filename).parents]
        raise UserError(f"{places[-1] if places else folder}: {type(error).__name__}: {error}") from error
