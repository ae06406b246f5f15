"""The laws of the chapters on orders of service and on priorities."""

from derivations.proof import E, Eq, law, nonnegative, parameter
from derivations.topics.laws.foundations import Y, Z
from derivations.topics.symbols import A, T

counted = parameter("nu", nonnegative)

SAME_WORKLOAD = law(
    "Work conservation",
    "the workload does not depend on who is served, so long as somebody is",
    Eq(E(Y), E(Z)),
    needs=[
        "$Y$ and $Z$ are the workloads at a random time under two rules, with the same arrivals and services",
        "under each, the one server works at full speed whenever there is work, and none is lost or repeated",
    ],
)
STOPPED_ARRIVALS = law(
    "Arrivals until a stopping time",
    "the mean number of arrivals in a time that cannot foresee them is their rate times its mean length",
    Eq(E(A), counted * E(T)),
    needs=[
        "$A$ counts Poisson arrivals during $T$: all, or each with one fixed chance whatever went before",
        r"$\nu$ is the rate of those counted",
        "whether $T$ is over at a given moment does not depend on later arrivals",
    ],
)
