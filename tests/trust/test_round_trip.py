"""What we print, we read back with the same meaning, in every notation."""

import random
from fractions import Fraction

import pytest

from derivations.reading.formulas import read_formula
from derivations.render.formulas import latex, text, tidy
from derivations.render.notations import QUANTITIES, shipped

from .evaluator import NoValue, Point, holds
from .expressions import lifted, name, node, term_of
from .families import Eq, X, Y, k, n, t, u
from .steps import generate, points
from .trees import from_tree, to_tree

LETTERS = ["x", "y", "p", "q", "f", "a", "W", "L_q", "lambda", "mu", "rho", "t"]
PRINTERS = {
    "latex": lambda tree: read_formula(latex(tree)),
    "text": lambda tree: read_formula(text(tree), plain=True),
    "tidied": lambda tree: read_formula(latex(tidy(tree))),
}


def tangle(draw, depth, bound=(), letters=LETTERS):
    """Any operation inside any other, so that each rule for brackets is needed somewhere."""
    if depth == 0:
        index = draw.choice([n, n + 1, lifted(0)])
        others = [lifted(2), lifted(1), lifted(Fraction(3, 2)), n, term_of("b", index)]
        return draw.choice([*bound, *bound, *others, *map(name, draw.sample(letters, 6))])

    def part(*more):
        return tangle(draw, draw.choice((depth - 1, depth - 1, 0)), (*bound, *more), letters)

    kind = draw.choice([*"++--***//^", "minus", "function", "function", "pair", "whole", "binder", "chance"])
    match kind:
        case "minus":
            return -part()
        case "^":
            return part() ** draw.choice([2, -1, -2, n, n + 1, -n, tangle(draw, 0)])
        case "function":
            return node(draw.choice(["exp", "log", "sqrt", "abs", "floor"]), part())
        case "pair":
            return draw.choice([node("min", part(), part()), node("indicator", part() > part())])
        case "whole":
            return draw.choice(
                [node("factorial", draw.choice([n, 2 * n, n + 1])), node("binomial", n + 2, n)]
            )
        case "binder" if not bound:
            return draw.choice(
                [
                    node(draw.choice(["sum", "product"]), part(k), k, 1, n + 1),
                    node("integral", u * part(u), u, 0, t),
                    node("derivative", t * part(t), t),
                    node("limit", part(u), u, 2),
                ]
            )
        case "chance" | "binder":
            return draw.choice([node("E", X * Y), node("E", X) ** 2, node("Var", X - Y), node("P", t < X)])
    return node(kind, part(), part())


def somewhere(draw, letters=LETTERS):
    keys = [*letters, "t", *(("b", index) for index in range(5))]
    values = {key: Fraction(draw.randint(5, 40), 17) for key in keys} | {"n": Fraction(3)}
    outcomes = [({"X": Fraction(x), "Y": Fraction(x * x - 2)}, Fraction(1, 3)) for x in (0, 1, 4)]
    return Point(values, outcomes)


def has_a_value(tree, point):
    try:
        return holds(Eq(tree, tree), point)
    except NoValue:
        return False


def samples(seeds):
    for seed in seeds:
        draw = random.Random(seed)
        if seed % 4:
            tree, point = tangle(draw, 3), somewhere(draw)
        else:
            step = generate(seed // 2)
            tree, point = step.claim.args[0], next(points(step, draw))
        if has_a_value(tree, point) and not tree.has("o"):
            yield tree, point


def misreading(tree, point, there_and_back):
    try:
        back = from_tree(there_and_back(to_tree(tree)))
        return None if holds(Eq(tree, back), point) else f"became {back}"
    except Exception as error:  # every case is reported, with its formula
        return repr(error)


@pytest.mark.parametrize("printer", PRINTERS)
def test_a_printed_formula_keeps_its_value(printer, seeds):
    cases = list(samples(seeds(250)))
    found = [(to_tree(tree), misreading(tree, point, PRINTERS[printer])) for tree, point in cases]
    assert len(cases) > 100
    assert not [f"{text(tree)} | {latex(tree)} | {fault}" for tree, fault in found if fault]


@pytest.mark.parametrize("plain", [False, True], ids=["latex", "text"])
@pytest.mark.parametrize("notation", shipped().values(), ids=list(shipped()))
def test_a_formula_keeps_its_value_in_each_notation(notation, plain, seeds):
    """The two loads are left out: which of them a letter means depends on the whole derivation."""
    letters = [quantity.name for quantity in QUANTITIES.values() if quantity.is_Symbol]
    letters = [letter for letter in letters if letter not in ("a", "rho", "S", "C")]
    if plain:  # in plain text, a name such as Th is a product of its letters
        letters = [letter for letter in letters if '"' not in str(notation.written(to_tree(name(letter))))]

    def there_and_back(tree):
        return notation.meant(read_formula((text if plain else latex)(notation.written(tree)), plain=plain))

    faults = []
    for draw in map(random.Random, seeds(50)):
        tree, point = tangle(draw, 2, (), letters), somewhere(draw, letters)
        if has_a_value(tree, point) and not tree.names & {"X", "Y"}:
            if fault := misreading(tree, point, there_and_back):
                faults.append(f"{text(notation.written(to_tree(tree)))} | {fault}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("printer", PRINTERS)
@pytest.mark.parametrize(
    "tree",
    [
        node("indicator", n > 2),
        node("sqrt", node("abs", name("y"))),
        node("sqrt", node("E", X * Y)),
        name("y") * (n + 1),
        node("binomial", node("floor", name("W") + 3), 2),
        node("integral", u * (n + 1), u, 0, t),
        node("integral", name("tilde u"), name("tilde u"), 0, t),
        lifted(2) ** -lifted(1),
    ],
    ids=str,
)
def test_forms_that_are_easily_misread(tree, printer):
    assert misreading(tree, somewhere(random.Random(0)), PRINTERS[printer]) is None
