"""What sums, products and integrals share: a range, a body, and the atoms left when they stay open."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.calculus.dependence import refuse_hidden_variable
from derivations.judge.prover.failures import Unsupported
from derivations.judge.terms import Call, Finite, IsInteger, Moment, binder, bound_by, substitute, subterms

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope

MAX_TERMS = 1200
"""A sum or product of at most this many terms is written out."""
_MAX_CUTS = 6


class _OwnVariable(Symbol):
    """A bound variable that the judge named. It equals no symbol of an author's, whatever its name."""


def is_own(variable: Symbol) -> bool:
    """Whether the judge named this bound variable. Its own sums may run backwards, and then subtract."""
    return isinstance(variable, _OwnVariable)


def own_variable(body: Expr) -> Symbol:
    """A name that depends only on the depth of binding, so that equal sums become the same atom."""
    depth = max((int(v.name[1:]) for t in subterms(body) for v in bound_by(t) if is_own(v)), default=0)
    return _OwnVariable(f"κ{depth + 1}")


@dataclass(frozen=True)
class Span:
    """One range of a sum, product or integral, with a fresh variable. An infinite end is None."""

    scope: Scope
    kind: type
    body: Expr
    variable: Symbol
    start: Ratio | None
    end: Ratio | None
    own: bool = False
    cuts: int = 0

    @property
    def discrete(self) -> bool:
        return self.kind is not sp.Integral

    @property
    def length(self) -> Ratio | None:
        if self.start is None or self.end is None:
            return None
        return self.end - self.start + (1 if self.discrete else 0)

    def ends(self) -> tuple[Expr, Expr]:
        expression = self.scope.atoms.expression
        return (
            -sp.oo if self.start is None else expression(self.start),
            sp.oo if self.end is None else expression(self.end),
        )

    def forwards(self, *, strictly: bool) -> bool:
        return self.length is None or self.scope.signs.positive(self.length, strictly)

    @cached_property
    def inside(self) -> Scope:
        start, end = self.ends()
        if not self.discrete and not self.forwards(strictly=False):
            between = sp.Gt((self.variable - start) * (end - self.variable), 0, evaluate=False)
            one_sided = [
                relation(self.variable, 0, evaluate=False)
                for relation, weak in ((sp.Gt, sp.Ge), (sp.Lt, sp.Le))
                if all(self.scope.holds(weak(edge, 0, evaluate=False)) for edge in (start, end))
            ]
            return self.scope.binding(self.variable, between, *one_sided[:1])
        below = sp.Le if self.discrete else sp.Lt
        within = [IsInteger(self.variable)] if self.discrete else []
        within += [below(start, self.variable, evaluate=False)] if self.start is not None else []
        within += [below(self.variable, end, evaluate=False)] if self.end is not None else []
        return self.scope.binding(self.variable, *within)

    def over(self, start: Ratio | None, end: Ratio | None) -> Span:
        return Span(self.scope, self.kind, self.body, self.variable, start, end, self.own, self.cuts + 1)

    def varies(self, atom: int) -> bool:
        return self.variable in self.scope.atoms.symbols[atom]

    @property
    def index(self) -> Ratio:
        return self.scope.atoms.of(self.variable)

    def node(self, body: Ratio) -> Expr:
        """This range over another body."""
        return binder(self.kind, self.scope.atoms.expression(body), self.variable, *self.ends())

    def atom(self, body: Ratio, start: Expr, end: Expr) -> Ratio:
        """The one atom for this kind of binder over this body and these ends."""
        expression = self.scope.atoms.expression(body)
        name = own_variable(expression)
        renamed = self.scope.atoms.expression(
            self._anywhere(name).formal(substitute(expression, {self.variable: name}))
        )
        return self.scope.rule_or_atom(binder(self.kind, renamed, name, start, end))

    def _anywhere(self, variable: Symbol) -> Scope:
        """A scope for re-reading the body at any index, with no rule that depends on the range."""
        return self.scope.using("symbols").binding(
            variable, *([IsInteger(variable)] if self.discrete else [])
        )

    def is_explicit(self, body: Ratio) -> bool:
        """Whether the body is a definite function of the variable, with no unknown sequence in it."""
        unknowns = self.scope.atoms.expression(body).atoms(Call, Moment)
        return not any(self.variable in unknown.free_symbols for unknown in unknowns)

    def require_finite(self, body: Ratio) -> None:
        if not self.own:
            self.scope.require(Finite(self.node(body)))

    def check_ends(self) -> bool:
        """Record what a sum or product needs of its ends. False if the range is known to be empty."""
        if self.start is None:
            raise Unsupported("a sum or product starts at minus infinity")
        if self.own:
            return True
        start, end = self.ends()
        for edge in (start, end) if self.end is not None else (start,):
            self.scope.require(IsInteger(edge))
        if self.length is not None and self.scope.signs.positive(-self.length, False):
            return False
        if not self.forwards(strictly=False):
            self.scope.require(sp.Ge(end, start - 1, evaluate=False))
        return True

    def written_out(self) -> list[Ratio] | None:
        """The terms, if there are few enough."""
        count = None if self.length is None else self.length.integer
        if count is None or not 0 <= count <= MAX_TERMS:
            return None
        start = self.ends()[0]
        return [
            self.scope.form(substitute(self.body, {self.variable: start + step})) for step in range(count)
        ]

    def past_finite_sum(self) -> Expr | None:
        """The same series or integral taken term by term, if its body is a multiple of a finite sum."""
        factors = _factors(self.body)
        for place, factor in enumerate(factors):
            if isinstance(factor, Call | Moment) and (
                rule := self.inside.quietly(partial(self.inside.definition, factor))
            ):
                factors[place] = rule[1] if rule[1].has(sp.Sum) else factor
        factors = _factors(sp.Mul(*factors, evaluate=False))
        sums = [f for f in factors if isinstance(f, sp.Sum) and self.variable in f.args[0].free_symbols]
        if len(sums) != 1 or len(sums[0].args) != 2 or sums[0].args[1].has(sp.oo, self.variable):
            return None
        term, (index, start, end) = sums[0].args
        if self.scope.random_variables(sums[0].args[1]) or is_own(index) or self.own:
            return None
        fresh = sp.Dummy(index.name)
        others = [factor for factor in factors if factor is not sums[0]]
        body = sp.Mul(*others, substitute(term, {index: fresh}), evaluate=False)
        return binder(sp.Sum, binder(self.kind, body, self.variable, *self.ends()), fresh, start, end)

    def whole_or_pieces(self) -> Ratio | list[Span]:
        """The body's normal form; or the range in pieces, if the body changes its formula along the way."""
        state = self.scope.state
        mark = len(state.open)
        with self.scope.aside() as conditions:
            try:
                body: Ratio | Unsupported = self.inside.form(self.body)
            except Unsupported as error:
                body = error
        moving = [relation for relation in state.open[mark:] if self.variable in relation.free_symbols]
        state.open[mark:] = [relation for relation in state.open[mark:] if relation not in moving]
        for relation in dict.fromkeys(moving) if self.cuts < _MAX_CUTS else ():
            if pieces := self._cut(relation):
                return pieces
        if isinstance(body, Unsupported):
            raise body
        state.conditions += conditions
        self._require_constant_divisors(body)
        return body

    def _require_constant_divisors(self, body: Ratio) -> None:
        """Inside ``Σ_{k=1}^n 1/n`` the divisor is not zero, but it is when the range is empty."""
        if self.own or self.kind is sp.Product or not body.bottom or self.forwards(strictly=True):
            return
        signs = self.scope.signs
        for factor in body.bottom:
            divisor = Ratio(factor)
            if not any(map(self.varies, factor.atoms)) and not signs.nonzero(divisor):
                if self.inside.signs.nonzero(divisor):
                    self.scope.require(sp.Ne(self.scope.atoms.expression(divisor), 0, evaluate=False))

    def _cut(self, relation: Basic) -> list[Span] | None:
        scope = self.scope
        if not isinstance(relation, sp.Rel) or scope.random_variables(relation):
            return None
        gap = self.inside.quietly(lambda: self.inside.form(relation.lhs) - self.inside.form(relation.rhs))
        line = None if gap is None else scope.atoms.linear(gap, self.variable)
        if line is None or not (slope := scope.signs.sign(line[0])):
            return None
        point = -line[1] / line[0]
        if not self.discrete:
            cuts = [point]
        elif not scope.signs.is_integer(point):
            return None
        elif isinstance(relation, sp.Eq | sp.Ne):
            cuts = [point, point + 1]
        else:
            with_upper = isinstance(relation, sp.Ge | sp.Lt) == (slope > 0)
            cuts = [point if with_upper else point + 1]
        step = 1 if self.discrete else 0
        pieces = [
            self.over(start, end)
            for start, end in zip([self.start, *cuts], [*(cut - step for cut in cuts), self.end], strict=True)
        ]
        for piece in pieces:
            if piece.length is not None and not piece.forwards(strictly=False):
                scope.leave_open(sp.Ge(scope.atoms.expression(piece.length), 0, evaluate=False))
                return None
        return pieces

    def align_index(self, body: Ratio) -> tuple[Ratio, Ratio]:
        """The body after the shift of index that puts its first call or factorial at the bare index."""
        atoms, places = self.scope.atoms, []
        for atom in filter(self.varies, body.atoms):
            for term in subterms(atoms.expressions[atom]):
                if isinstance(term, Call | sp.factorial):
                    for place, argument in enumerate(term.args):
                        if isinstance(argument, Expr) and argument.coeff(self.variable) == 1:
                            shift = argument - self.variable
                            name = term.name if isinstance(term, Call) else "~"
                            places.append(((name, place, sp.default_sort_key(shift)), shift))
        shifts = [shift for _, shift in sorted(places, key=lambda p: p[0]) if not shift.has(self.variable)]
        shift = self.scope.formal(shifts[0]) if shifts and not shifts[0].has(Moment) else Ratio.of(0)
        if not shift or not self.scope.signs.is_integer(shift) or self._binds_within(body, shifts[0]):
            return body, Ratio.of(0)
        return self._anywhere(self.variable).at(body, self.variable, self.index - shift), shift

    def _binds_within(self, body: Ratio, shift: Expr) -> bool:
        return not shift.free_symbols <= self.scope.atoms.expression(body).free_symbols

    def origin(self, body: Ratio) -> int:
        """The least whole index beyond which the body has no pole."""
        poles = [-1]
        for factor in body.bottom:
            line = self.scope.atoms.linear(Ratio(factor), self.variable)
            if line and line[0] and (pole := (-line[1] / line[0]).integer) is not None:
                poles.append(pole)
        return max(poles) + 1

    def running(
        self, body: Ratio, stop: Ratio, origin: int, join: Callable[[Ratio, Ratio, int], Ratio], empty: Ratio
    ) -> Ratio:
        """The sum or product of the body from the origin to just before ``stop``.

        It is one atom, that stops at the part of ``stop`` which is not a number, joined with single terms.
        Terms outside the author's range may appear, but they cancel when two of these are compared.
        """
        atoms = self.scope.atoms
        stop = atoms.lowest(stop)
        offset = 0 if stop.bottom else int(stop.top.terms.get(0, 0))
        stem = stop - offset
        if not stem:
            stem, offset = Ratio.of(origin), offset - origin
        if abs(offset) > MAX_TERMS:
            stem, offset = stop, 0
        result = empty
        if stem.value != origin:
            result = self.atom(body, sp.Integer(origin), atoms.expression(stem - 1))
        for step in range(min(offset, 0), max(offset, 0)):
            result = join(result, self.at(body, stem + step), 1 if offset > 0 else -1)
        return result

    def group_terms(self, body: Ratio) -> list[tuple[Ratio, Ratio]]:
        """The body as a sum of rational functions of the variable, each times a distinct other part."""
        atoms, index = self.scope.atoms, self.scope.atoms.number(self.variable)
        return atoms.separate(body, lambda atom: atom != index and self.varies(atom))

    def coefficients(self, rational: Ratio) -> dict[int, Ratio] | None:
        """The coefficient of each power of the variable, if the rational function is a polynomial in it."""
        index = self.scope.atoms.number(self.variable)
        rational = rational.cancel()
        if any(index in factor.atoms for factor in rational.bottom):
            return None
        return {power: Ratio(part, rational.bottom) for power, part in rational.top.by_power(index).items()}

    def at(self, body: Ratio, point: Ratio) -> Ratio:
        return self.scope.at(body, self.variable, point)

    def value(self, rational: Ratio, point: Ratio) -> Ratio:
        """A rational function of the variable, at a point."""
        return rational.cancel().replacing(self.scope.atoms.number(self.variable), point)


def _factors(tree: Expr) -> list[Expr]:
    return [factor for arg in tree.args for factor in _factors(arg)] if tree.is_Mul else [tree]


def span(scope: Scope, node: Expr) -> Span:
    """The outermost range of a sum, product or integral."""
    body, *inner, last = node.args
    if len(last) != 3:
        raise Unsupported("an integral has no limits")
    for limit in inner:
        body = binder(node.func, body, *limit)
    variable, start, end = last
    if start is sp.oo or end is -sp.oo:
        raise Unsupported("a range runs backwards from infinity")
    refuse_hidden_variable(scope.state.standing, body, variable)
    fresh = sp.Dummy("k" if is_own(variable) else variable.name)
    return Span(
        scope,
        node.func,
        substitute(body, {variable: fresh}),
        fresh,
        None if start is -sp.oo else scope.form(start),
        None if end is sp.oo else scope.form(end),
        is_own(variable),
    )
