"""Open Jackson networks: the traffic equations, the product form, and the means."""

from derivations.proof import (
    Derivation,
    Eq,
    Ne,
    P,
    Product,
    Statement,
    Sum,
    Term,
    finite,
    function,
    implies,
    indicator,
    nonnegative,
    oo,
    parameter,
    positive,
    variable,
    whole,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.laws import networks
from derivations.topics.laws.networks import J, inflow, number_at, outflow, score
from derivations.topics.symbols import L, W, i, j, k, lam, n

outside = function("gamma_#", k, domain=nonnegative)
"""The rate at which customers come to station k from outside."""
route = function("r_#,#", j, k, domain=nonnegative)
"""The chance that a customer who is done at station j goes on to station k."""
leaves = function("q_#", j)
"""The chance of leaving the network instead."""
rate = function("lambda_#", k, domain=positive)
"""The rate of all arrivals at station k."""
visits = function("v_#,#", i, k, domain=nonnegative)
"""The mean number of visits to station k by a customer who starts at station i."""
speed = function("nu_#", k, n, domain=nonnegative)
"""The rate at which services end at station k when it holds n."""
alone = function("p_#", k, n, domain=positive)
"""The chance that station k would hold n, if it stood alone with Poisson arrivals."""
occupancy = function("n_#", i, domain=whole)
weight = parameter("w")
before, flow = function("w_#,#", j, k), function("F_#,#", j, k)
"""The weight of the state from which a move from j to k leads to ours, and the flow by that move."""
joining = function("I_#", k)
"""The flow into our state by all the moves to station k."""
total, scored = function("Z_#", j), function("H_#", j)
"""The sum of the weights over the first j stations: plain, and multiplied by the stations' measures."""
average = function("G_#", k)

service, load = function("mu_#", k, domain=positive), function("rho_#", k, domain=positive)
number, sojourn, wait = (function(name, k) for name in ("L_#", "W_#", "W_q,#"))
x = variable("x", whole)


def is_station(index: Term) -> Statement:
    return (index >= 1) & (index <= J)


def stations(body: Term, index: Term = k) -> Term:
    return Sum(body, (index, 1, J))


def _product(body: Term, last: Term = J) -> Term:
    return Product(body, (i, 1, last))


def _numbers(body: Term) -> Term:
    return Sum(body, (x, 0, oo))


def arrivals(station: Term) -> Term:
    """The rate into a station, from outside and from every station."""
    return outside(station) + stations(rate(j) * route(j, station), j)


TRAFFIC = implies(is_station(k), Eq(arrivals(k), rate(k)))
STABLE = rate(k) < service(k)
_ALONE = Eq(alone(k, n + 1) * speed(k, n + 1), rate(k) * alone(k, n))


def define_load(d: Derivation) -> Derivation:
    return d.define(Eq(load(k), rate(k) / service(k)), "the load on station $k$", label="load")


def _define_leaving(d: Derivation) -> Derivation:
    return d.define(
        Eq(leaves(j), 1 - stations(route(j, k))),
        "whoever goes from $j$ to no station, leaves",
        label="leaves",
    )


@derivation("traffic-equations", "The traffic equations", headlines=["conservation", "solution"])
def traffic_equations() -> Derivation:
    """As many leave as enter; and in an open network the equations have only one solution."""
    d = _define_leaving(Derivation.under(TRAFFIC))
    moves = rate(j) * route(j, k)
    d = d.claim(
        Eq(stations(rate(j) * leaves(j), j), stations(rate(j), j) - stations(stations(moves), j)),
        "the rate of leaving the network",
    )
    d = d.equals(stations(rate(k)) - stations(stations(moves, j)), "exchange the two sums")
    d = d.equals(stations(rate(k) - stations(moves, j)), "gather the terms of each station")
    d = d.equals(
        stations(outside(k)), "by the traffic equations, it is the rate of entry", label="conservation"
    )
    both = is_station(i) & is_station(k)
    first_step = Eq(visits(i, k) - stations(route(i, j) * visits(j, k), j), indicator(Eq(i, k)))
    later = rate(i) * route(i, j) * visits(j, k)
    d = d.claim(
        Eq(
            stations(outside(j) * visits(j, k), j),
            stations((rate(j) - stations(rate(i) * route(i, j), i)) * visits(j, k), j),
        ),
        r"count the visits to $k$ by all who enter; the traffic equations give $\gamma_j$",
        where=is_station(k),
    )
    d = d.equals(stations(rate(j) * visits(j, k), j) - stations(stations(later, i), j), "multiply out")
    d = d.equals(
        stations(rate(i) * visits(i, k), i) - stations(stations(later, j), i), "exchange the two sums"
    )
    d = d.equals(
        stations(rate(i) * (visits(i, k) - stations(route(i, j) * visits(j, k), j)), i),
        "gather the terms of each station",
    )
    d = d.equals(
        stations(rate(i) * indicator(Eq(i, k)), i),
        "all visits but the first follow a move",
        provided=implies(both, first_step),
    )
    return d.equals(rate(k), "so any solution is this one", label="solution")


@derivation("jackson-balance", "The product form balances a Jackson network", headlines=[])
def jackson_balance() -> Derivation:
    """Global balance at any state, for any stations, routes and service rates. Station 0 is the outside."""
    d = Derivation.under(TRAFFIC, Eq(speed(k, 0), 0), _ALONE)
    return in_turn(d, _neighbours, _flows, _balance)


_OCCUPIED, _VACANT = is_station(k) & (occupancy(k) >= 1), is_station(k) & Eq(occupancy(k), 0)


def _neighbours(d: Derivation) -> Derivation:
    d = d.define(
        Eq(weight, _product(alone(i, occupancy(i)))),
        "the weight that we propose for the state with $n_i$ at station $i$",
        label="weight",
    )
    moved_back = occupancy(i) + indicator(Eq(i, j)) - indicator(Eq(i, k))
    d = d.define(
        Eq(before(j, k), _product(alone(i, moved_back))),
        "the same formula, just before a move from $j$ to $k$",
        label="before",
        where=Eq(k, 0) | (occupancy(k) >= 1),
    )
    up, down = (
        alone(j, occupancy(j) + 1) / alone(j, occupancy(j)),
        alone(k, occupancy(k) - 1) / alone(k, occupancy(k)),
    )
    emptier = speed(k, occupancy(k)) / rate(k)
    d = d.claim(
        Eq(up * speed(j, occupancy(j) + 1), rate(j)),
        "one more at $j$, by the balance of that station alone",
        label="up",
    )
    d = d.claim(Eq(down, emptier), "one fewer at $k$, likewise", where=_OCCUPIED, label="down")
    d = d.claim(
        Eq(before(j, 0), weight * up),
        "before a departure from the network, one factor differs",
        by="before",
        where=is_station(j),
        label="before-departure",
    )
    d = d.claim(
        Eq(before(0, k), weight * down),
        "so it does before an arrival from outside",
        by="before",
        where=_OCCUPIED,
        label="before-arrival",
    )
    d = d.claim(
        Eq(before(j, k), weight * up * down),
        "before a move between stations, two differ",
        by="before",
        where=is_station(j) & _OCCUPIED & Ne(j, k),
        label="before-move",
    )
    return d.claim(
        Eq(before(k, k), weight),
        "and none if the customer comes straight back",
        by="before",
        where=_OCCUPIED,
        label="before-loop",
    )


def _flows(d: Derivation) -> Derivation:
    ending = speed(j, occupancy(j) + 1)
    share = weight * speed(k, occupancy(k)) / rate(k)
    d = _define_leaving(d)
    d = d.define(
        Eq(flow(j, 0), before(j, 0) * ending * leaves(j)),
        "a service ends at $j$, and the customer leaves",
        where=is_station(j),
        label="departure",
    )
    d = d.define(
        Eq(flow(0, k), before(0, k) * outside(k)),
        "a customer comes to $k$ from outside",
        where=_OCCUPIED,
        label="arrival",
    )
    d = d.define(
        Eq(flow(j, k), before(j, k) * ending * route(j, k)),
        "a service ends at $j$, and the customer goes to $k$",
        where=is_station(j) & _OCCUPIED & Ne(j, k),
        label="move",
    )
    d = d.define(
        Eq(flow(j, k), before(k, k) * speed(k, occupancy(k)) * route(k, k)),
        "a service ends at $k$, and the customer joins it again",
        where=_OCCUPIED & Eq(j, k),
        label="loop",
    )
    d = d.define(
        Eq(flow(j, k), 0), "nobody can just have joined an empty station", where=_VACANT, label="vacant"
    )
    d = d.claim(
        Eq(flow(j, 0), weight * rate(j) * leaves(j)),
        "the service rate cancels",
        by=["departure", "before-departure", "up"],
        where=is_station(j),
        label="to-outside",
    )
    d = d.claim(
        Eq(flow(0, k), share * outside(k)),
        "put in the weight",
        by=["arrival", "before-arrival", "down"],
        where=_OCCUPIED,
        label="from-outside",
    )
    moved = Eq(flow(j, k), share * rate(j) * route(j, k))
    d = d.claim(
        moved,
        "the service rate at $j$ cancels again",
        by=["move", "before-move", "up", "down"],
        where=is_station(j) & _OCCUPIED & Ne(j, k),
        label="from-others",
    )
    d = d.claim(
        Eq(flow(k, k), weight * speed(k, occupancy(k)) * route(k, k)),
        "put in the weight",
        by=["loop", "before-loop"],
        where=_OCCUPIED,
    )
    return d.claim(
        moved,
        "so one formula serves for both",
        by="from-others",
        where=is_station(j) & _OCCUPIED,
        label="from-stations",
    )


def _balance(d: Derivation) -> Derivation:
    into, ending = joining(k), speed(k, occupancy(k))
    d = d.define(
        Eq(into, flow(0, k) + stations(flow(j, k), j)),
        "the flow in by a customer who joins station $k$",
        label="joining",
    )
    d = d.claim(
        Eq(into, weight * ending / rate(k) * arrivals(k)),
        "put in those flows",
        by=["from-outside", "from-stations"],
        where=_OCCUPIED,
    )
    d = d.equals(
        weight * ending, "by the traffic equation, it is the flow out by a service there", label="occupied"
    )
    d = d.claim(
        Eq(into, 0), "at an empty station there is no such flow", by=["joining", "vacant"], where=_VACANT
    )
    d = d.equals(weight * ending, "and no service either")
    d = d.claim(
        Eq(into, weight * ending),
        "so each station balances by itself",
        by="occupied",
        where=is_station(k),
        label="station-balance",
    )
    d = d.use(traffic_equations(), "conservation", "as many leave the network as enter it", by="leaves")
    d = d.claim(
        Eq(stations(flow(j, 0), j), weight * stations(outside(k))),
        "so the flow in by a departure is the flow out by an arrival",
        by="to-outside",
        label="outside-balance",
    )
    d = d.define(
        Eq(outflow, weight * (stations(outside(k)) + stations(ending))),
        "the whole flow out: somebody arrives, or some service ends",
        label="outflow",
    )
    d = d.define(Eq(inflow, stations(flow(j, 0), j) + stations(into)), "the whole flow in, by every move")
    d = d.equals(
        weight * stations(outside(k)) + stations(weight * ending),
        "put in the partial balances",
        by=["outside-balance", "station-balance"],
    )
    return d.equals(outflow, "global balance", label="balance")


@derivation("jackson-independence", "The stations of a Jackson network are independent", headlines=[])
def jackson_independence() -> Derivation:
    """The weights add up to 1, and the mean of a product over the stations is the product of the means."""

    def mean(station: Term) -> Term:
        return _numbers(alone(station, x) * score(station, x))

    d = Derivation.under(TRAFFIC, Eq(speed(k, 0), 0), _ALONE, Eq(_numbers(alone(k, x)), 1))
    d = d.define(Eq(total(0), 1), "a product over no stations is 1", label="first")
    d = d.define(
        Eq(total(j + 1), _numbers(total(j) * alone(j + 1, x))),
        "bring in the next station's factor, and add up over its number",
        label="next",
    )
    d = d.suppose(Eq(total(j), 1), j)
    d = d.claim(Eq(total(j + 1), 1), "each station's factors add up to 1", by="next")
    d = d.induction("by induction on the number of stations", base="first", label="normalised")
    d = d.define(Eq(average(0), 1), "the outside has no factor", label="outside")
    d = d.define(
        Eq(average(k), mean(k)),
        "the mean of any measure $g_k$, for station $k$ alone",
        where=k >= 1,
        label="average",
    )
    d = d.define(
        Eq(scored(0), 1),
        "add up as before, with each weight multiplied by every $g_i(n_i)$",
        label="first-scored",
    )
    d = d.define(
        Eq(scored(j + 1), _numbers(scored(j) * alone(j + 1, x) * score(j + 1, x))),
        "again one station at a time",
    )
    d = d.equals(
        scored(j) * average(j + 1),
        "take out what does not depend on $x$",
        by="average",
        provided=finite(mean(k)),
        label="next-scored",
    )
    d = d.suppose(Eq(scored(j), _product(average(i), j)), j)
    d = d.claim(
        Eq(scored(j + 1), _product(average(i), j + 1)),
        "each station brings one more factor",
        by=["next-scored", "outside"],
    )
    d = d.induction("by induction", base="first-scored", label="factored")
    d = d.use(jackson_balance(), "balance", "the weights balance at every state", label="balance")
    d = d.cite(
        networks.GLOBAL_BALANCE,
        "the network is open, every station can be reached, and we take its speeds to be bounded",
        {networks.total: total(J), networks.scored: scored(J)},
        by="normalised",
    )
    d = d.equals(_product(average(i)), "put in the sum", by=["factored", "outside"])
    return d.equals(
        _product(mean(i)),
        "the mean of a product is the product of the means",
        by=["average", "outside"],
        label="independent",
    )


@derivation("jackson-theorem", "Jackson's theorem", headlines=["joint", "marginal"])
def jackson_theorem() -> Derivation:
    """The joint distribution, and that of one station, by two choices of what to average."""
    d = Derivation.under(TRAFFIC, Eq(speed(k, 0), 0), _ALONE, Eq(_numbers(alone(k, x)), 1))
    d = d.use(
        jackson_independence(),
        "independent",
        "let $g_i$ indicate that station $i$ holds $n_i$",
        {score: lambda i, held: indicator(Eq(held, occupancy(i)))},
    )
    d = d.equals(_product(alone(i, occupancy(i))), "the chance of the state is its weight", label="joint")
    d = d.use(
        jackson_independence(),
        "independent",
        "now ask only that station $k$ holds $n$",
        {score: lambda i, held: indicator(Ne(i, k) | Eq(held, n))},
        where=is_station(k),
    )
    d = d.equals(alone(k, n), "every other factor is 1")
    return d.claim(
        Eq(P(Eq(number_at(k), n)), alone(k, n)),
        "each station looks as it would alone",
        where=is_station(k),
        label="marginal",
    )


@derivation(
    "jackson-network",
    "A Jackson network of single servers",
    headlines=["joint", "station-number", "station-sojourn", "number", "sojourn"],
)
def jackson_network() -> Derivation:
    """Each station has the distribution and the means of an M/M/1 queue; Little's law does the rest."""
    here = is_station(k)
    d = Derivation.under(TRAFFIC, STABLE)
    d = d.define(
        Eq(speed(k, n), service(k) * indicator(n >= 1)),
        "one server works whenever it has work",
        label="speed",
    )
    d = define_load(d).at_most(1, "every station is stable", strictly=True, label="stable")
    d = d.define(
        Eq(alone(k, n), (1 - load(k)) * load(k) ** n), "the distribution of an M/M/1 queue", label="alone"
    )
    known = ["speed", "load", "alone"]
    d = d.use(jackson_theorem(), "joint", "it balances that station alone, and adds up to 1", by=known)
    d = d.equals(
        _product((1 - load(i)) * load(i) ** occupancy(i)), "the product form", by="alone", label="joint"
    )
    d = d.use(jackson_theorem(), "marginal", "and for one station", by=known)
    d = d.equals((1 - load(k)) * load(k) ** n, "a geometric distribution", by="alone", label="state")
    d = d.define(
        Eq(number(k), _numbers(x * P(Eq(number_at(k), x)))), "the mean number at station $k$", where=here
    )
    d = d.equals(
        _numbers(x * (1 - load(k)) * load(k) ** x), "put in the probabilities", by=["state", "stable"]
    )
    d = d.equals(load(k) / (1 - load(k)), "sum the series", by="stable", label="station-number")
    d = d.cite(
        laws.LITTLE,
        "apply it to the station, where $W_k$ is the mean length of one visit",
        {L: number(k), lam: rate(k), W: sojourn(k)},
        where=here,
        label="little",
    )
    d = d.claim(
        Eq(sojourn(k), 1 / (service(k) - rate(k))),
        "solve for it",
        by=["station-number", "load"],
        where=here,
        label="station-sojourn",
    )
    d = d.define(Eq(wait(k), sojourn(k) - 1 / service(k)), "the mean wait at one visit", where=here)
    d = d.equals(
        load(k) / (service(k) - rate(k)), "put in $W_k$", by=["station-sojourn", "load"], label="station-wait"
    )
    d = d.define(
        Eq(lam, stations(outside(k))),
        "the rate of entry to the network",
        provided=stations(outside(k)) > 0,
        label="throughput",
    )
    d = d.define(Eq(L, stations(number(k))), "the mean number in the network")
    d = d.equals(
        stations(load(k) / (1 - load(k))),
        "put in the stations' means",
        by=["station-number", "stable"],
        label="number",
    )
    d = d.cite(laws.LITTLE, "apply it to the whole network", label="whole")
    d = d.claim(
        Eq(W, stations(rate(k) / lam * sojourn(k))),
        r"a customer makes $\lambda_k/\lambda$ visits to station $k$, on average",
        by="little",
        label="by-visits",
    )
    return d.claim(
        Eq(W, stations(load(k) / (1 - load(k))) / stations(outside(k))),
        "the mean time from entry to exit",
        by=["whole", "number", "stable"],
        label="sojourn",
    )
