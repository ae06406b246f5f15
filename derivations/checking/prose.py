"""What the words around a formula say about it: a supposition, a conclusion, or the start of another case."""

from __future__ import annotations

import re

_SUPPOSING = re.compile(
    r"\b(if|iff|when|whenever|for|unless|until|case|provided|as long as|conditions?|requires?|required|need|"
    r"event|at|whether|except|only|solve|solving|equation|roots?|solutions? (of|to)|such that|satisf\w+|"
    r"condition(al|ed) on|not|never|nor|wrong\w*|mistak\w+|false|incorrect\w*)\b"
    r"(\W+(that|is|all|each|every|any|some|where|we have|the|and only if|true|to|state|time)\b)*[\s,:(*_]*$",
    re.I,
)
_CITING = re.compile(r"\b(cited|postulates?:|axiom|law:|requires:|proved in)", re.I)
_POSING = re.compile(r"\b(roots?|solutions?|zeros?) (of|to)( the equation)?[\s:]*$", re.I)
_HYPOTHESIS = re.compile(r"(?<![A-Za-z])H_\{?[01aA]\}?\s*(:|\\colon)")
_JOINING = re.compile(r"[\s,;]*(and|or|but)?\s*", re.I)
_CONCLUDING = re.compile(
    r"\b(so|hence|thus|therefore|then|gives?|giving|get|obtain|find|have|yields?|follows|implies|is)\b(\W+that)?\W*$",
    re.I,
)
_OTHER_CASE = re.compile(
    r"\b(instead|suppose|if|case|example|consider|another|increas\w+|doubl\w+|reduc\w+|chang\w+|new|second|"
    r"similarly|likewise|otherwise|alternatively|whereas|compare)\b|(^|[\s*])\(?([b-h]|ii|iii|iv)\)[\s*]",
    re.I,
)
_NEW_THOUGHT = re.compile(r"\b(let|now|next|assum\w+|when|for|define|general\w*|while|with)\b", re.I)
_DRAWING = re.compile(
    r"\W*(and |we |now |which |this |on |by )*(so|hence|thus|therefore|solv|substitut|rearrang|gives|yields)",
    re.I,
)
_UNIT = re.compile(
    r"[ ~]*((?:[a-z]+ ?)?(?:per |/ ?|an? ))?"
    r"((?:milli)?sec(?:ond)?s?|ms|min(?:ute)?s?|h(?:ou)?rs?|days?|weeks?|months?|years?)"
    r"\b(?! ?(?:per\b|an?\b|/|\^|squared|and \d|\d|moment|order|term|[-:(]))"
)
_TOPICS = {
    "independent": re.compile(r"independen|\bi\.?i\.?d\b", re.I),
    "exponential": re.compile("exponential", re.I),
}
LONG = 250
"""Characters of prose after which a line no longer answers to the display before it."""


def supposes(before: str, previous: bool) -> bool:
    """Whether the formula after these words is a condition. "If a and b" makes both so."""
    return bool(_SUPPOSING.search(before[-60:])) or (previous and bool(_JOINING.fullmatch(before)))


def poses(before: str, formula: str) -> bool:
    """Whether the formula is an equation to be solved, or a pair of statistical hypotheses."""
    return bool(_POSING.search(before[-40:]) or _HYPOTHESIS.search(formula))


def cites(before: str) -> bool:
    """Whether the formula after these words is put forward as a law, and not as a consequence."""
    return bool(_CITING.search(before.rpartition("\n\n")[2] or before))


def concludes(before: str) -> bool:
    return bool(_CONCLUDING.search(before[-40:]))


def turns_to_another_case(words: str) -> bool:
    return bool(_OTHER_CASE.search(words))


def starts_a_thought(words: str) -> bool:
    """Whether the words since a display open a new thought, and do not draw a consequence from it."""
    return bool(_NEW_THOUGHT.search(words)) and not _DRAWING.match(words)


def unit_at_start(after: str) -> str:
    """The unit of time or of rate that the words after a number open with, if any.

    >>> unit_at_start(" customers per hour, so"), unit_at_start(" minutes."), unit_at_start(" and hours")
    ('per hour', 'minutes', '')
    """
    found = _UNIT.match(after)
    if not found or (not found[1] and found[2] == "second"):  # "the second customer"
        return ""
    return "per " * bool(found[1]) + found[2]


def topics(words: str) -> set[str]:
    return {topic for topic, pattern in _TOPICS.items() if pattern.search(words)}
