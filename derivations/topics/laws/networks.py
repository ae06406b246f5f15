"""The laws for networks of queues."""

from derivations.proof import E, Eq, Product, counting, function, law, nonnegative, parameter, whole
from derivations.topics.symbols import i, n

J = parameter("J", counting)
"""The number of stations."""
number_at = function("X_#", i, domain=whole, is_random=True)
"""The number at station i at a random time."""
score = function("g_#", i, n, domain=nonnegative)
"""Any measure of the number at station i."""
inflow, outflow, total, scored = map(parameter, ("F_in", "F_out", "Z", "H"))

GLOBAL_BALANCE = law(
    "Global balance",
    "weights that add up to 1, and balance the flows into and out of every state, are the equilibrium",
    Eq(E(Product(score(i, number_at(i)), (i, 1, J))), scored),
    given=[Eq(inflow, outflow), Eq(total, 1)],
    needs=[
        "the numbers $X_i$ form an irreducible Markov chain with bounded rates, in equilibrium",
        "the two flows are those of an arbitrary state, under weights that are not negative",
        "$Z$ adds up the weights of all the states, and $H$ does so after multiplying each by "
        "every $g_i(n_i)$",
    ],
)
