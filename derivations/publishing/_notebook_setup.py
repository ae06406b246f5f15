"""What runs in a notebook's kernel before its first cell."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from derivations.proof import Derivation, Excerpt, Foundations
from derivations.publishing._reference._shown_derivations import MEDIA_TYPE, describe
from derivations.render import notations
from derivations.topics import include


def prepare(shell: Any, notation: str, several_servers: bool, offers: bool, topics: str) -> None:
    """Take on the course's letters and derivations, and have each display describe itself."""
    notations.set_notation(replace(notations.load(notation), several_servers=several_servers, offers=offers))
    if topics:
        include(topics)
    for kind in (Derivation, Excerpt, Foundations):
        shell.display_formatter.mimebundle_formatter.for_type(kind, _mimebundle)


def _mimebundle(shown: Derivation | Excerpt | Foundations) -> dict[str, Any]:
    found = describe(shown)
    return shown._repr_mimebundle_() | ({MEDIA_TYPE: found} if found else {})
