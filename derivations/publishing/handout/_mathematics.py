"""LaTeX mathematics as plain data, which ``mathematics.typ`` sets.

Converters to Typst source drop what they do not know, and their output is code. Here every command is either
understood or refused by name, and the result is never evaluated.

A node is a character, a list of nodes, or a table whose ``is`` names its kind.
"""

from __future__ import annotations

import re
from typing import Any, NoReturn

from derivations.errors import UserError
from derivations.publishing.handout import _commands as known

Node = Any
Rows = list[list[list[Node]]]
"""Rows of cells of nodes."""

_TOKEN = re.compile(r"\\(?:begin|end)\s*\{[^{}]*\}|\\operatorname\*|\\[A-Za-z]+|\\.|\s+|.", re.DOTALL)
_ENDS = ("}", "&", "\\\\", r"\right", "")
_LENGTH = re.compile(r"\s*(-?(?:\d+\.?\d*|\.\d+))\s*(em|ex|pt|mu|mm|cm|in)\s*")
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


def _spaced(rows: Rows) -> Rows:
    """The rows of an alignment, with a gap before each pair of columns but the first."""
    for cells in rows:
        for cell in cells[2::2]:
            cell.insert(0, {"is": "space", "ems": 1})
    return rows


class _Parser:
    def __init__(self, source: str) -> None:
        self.source, self.depth = source, 0
        self.tokens = _TOKEN.findall(source)[::-1]
        if "%" in self.tokens:
            self.refuse(r"% would hide the rest of its line; write \% for the sign")

    def refuse(self, problem: str) -> NoReturn:
        raise UserError(f"cannot typeset ${' '.join(self.source.split())}$: {problem}")

    def peek(self) -> str:
        while self.tokens and self.tokens[-1].isspace():
            self.tokens.pop()
        return self.tokens[-1] if self.tokens else ""

    def take(self) -> str:
        return self.tokens.pop() if self.peek() else ""

    def accept(self, token: str) -> bool:
        return self.peek() == token and bool(self.take())

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.refuse(f"{token} is missing" + f" before {self.peek()}" * bool(self.peek()))

    def whole(self) -> Rows:
        rows = self.rows()
        if self.peek():
            self.refuse(f"nothing opens this {self.peek()}")
        return _spaced(rows)

    def rows(self) -> Rows:
        rows = [[self.run()]]
        while self.peek() in ("&", "\\\\"):
            if self.take() == "&":
                rows[-1].append(self.run())
                continue
            if spacing := re.match(rf"\[{_LENGTH.pattern}\]", "".join(self.tokens[:-20:-1])):
                del self.tokens[-len(spacing[0]) :]
            rows.append([self.run()])
        return rows[:-1] if len(rows) > 1 and rows[-1] == [[]] else rows

    def run(self, *ends: str) -> list[Node]:
        """The nodes up to the end of the present cell or group."""
        nodes: list[Node] = []
        while (token := self.peek()) not in (*_ENDS, *ends) and not re.match(r"\\end\b", token):
            if token in known.STYLES or token in known.SWITCHES:
                self.take()
                nodes.append(
                    {"is": "style", "name": (known.STYLES | known.SWITCHES)[token], "of": self.run()}
                )
            elif token in (r"\over", r"\choose"):
                kind = "fraction" if self.take() == r"\over" else "binomial"
                nodes = [{"is": kind, "above": nodes, "below": self.run(*ends)}]
            elif token in known.IDLE:
                self.take()
            else:
                nodes.append(self.scripted([] if token in "_^'" else self.atom()))
        return nodes

    def scripted(self, base: Node) -> Node:
        scripts: dict[str, Node] = {}
        primes = 0
        while (token := self.peek()) in ("_", "^", "'", r"\limits", r"\nolimits"):
            self.take()
            if token == "'":
                primes += 1
            elif token.startswith("\\"):
                base = {"is": "style", "name": token[1:], "of": base}
            elif token in scripts:
                self.refuse(f"there are two {token} on one symbol")
            else:
                scripts[token] = self.argument()
        if not scripts and not primes:
            return base
        return {"is": "scripts", "of": base, "below": scripts.get("_"), "above": scripts.get("^")} | {
            "primes": primes
        }

    def argument(self) -> Node:
        if self.peek() in (*_ENDS, "_", "^"):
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
            node = {"is": kind, "above": self.argument(), "below": self.argument()}
            return {"is": "style", "name": style, "of": node} if style else node
        if token in known.WRAPPERS:
            return {"is": "style", "name": known.WRAPPERS[token], "of": self.argument()}
        if token in known.ACCENTS:
            return {"is": "accent", "mark": known.ACCENTS[token], "of": self.argument()}
        if token in known.TEXTS:
            return self.words(known.TEXTS[token])
        if token in known.OPERATORS:
            return {"is": "operator", "of": token[1:], "limits": known.OPERATORS[token]}
        if token.startswith(r"\operatorname"):
            name = {"is": "style", "name": "upright", "of": self.argument()}
            return {"is": "operator", "of": name, "limits": token.endswith("*")}
        if size := re.fullmatch(r"\\([bB]igg?)([lrm]?)", token):
            return {"is": "big", "of": self.fence(), "size": known.SIZES[size[1]], "side": size[2]}
        if re.match(r"\\begin\s*\{", token):
            return self.environment(token[token.index("{") + 1 : -1])
        return self.construction(token) or self.symbol(token)

    def construction(self, token: str) -> Node | None:
        match token:
            case r"\left":
                left, inside = self.fence(), self.run()
                self.expect(r"\right")
                return {"is": "fenced", "left": left, "of": inside, "right": self.fence()}
            case r"\middle":
                return {"is": "style", "name": "middle", "of": self.fence()}
            case r"\sqrt":
                index = None
                if self.accept("["):
                    index = self.run("]")
                    self.expect("]")
                return {"is": "root", "index": index, "of": self.argument()}
            case r"\overset" | r"\stackrel" | r"\underset":
                script, base = self.argument(), {"is": "style", "name": "limits", "of": self.argument()}
                above, below = (None, script) if token == r"\underset" else (script, None)
                return {"is": "scripts", "of": base, "above": above, "below": below, "primes": 0}
            case r"\substack":
                self.expect("{")
                rows = self.rows()
                self.expect("}")
                return {"is": "matrix", "rows": rows, "left": None, "right": None, "columns": "c"}
            case r"\not":
                return {"is": "style", "name": "not", "of": self.argument()}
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
        token = self.take()
        if token == ".":
            return None
        found = {"<": "⟨", ">": "⟩"}.get(token) or known.symbol(token) if token else None
        if not found or found not in known.FENCES:
            self.refuse(f"{token or 'nothing'} stands where a bracket should")
        return found

    def verbatim(self) -> str:
        """The source of a braced argument."""
        self.expect("{")
        depth, taken = 1, ""
        while True:
            token = self.tokens.pop() if self.tokens else self.refuse("} is missing")
            if not (depth := depth + (token == "{") - (token == "}")):
                return taken
            taken += token

    def words(self, style: str) -> list[Node]:
        nodes: list[Node] = []
        for at, run in enumerate(re.split(r"(?<!\\)\$", self.verbatim())):
            if at % 2:
                nodes.append(inline(run))
            elif said := re.sub(r"\\[A-Za-z]+\s*|\\.|[{}~]|\s+", self._spelt, run, flags=re.DOTALL):
                nodes.append({"is": "words", "text": said, "style": style})
        return nodes

    def _spelt(self, found: re.Match[str]) -> str:
        token = found[0].rstrip()
        if token in known.SPACES or token in ("", "\\"):
            return " "
        if token not in known.IN_WORDS:
            self.refuse(f"{token} is not among the commands that a handout knows within words")
        return known.IN_WORDS[token]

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
        if "".join(self.take().split()) != rf"\end{{{name}}}":
            self.refuse(rf"\end{{{name}}} is missing")
        if bare in known.LINES:
            return {"is": "lines", "rows": _spaced(rows)}
        return {"is": "matrix", "rows": rows, "left": left, "right": right, "columns": columns}
