"""Modules that have moved can still be imported from where a release had them."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_NEW_NAMES: dict[str, str] = {}


def keep_old_imports(package: str, moved: Mapping[str, str]) -> None:
    """Called by a package's ``__init__``, with each old submodule and its new place under ``derivations``."""
    _NEW_NAMES.update({f"{package}.{old}": f"derivations.{new}" for old, new in moved.items()})


class _Finder:
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NEW_NAMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_NEW_NAMES[module.__name__])


sys.meta_path.append(_Finder())
