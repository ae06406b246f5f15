"""One link of a chain, ready for the judge, and the steps that can be reported of it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from derivations.checking.knowledge import Knowledge
from derivations.checking.quantities import CALCULUS, family, is_name, is_variable
from derivations.checking.report import CheckedStep
from derivations.judge.terms import (
    Call,
    ForAll,
    Independent,
    Moment,
    Proviso,
    bound_by,
    is_algebra,
    rebuilt,
    rebuilt_derivative,
    substitute,
    subterms,
)
from derivations.judge.verdict import Status, Verdict
from derivations.reading.formulas import Member, Sign, relation
from derivations.render.formulas import latex, text


@dataclass(frozen=True)
class Link:
    """Two members that were read, the sign between them, and how the document puts them."""

    before: Member
    sign: Sign
    after: Member
    left: Expr
    right: Expr
    conditions: tuple[Basic, ...] = ()
    opens: bool = True
    """Whether it is the first link of its chain."""
    lone: bool = True
    """Whether it is the only one."""
    tentative: bool = False
    """Whether the prose, or an arrow after it, makes it a supposition."""
    cited: bool = False
    """Whether the prose puts it forward as a law."""
    inline: bool = False
    vague: str = ""

    @cached_property
    def claim(self) -> Basic:
        return relation(self.sign.name, self.left, self.right)

    @property
    def is_equation(self) -> bool:
        return isinstance(self.claim, sp.Eq)

    def otherwise_read(self) -> list[Link]:
        """The link under each less usual reading of its members."""
        pairs = product((self.left, *self.before.variants), (self.right, *self.after.variants))
        others = (replace(self, left=left, right=right) for left, right in pairs)
        return [other for other in others if other != self]

    def step(self, status: Status, message: str = "", **details: Any) -> CheckedStep:
        said = f"{self.before.text} {self.sign.text} {self.after.text}"
        return CheckedStep(self.sign.place, said, status, message, claim=self.claim, **details)


def with_verdict(step: CheckedStep, verdict: Verdict) -> CheckedStep:
    """The step with the judge's answer."""
    message = sentence(verdict.reason) or step.message
    if verdict.status is Status.WRONG and not message:
        message = "The two sides differ." if isinstance(step.claim, sp.Eq) else "This does not always hold."
    return replace(
        step,
        status=verdict.status,
        message=message,
        counterexample=verdict.counterexample,
        conditions=verdict.conditions,
        declarations=declarations(verdict.conditions),
    )


def sentence(words: str) -> str:
    return (
        words[:1].upper() * words[:1].isascii() + words[words[:1].isascii() :] + "." * (words[-1:] not in ".")
    )


def declarations(statements: Iterable[Basic]) -> tuple[str, ...]:
    """The lines that would declare these statements."""
    lines = []
    for statement in statements:
        if isinstance(statement, Independent):
            lines.append("independent: " + ", ".join(map(latex, statement.args)))
        elif all(proviso.args[0].name == "{} is smooth" for proviso in statement.atoms(Proviso)):
            core = statement.args[2] if isinstance(statement, ForAll) else statement
            lines.append(f"{'given' if isinstance(core, sp.Eq) else 'assume'}: {latex(statement)}")
    return tuple(dict.fromkeys(lines))


def listed(trees: Iterable[Basic]) -> str:
    shown = sorted(set(map(text, trees)))
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def note_varying(trees: Sequence[Basic], knowledge: Knowledge) -> None:
    """A symbol that is differentiated by itself, as in dN/dt, is a function of the variable."""
    nodes = (node for tree in trees if not is_algebra(tree) for node in subterms(tree))
    for node in (node for node in nodes if isinstance(node, sp.Derivative)):
        body, variable = node.args[0], node.args[1][0]
        alone = body.is_Symbol and body != variable and body.name not in knowledge.free
        loose = variable not in body.free_symbols and len(body.free_symbols) == 1 and not body.has(Call)
        for symbol in body.free_symbols if alone or (loose and not body.free_symbols & {variable}) else ():
            if knowledge.meaning(symbol) is None and symbol.name not in knowledge.free:
                knowledge.varying[symbol] = variable


