"""Notations as TOML files: those that we ship, and a user's own."""

from __future__ import annotations

import os
import re
import tomllib
from difflib import get_close_matches
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from sympy import Basic, Symbol

from derivations.errors import UserError
from derivations.judge.terms import Call, Expectation
from derivations.reading.formulas import Unreadable, read_formula
from derivations.render.formulas._name_parts import parts
from derivations.render.notations._notation import INDEX, QUANTITIES, Notation

_VERSION = 1
_MOST_BYTES = 20_000
_chosen = [Notation()]


def set_notation(name: str | os.PathLike[str] | Notation = "default") -> None:
    """Display derivations and queues in this notation from now on: a shipped one, or a TOML file."""
    _chosen[0] = name if isinstance(name, Notation) else load(name)


def current_notation() -> Notation:
    """The notation for what is displayed without naming one."""
    return _chosen[0]


@cache
def built_in_notations() -> dict[str, Notation]:
    """The notations that come with the package, by name."""
    files = (file for file in resources.files(__package__).iterdir() if file.name.endswith(".toml"))
    texts = {file.name.removesuffix(".toml"): file.read_text(encoding="utf-8") for file in files}
    return {name: _parse(texts[name], name, name) for name in sorted(texts)}


def load(name: str | os.PathLike[str], folder: Path | None = None) -> Notation:
    """A shipped notation, or the one in a TOML file, which a document may take only from its ``folder``."""
    if not isinstance(name, str | os.PathLike):
        raise UserError(f"a notation is a name or the path of a TOML file, not {type(name).__name__}")
    written = os.fspath(name).strip()
    if not written.lower().endswith(".toml"):
        names = built_in_notations()
        known = {key.lower(): notation for key, notation in names.items()} | {"default": names["L-W"]}
        if written.lower() not in known:
            listed = ", ".join(names)
            raise UserError(f"there is no notation {written!r}; give one of {listed}, or a .toml file")
        return known[written.lower()]
    path = Path(written) if folder is None else folder / written
    try:
        if folder is not None and not path.resolve().is_relative_to(folder.resolve()):
            raise UserError(
                f"the notation {written} is outside the document's folder; give it with --notation"
            )
        if not path.is_file():
            raise UserError(f"the notation {written} is not a file")
        if path.stat().st_size > _MOST_BYTES:
            raise UserError(f"the notation {written} is larger than the limit of {_MOST_BYTES:,} bytes")
        text = path.read_text(encoding="utf-8-sig")
    except UserError:
        raise
    except (OSError, ValueError) as error:
        raise UserError(f"cannot read the notation {written}: {error}") from None
    try:
        return _parse(text, path.stem, path.name)
    except UserError as error:
        raise UserError(f"{written}: {error}") from None


def _parse(text: str, name: str, declared_as: str) -> Notation:
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # Too long a number gives a plain ValueError.
        raise UserError(f"this is not TOML ({error}); write LaTeX in single quotes, as '\\rho'") from None
    if type(data.get("version")) is not int or data["version"] != _VERSION:
        raise UserError(f"a notation needs the line 'version = {_VERSION}', the only version that is read")
    for key in sorted(data.keys() - {"version", "description", "names"}):
        raise UserError(f"{key!r} is not known here; the keys are version, description and the table [names]")
    description, table = data.get("description", ""), data.get("names", {})
    if not isinstance(description, str) or not isinstance(table, dict):
        raise UserError("description takes a string, and names is a table")
    names = {quantity: _names(quantity, value) for quantity, value in table.items()}
    _require_distinct(names)
    changed = {quantity: named for quantity, named in names.items() if named != (QUANTITIES[quantity],)}
    return Notation(name, description, changed, declared_as)


def _names(quantity: str, value: Any) -> tuple[Basic, ...]:
    if quantity not in QUANTITIES:
        near = get_close_matches(quantity, QUANTITIES, 3) or list(QUANTITIES)
        raise UserError(f"{quantity!r} is no quantity; the quantities include {', '.join(near)}")
    spellings = value if isinstance(value, list) else [value]
    if not spellings or not all(isinstance(spelling, str) for spelling in spellings):
        raise UserError(f"{quantity} takes a name in LaTeX, or a list of names")
    return tuple(dict.fromkeys(_name(quantity, spelling) for spelling in spellings))


def _name(quantity: str, spelling: str) -> Basic:
    if re.search(r"[\x00-\x1f]", spelling):
        raise UserError(f"{quantity} holds a control character; write LaTeX in single quotes, as '\\rho'")
    try:
        tree = read_formula(rf"\text{{{spelling}}}" if re.fullmatch("[A-Z][a-z]+", spelling) else spelling)
    except Unreadable as error:
        raise UserError(f"{quantity} = {spelling!r} cannot be read: {error}") from None
    if quantity == "state_probability":
        if isinstance(tree, Call) and len(tree.arguments) == 1 and tree.arguments[0].is_Symbol:
            return Call(tree.name, INDEX)
        raise UserError(f"state_probability takes a name with one index, such as 'p_n', not {spelling!r}")
    mean = quantity.startswith("mean_")
    inner = tree.args[0] if mean and isinstance(tree, Expectation) and len(tree.args) == 1 else tree
    if (
        not isinstance(inner, Symbol)
        or "'" in inner.name
        or parts(inner.name).accent in ("check", "ddot", "dot")
    ):
        kinds = "a name without an index or a prime" + ", or the mean of one, as 'E[N]'" * mean
        raise UserError(f"{quantity} takes {kinds}, not {spelling!r}")
    return tree


def _require_distinct(names: dict[str, tuple[Basic, ...]]) -> None:
    """Two quantities may not share a name, whether the file gives it or leaves it as it is."""
    optional = {"offered_load", "mean_service", "service_variation", "squared_variation", "utilisation"}
    optional |= {"load"} if "offered_load" in names else set()
    left = {quantity: (name,) for quantity, name in QUANTITIES.items() if quantity not in {*names, *optional}}
    owners: dict[Basic, str] = {}
    for quantity, spellings in (names | left).items():
        for name in spellings:
            letter = name.args[0] if isinstance(name, Expectation) and quantity != "mean_service" else name
            if (other := owners.setdefault(letter, quantity)) != quantity:
                advice = f"; give {quantity} a name too" * (quantity in left)
                raise UserError(f"{other} and {quantity} would be written with the same letter{advice}")
