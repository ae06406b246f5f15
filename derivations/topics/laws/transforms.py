"""The laws for transforms and higher moments."""

from derivations.proof import (
    E,
    Eq,
    Integral,
    P,
    Sum,
    Term,
    counting,
    exp,
    factorial,
    finite,
    function,
    implies,
    law,
    o,
    oo,
    parameter,
    positive,
    variable,
)
from derivations.topics.laws.foundations import Y, c, f, g, part
from derivations.topics.symbols import A, S, h, j, k, n, s, t

z = variable("z", lambda x: (x > 0) & (x <= 1))
"""The argument of a generating function."""
reach, order = parameter("b", positive), parameter("r", counting)
coefficient = function("c_#,#", n, k)


def _taylor(argument: Term, last: Term) -> Term:
    return Sum((-argument) ** k / factorial(k) * E(Y**k), (k, 0, last))


IDENTITY_THEOREM = law(
    "Identity theorem",
    "two analytic functions that agree on an interval agree everywhere",
    Eq(f(s), g(s)),
    given=[implies((s > 0) & (s < reach), Eq(f(s), g(s)))],
    where=s > 0,
    needs=["$f$ and $g$ are analytic for $s > 0$, as sums and products of polynomials and transforms are"],
)
TAIL_FROM_TRANSFORM = law(
    "Uniqueness of transforms",
    "no two distributions share a transform, so a tail that gives the right transform is the right tail",
    Eq(P(t < Y), f(t)),
    given=[implies(s > 0, Eq(E(exp(-s * Y)), 1 - s * Integral(exp(-s * t) * f(t), (t, 0, oo))))],
    needs=["$f$ is bounded and continuous"],
)
TRANSFORM_FROM_MOMENTS = law(
    "Expansion of a transform",
    "near zero, a transform follows the exponential series for as long as the moments are finite",
    Eq(E(exp(-f(h) * Y)), _taylor(f(h), order) + o(h**order)),
    given=[finite(E(Y**order)), f(h) >= 0, Eq(f(h), c * h + o(h))],
)
MOMENT_FROM_TRANSFORM = law(
    "Moments from a transform",
    "if a transform's expansion has one more term, the next moment is finite and can be read from it",
    Eq(E(Y**order), c),
    given=[
        finite(E(Y ** (order - 1))),
        Eq(E(exp(-h * Y)), _taylor(h, order - 1) + (-h) ** order / factorial(order) * c + o(h**order)),
    ],
)
SLOPE_OF_TRANSFORM = law(
    "Differentiating a transform",
    "a transform may be differentiated inside the mean, even at zero, for as long as the moments are finite",
    Eq(f.prime(s), -E(Y**order * exp(-s * Y))),
    given=[finite(E(Y**order)), Eq(f(s), E(Y ** (order - 1) * exp(-s * Y)))],
)
RANDOM_SUM = law(
    "Sums of independent copies",
    "the transform of a sum of independent terms is the product of their transforms",
    Eq(E(exp(-s * Sum(part(j), (j, 1, A))), given=(S, A)), E(exp(-s * Y)) ** A),
    needs=["the $Y_j$ have the distribution of $Y$, and are independent of one another and of $S$ and $A$"],
)
LAGRANGE_INVERSION = law(
    "Lagrange inversion",
    "if $G(z) = z f(G(z))$, the coefficient of $z^n$ in $G$ is that of $z^{n-1}$ in $f(z)^n$, divided by $n$",
    Eq(P(Eq(Y, n)), 1 / n * coefficient(n, n - 1)),
    given=[
        Eq(E(z**Y), z * f(E(z**Y))),
        implies(n >= 1, Eq(f(z) ** n, Sum(coefficient(n, k) * z**k, (k, 0, oo)))),
    ],
    where=n >= 1,
)
