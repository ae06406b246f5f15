"""True statements of each kind that a course meets. Each gives a relation and the extra facts it needs."""

from fractions import Fraction
from functools import partial, reduce
from operator import add

from .expressions import INFINITY, lifted, name, node, term_of
from .rewrites import rewritten

lam, mu, rho, t, h, x, y, u, k, j, n, m, X, Y, N = map(name, "lambda mu rho t h x y u k j n m X Y N".split())  # noqa: SIM905
exp, log, sqrt, factorial, binomial, floor, indicator, o, E, Var, Cov, P = (
    partial(node, kind)
    for kind in "exp log sqrt factorial binomial floor indicator o E Var Cov P".split()  # noqa: SIM905
)
Eq, Sum, Product, Integral, Limit, Derivative, Min, Max, Abs = (
    partial(node, kind)
    for kind in "= sum product integral limit derivative min max abs".split()  # noqa: SIM905
)

DOMAINS = {
    **{symbol.value: [symbol > 0] for symbol in (lam, mu, t, h)},
    **{symbol.value: [node("whole", symbol)] for symbol in (n, m)},
    **{symbol.value: [node("random", symbol)] for symbol in (X, Y)},
    "rho": [rho > 0, rho < 1],
    "N": [node("random", N), node("whole", N)],
}
STABLE, LOAD = lam < mu, Eq(rho, lam / mu)


def small(draw):
    return lifted(draw.randint(2, 5))


def positive(draw, depth=1):
    if depth <= 0:
        return draw.choice([lam, mu, rho, t, 1 - rho, 1 + rho, lam + mu, small(draw)])
    return node(draw.choice("+*/"), positive(draw, depth - 1), positive(draw, draw.randrange(depth)))


def rate(draw):
    return draw.choice([lam, mu, lam + mu, small(draw) * mu])


def ratio(draw):
    """Something between 0 and 1."""
    return draw.choice([rho, 1 - rho, rho**2, rho / small(draw), lam / (lam + mu), 1 / small(draw)])


def quantity(draw, depth, leaves=(x, y)):
    """A rational function whose divisors are all positive."""
    if depth <= 0:
        return draw.choice([*leaves, positive(draw, 0), positive(draw, 0)])
    kind, first = draw.choice("++--**//^"), quantity(draw, depth - 1, leaves)
    if kind in "/^":
        return first**2 if kind == "^" else first / positive(draw, draw.randrange(2))
    return node(kind, first, quantity(draw, draw.randrange(depth), leaves))


def reworked(tree, draw, times):
    for _ in range(times):
        tree = rewritten(tree, draw) or tree
    return tree


def rational(draw):
    start = quantity(draw, 3)
    return (Eq(start, reworked(start, draw, draw.randint(1, 4))),)


def given(draw):
    start = quantity(draw, 2, (rho, 1 - rho, mu - lam)) / draw.choice([1 - rho, mu - lam, mu * (1 - rho)])
    old, new = draw.choice([(rho, lam / mu), (lam, rho * mu), (mu, lam / rho)])
    return Eq(start, start.putting(old, new)), LOAD


def powers(draw):
    a, b, c = positive(draw, 0), positive(draw, 0), small(draw)
    p, q = draw.sample([n, m, x, n + 1, c * n, lifted(Fraction(1, 2))], 2)
    return draw.choice(
        [
            (Eq(a ** (p + q), a**p * a**q),),
            (Eq((a / b) ** p, a**p * b**-p),),
            (Eq((a**p) ** q, a ** (p * q)),),
            (Eq(a ** (n + c) - a**n, a**n * (a**c - 1)),),
            (Eq((-a) ** (2 * n + 1), -(a ** (2 * n + 1))),),
            (Eq(exp(-a * t) * exp(-b * t), exp(-(a + b) * t)),),
            (Eq(exp(p * log(a)), a**p),),
            (Eq(log(a**p / b), p * log(a) - log(b)),),
            (Eq(sqrt(a**2 * b), a * sqrt(b)),),
            (Eq(sqrt(x**2 * b), Abs(x) * sqrt(b)),),
            (Eq(sqrt((lam + mu) ** 2 - 4 * lam * mu), mu - lam), STABLE),
            (Eq(1 / (sqrt(a + b) + sqrt(a)), (sqrt(a + b) - sqrt(a)) / b),),
        ]
    )


