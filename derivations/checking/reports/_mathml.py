"""Our LaTeX as MathML, which browsers set with no script, font file or network."""

from __future__ import annotations

import html
import re
from itertools import pairwise
from xml.etree.ElementTree import Element

_LAYOUT = (
    "accent columnalign columnspacing depth displaystyle fence form height largeop linethickness lspace "
    "mathvariant maxsize minsize movablelimits rowspacing rspace scriptlevel stretchy width"
)


def mathml(source: str) -> str:
    """An inline ``math`` element in display style."""
    from latex2mathml.converter import convert_to_element

    source = re.sub(r"\\mathrm\{(\w)\}", r"\\text{\1}", source)  # The converter leaves one letter slanted.
    inside = "".join(map(_written, convert_to_element(source, display="block")))
    return f'<math displaystyle="true">{inside}</math>'


def _written(element: Element) -> str:
    """The converter's own writer unescapes the whole result, which would let a name become markup."""
    attributes = {name: value for name, value in element.attrib.items() if name in _LAYOUT.split()}
    content = html.unescape(element.text or "")
    if element.tag == "mo" and content in tuple("()[]{}|") and "fence" not in attributes:
        attributes.setdefault("stretchy", "false")
    if element.tag == "mi" and content in tuple("⟺⟹"):
        element.tag = "mo"
    for before, sign in pairwise(element):
        if before.tag == "mo" and html.unescape(before.text or "") in tuple("=<>≤≥(") and sign.tag == "mo":
            sign.set("form", "prefix")
    written = "".join(f' {name}="{html.escape(value)}"' for name, value in attributes.items())
    return f"<{element.tag}{written}>{html.escape(content)}{''.join(map(_written, element))}</{element.tag}>"
