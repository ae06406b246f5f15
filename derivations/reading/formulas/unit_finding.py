"""Where units stand among the tokens of a member. ``units`` says what they mean."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

from derivations.reading.formulas.refusals import Unreadable
from derivations.reading.formulas.token_tree import Token, Tokens, everything, has
from derivations.reading.formulas.units import parse_unit
from derivations.reading.word_lists import TIME_WORDS, is_unit


def letters_that_are_units(text: str, plain: bool) -> set[str]:
    """Those of h, s and the like that a formula uses as units, though nothing sets them upright.

    Each must stand only after a number, and at the end of a member unless a longer unit keeps it company.
    """
    in_company = any(len(word) > 2 and word in TIME_WORDS for word in re.findall(r"(?<!\\)\b[a-z]+", text))
    ending = "" if in_company else r"(?=(?:\^\{?-1\}?|⁻¹)?\s*(?:[=≈~,.;\n&]|\\approx|\\\\|\\q?quad|$))"
    found = set()
    for word in ("h", "hr", "s", "ms") if plain else ("h", "hr"):
        gap = " ?" if len(word) > 1 else " "
        uses = re.findall(rf"(?:\d{gap}|(?:\d\d|[02-9]|[a-z]{{3}}) ?/ ?|per ){word}\b{ending}", text)
        if len(uses) == len(re.findall(rf"(?<![A-Za-z]){word}(?![A-Za-z])", text)):
            found.add(word)
    return found


def _spell(run: Tokens) -> str:
    """Tokens as the words of a unit."""
    words, end = "", -1
    for token in run:
        glued = token.kind == "letter" and token.start <= end and len(token.text) == 1
        words += " " * (not glued) + (
            _spell(token.items) if token.is_group("{") else token.text or token.kind
        )
        end = token.end if token.kind == "letter" and len(token.text) == 1 else -1
    return re.sub(r" ?([/^]) ?(-?) ?", r"\1\2", words).strip()


def _is_word(token: Token) -> bool:
    if token.is_group("{"):
        return bool(token.items) and all(
            item.font == "roman" or item.kind != "letter" for item in token.items
        )
    return token.kind in ("text", "letter") or (token.kind, token.text) == ("function", "min")


def _run_end(tokens: Tokens, start: int, bare: Collection[str]) -> int:
    """Where the longest unit that starts at ``start`` ends. It is ``start`` if there is none."""
    end = start
    for token in tokens[start : start + 40]:
        if not (_is_word(token) or token.kind in ("/", "^") or has(tokens[max(end - 2, start) : end], "^")):
            break
        end += 1
    stops = range(end, start, -1)
    return next((at for at in stops if _spells_unit(tokens[start:at], tokens[at : at + 1], bare)), start)


def _spells_unit(run: Tokens, after: Tokens, bare: Collection[str]) -> bool:
    """Whether the tokens are a unit. Of short words in italics, only those in ``bare`` can be."""
    if has(after, "_", "^", "'") or (run[-1].kind != "text" and has(after, "letter", "group")):
        return False
    words, leaves = _spell(run), everything(run)
    shape = re.sub(r"(?<=[^\W\d])\^-?\d(?!\d)", "", words)
    timed = not TIME_WORDS.keys().isdisjoint(re.findall("[a-z]+", words.lower()))
    if len(run) == 1 and run[0].kind == "text" and len(words) > 1:
        return timed or is_unit(words)
    if not re.fullmatch(r"(?!/mu)/?[A-Za-z]+(?:[ /][A-Za-z]+)*", shape) or (shape[0] == "/" and not timed):
        return False
    italic = _spell([token for token in leaves if token.kind == "letter" and token.font != "roman"]).split()
    if not all(word in bare or (len(word) > 2 and is_unit(word)) for word in italic[shape == "mu s" :]):
        return False
    return is_unit(words) or (timed and run[0].kind == "text" and len(run[0].text) > 1)


def _mark_units(tokens: Tokens, bare: Collection[str], *, in_fraction: bool = False) -> list[Token]:
    """The tokens with each unit after a quantity made one token. Subscripts and events keep their words."""
    marked: list[Token] = []
    at = 0
    while at < len(tokens):
        token, before = tokens[at], marked[-1].kind if marked else ""
        after_letter = before == "letter" and token.kind != "/" and (token.kind != "letter" or token.font)
        may_start = before in ("number", "group", "%", "!") or after_letter or (in_fraction and not at)
        is_argument = has(marked[-2:], "frac")
        end = _run_end(tokens, at, bare) if may_start and not is_argument and token.kind != "^" else at
        if end > at:
            token = Token("unit", _spell(tokens[at:end]), token.start, tokens[end - 1].end)
        elif token.items and before != "_" and not has(token.items, "relation"):
            token = replace(token, items=tuple(_mark_units(token.items, bare, in_fraction=is_argument)))
        marked.append(token)
        at = max(end, at + 1)
    return marked


def split_unit(tokens: Tokens, bare: Collection[str]) -> tuple[Tokens, str]:
    """A member without the unit that ends it, and that unit. If it has others, all stay as tokens."""
    marked = _mark_units(tokens, bare)
    if has(everything(marked), "letter"):  # Beside a name, an h is a name too.
        marked = _mark_units(tokens, ())
    leaves = everything(marked)
    found = [token for token in leaves if token.kind == "unit"]
    if not has(leaves, "number", "letter"):
        return tokens, ""
    cut = len(marked)
    while cut and marked[cut - 1].kind in ("text", "unit"):
        cut -= 1
    quantity, words = marked[:cut], " ".join(token.text for token in marked[cut:])
    named = has(everything(quantity), "letter")
    if not quantity or quantity[-1].kind in ("+", "-", "*", "/", "_", "^") or (named and not found):
        quantity, words = marked, ""
    for unit in [*found, *([replace(marked[cut], text=words)] if words else [])]:
        if parse_unit(unit.text) is None:
            raise Unreadable(
                f"The words '{unit.text}' are not read as a unit. Put their effect in symbols.", unit.start
            )
    is_of_last_number = named and has(quantity[-2:-1], "*", "+", "-") and has(quantity[-1:], "number")
    if has(everything(quantity), "unit") or (found and is_of_last_number):
        return _bind_units(marked), ""
    return quantity, words


def _bind_units(tokens: Tokens) -> list[Token]:
    """Make plain what each unit belongs to, in ``60 min / 2 hours`` and in ``1 hour 30 min``."""
    bound: list[Token] = []
    term = 0
    for at, token in enumerate(tokens):
        kinds = [earlier.kind for earlier in bound[-2:]]
        if token.kind == "unit" and kinds == ["unit", "number"]:
            total = (*bound[term:-1], replace(token, kind="+"), bound[-1], token)
            bound[term:] = [Token("group", "(", token.start, token.end, items=total)]
        elif token.kind == "unit" and kinds[:1] == ["/"] and has(everything(bound[term:]), "unit"):
            bound[-1] = Token("group", "(", bound[-1].start, token.end, items=(bound[-1], token))
        elif token.kind == "unit" and kinds[:1] == ["/"] and has(tokens[at + 1 : at + 2], "*", "/"):
            raise Unreadable(
                "Use brackets to show whether this unit is above or below the slash.", token.start
            )
        else:
            bound.append(replace(token, items=tuple(_bind_units(token.items))))
        term = len(bound) if token.kind in ("+", "-") else term
    return bound
