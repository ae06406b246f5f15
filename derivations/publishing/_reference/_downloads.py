"""The list of notebooks to download."""

from __future__ import annotations

import html
from collections.abc import Mapping
from urllib.parse import quote

from derivations.render import prose
from derivations.render.notations import Notation


def section(titles: Mapping[str, str], notation: Notation) -> str:
    """Links to the copies that Sphinx keeps of each page's source."""
    items = "".join(
        f"<li>{prose.html(title)}: {_link('_sources', f'{name}.ipynb')}</li>"
        for name, title in titles.items()
    )
    blocks = [f"<ul>{items}</ul>"]
    if notation.declared_as.lower().endswith(".toml"):
        blocks.append(
            f"<p>Keep {_link('_static', notation.declared_as)} beside them: it has our letters.</p>"
        )
    return "\n\n".join(blocks)


def _link(folder: str, name: str) -> str:
    return f'<a href="{folder}/{quote(name)}" download><code>{html.escape(name)}</code></a>'
