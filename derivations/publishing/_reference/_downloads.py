"""The list of notebooks to download."""

from __future__ import annotations

import html
from collections.abc import Mapping
from urllib.parse import quote

from derivations.render import prose
from derivations.render.notations import Notation


def section(titles: Mapping[str, str], notation: Notation) -> str:
    """Links to the copies that Sphinx keeps of each page's source."""
    links = (f"{prose.html(title)}: {_link('_sources', f'{name}.ipynb')}" for name, title in titles.items())
    page = f"<ul>{''.join(f'<li>{link}</li>' for link in links)}</ul>"
    if notation.declared_as.lower().endswith(".toml"):
        page += f"\n\n<p>Keep {_link('_static', notation.declared_as)} beside them: it has our letters.</p>"
    return page


def _link(folder: str, name: str) -> str:
    return f'<a href="{folder}/{quote(name)}" download><code>{html.escape(name)}</code></a>'
