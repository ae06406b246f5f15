"""The prover. With the few shared modules that docs/architecture.md lists, it is all that a proof rests on.

``proving`` gives the verdict, ``strategies`` finds the proof, and ``normal_forms`` is the table of what is
understood. A ``Scope`` holds the facts at one place in a claim, and is given that table when it is made.

One circle of imports is real recursion. To apply a fact, ``scope`` must match it (``matching``) and check its
guard (``direct_checks``, ``independence``, ``finiteness``, ``provisos``). A guard is mostly a sign
(``signs``, ``bounds_from_facts``, ``bounds_of_atoms``), a sign is read from a normal form in that same scope,
and the sign of a sum from the scope inside it (``ranges``). The other modules import in one direction.
"""
