"""Seeded simulation with Ciw, which loads on first use. It uses none of the derived formulas.

``simulate`` runs one station several times and gives each measure with a confidence interval:

>>> runs = simulate(1, 2, capacity=5, duration=200)  # M/M/1/5
>>> runs.mean_number.covers(57 / 63, 0.999), runs.probability(0).covers(32 / 63, 0.999)
(True, True)

Anything else is one number from each `Run`, which holds Ciw's records and the sample path:

>>> import statistics
>>> runs = simulate(1, lambda random: random.uniform(0, 1), duration=200)  # M/U/1
>>> busy = runs.estimate(lambda run: statistics.fmean(end - start for start, end in run.busy_periods))
>>> busy.covers(1, 0.999)
True

Lists give classes with priorities, or with ``routing`` the stations of a network:

>>> runs = simulate([1, 1], [4, 4], discipline="priority", duration=200)
>>> runs.classes[1].mean_wait.covers(1 / 6, 0.999), runs.classes[2].mean_wait.covers(1 / 3, 0.999)
(True, True)

``replicate`` does the same for any Ciw network (schedules, blocking), and ``estimate`` turns any
independent numbers into an `Estimate`. ``derivations.render.plots.against_simulation`` draws estimates.
Ciw serves about 20,000 customers a second.
"""

from derivations.models.simulation.ciw_queues import simulate
from derivations.models.simulation.estimates import Estimate, estimate
from derivations.models.simulation.replications import replicate
from derivations.models.simulation.runs import Run, Runs

__all__ = ["Estimate", "Run", "Runs", "estimate", "replicate", "simulate"]
