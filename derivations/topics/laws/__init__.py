"""Every law that the course cites: the modelling facts and limit theorems that algebra cannot supply.

The names in a law are places to fill. What is ``given`` is proved at each citation; what a law
``needs`` is about the model, and the reason beside the citation answers for it.
"""

from importlib import import_module

from derivations.proof import Law
from derivations.topics.laws.foundations import *  # noqa: F403

_SUBJECTS = ("foundations", "transforms", "disciplines", "renewal", "vacations", "networks")


def every_law() -> list[Law]:
    """The whole list, in the order of the course."""
    modules = (import_module(f"{__name__}.{subject}") for subject in _SUBJECTS)
    return list(
        dict.fromkeys(it for module in modules for it in vars(module).values() if isinstance(it, Law))
    )
