"""The less usual readings of ambiguous notation. A chain has one reading, in all its links."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from sympy import Basic

from derivations.checking import rounding
from derivations.checking.environment.setting import Setting
from derivations.checking.links import Link
from derivations.reading.formulas import Member

_CLASSIC_SLIPS = {
    "derivative of one factor": "the product rule is forgotten",
    "power of a mean": "the power of a mean is taken for the mean of a power",
    "power of an entry": "the power of an entry is taken for an entry of the power",
}
"""The readings that make a well-known mistake true, with the mistake."""


def other_readings(link: Link, setting: Setting) -> Iterator[Link]:
    """The link under each less usual reading that is no classic slip, and that its chain allows so far."""
    for ambiguities, other in _all_readings(link):
        if not ambiguities & _CLASSIC_SLIPS.keys() and _chain_allows(link, ambiguities, setting):
            yield other


def slip_readings(link: Link) -> Iterator[tuple[str, Link]]:
    """The link under each reading that is also a classic slip, with that slip."""
    for ambiguities, other in _all_readings(link):
        yield from ((_CLASSIC_SLIPS[name], other) for name in sorted(ambiguities & _CLASSIC_SLIPS.keys()))


def as_decided(link: Link, claim: Basic | None) -> Link:
    """The link in the reading under which a rule has decided it."""
    return next((other for _, other in _all_readings(link) if other.claim == claim), link)


def read_as(member: Member, unusual: frozenset[str]) -> Member:
    """The member with these ambiguities read the less usual way. It then has no other reading."""
    for ambiguity, tree in zip(member.ambiguities, member.variants, strict=True):
        if ambiguity in unusual:
            return replace(member, tree=tree, variants=(), ambiguities=())
    return member


def _all_readings(link: Link) -> Iterator[tuple[frozenset[str], Link]]:
    """An ambiguity that both members have is read the same way in both."""
    ours, theirs = link.before.ambiguities, link.after.ambiguities
    for first, second in product(("", *ours), ("", *theirs)):
        if (first or second) and (first == second or (first not in theirs and second not in ours)):
            unusual = frozenset({first, second} - {""})
            yield unusual, _reread(link, unusual)


def _reread(link: Link, unusual: frozenset[str]) -> Link:
    before, after = read_as(link.before, unusual), read_as(link.after, unusual)
    left = link.left if before is link.before else before.tree
    right = link.right if after is link.after else after.tree
    return replace(link, before=before, after=after, left=left, right=right, unusual=link.unusual | unusual)


def _chain_allows(link: Link, unusual: frozenset[str], setting: Setting) -> bool:
    """Whether each link that the chain has accepted would still hold."""
    for earlier in link.accepted:
        other = _reread(earlier, unusual)
        if other.claim != earlier.claim:
            wider = setting.about(other.claim)
            if not (wider.proof(other.claim) or rounding.compare(other, wider)):
                return False
    return True
