"""Small slips to plant in a statement: a sign, a factor, an index."""

import sympy as sp

from derivations.judge.terms import Call, LittleO, rebuilt


def _sites(tree, path=()):
    yield path, tree
    for place, arg in enumerate(tree.args):
        if not isinstance(tree, LittleO | sp.Limit):  # a shifted sequence has the same limit
            yield from _sites(arg, (*path, place))


def _replaced(tree, path, new):
    if not path:
        return new
    args = list(tree.args)
    args[path[0]] = _replaced(args[path[0]], path[1:], new)
    return rebuilt(tree, args)


def _plus_one(tree):
    return sp.Add(tree, 1, evaluate=False)


def _negated(tree):
    return sp.Mul(-1, tree, evaluate=False)


def corruptions(statement):
    """Pairs of a kind of slip and the statement with that slip in its last relation."""
    if not isinstance(statement, sp.Rel):
        last = len(statement.args) - 1
        if last >= 0 and isinstance(statement, sp.And | sp.Or | sp.Implies | sp.Equivalent):
            for kind, wrong in corruptions(statement.args[last]):
                yield kind, _replaced(statement, (last,), wrong)
        else:
            yield "sign", sp.Not(statement, evaluate=False)
        return
    left, right = statement.args
    if not isinstance(statement, sp.Eq):
        yield "sign", statement.negated.func(left, right, evaluate=False)
        return
    side = 0 if right == 0 else 1
    tree = statement.args[side]
    if sp.oo in statement.args:
        yield "constant", _replaced(statement, (statement.args.index(sp.oo),), sp.S.One)
        return
    if isinstance(tree, LittleO) or left == 0 or right == 0:
        yield "constant", _replaced(statement, (side,), _plus_one(tree))
        return
    terms = [place for place, term in enumerate(tree.args) if not term.has(LittleO)] if tree.is_Add else []
    path, term = ((side, terms[-1]), tree.args[terms[-1]]) if terms else ((side,), tree)
    yield "sign", _replaced(statement, path, _negated(term))
    yield "factor", _replaced(statement, path, sp.Mul(2, term, evaluate=False))
    for path, node in _sites(tree, (side,)):
        if isinstance(node, Call | sp.factorial) or (node.is_Pow and node.exp.free_symbols):
            place = 0 if isinstance(node, sp.factorial) else 1
            yield "index", _replaced(statement, (*path, place), _plus_one(node.args[place]))
            return
