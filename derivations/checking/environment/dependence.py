"""Names that are written bare, but depend on a variable that is summed over or differentiated by."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy import Basic

from derivations.checking.environment.kinds import Kind, Origin
from derivations.checking.environment.quantities import is_name
from derivations.checking.environment.state import Environment
from derivations.judge.terms import Call, ForAll, Moment, bound_by, is_algebra, rebuilt, substitute, subterms


def note_varying(trees: Sequence[Basic], env: Environment) -> None:
    """A symbol that is differentiated by itself, as in dN/dt, is a function of the variable."""
    nodes = (node for tree in trees if not is_algebra(tree) for node in subterms(tree))
    for node in (node for node in nodes if isinstance(node, sp.Derivative)):
        body, variable = node.args[0], node.args[1][0]
        alone = body.is_Symbol and body != variable and body.name not in env.free
        loose = variable not in body.free_symbols and len(body.free_symbols) == 1 and not body.has(Call)
        for symbol in body.free_symbols if alone or (loose and not body.free_symbols & {variable}) else ():
            if env.meaning(symbol) is None and symbol.name not in env.free:
                env.kinds.note(Kind.VARYING, Origin.USED, symbol.name, detail=variable)


def as_meant(tree: Basic, env: Environment) -> Basic:
    """The tree with each name that depends on a bound or differentiated variable showing that it does."""
    varying = {
        sp.Symbol(name): Call(name, variable) for name, variable in env.kinds.details[Kind.VARYING].items()
    }
    return _written_out(substitute(tree, varying), env, frozenset())


def _written_out(tree: Basic, env: Environment, moving: frozenset[Basic], depth: int = 0) -> Basic:
    if moving and is_name(tree) and tree not in moving and depth < 8:
        fact = env.meaning(tree)
        if (
            fact is not None
            and (binding := fact.match(fact.name, tree)) is not None
            and fact.name.func == tree.func
        ):
            same = not isinstance(tree, Call) or (tree.name == fact.name.name and not fact.value.has(tree))
            hidden = _depends(fact.statement, env, moving, depth) if not isinstance(tree, Moment) else False
            if same and hidden and env.is_firm(fact):
                return _written_out(substitute(fact.value, binding), env, moving, depth + 1)
    if not tree.args or (not moving and is_algebra(tree)):
        return tree
    if isinstance(tree, sp.Derivative):
        inner = moving | {order[0] for order in tree.args[1:]}
    else:
        inner = moving | set(bound_by(tree))
    first, *rest = tree.args
    others = (_written_out(arg, env, moving, depth) if inner == moving else arg for arg in rest)
    return rebuilt(tree, [_written_out(first, env, inner, depth), *others])


def _depends(statement: Basic, env: Environment, moving: frozenset[Basic], depth: int) -> bool:
    value = (statement.args[2] if isinstance(statement, ForAll) else statement).rhs
    symbols = value.free_symbols & statement.free_symbols
    deeper = (env.meaning(symbol) for symbol in symbols)
    return bool(symbols & moving) or (
        depth < 8 and any(fact and _depends(fact.statement, env, moving, depth + 2) for fact in deeper)
    )
