"""From a proof to a verdict. This is the only place where a claim is called proved."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.internal_errors import on_internal_error, undecided
from derivations.judge.prover import strategies
from derivations.judge.prover.algebra.equations import System
from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.calculus import ranges
from derivations.judge.prover.failures import Contradiction, Unsupported, Violated
from derivations.judge.prover.normal_forms import new_scope
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import Finite, Probability, bound_by, rebuilt, subterms
from derivations.judge.verdict import NOTHING, Context, Status, Verdict

CONTRADICTION = "the facts contradict one another"


@on_internal_error(undecided)
def prove(claim: Basic, context: Context = NOTHING, *, deep: bool = True) -> Verdict:
    """Look for a proof only; unless ``deep``, one that needs no cases and no induction.

    The verdict is ``wrong`` only if the context leaves the claim without a value.
    """
    scope = new_scope(context)
    return verdict_of(
        lambda: strategies.prove_statement(scope, claim, strategies.DEPTH if deep else 0), scope
    )


@on_internal_error(undecided)
def prove_by_induction(claim: Basic, index: Symbol, start: Expr, context: Context) -> Verdict:
    """Prove a claim at ``start``, and at each next integer from the one before, up to the index."""
    scope = new_scope(context)
    return verdict_of(lambda: strategies.induction(scope, claim, index, start, strategies.DEPTH - 2), scope)


def verdict_of(strategy: Callable[[], list[Basic] | None], scope: Scope) -> Verdict:
    try:
        if scope.signs.is_impossible():
            return Verdict(Status.UNDECIDED, reason=CONTRADICTION)
        proof = strategy()
        conditions = None if proof is None else strategies.outstanding(scope, proof)
        if conditions is None:
            return Verdict(Status.UNDECIDED, reason=scope.state.obstacle or "no proof was found")
        if conditions and _is_impossible(scope.with_facts(*conditions)):
            if _is_impossible(scope):
                return Verdict(Status.UNDECIDED, reason=CONTRADICTION)
            for condition, reason in scope.state.essential.items():
                if condition in conditions and _is_impossible(scope.with_facts(condition)):
                    raise Violated(condition, reason)
            return Verdict(
                Status.UNDECIDED, reason="the facts and conditions contradict one another", nearly_passed=True
            )
        chances = (c.lhs for c in conditions if isinstance(c, sp.Gt) and isinstance(c.lhs, Probability))
        if any(_is_impossible(scope.assuming(chance.args[0])) for chance in chances):
            return Verdict(
                Status.UNDECIDED, reason="it conditions on an impossible event", nearly_passed=True
            )
        return Verdict(Status.PROVED, tuple(map(presentable, _fewest(scope, conditions))))
    except Violated as error:
        return Verdict(Status.WRONG, reason=str(error), violated=presentable(error.condition))
    except Unsupported as error:
        return Verdict(Status.UNDECIDED, reason=str(error))
    except RecursionError as error:
        return undecided(error)


def _fewest(scope: Scope, conditions: list[Basic]) -> list[Basic]:
    """The conditions, less those that follow from the others."""
    kept = list(conditions)
    for condition in (
        sorted(conditions, key=lambda c: not isinstance(c, sp.Ne | Finite)) if len(kept) < 12 else ()
    ):
        others = [other for other in kept if other != condition]
        if others and scope.with_facts(*others).holds(condition):
            kept = others
    return kept


def presentable(tree: Basic) -> Basic:
    """The tree with an ordinary, unused letter for each bound variable that the judge named."""
    nodes = list(subterms(tree))
    taken = {node.name for node in nodes if node.is_Symbol and not node.is_Dummy}
    renamed: dict[Basic, Basic] = {}
    for symbol in dict.fromkeys(n for n in nodes if n.is_Symbol and (n.is_Dummy or ranges.is_own(n))):
        continuous = any(isinstance(n, sp.Integral) and symbol in bound_by(n) for n in nodes)
        letters = [*([symbol.name] if symbol.is_Dummy else []), *("xsuvy" if continuous else "kjilr")]
        name = next((letter for letter in letters if letter not in taken), f"k_{len(taken)}x")
        taken.add(name)
        renamed[symbol] = Symbol(name)
    return _rename(tree, renamed) if renamed else tree


def _rename(tree: Basic, names: dict[Basic, Basic]) -> Basic:
    return (
        names.get(tree, tree) if not tree.args else rebuilt(tree, [_rename(arg, names) for arg in tree.args])
    )


@on_internal_error(lambda _: False)
def contradictory(context: Context) -> bool:
    """Whether the facts are shown to be impossible."""
    return _is_impossible(new_scope(context))


def _is_impossible(scope: Scope) -> bool:
    try:
        if scope.signs.is_impossible():
            return True
        plain = (f.statement for f in scope.known if not f.variables and f.guard is sp.true)
        infinite = [
            s.lhs for s in plain if s.is_Equality and s.rhs in (sp.oo, -sp.oo) and not s.lhs.is_Symbol
        ]
        if infinite:
            rest = scope.among(tuple(f for f in scope.facts if not (f.is_Equality and f.lhs in infinite)), ())
            if any(rest.holds(Finite(subject)) for subject in infinite):
                return True
        system = System(scope, sp.true, general=False)
        if not system.grow():
            return False
        if conditions := system.conditions():  # definitions alone are not worth the work of checking these
            only_definitions = all(f.rewrites for f in scope.known if f.statement.is_Equality)
            if only_definitions or not all(map(scope.holds, conditions)):
                return False
        vanishes = any(not system.simplify(Ratio(poly))[0] for poly in list(scope.signs.nonzeros))
        return vanishes or system.as_bounds().signs.is_impossible()
    except Contradiction:
        return True
    except (Unsupported, RecursionError):
        return False
