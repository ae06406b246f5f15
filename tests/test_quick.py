"""`--quick` names tests that exist, and has some for every package."""

import re
from pathlib import Path

import derivations

PACKAGE = Path(derivations.__file__).parent


def test_every_listed_path_exists(quick_paths):
    assert [path for path in quick_paths if not path.exists()] == []


def test_every_package_is_imported_by_a_quick_test(quick_paths):
    files = [file for path in quick_paths for file in (path.rglob("test_*.py") if path.is_dir() else [path])]
    source = "\n".join(file.read_text(encoding="utf-8") for file in files)
    imported = set(re.findall(r"^from derivations\.(\w+)", source, re.MULTILINE))
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= imported
