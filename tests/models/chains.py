"""Markov chains solved numerically, as witnesses that owe nothing to the derivations."""

import numpy as np


def equilibrium(start, moves):
    """The chance of each state that can be reached. ``moves(state)`` gives pairs of a state and a rate."""
    places, edges = {start: 0}, []
    for state in (found := [start]):
        for target, rate in moves(state):
            if rate and target != state:
                if target not in places:
                    places[target] = len(found)
                    found.append(target)
                edges.append((places[state], places[target], float(rate)))
    flows = np.zeros((len(found), len(found)))
    for source, target, rate in edges:
        flows[target, source] += rate
        flows[source, source] -= rate
    flows[0] = 1
    return dict(zip(found, np.linalg.solve(flows, np.eye(len(found))[0]), strict=True))


def mean(chances, value):
    return sum(chance * value(state) for state, chance in chances.items())
