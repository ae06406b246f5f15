"""The busy period as a family tree: a customer's children are those who arrive during its service."""

from derivations.proof import Derivation, E, Eq, Sum, cases, finite, function, nonnegative, oo, random, whole
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.pollaczek_khinchine import pollaczek_khinchine
from derivations.topics.symbols import A, S, j, k, lam, rho

N = random("N", nonnegative)
"""The number served in a busy period. It may be infinite, so it is not declared whole."""
B = random("B", nonnegative)
"""The length of a busy period."""
generation = function("N_#", k, domain=whole, is_random=True)
children = function("A_#,#", k, j, domain=whole, is_random=True)
family = function("F_#", j, domain=nonnegative, is_random=True)
service = function("S_#", j, domain=nonnegative, is_random=True)


@derivation(
    "busy-period-customers", "The number served in a busy period", headlines=["mean", "mean-duration"]
)
def busy_period_customers() -> Derivation:
    """The mean size of the tree, first by its branching equation and then generation by generation."""
    d = Derivation.under(finite(E(S)), Eq(E(children(k, j)), E(A)), Eq(E(service(j)), E(S)))
    d = in_turn(d, _tree, _branching_equation, _generations, _duration)
    verdict = cases((1 / (1 - rho), rho < 1), (oo, rho >= 1))
    return d.claim(
        Eq(E(N), verdict), "in short, the load decides everything", by=["mean", "infinite"], label="result"
    )


def _tree(d: Derivation) -> Derivation:
    d = d.define(Eq(rho, lam * E(S)), "the load")
    d = d.use(
        pollaczek_khinchine(),
        "mean-arrivals",
        "a customer's children are the $A$ who arrive during its service",
        label="offspring",
    )
    d = d.define(Eq(generation(0), 1), "one customer starts the busy period", label="root")
    d = d.define(
        Eq(generation(k + 1), Sum(children(k, j), (j, 1, generation(k)))),
        "member $j$ of generation $k$ has $A_{k,j}$ children",
        label="next-generation",
    )
    return d.abbreviate(
        Eq(N, Sum(generation(k), (k, 0, oo))),
        "the number served in the busy period is the size of the tree",
        label="size",
    )


def _branching_equation(d: Derivation) -> Derivation:
    d = d.cite(
        laws.BRANCHING_PROPERTY,
        "child $j$ of the first customer founds a family of size $F_j$",
        {laws.Y: N, laws.Z: 1, laws.part: family},
        label="families",
    )
    families = Sum(family(j), (j, 1, A))
    d = d.claim(Eq(N, 1 + families), "so the tree is its root and those families", label="parts")
    d = d.cite(
        laws.WALD,
        "the families do not depend on how many there are",
        {laws.part: family, N: A, laws.c: E(N)},
        by="families",
        label="wald",
    )
    d = d.expectation("take means", of="parts", giving=Eq(E(N), 1 + E(families)))
    d = d.equals(1 + E(A) * E(N), "put in the mean of the sum", by="wald")
    d = d.equals(1 + rho * E(N), "put in the mean number of children", by="offspring", label="equation")
    d = d.claim(
        Eq((1 - rho) * E(N), 1),
        r"to collect terms we must subtract $\mathrm{E}[N]$, and so must know it to be finite",
        where=finite(E(N)),
        label="if-finite",
    )
    return d.claim(
        Eq(oo, 1 + rho * oo), "infinity solves the equation too, at any load", label="also-infinity"
    )


def _generations(d: Derivation) -> Derivation:
    members = {laws.part: lambda j: children(k, j), N: generation(k), laws.c: E(A)}
    d = d.cite(
        laws.WALD,
        "the size of a generation does not depend on its members' children",
        members,
        label="wald-generation",
    )
    d = d.expectation("that sum is the next generation", of="next-generation")
    d = d.equals(E(generation(k)) * E(A), "put in its mean", by="wald-generation")
    d = d.equals(
        rho * E(generation(k)),
        "so each generation is $\\rho$ times the last, on average",
        by="offspring",
        label="growth",
    )
    d = d.claim(Eq(E(generation(0)), 1), "generation 0 is just the first customer", by="root", label="first")
    d = d.suppose(Eq(E(generation(k)), rho**k), k)
    d = d.claim(Eq(E(generation(k + 1)), rho * rho**k), "put the supposition into the recursion", by="growth")
    d = d.equals(rho ** (k + 1), "the same formula at $k + 1$")
    d = d.induction("by induction", base="first", label="generation-mean")
    d = d.cite(
        laws.MONOTONE_CONVERGENCE,
        "no generation has a negative size",
        {laws.part: generation},
        label="termwise",
    )
    d = d.claim(
        Eq(E(N), Sum(E(generation(k)), (k, 0, oo))),
        "the left side is the mean size of the tree",
        label="by-generations",
    )
    d = d.claim(
        Eq(E(N), oo),
        "the terms $\\rho^k$ do not shrink, so the series diverges",
        by="generation-mean",
        where=rho >= 1,
        label="infinite",
    )
    d = d.claim(
        Eq(E(N), Sum(rho**k, (k, 0, oo))),
        "otherwise it is a convergent geometric series",
        by=["by-generations", "generation-mean"],
        where=rho < 1,
    )
    return d.evaluate("sum it", label="mean")


def _duration(d: Derivation) -> Derivation:
    d = d.abbreviate(
        Eq(B, Sum(service(j), (j, 1, N))),
        "the busy period lasts while those $N$ customers are served",
        label="duration",
    )
    d = d.cite(
        laws.WALD,
        "whether there is a $j$th customer is settled before its service begins",
        {laws.part: service, laws.c: E(S)},
        by="mean",
        where=rho < 1,
    )
    d = d.claim(Eq(E(B), E(N) * E(S)), "that sum is $B$", where=rho < 1)
    return d.equals(E(S) / (1 - rho), "put in the mean number served", by="mean", label="mean-duration")
