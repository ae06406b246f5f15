"""The letters that the whole course shares."""

from derivations.proof import counting, function, nonnegative, parameter, positive, random, variable, whole

i, j, k, n = (variable(letter, whole) for letter in "ijkn")
s, t, x = (variable(letter, nonnegative) for letter in "stx")
h = variable("h", positive)
"""A short interval of time."""

lam, mu, rho = (parameter(letter, positive) for letter in ("lambda", "mu", "rho"))
"""The arrival rate, the service rate of one server, and the load on each server."""
sigma = parameter("sigma", nonnegative)
"""The standard deviation of the service time."""
m, K = parameter("m", counting), parameter("K", counting)
"""The number of servers, and the number of places including those in service."""

L, L_q, W, W_q = map(parameter, ("L", "L_q", "W", "W_q"))
"""The mean number present and in the queue, the mean sojourn time, and the mean wait before service."""

S = random("S", nonnegative)
"""A service time."""
A = random("A", whole)
"""The number of arrivals during one service."""
N = random("N", whole)
"""A number of customers."""
N_next, N_arrival, X = (random(name, whole) for name in ("N'", "N_a", "X"))
"""The number at the next step of a chain, as found by an arrival, and at a random time."""
T = random("T", nonnegative)
"""A random time, such as the gap between two arrivals."""

p = function("p_#", n, t)
"""The probability of state n at time t."""
pi = function("pi_#", n, domain=nonnegative)
"""The long-run share of time spent in state n."""
birth, death = (function(name, n, domain=positive) for name in ("lambda_#", "mu_#"))
"""The rates of moving up and down from state n."""
count = function("N", t, domain=whole, is_random=True)
"""The number of arrivals up to time t."""
move = function("P_#,#", i, j, h)
"""The probability of going from state i to state j in time h."""
