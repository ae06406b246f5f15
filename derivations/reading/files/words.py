"""Tell English from mathematics where no delimiter does."""

from __future__ import annotations

import re

from derivations.reading.tokens import CONTROL_WORD

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda lamda lam mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_FUNCTIONS = (
    "sum prod product int integral integrate lim limit diff derivative exp log ln sqrt abs min max floor "
    "ceil ceiling sin cos tan sinh cosh tanh factorial binomial binom choose var cov pr prob inf infty "
    "infinity oo indicator mod"
)
_SHORT = (
    "am an as at be by do eg go he ie if in is it me my no of ok on or so to up us we all and any are but "
    "can did due end few for get got had has her his how hrs its job law let may new non not now off one our "
    "out own per put qed saw say sec see set she six ten the too try two use via was way who why yes yet you "
    "add ans avg day eqn"
)
_NAMES = frozenset(f"{_GREEK} {_FUNCTIONS}".split())
_SHORT_WORDS = frozenset(_SHORT.split())
_WORD = re.compile(r"[^\W\d_]+(?:['-][^\W\d_]+)*")
_PLAIN_SIGNS = re.compile(
    rf"(?<![A-Za-z])(?:{'|'.join(_GREEK.split())}|sum|sqrt|exp|inf|oo|in|and)(?![A-Za-z])|\*|[<>!]=|[^\x00-\x7f]",
    re.IGNORECASE,
)
_NOT_PROSE = re.compile(CONTROL_WORD + r"(?:\*?\{[^{}]{0,200}\})?|[_^]\{[^{}]{0,200}\}|[_^]\w+")


def is_english(word: str) -> bool:
    """Whether a run of letters is a word and not a name or a product of names.

    >>> [word for word in "So rho Lq dt Little's well-known mu-lambda λt np".split() if is_english(word)]
    ['So', "Little's", 'well-known']
    """
    if not _WORD.fullmatch(word) or re.search("[Ͱ-Ͽ²³¹⁰-₟]", word):
        return False
    parts = re.split("['-]", word)
    if len(parts) > 1:
        return any(map(is_english, parts))
    lower = word.lower()
    if lower in _NAMES or len(word) < 2 or re.fullmatch("(?:d[s-z])+", word):
        return False
    if lower in _SHORT_WORDS:
        return not word.isupper() or len(word) > 2
    return (
        len(word) > 3 and (word[1:].islower() or word.isupper()) and bool(re.search("[aeiouy]|[^a-z]", lower))
    )


def count_words(text: str) -> int:
    """How many English words stand in the text, outside commands and subscripts."""
    return sum(map(is_english, _WORD.findall(_NOT_PROSE.sub(" ", text))))


def looks_plain(text: str) -> bool:
    """Whether mathematics with no commands in it is written as plain text is: ``rho <= 1``."""
    return bool(_PLAIN_SIGNS.search(text))
