"""The named quantities that a tree rests on, and which of them are parameters, counts or random."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.checking.environment.kinds import RATES, TIMES, base, family
from derivations.judge.terms import (
    Call,
    Covariance,
    Evaluated,
    Expectation,
    LittleO,
    Moment,
    Probability,
    Variance,
    bound_by,
    is_algebra,
    substitute,
    subterms,
)

ANY = Symbol("any index")
"""Stands for an index that runs over a range, as the n of a sum of p_n does."""
CALCULUS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative, Evaluated)
_COEFFICIENTS = frozenset("abcstzkij") | RATES | TIMES | {"alpha", "beta", "theta", "gamma"}


def parts(tree: Basic) -> tuple[Basic, ...]:
    """The subtrees, without the side of a limit, which SymPy keeps as a symbol."""
    return tuple(tree.args[:3] if isinstance(tree, sp.Limit) else tree.args)


@lru_cache(maxsize=1024)
def names_in(tree: Basic) -> tuple[Basic, ...]:
    """The free symbols and the calls of a tree, in a fixed order."""
    found = dict.fromkeys([node for node in subterms(tree) if node.is_Symbol or isinstance(node, Call)])
    free = found if is_algebra(tree) else tree.free_symbols
    return tuple(node for node in found if isinstance(node, Call) or node in free)


@lru_cache(maxsize=1024)
def families(tree: Basic) -> frozenset[str]:
    return frozenset(map(family, names_in(tree)))


def moments(tree: Basic) -> list[Moment]:
    return [] if is_algebra(tree) else [node for node in subterms(tree) if isinstance(node, Moment)]


def moving_variables(tree: Basic) -> set[Basic]:
    """The letters that tend to a limit: the variable of each ``lim``, and the h of each ``o(h)``."""
    if is_algebra(tree):
        return set()
    return {node.args[1] for node in tree.atoms(sp.Limit)}.union(
        *(node.args[0].free_symbols for node in tree.atoms(LittleO))
    )


def is_name(tree: Basic) -> bool:
    """Whether an equation that opens with this could be its definition."""
    if isinstance(tree, Expectation | Variance):
        operand = tree.args[0]
        operand = operand.base if operand.is_Pow and operand.exp.is_Integer else operand
        return isinstance(operand, Symbol | Call)
    return isinstance(tree, Symbol | Call | Probability | Covariance)


def is_differential(statement: Basic) -> bool:
    """Whether the statement holds a derivative of a named function."""
    derived = any(node.has(Call) for node in statement.atoms(sp.Derivative))
    return derived or any(call.name.endswith("'") for call in statement.atoms(Call))


def _is_capital(name: Basic) -> bool:
    letter = base(name).split()[-1]
    return (letter[0].isupper() and len(letter) == 1) or name.name.startswith('"')


def _atoms(tree: Basic, bound: frozenset[Basic] = frozenset()) -> Iterator[Basic]:
    """Names outside subscripts. A function of a capital letter stands for that letter."""
    if isinstance(tree, Call):
        inner = [atom for argument in tree.arguments for atom in _atoms(argument, bound) if _is_capital(atom)]
        yield from inner
        if not inner or _is_capital(tree):
            yield tree
    elif tree.is_Symbol:
        if tree not in bound:
            yield tree
    else:
        for arg in parts(tree):
            yield from _atoms(arg, bound | set(bound_by(tree)))


def random_within(operand: Basic, known: Collection[str], constants: Collection[str] = ()) -> list[Basic]:
    """The names to take as random in the operand of a moment. When in doubt, a name is random."""
    atoms = list(dict.fromkeys(_atoms(operand)))
    sure = [atom for atom in atoms if family(atom) in known]
    open_ = [atom for atom in atoms if atom not in sure and family(atom) not in constants]
    capitals = [atom for atom in open_ if _is_capital(atom)]
    if sure or capitals:
        doubtful = [
            a for a in open_ if isinstance(a, Call) and base(a) in ("n", "v", "x", "y", "w", "tau", "xi")
        ]
        return sure + capitals + doubtful
    return [atom for atom in open_ if base(atom) not in _COEFFICIENTS] or open_ or atoms


def _random_in_event(event: Basic, known: Collection[str], constants: Collection[str]) -> list[Basic]:
    if isinstance(event, sp.Rel):
        everywhere = random_within(event, known, constants)
        if any(_is_capital(name) or family(name) in known for name in everywhere):
            return everywhere
        return random_within(event.lhs, known, constants) or everywhere
    if isinstance(event, Symbol):
        return [event]
    return [name for part in event.args for name in _random_in_event(part, known, constants)]


def random_names(trees: Iterable[Basic], known: Collection[str], constants: Collection[str]) -> list[Basic]:
    """What the moments in these trees show to be random."""
    present = [moment for tree in trees for moment in moments(tree)]
    alone = [m.args[0] for m in present if isinstance(m.args[0], Symbol | Call) and is_name(m)]
    found = [name for operand in alone for name in random_within(operand, (), ())]
    for moment in present:
        seen = {*known, *map(family, found)}
        for operand in moment.args[: moment.operands]:
            infer = _random_in_event if isinstance(moment, Probability) else random_within
            found += infer(operand, seen, constants)
        if isinstance(moment.condition, sp.Tuple):
            found += [name for held in moment.condition for name in random_within(held, seen)]
        elif moment.condition is not None:
            found += _random_in_event(moment.condition, seen, constants)
    return list(dict.fromkeys(found))


def do_arithmetic(tree: Basic) -> Basic:
    """A small tree with its arithmetic done, so that ``n + 1 - 1`` and ``n`` compare equal."""
    if tree.is_Add or tree.is_Mul or (tree.is_Pow and tree.exp.is_Integer and abs(tree.exp) < 9):
        return tree.func(*map(do_arithmetic, tree.args))
    return tree


def normal_call(call: Call, bound: Collection[Basic] = ()) -> Call:
    """The call with its arguments in normal form."""
    arguments = (ANY if a.free_symbols & {*bound, ANY} else do_arithmetic(a) for a in call.arguments)
    normal: Call = Call(call.name, *arguments)
    return normal


def quantities(tree: Basic, random: Collection[str], bound: frozenset[Basic] = frozenset()) -> set[Basic]:
    """The symbols, calls and simplest moments whose values fix the value of the tree."""
    if tree.is_Symbol:
        return set() if tree in bound else {tree}
    if is_algebra(tree):
        return set(names_in(tree)) - bound
    if isinstance(tree, Call):
        return {normal_call(tree, bound)}.union(
            *(quantities(argument, random, bound) for argument in tree.arguments)
        )
    if isinstance(tree, Moment):
        return _moments(tree, random, bound)
    if isinstance(tree, sp.Sum | sp.Product) and len(tree.args) == 2:
        index, low, high = tree.args[1]
        if low.is_Integer and high.is_Integer and high - low < 12:
            terms = (substitute(tree.args[0], {index: sp.Integer(at)}) for at in range(low, high + 1))
            return set().union(*(quantities(term, random, bound) for term in terms))
    return set().union(*(quantities(arg, random, bound | set(bound_by(tree))) for arg in parts(tree)))


def _moments(moment: Moment, random: Collection[str], bound: frozenset[Basic]) -> set[Basic]:
    operands = moment.args[: moment.operands]
    names = {*random, *map(family, random_names([moment], random, ()))}
    constants = {name for name in moment.free_symbols - bound if name.name not in names}
    if isinstance(moment, Probability) or moment.condition is not None or not _is_small_polynomial(operands):
        return {substitute(moment, dict.fromkeys(bound, ANY))} | constants
    if not isinstance(moment, Expectation):
        operands = (*operands, operands[0] * operands[-1])
    found = set()
    for operand in operands:
        for term in sp.Add.make_args(sp.expand_mul(sp.expand_multinomial(do_arithmetic(operand)))):
            factors = [factor for factor in sp.Mul.make_args(term) if families(factor) & names]
            if factors:
                found.add(Expectation(substitute(sp.Mul(*factors), dict.fromkeys(bound, ANY))))
    return found | constants


def _is_small_polynomial(operands: Iterable[Expr]) -> bool:
    nodes = [node for operand in operands for node in subterms(operand)]
    heights = [abs(node.exp) for node in nodes if node.is_Pow and node.exp.is_Number]
    return len(nodes) < 70 and sum(heights) < 9 and not any(isinstance(node, Moment) for node in nodes)


def count_symbols(tree: Basic) -> set[Basic]:
    """The symbols that stand where only a whole number can, such as in an index or under a factorial."""
    if is_algebra(tree):
        return set()
    places: list[Basic] = []
    for node in subterms(tree):
        if isinstance(node, sp.Sum | sp.Product):
            places += [end for limit in node.args[1:] for end in limit[1:]]
            places += [event.lhs for event in node.atoms(sp.Eq) if event.rhs == node.args[1][0]]
        elif isinstance(node, sp.factorial | sp.binomial):
            places.append(node.args[-1])
        elif isinstance(node, Call):
            places += node.arguments[: node.name.count("#")]
    plain = (place for place in places if not place.has(sp.floor, sp.ceiling, Call, Moment))
    symbols = {symbol for place in plain for symbol in place.free_symbols} & tree.free_symbols
    return {symbol for symbol in symbols if len(symbol.name) == 1 and symbol.name not in TIMES}


def bind(pattern: Basic, variables: Collection[Basic], term: Basic) -> dict[Basic, Basic] | None:
    """Values of the variables that turn a pattern such as ``p_{n+1}`` into the term."""
    if isinstance(pattern, Expr) and isinstance(term, Expr):
        wanted = pattern.free_symbols & set(variables)
        if not wanted:
            return {} if do_arithmetic(pattern) == do_arithmetic(term) else None
        if len(wanted) == 1 and (pattern.is_Symbol or pattern.is_Add):
            (variable,) = wanted
            shift = do_arithmetic(pattern) - variable
            if variable not in shift.free_symbols:
                return {variable: ANY if term.has(ANY) else do_arithmetic(term) - shift}
    if pattern.func != term.func or len(pattern.args) != len(term.args) or not pattern.args:
        return {} if pattern == term else None
    if isinstance(pattern, Call) and not term.name.startswith(pattern.name):
        return None
    if isinstance(pattern, Call) and family(pattern) != family(term):
        return None
    binding: dict[Basic, Basic] = {}
    for part, other in list(zip(pattern.args, term.args, strict=True))[isinstance(pattern, Call) :]:
        found = bind(part, variables, other)
        if found is None or any(binding.setdefault(name, value) != value for name, value in found.items()):
            return None
    return binding