def factorials(draw):
    p, a = draw.choice([n, n + 1, n + m, 2 * n, n + 2]), positive(draw, 0)
    return draw.choice(
        [
            (Eq(factorial(p + 2) / factorial(p), (p + 1) * (p + 2)),),
            (Eq(1 / factorial(p) - 1 / factorial(p + 1), p / factorial(p + 1)),),
            (Eq(n * a**n / factorial(n), a * a ** (n - 1) / factorial(n - 1)), n >= 1),
            (Eq(binomial(p, m), factorial(p) / (factorial(m) * factorial(p - m))), m <= n),
            (Eq(binomial(p, m) + binomial(p, m + 1), binomial(p + 1, m + 1)),),
            (Eq((m + 1) * binomial(p + 1, m + 1), (p + 1) * binomial(p, m)),),
            (Eq(binomial(p, m), binomial(p, p - m)),),
            (Eq(binomial(p, 2), p * (p - 1) / 2),),
        ]
    )


def sums(draw):
    r, a, c, top = ratio(draw), rate(draw), small(draw), draw.choice([n, n + 1, n + m, 2 * n])
    start = draw.choice([0, 1, 2, m])
    terms = draw.choice([term_of("a", k), k * term_of("a", k), r**k, k**2, 1 / (k + 1)])
    return draw.choice(
        [
            (Eq(Sum(r**k, k, start, INFINITY), r**start / (1 - r)),),
            (Eq(Sum(k * (1 - r) * r**k, k, 0, INFINITY), r / (1 - r)),),
            (Eq(Sum(k**2 * r**k, k, 1, INFINITY), r * (1 + r) / (1 - r) ** 3),),
            (Eq(Sum((k - m) * r**k, k, m, INFINITY), r ** (m + 1) / (1 - r) ** 2),),
            (Eq(Sum((lam / mu) ** k, k, 0, INFINITY), mu / (mu - lam)), STABLE),
            (Eq(Sum(r**k, k, 0, top), (1 - r ** (top + 1)) / (1 - r)),),
            (Eq(Sum(c * k + a, k, 1, top), c * top * (top + 1) / 2 + a * top),),
            (Eq(Sum(1 / (k * (k + 1)), k, 1, top), top / (top + 1)),),
            (Eq(Sum(a**k / factorial(k), k, 1, INFINITY), exp(a) - 1),),
            (Eq(Sum(k * (k - 1) * exp(-a) * a**k / factorial(k), k, 0, INFINITY), a**2),),
            (Eq(Sum(r**k / k, k, 1, INFINITY), -log(1 - r)),),
            (Eq(Sum(binomial(n, k) * a**k * r ** (n - k), k, 0, n), (a + r) ** n),),
            (Eq(Sum(k * binomial(n, k) * r**k * (1 - r) ** (n - k), k, 0, n), n * r),),
            (Eq(Sum(terms, k, 1, n + 1), Sum(terms.putting(k, j + 1), j, 0, n)),),
            (Eq(Sum(terms, k, 0, n + 1), Sum(terms, k, 0, n) + terms.putting(k, n + 1)),),
            (Eq(Sum(terms, k, 0, n), Sum(terms, k, 0, m) + Sum(terms, k, m + 1, n)), m <= n),
            (
                Eq(
                    Sum(terms.putting(k, k + 1) - terms, k, 0, n),
                    terms.putting(k, n + 1) - terms.putting(k, 0),
                ),
            ),
        ]
    )


def products(draw):
    a, b, c = rate(draw), positive(draw, 0), small(draw)
    return draw.choice(
        [
            (Eq(Product(a / (k * b), k, 1, n), (a / b) ** n / factorial(n)),),
            (Eq(Product(k / (k + 1), k, 1, n + c), 1 / (n + c + 1)),),
            (Eq(Product((n - k) * b, k, 0, m - 1), b**m * factorial(n) / factorial(n - m)), m <= n),
            (Eq(Product(b**k, k, 1, n), b ** (n * (n + 1) / 2)),),
            (Eq(Product(b * term_of("a", k), k, 0, n), b ** (n + 1) * Product(term_of("a", k), k, 0, n)),),
            (Eq(Product(a / Min(k, m), k, 1, n), a**n / (factorial(m) * m ** (n - m))), m >= 1, m <= n),
        ]
    )


