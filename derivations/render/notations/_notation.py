"""A notation, and the one-to-one renaming of trees that it stands for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge.terms import Call, Expectation, rebuilt, subterms
from derivations.reading.document import Source
from derivations.render import lettering
from derivations.render.formulas._name_parts import parts

INDEX = Symbol("n")
_LOAD, _OFFERED, _VARIATION = Symbol("rho"), Symbol("a"), Symbol("C")
QUANTITIES: dict[str, Basic] = {
    "mean_number": Symbol("L"),
    "mean_queue_length": Symbol("L_q"),
    "mean_sojourn": Symbol("W"),
    "mean_wait": Symbol("W_q"),
    "state_probability": Call("pi_#", INDEX),
    "throughput": Symbol("bar lambda"),
    "utilisation": Symbol("U"),
    "loss_probability": Symbol("P_loss"),
    "arrival_rate": Symbol("lambda"),
    "service_rate": Symbol("mu"),
    "load": _LOAD,
    "offered_load": _OFFERED,
    "servers": Symbol("m"),
    "capacity": Symbol("K"),
    "service_time": Symbol("S"),
    "mean_service": Expectation(Symbol("S")),
    "service_deviation": Symbol("sigma"),
    "service_variation": _VARIATION,
    "squared_variation": _VARIATION**2,
}
"""What a notation can name, each with the name that the derivations use."""

_MEANING = re.compile(r"(?:^|[,;]|\\q?quad)\s*(\\rho|a)\s*&?=((?:(?!\\[lg]eq?\b|\\q?quad)[^=<>;])+)")
_SEVERAL_SERVERS = re.compile(r"\b[MG]/[MG]/\$?([2-9m]|1\d)")
_ASIDE = ("tilde", "check", "ddot", "dot")
_OWN = "own "
"""Marks a document's name that is spelt like one of ours and means something else."""


@dataclass(frozen=True)
class Notation:
    """A course's names for the quantities. Of several for one, all are read and the first is written."""

    name: str = "L-W"
    description: str = ""
    names: Mapping[str, tuple[Basic, ...]] = field(default_factory=dict)
    declared_as: str = ""
    """What follows ``notation:`` in a document that uses it."""
    several_servers: bool = False
    """Whether our ρ is not λ/μ in what is being written, and our C is Erlang's."""
    offers: bool = False
    """Whether our a is λ/μ there."""

    def about(self, statements: Iterable[Basic]) -> Notation:
        """This notation for one derivation or chapter, whose statements show what ρ, a and C are in it.

        What has been settled for a chapter still holds for each of its derivations.
        """
        lam, mu, servers = (QUANTITIES[key] for key in ("arrival_rate", "service_rate", "servers"))
        trees = list(statements)
        meanings = [(tree.lhs, tree.rhs.doit()) for tree in trees if _names_a_load(tree)]
        single = (lam / mu, lam * QUANTITIES["mean_service"])
        loads = [_is_shared(value) for name, value in meanings if name == _LOAD]
        # Beside C², an m counts the phases of a service time.
        counted = any(tree.has(servers) for tree in trees) and not any(it.has(_VARIATION**2) for it in trees)
        several = any(loads) if loads else counted
        several |= self.several_servers
        apart = several or not any(_LOAD in tree.free_symbols for tree in trees)
        offered = any(name == _OFFERED and value in single for name, value in meanings)
        return replace(self, several_servers=several, offers=(offered or self.offers) and apart)

    def about_text(self, markdown: str, statements: Iterable[Basic] = ()) -> Notation:
        """The same for a page of prose, and the statements that are shown in it."""
        trees, rate = list(statements), QUANTITIES["arrival_rate"]
        for formula in lettering.formulas_in(markdown):
            trees += lettering.names_in(formula)
            meanings = (lettering.read(f"{name} = {value}") for name, value in _MEANING.findall(formula))
            trees += [tree for tree in meanings if tree is not None and tree.has(rate)]
        if _SEVERAL_SERVERS.search(markdown):
            trees.append(QUANTITIES["servers"])
        return self.about(trees)

    # Writing

    @cached_property
    def _writing(self) -> dict[Basic, Basic]:
        table = {QUANTITIES[quantity]: names[0] for quantity, names in self.names.items()}
        if not self.offers and (offered := table.pop(_OFFERED, None)) is not None:
            table |= {} if self.several_servers or _LOAD in table else {_LOAD: offered}
        if self.several_servers:
            table = {ours: theirs for ours, theirs in table.items() if not ours.has(_VARIATION)}
        elif _VARIATION**2 in table:
            table.setdefault(_VARIATION, sp.sqrt(table[_VARIATION**2]))
        return table

    @cached_property
    def _taken(self) -> set[tuple[str, int]]:
        """The spellings that the course uses. The n of E[n] leaves the index n alone."""
        names = [name for names in self.names.values() for name in names]
        inner = [name.args[0] for name in names if isinstance(name, Expectation)]
        plain = [name for name in names if not isinstance(name, Expectation)]
        return {_key(name) for name in (*plain, *(name for name in inner if not name.name.islower()))}

    def written(self, tree: Basic) -> Basic:
        """The tree in this notation. A letter of ours that the course uses otherwise gets a tilde."""
        if not self.names:
            return tree
        means = (name for names in self.names.values() for name in names if isinstance(name, Expectation))
        averaged = self._taken | {_key(mean.args[0]) for mean in means}

        def aside(node: Basic) -> Basic | None:
            if isinstance(node, Expectation) and len(node.args) == 1 and node.args[0] not in self._writing:
                inner = _respell(node.args[0], partial(_free_spelling, averaged))
                return Expectation(inner) if inner is not None and inner.is_Symbol else None
            if isinstance(node, Call) and _key(node)[0].endswith("^*"):  # A transform follows its variable.
                letter = self.written(Symbol(_key(node)[0].removesuffix("^*")))
                if letter.is_Symbol and "^" not in letter.name:
                    return Call(f"{letter.name}^*", *node.arguments)
            return _respell(node, partial(_free_spelling, self._taken))

        return _rename(tree, self._writing, aside)

    @property
    def spellings(self) -> list[Basic]:
        """What :meth:`written` puts for the quantities."""
        return list(self._writing.values())

    def undoing(self, names: Iterable[Basic]) -> Callable[[Basic], Basic]:
        """The inverse of :meth:`written`, for formulas that are made of these names and the quantities."""
        ours = (node for name in names for node in subterms(name))
        known = [*self._writing, *(it for it in ours if isinstance(it, Symbol | Call | Expectation))]
        table = {new: name for name in reversed(known) if (new := self.written(name)) != name}
        for quantity, (first, *others) in self.names.items():
            table |= dict.fromkeys(others, table.get(first, QUANTITIES[quantity]))
        return lambda tree: _rename(tree, table, lambda _: None)

    # Reading

    @cached_property
    def _reading(self) -> dict[Basic, Basic]:
        table = {name: QUANTITIES[quantity] for quantity, names in self.names.items() for name in names}
        return table | {sp.sqrt(name): _VARIATION for name in self.names.get("squared_variation", ())}

    def meant(self, tree: Basic) -> Basic:
        """A tree that was read from the course's notes, in our names."""
        if not self.names:
            return tree
        ours = [
            _VARIATION if quantity == "squared_variation" else QUANTITIES[quantity] for quantity in self.names
        ]
        freed = {_key(name) for name in ours if not isinstance(name, Expectation)}

        def apart(stem: str, arity: int) -> str:
            return _OWN + stem if (stem, arity) in freed else stem

        return _rename(tree, self._reading, lambda node: _respell(node, apart))

    def as_read(self, tree: Basic) -> Basic:
        """The inverse of :meth:`meant`."""
        table = {ours: theirs for theirs, ours in reversed(self._reading.items())}
        return _rename(tree, table, lambda node: _respell(node, lambda stem, _: stem.removeprefix(_OWN)))

    def mark_words(self, source: Source) -> Source:
        """The source with each name of several letters, such as Th, marked as one."""
        words = [name.name.strip('"') for name in self._reading if name.is_Symbol and name.name[0] == '"']
        if not words or source.syntax != "latex":
            return source
        text, places = source.text, list(source.places)
        pattern = rf"(?<![\\A-Za-z])(?<!text\{{)(?<!rm\{{)({'|'.join(map(re.escape, words))})(?![A-Za-z])"
        for match in reversed(list(re.finditer(pattern, text))):
            marked = rf"\text{{{match[0]}}}"
            text = text[: match.start()] + marked + text[match.end() :]
            places[match.start() : match.end()] = [places[match.start()]] * len(marked)
        return Source(text, tuple(places), source.syntax)

    joined = mark_words  # Its earlier name.


