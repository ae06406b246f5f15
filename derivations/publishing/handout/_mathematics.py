"""LaTeX mathematics as plain data, which ``mathematics.typ`` sets.

Converters to Typst source drop what they do not know, and their output is code. Here every command is either
understood or refused by name, and the result is never evaluated.

A node is a character, a list of nodes, or a table whose ``is`` names its kind.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NoReturn

from derivations.errors import UserError
from derivations.publishing.handout import _commands as known
from derivations.reading.tokens import Malformed, Stream, environment, in_formula, spell, split_at_dollars

Node = Any
Rows = list[list[list[Node]]]
"""Rows of cells of nodes."""

_ENDS = ("}", "&", "\\\\", r"\right", "")
_LENGTH = re.compile(r"\s*(-?(?:\d+\.?\d*|\.\d+))\s*(em|ex|pt|mu|mm|cm|in)\s*")
_ROW_GAP = re.compile(rf"\[{_LENGTH.pattern}\]")
_DEEPEST = 20


def display(source: str) -> Rows:
    r"""The rows of a display, cut at their alignment marks. What leads into them joins the first cell.

    >>> display(r"\begin{aligned} a &= 1 \\ &< 2 \end{aligned}")
    [[['a'], ['=', '1']], [[], ['<', '2']]]
    """
    rows = _Parser(source).whole()
    *lead, last = rows[0][0] or [None]
    if len(rows) == len(rows[0]) == 1 and isinstance(last, dict) and last["is"] == "lines" and last["rows"]:
        rows = last["rows"]
        rows[0][0][:0] = lead
    return rows


def inline(source: str) -> list[Node]:
    r"""A formula within a sentence.

    >>> inline(r"\frac12")
    [{'is': 'fraction', 'above': '1', 'below': '2'}]
    """
    rows = _Parser(source).whole()
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else [{"is": "lines", "rows": rows}]


def _space_columns(rows: Rows) -> Rows:
    """The rows of an alignment, with a gap before each pair of columns but the first."""
    for cells in rows:
        for cell in cells[2::2]:
            cell.insert(0, {"is": "space", "ems": 1})
    return rows


def _style(name: str, node: Node) -> Node:
    return {"is": "style", "name": name, "of": node}


def _scripts(base: Node, below: Node, above: Node, primes: int = 0) -> Node:
    return {"is": "scripts", "of": base, "below": below, "above": above, "primes": primes}


class _Parser(Stream):
    pattern = in_formula(r"\\operatorname\*")

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.depth = 0
        if any(token.is_comment for token in Stream(source)):
            self.refuse(r"% would hide the rest of its line; write \% for the sign")

    def refuse(self, problem: str) -> NoReturn:
        raise UserError(f"cannot typeset ${' '.join(self.text.split())}$: {problem}")

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.refuse(f"{token} is missing" + f" before {self.peek()}" * bool(self.peek()))

    def whole(self) -> Rows:
        rows = self.rows()
        if self.skip_spaces():
            self.refuse(f"nothing opens this {self.peek()}")
        return _space_columns(rows)

    def rows(self) -> Rows:
        rows = [[self.run()]]
        while self.skip_spaces() in ("&", "\\\\"):
            if self.take() == "&":
                rows[-1].append(self.run())
                continue
            self.match(_ROW_GAP)
            rows.append([self.run()])
        return rows[:-1] if len(rows) > 1 and rows[-1] == [[]] else rows

    def run(self, *ends: str) -> list[Node]:
        """The nodes up to the end of the present cell or group."""
        nodes: list[Node] = []
        while (token := self.skip_spaces()) not in (*_ENDS, *ends) and not re.match(r"\\end\b", token):
            if token in known.STYLES or token in known.SWITCHES:
                self.take()
                nodes.append(_style((known.STYLES | known.SWITCHES)[token], self.run()))
            elif token in (r"\over", r"\choose"):
                kind = "fraction" if self.take() == r"\over" else "binomial"
                nodes = [{"is": kind, "above": nodes, "below": self.run(*ends)}]
            elif token in known.IDLE:
                self.take()
            else:
                nodes.append(self.with_scripts([] if token in "_^'" else self.atom()))
        return nodes

    def with_scripts(self, base: Node) -> Node:
        scripts: dict[str, Node] = {}
        primes = 0
        while (token := self.skip_spaces()) in ("_", "^", "'", r"\limits", r"\nolimits"):
            self.take()
            if token == "'":
                primes += 1
            elif token.startswith("\\"):
                base = _style(token[1:], base)
            elif token in scripts:
                self.refuse(f"there are two {token} on one symbol")
            else:
                scripts[token] = self.operand()
        return _scripts(base, scripts.get("_"), scripts.get("^"), primes) if scripts or primes else base

    def operand(self) -> Node:
        if self.skip_spaces() in (*_ENDS, "_", "^"):
            self.refuse("an argument is missing")
        return self.atom()

    def atom(self) -> Node:
        self.depth += 1
        if self.depth > _DEEPEST:
            self.refuse("it is nested too deeply")
        node = self._atom(self.take())
        self.depth -= 1
        return node

    def _atom(self, token: str) -> Node:
        if token == "{":
            group = self.run()
            self.expect("}")
            return group
        if token in known.SPACES or token[1:].isspace():
            return {"is": "space", "ems": known.SPACES.get(token, 0.33)}
        if token in known.FRACTIONS:
            kind, style = known.FRACTIONS[token]
            node = {"is": kind, "above": self.operand(), "below": self.operand()}
            return _style(style, node) if style else node
        if token in known.WRAPPERS:
            return _style(known.WRAPPERS[token], self.operand())
        if token in known.ACCENTS:
            return {"is": "accent", "mark": known.ACCENTS[token], "of": self.operand()}
        if token in known.TEXTS:
            return self.words(known.TEXTS[token])
        if token in known.OPERATORS:
            return {"is": "operator", "of": token[1:], "limits": known.OPERATORS[token]}
        if token.startswith(r"\operatorname"):
            name = _style("upright", self.operand())
            return {"is": "operator", "of": name, "limits": token.endswith("*")}
        if size := re.fullmatch(r"\\([bB]igg?)([lrm]?)", token):
            return {"is": "big", "of": self.fence(), "size": known.SIZES[size[1]], "side": size[2]}
        if inside := environment(token, "begin"):
            return self.environment(inside)
        return self.construction(token) or self.symbol(token)

    def construction(self, token: str) -> Node | None:
        match token:
            case r"\left":
                left, inside = self.fence(), self.run()
                self.expect(r"\right")
                return {"is": "fenced", "left": left, "of": inside, "right": self.fence()}
            case r"\middle":
                return _style("middle", self.fence())
            case r"\sqrt":
                index = None
                if self.accept("["):
                    index = self.run("]")
                    self.expect("]")
                return {"is": "root", "index": index, "of": self.operand()}
            case r"\overset" | r"\stackrel" | r"\underset":
                script, base = self.operand(), _style("limits", self.operand())
                return _scripts(base, script, None) if token == r"\underset" else _scripts(base, None, script)
            case r"\substack":
                self.expect("{")
                rows = self.rows()
                self.expect("}")
                return {"is": "matrix", "rows": rows, "left": None, "right": None, "columns": "c"}
            case r"\not":
                return _style("not", self.operand())
            case r"\tag":
                label = ["(", self.words("upright"), ")"]
                return [{"is": "space", "ems": 2}, *label]
            case r"\hspace":
                length = _LENGTH.fullmatch(self.verbatim()) or self.refuse(r"\hspace takes a plain length")
                return {"is": "space", "ems": float(length[1]) * known.UNITS[length[2]]}
        return None

    def symbol(self, token: str) -> str:
        found = known.symbol(token)
        if found is None:
            self.refuse(f"{token} is not among the commands that a handout knows")
        return found

    def fence(self) -> str | None:
        token = self.skip_spaces() and self.take()
        if token == ".":
            return None
        found = {"<": "⟨", ">": "⟩"}.get(token) or known.symbol(token) if token else None
        if not found or found not in known.FENCES:
            self.refuse(f"{token or 'nothing'} stands where a bracket should")
        return found

    def verbatim(self) -> str:
        """The source of a braced argument."""
        self.expect("{")
        try:
            return spell(self.until("}"))
        except Malformed:
            self.refuse("} is missing")

    def words(self, style: str) -> list[Node]:
        nodes: list[Node] = []
        for at, run in enumerate(split_at_dollars(self.verbatim())):
            if at % 2:
                nodes.append(inline(run))
            elif said := "".join(self._characters(Stream(run))):
                nodes.append({"is": "words", "text": said, "style": style})
        return nodes

    def _characters(self, words: Stream) -> Iterator[str]:
        while token := words.take():
            if token.isspace() or token[1:].isalpha():  # TeX passes over the spaces after these.
                words.skip_spaces()
            if token in known.SPACES or token[-1].isspace() or token == "\\":
                yield " "
            elif token in known.IN_WORDS or token[0] != "\\":
                yield known.IN_WORDS.get(token, token)
            else:
                self.refuse(f"{token} is not among the commands that a handout knows within words")

    def environment(self, name: str) -> Node:
        bare = name.removesuffix("*")
        if bare not in (*known.LINES, *known.MATRICES):
            self.refuse(f"{name} is not among the environments that a handout knows")
        left, right, columns = known.MATRICES.get(bare, (None, None, ""))
        if bare == "array":
            columns = "".join(self.verbatim().split())
            if not re.fullmatch(r"[lcr]+", columns):
                self.refuse("the columns of an array can only be l, c or r")
        rows = self.rows()
        if not self.accept(rf"\end{{{name}}}"):
            self.refuse(rf"\end{{{name}}} is missing")
        if bare in known.LINES:
            return {"is": "lines", "rows": _space_columns(rows)}
        return {"is": "matrix", "rows": rows, "left": left, "right": right, "columns": columns}
