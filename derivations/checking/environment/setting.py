"""The part of the environment that bears on one claim, as a context for the judge."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import cached_property, partial

import sympy as sp
from sympy import Basic, Expr

from derivations import judge
from derivations.checking.environment import defaults
from derivations.checking.environment.facts import Fact
from derivations.checking.environment.kinds import PARAMETERS, RATES, Kind, base, family, is_variable
from derivations.checking.environment.quantities import (
    ANY,
    CALCULUS,
    count_symbols,
    families,
    is_differential,
    is_name,
    moments,
    names_in,
    normal_call,
    quantities,
    random_names,
    random_within,
)
from derivations.checking.environment.relevance import relevant_facts
from derivations.checking.environment.state import Environment
from derivations.checking.limits import GLANCE, WORK_PER_SECOND, within_work
from derivations.judge.terms import (
    Call,
    Expectation,
    LittleO,
    Moment,
    Probability,
    Random,
    Variance,
    is_algebra,
    substitute,
)
from derivations.judge.verdict import Context, Counterexample, Status, Verdict

_REMEMBERED = 3
"""For how many passages a premise stays available."""
_MOST_OLDER = 6
"""How many facts of earlier passages, the latest first, are called on for one step."""


class Setting:
    """The facts, out of a pool, that are connected to some trees, with the defaults for all their names."""

    def __init__(
        self, env: Environment, trees: Sequence[Basic], conditions: Sequence[Basic], pool: Iterable[Fact]
    ) -> None:
        self.guards = [part for part in Context(conditions).facts if not isinstance(part, sp.Eq)]
        """The side conditions that give the claim's range, all of which a proof must cover."""
        self.env, self.trees, self.conditions = env, list(trees), list(conditions)
        asymptotic = any(not is_algebra(tree) and tree.has(LittleO, sp.Limit) for tree in trees)
        self.pool = [fact for fact in pool if asymptotic or fact.declared or not fact.relation.has(LittleO)]
        self.excluded: set[Fact] = set()
        """Facts and hints that may not be called on: those of the argument that is being judged."""
        self.facts = relevant_facts(self.pool, self.trees, self.conditions, env.random)
        self.random = self._random()

    @classmethod
    def firm(
        cls,
        env: Environment,
        trees: Sequence[Basic],
        conditions: Sequence[Basic],
        without: Iterable[Fact] = (),
    ) -> Setting:
        """All that can be relied on. Where the document disagrees with itself, the latest wins."""
        excluded = banned = set(without)
        pool = [fact for fact in env.facts if env.is_firm(fact) and fact not in excluded]
        setting = cls(env, trees, conditions, pool)
        while not setting.is_consistent():
            doubted = [fact for fact in setting.facts if not fact.declared]
            if not doubted:
                break
            excluded = set(doubted[: (len(doubted) + 1) // 2])
            setting = cls(env, trees, conditions, (f for f in setting.pool if f not in excluded))
        setting.excluded = banned
        return setting

    def given(self, *facts: Fact) -> Setting:
        """This setting with more facts. A definition among them replaces an earlier one of its name."""
        renamed = {fact.name for fact in facts if fact.defines}
        kept = (
            fact for fact in self.pool if not (fact.defines and fact.name in renamed) and fact not in facts
        )
        loose = [fact.statement for fact in facts if not fact.defines]
        return self._variant(loose, [*kept, *facts])

    def only(self, facts: Iterable[Fact], *conditions: Basic) -> Setting:
        """The setting for the same trees from another pool, perhaps with more conditions."""
        return self._variant((), facts, *conditions)

    def about(self, *trees: Basic) -> Setting:
        return self._variant(trees, self.pool)

    def _variant(self, trees: Sequence[Basic], pool: Iterable[Fact], *conditions: Basic) -> Setting:
        variant = Setting(self.env, [*self.trees, *trees], [*self.conditions, *conditions], pool)
        variant.guards = self.guards
        return variant

    def with_facts_changed(self, change: Callable[[Fact], Fact]) -> Setting:
        """This setting with other values in its facts."""
        changed = copy(self)
        new = {fact: change(fact) for fact in self.pool}
        changed.pool, changed.facts = list(new.values()), [new[fact] for fact in self.facts]
        vars(changed).pop("context", None)
        return changed

    def ours(self, tree: Basic) -> Basic:
        """The tree in the names that the context uses."""
        return tree

    def with_older_facts(self) -> tuple[Setting, list[Fact]]:
        """This setting with what earlier passages and sections said, and the facts that this adds."""
        env = self.env
        stale = (f for f in env.facts if f.defines or f.time.passage >= env.time.passage - _REMEMBERED)
        kept = {*self.pool, *(fact for fact in stale if not env.is_firm(fact))}
        wider = self.only(fact for fact in env.facts if fact in kept)
        if dropped := [fact for fact in wider.facts if fact not in self.facts][:-_MOST_OLDER]:
            wider = self.only(fact for fact in wider.pool if fact not in dropped)
        return wider, [fact for fact in wider.facts if fact not in self.facts]

    def _random(self) -> dict[str, Basic]:
        env = self.env
        statements = [*self.trees, *(fact.statement for fact in self.facts)]
        outside = set().union(*(_outside_moments(tree) for tree in self.trees if moments(tree)))
        constants = (env.free if env.random else set()) | (outside - set("ABNRSUVWXYZ"))
        found = {family(name): name for name in random_names(statements, env.random, constants)}
        present = set().union(*map(families, statements))
        found |= {key: name for key, name in env.random.items() if key in present}
        for fact in reversed(self.facts):
            if not fact.defines or isinstance(fact.name, Moment):
                continue
            if family(fact.name) in found:
                sources = [name for name in random_within(fact.value, found) if base(name) not in PARAMETERS]
                sources = [name for name in sources if family(name) in _outside_moments(fact.value)]
                found |= {family(name): name for name in sources if name not in fact.variables}
                if not sources and not fact.declared:  # "N = 3" was an event or a mean, and leaves N random
                    self.facts.remove(fact)
            elif _outside_moments(fact.value) & found.keys():
                found[family(fact.name)] = fact.name
        return found

    @cached_property
    def _defaults(self) -> list[tuple[str, Basic, Basic]]:
        stated = [*(fact.statement for fact in self.facts), *self.conditions]
        found = list(defaults.domains([*self.trees, *stated], stated, set(self.random)))
        return found + [(defaults.RANDOM, name, Random(name)) for name in self.random.values()]

    @cached_property
    def context(self) -> Context:
        stated = (fact.statement for fact in self.facts)
        others = (part for part in Context(self.conditions).facts if part not in self.guards)
        return Context([*(fact for _, _, fact in self._defaults), *stated, *others], self.guards)

    def note_defaults(self) -> None:
        """Record the defaults of this setting, for the report."""
        for kind, name, _ in self._defaults:
            if kind != defaults.RANDOM or family(name) not in self.env.random:
                self.env.defaults.setdefault(kind, {})[name] = None

    def is_consistent(self, *more: Basic) -> bool:
        if not more and not self.conditions and not self.facts:
            return True
        stated = [*(fact.statement for fact in self.facts), *self.conditions, *more]
        present = set().union(*map(families, stated))
        usual = (fact for _, name, fact in self._defaults if families(name) & present)
        context, known = Context([*usual, *stated]), self.env.consistent
        if context not in known:
            known[context] = not within_work(GLANCE / 4, lambda: judge.contradictory(context), False)
        return known[context]

    def judge(self, claim: Basic, share: float = 1.0) -> Verdict:
        seconds = self.env.seconds
        spent = Verdict(Status.UNDECIDED, reason="not settled with the work that the time limit allows")

        def within_limits(context: Context) -> Verdict:
            work = partial(judge.judge, claim, context, seconds=seconds)
            return within_work(WORK_PER_SECOND * seconds * share, work, spent)

        verdict = within_limits(self.context)
        if signs := defaults.likely_signs(verdict.counterexample, self.env):
            fairer = within_limits(self.context.given(*signs))
            return fairer if fairer.counterexample else verdict
        return verdict

    def counterexample(self, claim: Basic) -> Counterexample | None:
        """What a quick search finds against the claim."""
        return within_work(GLANCE, lambda: judge.refute(claim, self.context, thorough=False), None)

    def proof(self, claim: Basic) -> Verdict | None:
        """The verdict, if a short attempt proves the claim in a context that is not contradictory."""
        verdict = self.glance(claim)
        return verdict if verdict.status is Status.PROVED and self.is_consistent() else None

    def glance(self, claim: Basic) -> Verdict:
        """A short attempt at a proof, with a search for a counterexample only to check one."""
        undecided = Verdict(Status.UNDECIDED)
        deep = not claim.has(sp.Sum, sp.Integral, sp.Limit, sp.Product)
        verdict = within_work(GLANCE, lambda: judge.prove(claim, self.context, deep=deep), undecided)
        return self.judge(claim) if verdict.status is Status.PROVED else verdict

    def proof_without_premises(self, claim: Basic) -> Verdict | None:
        """The verdict, if the claim needs none of the equations in unknowns. They slow the judge greatly."""
        premises = {fact.statement for fact in self.facts if not fact.defines and not fact.declared}
        if not premises:
            return None
        narrow = copy(self)
        narrow.context = self.context.without(premises)
        verdict = narrow.glance(claim)
        if verdict.status is not Status.PROVED or not self.is_consistent(*verdict.conditions):
            return None
        return verdict

    def value(self, tree: Expr) -> Expr | None:
        """The finite number that the facts make of the tree, if they fix one."""
        return value_in(self.ours(tree), self.context)

    def is_constant(self, tree: Expr) -> bool:
        """Whether the tree works out to a number, whatever its names stand for."""
        closed = within_work(GLANCE, lambda: judge.worked_out(tree, self.context), None)
        return closed is not None and bool(closed.is_Rational)

    # Free and unknown quantities

    def leaves(self, tree: Basic) -> set[Basic]:
        """The quantities that the tree rests on once every definition has been written out."""
        found: set[Basic] = set()
        seen: set[tuple[Basic, Fact]] = set()

        def visit(key: Basic, trail: tuple[Fact, ...]) -> None:
            for fact in reversed(self.facts):
                if fact.defines and fact not in trail and (binding := fact.match(fact.name, key)) is not None:
                    if (key, fact) not in seen:
                        seen.add((key, fact))
                        for inner in self._quantities(substitute(fact.value, binding)):
                            visit(inner, (*trail, fact))
                    return
            found.add(key)

        for key in self._quantities(tree):
            visit(key, ())
        return found - {ANY}

    def _quantities(self, tree: Basic) -> set[Basic]:
        """A defined variance is written out before it is taken apart into means."""
        defined = {
            f.name: f.value
            for f in self.facts
            if f.defines and not f.variables and isinstance(f.name, Moment)
        }
        written = substitute(
            tree, {name: value for name, value in defined.items() if not isinstance(name, Expectation)}
        )
        return quantities(written, self.random)

    @cached_property
    def _counts(self) -> set[Basic]:
        trees = [tree for tree in self.trees if not is_algebra(tree)]
        varied = {node.args[1][0] for tree in trees for node in tree.atoms(sp.Derivative)}
        averaged = [node.args[0] for tree in trees for node in tree.atoms(Expectation, Variance)]
        constants = {
            s for node in averaged for s in node.free_symbols if is_variable(s) and s.name not in self.random
        }
        for fact in self.facts:
            if fact.defines and fact.name.is_Symbol and fact.name.name in RATES:
                others = {
                    key for key in self._quantities(fact.value) if getattr(key, "name", "") not in PARAMETERS
                }
                varied |= others if len(others) == 1 else set()  # the T of μ = 1/T is a parameter too
        counts = (
            count for tree in self.trees for count in count_symbols(tree) if count.name not in self.random
        )
        return varied.union(constants, counts)

    def is_free(self, key: Basic) -> bool:
        """Whether a claim must hold for every value of this quantity."""
        env = self.env
        if isinstance(key, Moment):
            if key in self._counts:
                return True
            names = random_names([key], self.random, env.free)
            return all(family(name) in env.random.keys() - env.unknown for name in names)
        if family(key) in env.unknown:
            return False
        shown = family(key) in env.random or (key.is_Symbol and key in self._counts)
        return shown or env.kinds.origin(key, Kind.PARAMETER) is not None

    def unknowns(self, tree: Basic) -> set[Basic]:
        return {key for key in self.leaves(tree) if not self.is_free(key)}

    def fixed_by(self, known: set[Basic], wanted: set[Basic], without: Fact | None = None) -> set[Basic]:
        """The known quantities, and those that the premises then fix, one equation at a time."""
        equations = []
        for fact in self.facts:
            if fact.defines or fact is without or not isinstance(fact.relation, sp.Eq):
                continue
            if is_differential(fact.relation) or fact.relation.has(LittleO, sp.Limit):
                continue
            if not fact.variables:
                equations.append(self.unknowns(fact.relation))
            for pattern in fact.relation.atoms(Call, Probability) if fact.variables else ():
                bindings = (fact.match(pattern, key) for key in wanted)
                equations += [
                    self.unknowns(substitute(fact.relation, b))
                    for b in bindings
                    if b and ANY not in b.values()
                ]
        known = set(known)
        while True:  # one equation fixes one quantity, and never the whole sequence in a sum
            single = (rest for keys in equations if len(rest := keys - known) == 1)
            more = {key for rest in single for key in rest if not key.has(ANY)}
            if not more:
                return known
            known |= more

    def can_define(self, name: Expr, value: Expr) -> bool:
        """Whether the name is one, and the value does not come back to it."""
        if not is_name(name):
            return False
        key = normal_call(name) if isinstance(name, Call) else name
        if value.has(name) or key in self.leaves(value):
            return False
        if isinstance(name, Call):
            kin = [call for call in value.atoms(Call) if family(call) == family(name)]
            related = any(call.free_symbols and call.arguments[0].free_symbols for call in kin)
            return not related and not (kin and name.name.endswith("'")) and not name.has(Moment, *CALCULUS)
        return True

    def one_sided_unknowns(self, left: Basic, right: Basic) -> set[Basic]:
        """The unknowns that a link brings in or removes altogether."""
        ours, theirs = self.unknowns(left), self.unknowns(right)
        settled = self.fixed_by(set(), ours | theirs)
        if isinstance(left, Call) and isinstance(right, Call):
            return (ours ^ theirs) - settled
        gone, new = _beyond(ours, theirs | settled), _beyond(theirs, ours | settled)
        means = [
            {key for key in side if isinstance(key, Expectation) and key.condition is None}
            for side in (gone, new)
        ]
        before, after = (
            {n for key in side for n in names_in(key) if family(n) in self.random} for side in means
        )
        regrouped = means[0] | means[1] if before == after else set()
        return (gone | new) - regrouped


def value_in(tree: Expr, context: Context) -> Expr | None:
    found = within_work(5 * GLANCE, lambda: judge.value_of(tree, context), None)
    return found if found is not None and found.is_finite else None


def _beyond(keys: set[Basic], others: set[Basic]) -> set[Basic]:
    """The quantities in the first set that the second does not cover. A sum covers each of its terms."""
    calls = [other for other in others if isinstance(other, Call)]
    covered = {family(call) for call in calls if call.has(ANY) or base(call) in RATES}
    return {key for key in keys - others if not (isinstance(key, Call) and family(key) in covered)}


def _outside_moments(tree: Basic) -> set[str]:
    if isinstance(tree, Moment):
        return set(families(tree.condition)) if isinstance(tree.condition, sp.Tuple) else set()
    own = {family(tree)} if tree.is_Symbol or isinstance(tree, Call) else set()
    return own.union(*map(_outside_moments, tree.args))