def _free_spelling(taken: set[tuple[str, int]], stem: str, arity: int) -> str:
    """Each accent gives way to the next, so that no two names meet."""
    accent = parts(stem).accent
    root = stem.removeprefix(f"{accent} ")
    if accent and accent not in _ASIDE:
        return f"underline {root}" if (stem, arity) in taken else stem
    row = [root, *(f"{mark} {root}" for mark in _ASIDE)]
    free = [name for name in row if (name, arity) not in taken]
    return free[min(row.index(stem), len(free) - 1)]


def own_name(letter: Basic) -> Basic:
    """A document's letter, kept apart from ours. :meth:`Notation.as_read` gives it back."""
    return Symbol(_OWN + letter.name)


def _is_shared(load: Basic) -> bool:
    """Whether a load is that on each of several servers: λ/μ or a, over a number or a letter."""
    offered = (QUANTITIES["arrival_rate"] / QUANTITIES["service_rate"], _OFFERED)
    shares = [whole / load for whole in offered] if load.is_Mul else []
    return any(it.is_Symbol or (it.is_Integer and it > 1) for it in shares) or load.has(QUANTITIES["servers"])


def _names_a_load(tree: Basic) -> bool:
    plain = not any(isinstance(node, sp.Sum | sp.Product | sp.Integral | sp.Limit) for node in subterms(tree))
    return isinstance(tree, sp.Eq) and tree.lhs in (_LOAD, _OFFERED) and plain


def _key(name: Basic) -> tuple[str, int]:
    return name.name.rstrip("'"), len(name.arguments) if isinstance(name, Call) else 0


def _respell(node: Basic, spelling: Callable[[str, int], str]) -> Basic | None:
    if type(node) is not Symbol and not isinstance(node, Call):
        return None
    stem, arity = _key(node)
    name = spelling(stem, arity) + node.name[len(stem) :]
    return None if name == node.name else Call(name, *node.arguments) if arity else Symbol(name)


def _rename(tree: Basic, table: Mapping[Basic, Basic], other: Callable[[Basic], Basic | None]) -> Basic:
    """The tree with the table's names replaced all at once, and ``other`` asked about the rest."""
    sequences = {_key(old): new.name for old, new in table.items() if isinstance(old, Call)}

    def visit(node: Basic) -> Basic:
        if isinstance(node, Call):
            named = Call(sequences[_key(node)], *node.arguments) if _key(node) in sequences else other(node)
            name = (named or node).name.rstrip("'") + node.name[len(_key(node)[0]) :]
            return Call(name, *map(visit, node.arguments))
        if node in table:
            return table[node]
        if (new := other(node)) is not None:
            return new
        return rebuilt(node, [visit(arg) for arg in node.args]) if node.args else node

    return visit(tree)
