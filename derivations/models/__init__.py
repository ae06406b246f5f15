"""Named queues: Kendall's notation, their exact measures from the derivations, and simulation.

``api`` has ``queue()``, and ``truth`` the facts that the checker holds claims against. ``describing/`` turns
a name and options into a `Model`, ``solvers/`` turns that into a `Solution`, and ``display/`` shows it.
``simulation/`` estimates the same measures. To add a queue, see `FAMILIES` in ``solvers/families.py``.
"""

from derivations._moved import keep_old_imports

_MOVED = {name: f"solvers.{name}" for name in ("families", "general_service", "markovian", "solution")}
_MOVED |= {name: f"simulation.{name}" for name in ("estimates", "runs")}
_MOVED |= {"distributions": "describing.distributions", "plotting": "display.plotting"}
_MOVED |= {"services": "describing.distribution_options", "variables": "describing.sympy_stats"}
_MOVED |= {"chains": "solvers.birth_death_chains", "witness": "simulation.from_model"}
_MOVED |= {"evaluation": "exact_values", "tails": "infinite_sums"}
keep_old_imports(__name__, {old: f"models.{new}" for old, new in _MOVED.items()})
