"""The layout of a display: which rows continue, and what is a statement, a side condition or a remark."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from itertools import pairwise

from derivations.reading.formulas.names import INDICES
from derivations.reading.formulas.token_tree import Token, Tokens, everything, has, split
from derivations.reading.word_lists import is_unit

_OPERATORS = ("+", "-", "*", "/")
_SPACING = ("&", "gap")
_CUTTING = frozenset([*_SPACING, "connective", "text", "forall", ",", ";", ":", "."])
_ROLES = {
    "iff": r"if and only if",
    "condition": r"(?:valid |and )?(?:if|for|when|whenever|provided|given that|assuming|as long as)\b.*",
    "where": r"(?:where|with)\b.*",
    "as": r"as",
    "or": r"or",
    "and": r"and",
    "statement": r"(?:and )?(?:so|hence|thus|therefore|then|i\.e|that is|subject to|giving|(?:which )?gives)"
    r"\b.*",
    "remark": r"[(\[].*|(?:by|since|because|as|using|from|due|see|cf|in|to(?! the power)|a\.s|w\.p)\b.*",
}
_DENIAL = re.compile(
    r"\b(?:unless|except|otherwise|false|incorrect|not (?:true|hold|valid)|with prob|w\.p)", re.I
)
_QUANTIFIER = re.compile(r"\b(?:not|no|some|but|odd|even|large|small|most|many)\b", re.I)


@dataclass
class Clause:
    """A run of tokens with one role: statement, condition, where, as, and, or, remark, column or vague."""

    role: str
    tokens: list[Token] = field(default_factory=list)
    connective: Token | None = None
    row: int = 0
    aligned: bool = False
    """Whether one of its signs stands at an alignment mark, so that the row below may continue it."""


def clauses(tokens: Tokens, plain: bool) -> list[Clause]:
    """The clauses of a formula in reading order."""
    found: list[Clause] = []
    for number, row in enumerate(_join_rows(split(_flat(tokens), "row"), plain)):
        fault = next((token for token in everything(row) if token.kind == "unpaired"), None)
        if fault is not None:
            signs = [token for token in row if token.kind == "relation"]
            continued = _bare(row)[0].kind == "relation"
            found.append(Clause("statement", [*signs[:continued], fault], row=number))
        else:
            in_row = _with_restriction(_with_reasons(_assign_roles(_cut(row)), row), row)
            found += [replace(clause, row=number) for clause in in_row]
    return [replace(clause, tokens=_without_elisions(clause.tokens)) for clause in found]


def _with_restriction(found: list[Clause], row: Tokens) -> list[Clause]:
    """Words outside statements are passed over. Some, such as "if not", make the conditions vague."""
    stated = {
        token.start for clause in found if clause.role == "statement" for token in everything(clause.tokens)
    }
    said = [token for token in everything(row) if token.kind == "text" and token.start not in stated]
    lead = next((token.start for token in said if _role(token) == "condition"), math.inf)
    for token in said:
        if _DENIAL.search(token.text) or (token.start >= lead and _QUANTIFIER.search(token.text)):
            rest = [later for later in row if later.end > min(lead, token.start)]
            return [*(clause for clause in found if clause.role != "condition"), Clause("vague", rest)]
    return found


def _with_reasons(found: list[Clause], row: Tokens) -> list[Clause]:
    """Mark the aligned clauses. What stands unaligned in a column beside one is its reason."""
    pairs = list(pairwise(row))
    marked = {b.start for a, b in pairs if a.kind == "&" and b.kind == "relation"}
    marked |= {a.start for a, b in pairs if b.kind == "&" and a.kind == "relation"}
    ampersands = [token.start for token in row if token.kind == "&"]
    has_reasons = any(a.kind == b.kind == "&" for a, b in pairs) or has(_bare(row)[:1], "relation")
    result: list[Clause] = []
    for clause in found:
        aligned = any(token.start in marked for token in clause.tokens if token.kind == "relation")
        last = result[-1] if result else None
        if last is not None and not aligned and clause.role == "statement" and clause.tokens:
            end, start = last.tokens[-1].end if last.tokens else 0, clause.tokens[0].start
            column = bisect_left(ampersands, end) < bisect_left(ampersands, start)
            if column and has_reasons and clause.connective is None:
                clause = Clause("remark" if has(clause.tokens, "text") else "column", clause.tokens)
            elif last.role in ("remark", "column") and clause.connective:
                clause = Clause("remark", clause.tokens)
            elif last.role == "condition" and clause.connective and result[0].aligned:
                result[-1], clause = replace(last, role="remark"), Clause("remark", clause.tokens)
        result.append(replace(clause, aligned=aligned))
    return result


def _without_elisions(tokens: list[Token]) -> list[Token]:
    """``a = \\dots = b`` compares a with b. Dots that only end a sentence go too."""
    kept: list[Token] = []
    for at, token in enumerate(tokens):
        closes = at + 1 == len(tokens) or tokens[at + 1].kind == "relation"
        if token.kind == "dots" and closes and kept and kept[-1].kind == "relation":
            kept.pop()
        elif not (token.text == ".." and at + 1 == len(tokens) and kept and kept[-1].kind not in _OPERATORS):
            kept.append(token)
    return kept


def _flat(tokens: Tokens) -> list[Token]:
    """The tokens with the environments and braces that only arrange whole statements taken away."""
    flat: list[Token] = []
    for token in tokens:
        if token.kind != "group":
            flat.append(token)
            continue
        opens_row = not flat or flat[-1].kind in ("row", "connective", "gap", "&", ",")
        if token.is_group("{") and not token.items:
            continue
        script = bool(flat) and flat[-1].kind in ("_", "^", "operator", "letter", "function")
        lone = len(token.items) == 1
        braces = token.is_group("{") and (lone or not script) and has(token.items, "relation", "connective")
        rows = token.is_group("rows") and (has(token.items, "relation") or len(tokens) == 1)
        system = token.is_group("cases", "{") and opens_row and _is_system(token)
        flat += _flat(token.items) if braces or rows or system else [token]
    return flat


def _is_system(group: Token) -> bool:
    items = group.items[0].items if len(group.items) == 1 and group.items[0].is_group("rows") else group.items
    first = split(items, lambda token: token.kind in ("row", "text", ","))[0]
    return has(first, "relation")


def _bare(row: Tokens) -> list[Token]:
    return [token for token in row if token.kind not in _SPACING]


def _join_rows(rows: list[list[Token]], plain: bool) -> list[list[Token]]:
    """The rows, with each that only finishes the member above it joined to that one."""
    joined: list[list[Token]] = []
    for row in rows:
        words = _bare(row)
        if all(token.kind in ("dots", ",", ".") or token.text == "=" for token in words):
            continue
        above = _bare(joined[-1]) if joined else []
        if not above:
            joined.append(row)
            continue
        first, last = words[0], above[-1]
        indented = row[0].kind in _SPACING and not plain
        aligned = any(a.kind == "&" and b.kind == "relation" for a, b in pairwise(row))
        alone = not has(words, "relation", "connective")
        if last.kind in (*_OPERATORS, "relation") and first.kind == last.kind and first.text == last.text:
            joined[-1] = [*joined[-1][: joined[-1].index(last)], *row]
        elif (
            last.kind in (*_OPERATORS, "relation", "connective")
            or first.kind in ("+", "*", "/")
            or (first.kind == "-" and last.kind not in (",", ".") and (alone or not has(above, "relation")))
            or (first.kind == "-" and indented and not aligned)
            or (alone and indented and first.kind in ("group", "frac") and last.kind not in ",.")
        ):
            joined[-1] += row[row.index(first) :]
        else:
            joined.append(row)
    return joined


def _starts_unit(token: Token) -> bool:
    """Whether the words are a unit: "hours", "(in minutes)", "parts per hour"."""
    return is_unit(re.sub(r"^\W*(?:in |\w+(?: per |/))", "", token.text))


def _role(token: Token) -> str:
    said = token.text.lower().strip(" ,.;:")
    if said.startswith("with prob"):
        return "remark"
    if _starts_unit(token):
        return ""
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, said)), "")


def _cut(row: Tokens) -> list[Clause]:
    """Cut a row at its connectives, punctuation, wide gaps and linking words."""
    found = [Clause("statement")]
    for at, token in enumerate(row):
        current = found[-1]
        if token.kind not in _CUTTING and not (token.kind == "group" and token.spaced):
            current.tokens.append(token)
            continue
        following = next((t.kind for t in row[at + 1 : at + 9] if t.kind not in _SPACING), "")
        previous = current.tokens[-1] if current.tokens else None
        wanted = previous is not None and previous.kind in (*_OPERATORS, "relation", "_", "^")
        wanted = wanted and not (has(current.tokens[-2:-1], "^") and has(current.tokens[-1:], *_OPERATORS))
        joins = following in (*_OPERATORS, "relation")
        role = _role(token) if token.kind == "text" and not wanted else ""
        if role == "remark" and previous is None and following == "relation":
            role = ""
        if token.kind == "connective" or role == "iff":
            sign = token if token.kind == "connective" else replace(token, text="iff")
            found.append(Clause("statement", connective=sign))
        elif token.kind in _SPACING:
            stated = has(current.tokens, "relation")
            double = token.kind == "&" and at > 0 and row[at - 1].kind == "&"
            if double and stated and not wanted and following == "relation":
                found.append(Clause("statement"))
            elif not wanted and not joins and (stated or has(current.tokens, "text") or token.kind == "gap"):
                found.append(Clause("gap"))
        elif _is_ratio(row, at) if token.kind == ":" else _is_decimal_comma(row, at):
            current.tokens.append(token)
        elif token.kind == ":" and len(found) == 1 and _is_simple(current.tokens):
            current.role = "condition"
            found.append(Clause("statement"))
        elif token.kind in (",", ";", ":") or (
            token.kind == "." and not _multiplies(previous, row[at + 1 : at + 2])
        ):
            if previous is not None and following != "relation":
                found += [Clause("comma", [replace(token, kind=",")])] * (token.kind in ",;")
                found += [Clause("gap")] * (token.kind != ",")
        elif role or token.kind == "forall":
            found.append(Clause(role or "condition"))
        elif token.is_group("(", "[") and previous and not wanted and not joins and _is_aside(token):
            found.append(Clause("gap", [token]))
        else:
            current.tokens.append(token)
    return _with_commas(found)


def _with_commas(pieces: list[Clause]) -> list[Clause]:
    """A gap after a comma or a semicolon does not make a factor of what follows it."""
    kept: list[Clause] = []
    for piece in pieces:
        if piece.role == "gap" and kept and kept[-1].role == "comma" and len(kept[-1].tokens) == 1:
            if not has(piece.tokens, "relation") and not has(piece.tokens[:1], "group", "text"):
                kept[-1].tokens += piece.tokens
                continue
        kept.append(piece)
    return kept


def _is_ratio(row: Tokens, at: int) -> bool:
    """Whether a colon stands inside a member, as in ``1:2``, and not before a statement, as in ``H_0:``."""
    before, after = row[max(at - 2, 0) : at], row[at + 1 : at + 200]
    if not before or has(before, "_", "text") or not has(after[:1], "number", "letter"):
        return False
    return not has(after, "relation") or has(after, ":")


def _is_decimal_comma(row: Tokens, at: int) -> bool:
    """Whether a comma stands between digits that are part of a calculation, and not of a list."""
    three = row[at - 1 : at + 2]
    if [token.kind for token in three] != ["number", ",", "number"] or three[0].end != three[2].start - 1:
        return False
    return at + 2 < len(row) and row[at + 2].kind not in (",", ".", "gap", "dots", "text", "&", ";")


def _multiplies(previous: Token | None, rest: Tokens) -> bool:
    return bool(previous and rest and rest[0].kind in ("letter", "group", "frac") and not rest[0].spaced)


def _is_aside(group: Token) -> bool:
    """Whether a bracket set off by a space holds words or a condition, and so is no factor."""
    worded = has(group.items, "text") and not has(group.items, *_OPERATORS)
    return group.spaced and (worded or has(group.items, "relation"))


def _assign_roles(pieces: list[Clause]) -> list[Clause]:
    """Give a role to each piece that only a gap or a comma introduced."""
    found: list[Clause] = []
    pending: Clause | None = None
    for at, piece in enumerate(pieces):
        comma, tokens = piece.tokens[:1] if piece.role == "comma" else [], piece.tokens
        tokens = tokens[len(comma) :]
        if pending is not None and piece.role in ("gap", "comma"):
            piece = replace(piece, role=pending.role, connective=pending.connective)
        elif pending is not None and pending.connective and not piece.connective:
            piece = replace(piece, connective=pending.connective)
        if not tokens:
            pending = piece if piece.role not in ("gap", "comma") else None
            continue
        pending, last = None, found[-1] if found else None
        role = piece.role
        if role in ("gap", "comma", "and", "or") and last is not None:
            if role in ("and", "or") and last.role == "condition" and _is_simple(tokens):
                last.tokens += [Token("text", role, tokens[0].start, tokens[0].start), *tokens]
                continue
            if len(tokens) == 1 and tokens[0].is_group("(", "[") and not comma:
                inner = list(tokens[0].items)
                worded = inner and inner[0].kind == "text" and _role(inner[0]) != "condition"
                if has(inner, "relation") and not worded:
                    found.append(Clause("condition", inner))
                    continue
                if worded and len(inner) == 1 and last.role == "statement" and _starts_unit(inner[0]):
                    last.tokens += inner
                if not worded and has(inner, "frac", "sqrt", "^") and not has(inner, *_OPERATORS, ","):
                    last.tokens.append(
                        replace(
                            tokens[0],
                            kind="bad",
                            text="Is this a factor or a label? Close the gap, or use \\tag.",
                        )
                    )
                if worded or len(inner) == 1 or not has(inner, *_OPERATORS):
                    continue
            if not has(tokens, "relation") and role in ("gap", "comma"):
                if tokens[0].kind == "text" and last.role == "statement" and _starts_unit(tokens[0]):
                    last.tokens += tokens
                elif tokens[0].kind != "text" and not (
                    comma and _starts_condition(piece, pieces[at + 1 : at + 2])
                ):
                    last.tokens += comma + tokens
                elif tokens[0].kind != "text":
                    found.append(Clause("condition", list(tokens)))
                continue
            if comma and last.role == "condition" and not has(last.tokens, "relation"):
                last.tokens += comma + tokens
                continue
            if role != "or" and has(last.tokens, "relation") and _is_side_condition(tokens, last.tokens):
                role = "condition"
            elif last.role in ("where", "remark") and role != "gap":
                role = last.role
        found.append(
            Clause("statement" if role in ("gap", "comma") else role, list(tokens), piece.connective)
        )
    if pending is not None and pending.connective is not None:
        found.append(pending)
    return found


def _starts_condition(piece: Clause, following: list[Clause]) -> bool:
    """Whether a lone letter opens a list of subjects, as in ``, i, j \\ge 0``."""
    lone = len(piece.tokens) == 2 and piece.tokens[1].kind == "letter"
    return lone and any(after.role == "comma" and _is_simple(after.tokens[1:]) for after in following)


def _is_simple(tokens: Tokens) -> bool:
    return has(tokens, "relation") and not any(
        token.kind in ("operator", "sum", "int", "lim", "text") or token.is_letter("E", "P")
        for token in everything(tokens)
    )


def _is_side_condition(tokens: Tokens, before: Tokens) -> bool:
    signs = {token.text for token in tokens if token.kind == "relation"}
    if not _is_simple(tokens) or signs & {"~", "->", ":=", "≈"}:
        return False
    if "=" not in signs:
        return True
    subject, *_ = split(tokens, "relation")
    used = len(subject) == 1 and any(token.is_letter(subject[0].text) for token in everything(before))
    return used and subject[0].text in INDICES | {"x", "r"} and not before[0].is_letter(subject[0].text)