def integrals(draw):
    a, b, c = rate(draw), rate(draw), small(draw)
    return draw.choice(
        [
            (Eq(Integral(u**c * a * exp(-a * u), u, 0, INFINITY), factorial(c) / a**c),),
            (Eq(Integral(u**n * exp(-a * u), u, 0, INFINITY), factorial(n) / a ** (n + 1)),),
            (Eq(Integral(a * exp(-a * u), u, 0, t), 1 - exp(-a * t)),),
            (Eq(Integral(u * a * exp(-a * u), u, t, INFINITY), (t + 1 / a) * exp(-a * t)),),
            (Eq(Integral(exp(-b * u) * a * exp(-a * u), u, 0, INFINITY), a / (a + b)),),
            (Eq(Integral(exp(lam * u) * exp(-mu * u), u, 0, INFINITY), 1 / (mu - lam)), STABLE),
            (Eq(Integral(u**c + a * u, u, 0, t), t ** (c + 1) / (c + 1) + a * t**2 / 2),),
            (Eq(Integral(u**n, u, 0, t), t ** (n + 1) / (n + 1)),),
            (Eq(Integral(1 / (a + u), u, 0, t), log(1 + t / a)),),
            (Eq(Integral(1 / (1 + u) ** (c + 1), u, 0, INFINITY), 1 / c),),
            (Eq(Integral(Min(u, t) * a * exp(-a * u), u, 0, INFINITY), (1 - exp(-a * t)) / a),),
        ]
    )


def _curve(draw, depth):
    """A function of t, and its derivative by the rules of calculus."""
    if depth <= 0:
        a, c = rate(draw), small(draw)
        return draw.choice(
            [
                (t**c, c * t ** (c - 1)),
                (t**n, n * t ** (n - 1)),
                (exp(-a * t), -a * exp(-a * t)),
                (a / (a + t), -a / (a + t) ** 2),
                (log(1 + a * t), a / (1 + a * t)),
                (sqrt(a + t), 1 / (2 * sqrt(a + t))),
                (rho**t, log(rho) * rho**t),
            ]
        )
    (f, df), (g, dg) = _curve(draw, depth - 1), _curve(draw, 0)
    return draw.choice(
        [(f - g, df - dg), (f * g, df * g + f * dg), (f / g, (df * g - f * dg) / g**2), (f**2, 2 * f * df)]
    )


def derivatives(draw):
    function, slope = _curve(draw, draw.randrange(2))
    return (Eq(Derivative(function, t), slope),)


def limits(draw):
    a, b, c, r = rate(draw), rate(draw), small(draw), ratio(draw)
    return draw.choice(
        [
            (Eq(Limit((1 - exp(-a * u)) / (b * u), u, 0), a / b),),
            (Eq(Limit((exp(a * u) - 1 - a * u) / u**2, u, 0), a**2 / 2),),
            (Eq(Limit(log(1 + a * u) / u, u, 0), a),),
            (Eq(Limit((1 - u ** (n + c)) / (1 - u), u, 1), n + c),),
            (Eq(Limit(((t + u) ** c - t**c) / u, u, 0), c * t ** (c - 1)),),
            (Eq(Limit((a * u**2 + c) / (b * u**2 + u), u, INFINITY), a / b),),
            (Eq(Limit((1 - r) / (1 - r ** (u + 1)), u, INFINITY), 1 - r),),
            (Eq(Limit(b + u**c * exp(-a * u), u, INFINITY), b),),
            (Eq(Limit((1 - a * t / u) ** u, u, INFINITY), exp(-a * t)),),
        ]
    )


def errors(draw):
    a, b, c = rate(draw), rate(draw), small(draw)
    return draw.choice(
        [
            (Eq(exp(-a * h), 1 - a * h + o(h)),),
            (Eq(exp(-a * h), 1 - a * h + (a * h) ** 2 / 2 + o(h**2)),),
            (Eq(a * h * exp(-b * h), a * h + o(h)),),
            (Eq((1 - a * h + o(h)) * (1 - b * h + o(h)), 1 - (a + b) * h + o(h)),),
            (Eq((a * h + o(h)) * (1 - b * h + o(h)), a * h + o(h)),),
            (Eq((1 - a * h) ** c, 1 - c * a * h + o(h)),),
            (Eq(1 / (1 + a * h), 1 - a * h + o(h)),),
            (Eq(log(1 + a * h), a * h - (a * h) ** 2 / 2 + o(h**2)),),
        ]
    )


