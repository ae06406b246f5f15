"""Sentences and Markdown as the data that ``page.typ`` sets. Words stay words."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING

from derivations.errors import UserError
from derivations.publishing.handout._mathematics import Node, display, inline
from derivations.render import prose

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.tree import SyntaxTreeNode


def sentence(words: str) -> list[Node]:
    """Words with mathematics between dollars, and no other markup.

    >>> sentence("#a *b* $x$")
    ['#a *b* ', {'is': 'formula', 'of': ['x']}]
    """
    return prose.convert_runs(words, _curl_apostrophes, _formula)


def paragraph(runs: list[Node], *, leads: bool = False) -> Node:
    """One that ``leads`` stays on the page of what follows it."""
    return {"is": "paragraph", "of": runs, "leads": leads}


def display_block(source: str) -> Node:
    return {"is": "display", "rows": display(source)}


def markdown(text: str) -> list[Node]:
    """The blocks of some Markdown with dollar mathematics. HTML is text."""
    from markdown_it.tree import SyntaxTreeNode

    tree, lines = SyntaxTreeNode(_reader().parse(text)), re.split(r"\r\n?|\n", text)
    for row in (node for node in tree.walk() if node.type == "tr"):
        line = lines[row.map[0] if row.map else 0].strip("> \t")
        if len(re.findall(r"(?<!\\)\|", line.strip("|"))) >= len(row.children):  # Markdown drops the rest.
            raise UserError(rf"this row has more cells than its table; write \vert for a bar: {line}")
    return list(_blocks(tree.children))


@cache
def _reader() -> MarkdownIt:
    from markdown_it import MarkdownIt
    from mdit_py_plugins.amsmath import amsmath_plugin
    from mdit_py_plugins.dollarmath import dollarmath_plugin

    reader = MarkdownIt("commonmark", {"html": False, "maxNesting": 100}).enable("table").disable("reference")
    return reader.use(dollarmath_plugin, double_inline=True, allow_labels=False).use(amsmath_plugin)


def _formula(source: str) -> Node:
    return {"is": "formula", "of": inline(source)}


def _curl_apostrophes(words: str) -> str:
    """Apostrophes as print has them."""
    return re.sub(r"(?<=\w)'", "’", words)


def _blocks(nodes: Iterable[SyntaxTreeNode]) -> Iterator[Node]:
    for node in nodes:
        if node.level > 12:
            raise UserError("its lists or quotations are nested too deeply")
        match node.type:
            case "paragraph":
                yield from _paragraphs(node.children[0].children)
            case "heading":
                yield {"is": "heading", "of": list(_runs(node.children))}
            case "math_block" | "amsmath":
                yield display_block(node.content)
            case "bullet_list" | "ordered_list":
                start = node.attrs.get("start", 1) if node.type == "ordered_list" else None
                yield {
                    "is": "list",
                    "start": start,
                    "of": [list(_blocks(it.children)) for it in node.children],
                }
            case "blockquote":
                yield {"is": "quote", "of": list(_blocks(node.children))}
            case "fence" if node.info.strip("{} ") == "math":
                yield display_block(node.content)
            case "fence" if node.info.startswith("{"):
                raise UserError(f"a handout cannot show the directive {node.info}")
            case "fence" | "code_block":
                yield {"is": "code", "text": node.content.rstrip("\n")}
            case "hr":
                yield {"is": "rule"}
            case "table":
                rows = (row for part in node.children for row in part.children)
                yield {
                    "is": "table",
                    "rows": [[list(_runs(it.children)) for it in row.children] for row in rows],
                }
            case _:
                raise UserError(f"a handout cannot show Markdown's {node.type}")


def _paragraphs(nodes: Iterable[SyntaxTreeNode]) -> Iterator[Node]:
    """A paragraph, cut at each display within it."""
    runs: list[Node] = []
    for node in nodes:
        if node.type == "math_inline_double":
            yield from (paragraph(runs, leads=True), display_block(node.content))
            runs = []
        elif runs or node.type != "softbreak":
            runs += _runs([node])
    if any(runs):
        yield paragraph(runs, leads=isinstance(runs[-1], str) and runs[-1].endswith(":"))


def _runs(nodes: Iterable[SyntaxTreeNode]) -> Iterator[Node]:
    for node in nodes:
        match node.type:
            case "inline":
                yield from _runs(node.children)
            case "text":
                yield _curl_apostrophes(node.content)
            case "softbreak":
                yield " "
            case "hardbreak":
                yield {"is": "break"}
            case "math_inline" | "math_inline_double":
                yield _formula(node.content)
            case "code_inline":
                yield {"is": "code", "text": node.content}
            case "strong" | "em":
                yield {"is": node.type, "of": list(_runs(node.children))}
            case "link":
                yield from _runs(node.children)
                yield f" ({node.attrs['href']})" * (node.markup != "autolink")
            case "image":
                raise UserError(f"a handout cannot show the picture {node.attrs['src']}")
            case _:
                raise UserError(f"a handout cannot show Markdown's {node.type}")