def as_meant(tree: Basic, knowledge: Knowledge) -> Basic:
    """The tree with each name that depends on a bound or differentiated variable showing that it does."""
    varying = {symbol: Call(symbol.name, variable) for symbol, variable in knowledge.varying.items()}
    return _written_out(substitute(tree, varying), knowledge, frozenset())


def _written_out(tree: Basic, knowledge: Knowledge, moving: frozenset[Basic], depth: int = 0) -> Basic:
    if moving and is_name(tree) and tree not in moving and depth < 8:
        fact = knowledge.meaning(tree)
        if (
            fact is not None
            and (binding := fact.applied(fact.name, tree)) is not None
            and fact.name.func == tree.func
        ):
            same = not isinstance(tree, Call) or (tree.name == fact.name.name and not fact.value.has(tree))
            hidden = (
                _depends(fact.statement, knowledge, moving, depth) if not isinstance(tree, Moment) else False
            )
            if same and hidden and knowledge.is_firm(fact):
                return _written_out(substitute(fact.value, binding), knowledge, moving, depth + 1)
    if not tree.args or (not moving and is_algebra(tree)):
        return tree
    if isinstance(tree, sp.Derivative):
        inner = moving | {order[0] for order in tree.args[1:]}
    else:
        inner = moving | set(bound_by(tree))
    first, *rest = tree.args
    others = (_written_out(arg, knowledge, moving, depth) if inner == moving else arg for arg in rest)
    return rebuilt(tree, [_written_out(first, knowledge, inner, depth), *others])


def _depends(statement: Basic, knowledge: Knowledge, moving: frozenset[Basic], depth: int) -> bool:
    value = (statement.args[2] if isinstance(statement, ForAll) else statement).rhs
    symbols = value.free_symbols & statement.free_symbols
    deeper = (knowledge.meaning(symbol) for symbol in symbols)
    return bool(symbols & moving) or (
        depth < 8 and any(fact and _depends(fact.statement, knowledge, moving, depth + 2) for fact in deeper)
    )


def differentiated(link: Link) -> Link:
    """A link between antiderivatives says that their derivatives agree."""
    nodes = (node for side in (link.left, link.right) if not is_algebra(side) for node in subterms(side))
    indefinite = [node for node in nodes if isinstance(node, sp.Integral) and len(node.args[1]) == 1]
    if not indefinite:
        return link
    variable = indefinite[0].args[1][0]

    def slope(tree: Expr) -> Expr:
        if tree in indefinite:
            return tree.args[0]
        if tree.is_Add:
            return sp.Add(*map(slope, tree.args), evaluate=False)
        varying = [arg for arg in tree.args if arg.has(variable)]
        if tree.is_Mul and len(varying) == 1:
            return rebuilt(tree, [slope(arg) if arg is varying[0] else arg for arg in tree.args])
        return rebuilt_derivative(tree, sp.Tuple(variable, 1))

    return replace(link, left=slope(link.left), right=slope(link.right))


def is_calculation(link: Link) -> bool:
    """Whether the link works out a sum, integral, limit or derivative of a formula."""
    worked = [] if is_algebra(link.claim) else [n for n in subterms(link.claim) if isinstance(n, CALCULUS)]
    return bool(worked) and not any(node.has(Call, Moment) for node in worked)


def foreign_name(link: Link, knowledge: Knowledge) -> str:
    """Why the link is not about real quantities, if one of its names stands for something else."""
    for symbol in sorted(link.claim.free_symbols, key=str) if knowledge.foreign else ():
        what = knowledge.foreign.get(family(symbol))
        scalar = is_variable(symbol) or any(node.has(symbol) for node in link.claim.atoms(Moment))
        if what and not scalar and not (link.opens and link.left == symbol):
            return f"{text(symbol)} is {what}, and only real quantities are checked."
    return ""