def cases(draw):
    (a, b), c = draw.sample([x, y, n, m, t, lam, small(draw), x + 1, n - m], 2), small(draw)
    return draw.choice(
        [
            (Eq(Min(a, b) + Max(a, b), a + b),),
            (Eq(Max(a - b, 0), a - Min(a, b)),),
            (Eq(Max(a, b), a * indicator(a > b) + b * indicator(a <= b)),),
            (Eq(Abs(a - b), Max(a, b) - Min(a, b)),),
            (Eq(indicator(a >= b) - indicator(a > b), indicator(Eq(a, b))),),
            (Eq(indicator(a > b) ** 2, indicator(a > b)),),
            (Eq(Max(n - 1, 0), n - indicator(n > 0)),),
            (Eq(indicator(n > c), indicator(n >= c + 1)),),
            (Eq(Min(n, m) * mu, n * mu), n <= m),
            (Eq(Min(lam, mu) / Max(lam, mu), lam / mu), STABLE),
            (Eq(floor(x + n), floor(x) + n),),
            (Eq(Sum(indicator(k > m) * rho**k, k, 0, INFINITY), rho ** (m + 1) / (1 - rho)),),
        ]
    )


def inequalities(draw):
    a, b, r, q = positive(draw, 0), positive(draw), ratio(draw), quantity(draw, 1)
    return draw.choice(
        [
            (q + b > q,),
            (a / (a + b) < 1,),
            (q**2 + a**2 >= 2 * q * a,),
            (a + 1 / a >= 2,),
            (r ** (n + 1) < r**n,),
            (r / (1 - r) > r,),
            (exp(-a) > 1 - a,),
            (log(1 + b) <= b,),
            (Min(q, a) <= Max(q, b),),
            (n**2 >= n,),
            (a / (mu - lam) > a / mu, STABLE),
            (lam * a < mu * a, LOAD),
        ]
    )


def _combination(draw):
    return reduce(add, (draw.choice([small(draw), lam, rho]) * v for v in draw.sample([X, Y, N], 2)))


def expectations(draw):
    a, c, v, w = positive(draw, 0), small(draw), _combination(draw), draw.choice([X, Y, N, X + Y])
    apart, busy = node("independent", X, Y), indicator(N > 0)
    return draw.choice(
        [
            (Eq(E(v + a), reworked(E(v), draw, 1) + a),),
            (Eq(E((w - a) ** 2), E(w**2) - 2 * a * E(w) + a**2),),
            (Eq(Var(a * w + c), a**2 * Var(w)),),
            (Eq(Var(v + w), Var(v) + Var(w) + 2 * Cov(v, w)),),
            (Eq(Var(a * X - Y), a**2 * Var(X) + Var(Y)), apart),
            (Eq(E(X**c * Y), E(X**c) * E(Y)), apart),
            (Eq(E((X + Y) ** 2), E(X**2) + 2 * E(X) * E(Y) + E(Y**2)), apart),
            (Eq(E(exp(-t * (X + Y))), E(exp(-t * X)) * E(exp(-t * Y))), apart),
            (Eq(E(indicator(t < X) * Y), P(t < X) * E(Y)), apart),
            (Eq(E((N - busy) ** 2), E(N**2) - 2 * E(N) + P(N > 0)),),
            (Eq(P(N >= 2), 1 - P(Eq(N, 0)) - P(Eq(N, 1))),),
            (Eq(P(w > a), 1 - P(w <= a)),),
            (Eq(E(Max(w, a)) + E(Min(w, a)), E(w) + a),),
            (E(X**2) + a >= E(X) ** 2,),
        ]
    )


FAMILIES = {
    family.__name__: family
    for family in (
        *(rational, given, powers, factorials, sums, products, integrals),
        *(derivatives, limits, errors, cases, inequalities, expectations),
    )
}
