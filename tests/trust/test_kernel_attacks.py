"""Programs that would prove something false. Each is refused, or lists the hypothesis that it needs."""

import pytest

from derivations.proof import (
    Abs,
    Derivation,
    Derivative,
    E,
    Eq,
    Integral,
    Limit,
    Ne,
    P,
    ProofError,
    Sum,
    Term,
    Var,
    at,
    cases,
    counting,
    event,
    finite,
    function,
    implies,
    independent,
    indicator,
    law,
    log,
    nonnegative,
    number,
    o,
    oo,
    parameter,
    positive,
    random,
    smooth,
    sqrt,
    variable,
    whole,
)
from derivations.render.formulas import text
from derivations.topics import laws
from derivations.topics.symbols import L, S, W, h, k, lam, mu, n, pi, rho, t

a, b, c, x, y = map(parameter, "abcxy")
u, v = variable("u"), variable("v")
X, Y = random("X"), random("Y")
f, g, p = function("f", u), function("g", t, h), function("p_#", n)
under = Derivation.under
REFUSED, LISTED = [], []


def refused(program):
    """The program does all but its last step, which it returns."""
    REFUSED.append(program)


def listed(program):
    """The program returns a derivation, and a hypothesis without which its result is false."""
    LISTED.append(program)


def lemma(statement, *hypotheses, **options):
    return under(*hypotheses).claim(statement, "", label="it", **options)


# Guards, derivatives and limits


@refused
def joining_slopes_at_a_guard():
    F = function("F", t)
    d = under().define(Eq(F(t), indicator(t < 1)), "", label="F")
    return lambda: d.claim(Eq(Derivative(F(t), t), 0), "", where=t >= 1, by="F")


@refused
def a_guard_reaching_the_variable_of_a_limit():
    return lambda: lemma(Eq(Limit(Abs(a) / a, a, 0), 1), where=a >= 0)


@refused
def a_hypothesis_reaching_the_variable_of_a_limit():
    return lambda: lemma(Eq(Limit(Abs(a) / a, a, 0), 1), a >= 0)


@refused
def a_case_making_a_derivative_one_sided():
    return lambda: under().case(a >= 0).claim(Eq(Derivative(Abs(a), a), 1), "")


@refused
def a_borrowed_bound_making_a_derivative_one_sided():
    other = lemma(a >= 0, a >= 0)
    return lambda: under().use(other, "it", "", giving=Eq(Derivative(Abs(a), a), 1))


@refused
def a_definitions_guard_making_a_derivative_one_sided():
    d = under().define(Eq(y, x), "", where=x >= 0).define(Eq(y, -x), "", where=x < 0)
    return lambda: d.claim(Eq(Derivative(y, x), 1), "", where=x >= 0)


@refused
def differentiating_an_equation_at_the_edge_of_its_hypothesis():
    d = under(x >= 0).define(Eq(y, Abs(x)), "").claim(Eq(y, x), "")
    return lambda: d.claim(Eq(Derivative(y, x), 1), "")


@refused
def differentiating_it_at_second_hand():
    other = under(x >= 0).define(Eq(y, Abs(x)), "").claim(Eq(y, x), "", label="it")
    d = under().use(other, "it", "")
    return lambda: d.claim(Eq(Derivative(y, x), 1), "")


@refused
def differentiating_both_sides_at_the_edge_of_a_hypothesis():
    d = lemma(Eq(Abs(x), x), x >= 0)
    return lambda: d.differentiate(x, "")


@refused
def taking_a_limit_beyond_a_hypothesis():
    d = under(x > 0).define(Eq(y, Abs(x)), "").claim(Eq(y, x), "")
    return lambda: d.claim(Eq(Limit(y, x, -1), -1), "")


@refused
def taking_a_limit_beyond_a_hypothesis_about_a_function():
    d = under(x > 0).define(Eq(f(u), Abs(x) * u), "").claim(Eq(f(u), x * u), "")
    return lambda: d.claim(Eq(Limit(f(1), x, -1), -1), "")


@refused
def a_name_that_is_fixed_and_then_moves():
    d = lemma(Eq(Derivative(y, x), 0))
    return lambda: d.claim(Eq(Derivative(y, x), 1), "", provided=Eq(y, x))


@refused
def a_name_that_moves_in_two_ways():
    d = lemma(Eq(Derivative(y, x), 1), Eq(y, x))
    return lambda: d.claim(Eq(Derivative(y, x), 2), "", provided=Eq(y, 2 * x - 1))


@refused
def a_name_that_moves_by_a_guard():
    return lambda: lemma(Eq(Derivative(y, x), 1), where=Eq(y, x))


@refused
def a_dependence_hidden_from_a_link_of_a_chain():
    d = under().define(Eq(f(u), x * u), "").define(Eq(c, Derivative(f(1), x)), "")
    return lambda: d.equals(0, "")


@refused
def borrowing_a_one_sided_derivative():
    other = lemma(Eq(Derivative(Abs(t), t), 1))
    return lambda: under().use(other, "it", "", {t: u}, where=u >= 0)


@refused
def borrowing_a_one_sided_derivative_at_a_point():
    other, d = lemma(Eq(Derivative(Abs(t), t), 1)), lemma(variable("t") ** 2 >= 0)
    return lambda: d.use(other, "it", "", {t: 0})


@refused
def borrowing_a_one_sided_limit():
    other, d = lemma(Eq(Limit(Abs(h) / h, h, 0), 1)), lemma(variable("h") ** 2 >= 0)
    return lambda: d.use(other, "it", "")


@refused
def redeclaring_the_variable_of_a_borrowed_limit():
    d = under().use(lemma(Eq(Limit(Abs(h) / h, h, 0), 1)), "it", "")
    other = variable("h", lambda it: it < 0)
    return lambda: d.claim(Eq(Limit(Abs(other) / other, other, 0), -1), "")


@refused
def renaming_a_variable_to_one_that_a_constant_moves_with():
    other, d = lemma(Eq(Derivative(y * x, x), y)), under().define(Eq(y, a), "")
    return lambda: d.use(other, "it", "", {x: a})


@refused
def a_constant_there_that_a_hypothesis_moves_here():
    other = lemma(Eq(Derivative(y * x, x), y))
    return lambda: under(Eq(y, x)).use(other, "it", "")


@refused
def the_derivative_of_a_function_along_its_diagonal():
    F = function("F", u, v)
    other = lemma(Eq(Derivative(f(u), u), f.prime(u)))
    d = under().define(Eq(F(u, v), u), "", label="F")
    return lambda: d.use(
        other, "it", "", {f: lambda it: F(it, it)}, giving=Eq(Derivative(F(u, u), u), F.prime(u, u))
    )


@refused
def a_limit_in_a_whole_number_taken_for_one_in_a_real_number():
    return lambda: lemma(Eq(Limit(f(u), u, oo), 0), Eq(Limit(f(n), n, oo), 0))


@refused
def a_one_sided_derivative_taken_for_a_two_sided_one():
    d = under().define(Eq(f(t), t), "").claim(Eq(Derivative(f(t), t), 1), "")
    return lambda: d.claim(Eq(Derivative(f(u), u), 1), "", where=u >= 0)


@refused
def a_supposition_taken_to_hold_as_its_index_grows():
    d = lemma(Eq(c, c)).suppose(Eq(c, 1 / (n + 1)), n).claim(Eq(c, 1 / (n + 1)), "")
    return lambda: d.claim(Eq(Limit(c, n, oo), 0), "")


@refused
def a_chance_that_is_fixed_and_then_moves():
    d = lemma(Eq(Derivative(P(X > 0), x), 0))
    return lambda: d.claim(Eq(Derivative(P(X > 0), x), 1), "", provided=Eq(P(X > 0), x))


@refused
def holding_one_moment_fixed_while_another_moves():
    return lambda: lemma(Eq(Derivative(E(S**2), mu), 0), Eq(E(S), 1 / mu), finite(E(S**2)))


@refused
def taking_a_limit_beyond_what_a_moment_allows():
    d = under(X >= 0, Eq(E(X), x)).define(Eq(y, Abs(x)), "").claim(x >= 0, "").claim(Eq(y, x), "")
    return lambda: d.claim(Eq(Limit(y, x, -1), -1), "")


@refused
def taking_a_limit_beyond_the_domain_of_a_defined_name():
    d = under().define(Eq(parameter("z", nonnegative), x), "").define(Eq(y, Abs(x)), "").claim(Eq(y, x), "")
    return lambda: d.claim(Eq(Limit(y, x, -1), -1), "")


@refused
def differentiating_what_a_law_gives_at_one_point():
    d = under().define(Eq(y, x**2), "").cite(law("one", "", Eq(x, 1)), "").claim(Eq(y, x), "")
    return lambda: d.claim(Eq(Derivative(y, x), 1), "")


def test_a_result_may_still_be_differentiated_in_a_parameter():
    d = under(lam < mu, Eq(E(S), 1 / mu)).define(Eq(rho, lam * E(S)), "")
    d = d.cite(laws.LITTLE, "", provided=Eq(L, rho / (1 - rho))).claim(Eq(W, 1 / (mu - lam)), "", label="W")
    assert str(d.claim(Eq(Derivative(W, lam), 1 / (mu - lam) ** 2), "").statement()) == "d/dλ W = 1/(μ − λ)²"
    assert str(d.claim(Eq(Derivative(W, mu), -1 / (mu - lam) ** 2), "").statement()).startswith("d/dμ W")


# Error terms


def not_uniform():
    d = under().define(Eq(g(t, h), h**2 / (t + h)), "", label="g")
    return d.claim(Eq(g(t, h), o(h)), "", where=t > 0, by="g", label="it")


@refused
def an_error_term_taken_as_uniform():
    d = not_uniform()
    return lambda: d.claim(Eq(g(h, h), o(h)), "")


@refused
def an_error_term_borrowed_as_uniform():
    other = lemma(Eq(h**2 / (t + h), o(h)), where=t > 0)
    return lambda: under().use(other, "it", "", {t: h})


@refused
def an_error_term_borrowed_at_its_other_variable():
    other = lemma(Eq(h**2 / (t + h), o(h)), where=t > 0)
    return lambda: under().use(other, "it", "", {h: t}, where=t > 0)


@refused
def an_error_term_cited_as_uniform():
    general = law("small", "", Eq(a * h**2, o(h)))
    return lambda: under().cite(general, "", {a: 1 / h})


@refused
def an_error_term_cited_with_a_function_that_moves():
    general = law("small", "", Eq(f(0) * h**2, o(h)))
    return lambda: under().cite(general, "", {f: lambda _: 1 / h})


@refused
def an_error_term_with_a_dependence_hidden_in_a_function():
    small = parameter("e", positive)
    d = under().define(Eq(f(u), u / small), "").claim(Eq(c, c), "")
    return lambda: d.claim(Eq(f(1) * small**2, o(small)), "")


@refused
def integrating_over_a_parameter_that_a_name_hides():
    d = under().define(Eq(y, x**2), "")
    return lambda: d.claim(Eq(Integral(y, (x, 0, 1)), y), "")


@refused
def an_error_term_of_something_large():
    return lambda: under().cite(law("small", "", Eq(h**2, o(h))), "", {h: 1 / h})


@refused
def an_error_term_put_for_a_number():
    return lambda: under().cite(law("same", "", Eq(a - a, 0)), "", {a: o(h)})


# Terms without a value


@listed
def naming_a_limit():
    return under().define(Eq(c, Limit(p(n), n, oo)), "").claim(c < c + 1, ""), finite(Limit(p(n), n, oo))


@refused
def naming_a_divergent_random_series():
    size = function("N_#", k, domain=whole, is_random=True)
    d = under().define(Eq(size(k), 1), "")
    return lambda: d.define(Eq(random("M", nonnegative), Sum(size(k), (k, 0, oo))), "")


@listed
def naming_a_geometric_series():
    return under().define(Eq(c, Sum(rho**k, (k, 0, oo))), ""), rho < 1


@listed
def naming_a_mean():
    return under().define(Eq(c, E(S)), ""), finite(E(S))


@listed
def naming_an_integral():
    area = Integral(f(u), (u, 0, oo))
    return under().define(Eq(c, 2 * area), ""), finite(area)


@listed
def naming_a_derivative():
    return under().define(Eq(c, f.prime(0)), ""), finite(f.prime(0))


@listed
def naming_a_quotient():
    return under().define(Eq(c, 1 / a), ""), Ne(a, 0)


@listed
def naming_a_root():
    return under().define(Eq(c, sqrt(a)), ""), a >= 0


@listed
def naming_a_logarithm():
    return under().define(Eq(c, log(a)), ""), a > 0


@listed
def naming_a_conditional_chance():
    return under().define(Eq(c, P(X > 1, given=X > 0)), ""), P(X > 0) > 0


@listed
def naming_cases_that_leave_a_gap():
    return under().define(Eq(c, cases((1, a > 0))), ""), a > 0


@refused
def naming_infinity():
    return lambda: under().define(Eq(c, oo), "")


@refused
def naming_the_slope_at_a_corner():
    return lambda: (
        under().define(Eq(c, at(Derivative(Abs(u), u), u, 0)), "").claim(c < c + 1, "").claim(Eq(c, 0), "")
    )


@listed
def putting_a_mean_for_a_number():
    return under().cite(law("next", "", a < a + 1), "", {a: E(S)}), finite(E(S))


@listed
def putting_a_quotient_for_a_function():
    return under().cite(law("next", "", f(a) < f(a) + 1), "", {f: lambda it: 1 / it}), Ne(a, 0)


@listed
def putting_a_function_that_may_have_no_integral():
    area = Integral(f(u), (u, 0, 1))
    d = under().cite(law("next", "", area < area + 1), "", {f: lambda it: 1 / (it - a)})
    return d, finite(Integral(1 / (u - a), (u, 0, 1)))


def whole_tree():
    size, total = function("N_#", k, domain=whole, is_random=True), random("M", nonnegative)
    return under().abbreviate(Eq(total, Sum(size(k), (k, 0, oo))), ""), total, Sum(size(k), (k, 0, oo))


@refused
def taking_an_abbreviation_for_a_real_number():
    d, total, _ = whole_tree()
    return lambda: d.claim(total < total + 1, "")


@refused
def taking_its_series_for_one():
    d, _, series = whole_tree()
    return lambda: d.claim(finite(series), "")


@listed
def defining_a_number_by_an_abbreviation():
    d, total, series = whole_tree()
    return d.define(Eq(Y, total), ""), finite(series)


@listed
def citing_a_law_of_real_numbers_about_an_abbreviation():
    d, total, series = whole_tree()
    return d.cite(law("next", "", total < total + 1), ""), finite(series)


@refused
def abbreviating_a_series_that_may_oscillate():
    return lambda: under().abbreviate(Eq(c, Sum(p(k), (k, 0, oo))), "")


@listed
def integrating_a_function_whose_definition_is_out_of_sight():
    area = Integral(f(h), (h, 0, 1))
    return under().define(Eq(f(h), 1 / h), "").claim(Eq(c, c), "").claim(area < area + 1, ""), finite(area)


@listed
def differentiating_one():
    d = under().define(Eq(f(u), Abs(u)), "").claim(Eq(c, c), "")
    return d.claim(f.prime(0) < f.prime(0) + 1, ""), finite(f.prime(0))


# Definitions and domains


@refused
def defining_a_function_at_a_random_argument():
    return lambda: under().define(Eq(f(X), Y), "")


@refused
def defining_a_function_at_its_own_value():
    return lambda: under().define(Eq(f(f(0)), 1), "")


@refused
def defining_a_constant_by_an_event():
    return lambda: under().define(Eq(c, cases((1, event("rain")), otherwise=0)), "")


@refused
def a_guard_that_is_an_event():
    return lambda: lemma(Eq(indicator(event("rain")), 1), where=event("rain"))


@refused
def a_constant_above_every_index():
    return lambda: lemma(parameter("c", lambda it: it > n) > n)


@refused
def generalising_over_a_variable_that_a_domain_restricts():
    i = variable("i", lambda it: counting(it) & (it <= n))
    d = lemma(i <= n).claim(n >= 1, "")
    return lambda: under().use(d, None, "", {n: 0})


@listed
def a_domain_that_may_be_empty():
    i = variable("i", lambda it: (it >= 1) & (it <= a))
    d = lemma(Sum(i**2, (i, 1, 1)) >= 0).claim(a >= 1, "")
    return d, (i >= 1) & (i <= a)


@refused
def a_constant_that_is_later_declared_a_variable():
    d = under(Term(u.tree) > 5)
    return lambda: d.claim(u > 5, "")


@refused
def a_domain_that_depends_on_chance():
    below = variable("w", lambda it: it <= X)
    return lambda: lemma(Eq(P(below <= X), 1))


# Induction


@refused
def a_supposition_guarded_by_chance():
    return lambda: under().suppose(Eq(P(X > 0), 1), n, where=X > 0)


@refused
def an_induction_that_forgets_a_case():
    d = (
        lemma(Eq(p(0), 0), Eq(p(0), 0))
        .suppose(Eq(p(n), 0), n)
        .case(Eq(p(k), 0))
        .claim(Eq(p(n + 1), 0), "")
        .case()
    )
    return lambda: d.induction("", base="it")


@refused
def two_steps_with_one_label():
    d = lemma(number(0) >= 0).suppose(n >= 0, n).claim(n + 1 >= 0, "")
    return lambda: d.induction("", base="it", label="it")


# Borrowing and citing


def exponential_wait():
    wait = parameter("W_q")
    d = under(lam < mu, Eq(E(S), 1 / mu), Eq(E(S**2), 2 / mu**2))
    d = d.define(Eq(wait, lam * E(S**2) / (2 * (1 - lam * E(S)))), "")
    return d.equals(lam / (mu * (mu - lam)), "", label="it")


@listed
def borrowing_without_the_hypotheses_on_a_random_variable():
    return under().use(exponential_wait(), "it", ""), Eq(E(S**2), 2 / mu**2)


@listed
def borrowing_it_at_second_hand():
    second = under().use(exponential_wait(), "it", "", label="it")
    return under().use(second, "it", ""), Eq(E(S**2), 2 / mu**2)


@refused
def contradicting_them_afterwards():
    d = under().use(exponential_wait(), "it", "")
    return lambda: d.claim(Eq(c, c), "", provided=Eq(E(S**2), 1 / mu**2))


@listed
def borrowing_without_the_domain_of_a_defined_name():
    other = under().define(Eq(pi(n), 1 - a), "", label="pi").claim(pi(0) >= 0, "").claim(a <= 1, "", by="pi")
    return under().use(other, None, ""), 1 - a >= 0


@listed
def borrowing_without_the_domain_of_another_name():
    other = lemma(a > 0, a > parameter("w", positive))
    return under().use(other, "it", ""), parameter("w") > 0


@listed
def borrowing_without_what_a_definition_needs():
    other = under().define(Eq(c, E(S)), "")
    return under().use(other, None, ""), finite(E(S))


@listed
def borrowing_without_a_definition_behind_a_definition():
    other = under().define(Eq(p(n), 2), "", label="p").define(Eq(c, p(0)), "").equals(2, "", by="p")
    return under().define(Eq(c, p(0)), "").use(other, None, ""), "p_n = 2  for all n ∈ ℕ"


@listed
def borrowing_without_one_piece_of_a_definition():
    other = under().define(Eq(parameter("c", positive), a), "", where=b > 0)
    other = other.define(Eq(parameter("c", positive), 1), "", where=b <= 0).claim(a > 0, "", where=b > 0)
    return under().use(other, None, ""), implies(b > 0, a > 0)


@listed
def borrowing_without_a_hypothesis_in_words():
    other = lemma(Eq(Limit(f(a + u), u, 0), f(a)), smooth(f(u))).claim(a**2 >= 0, "")
    return under().use(other, None, ""), "f(u) is smooth  for all u"


@listed
def a_random_name_there_that_is_later_a_constant_here():
    d = under().use(lemma(a >= 0, X >= 0, Eq(E(X), a)), "it", "")
    return d.claim(Eq(Var(parameter("X")), 0), ""), Eq(E(random("tilde X")), a)


@listed
def a_random_name_there_that_is_already_a_constant_here():
    d = lemma(Eq(Var(parameter("X")), 0)).claim(Eq(c, c), "")
    return d.use(lemma(a >= 0, Y >= 0, X >= Y, Eq(E(Y), a)), "it", ""), random("tilde X") >= Y


@refused
def a_function_that_is_constant_there_and_random_here():
    other = lemma(Eq(Var(f(0)), 0))
    d = lemma(function("f", u, is_random=True)(0) ** 2 >= 0)
    return lambda: d.use(other, "it", "")


@refused
def putting_a_random_variable_for_a_constant_that_is_independent():
    return lambda: under().cite(law("apart", "", independent(X, a)), "", {a: X})


@refused
def giving_an_implication_that_has_two_readings():
    return lambda: under().use(lemma(Eq(c, c)), "it", "", giving=implies(X > 0, Eq(P(X > 0), 1)))


@refused
def borrowing_two_meanings_of_one_name():
    first, second = (under().define(Eq(c, value), "", label="it") for value in (1, 2))
    d = under().use(first, "it", "")
    return lambda: d.use(second, "it", "")


@refused
def citing_a_plain_falsehood():
    return lambda: under().cite(laws.LITTLE, "", {L: 1, lam: 1, W: 2})


@refused
def citing_what_is_false_at_some_index():
    return lambda: under().cite(laws.LITTLE, "", {L: n, lam: 1, W: 0})


@refused
def citing_against_a_hypothesis():
    return lambda: under(L < 0, W > 0).cite(laws.LITTLE, "")


@refused
def citing_against_an_earlier_citation():
    d = under().cite(laws.LITTLE, "", {lam: 1, W: 1}).claim(Eq(c, c), "")
    return lambda: d.cite(laws.LITTLE, "", {lam: 1, W: 2})


@refused
def assuming_against_an_earlier_citation():
    d = under().cite(laws.LITTLE, "", {lam: 1, W: 1}).claim(Eq(c, c), "")
    return lambda: d.claim(L > 1, "", provided=Eq(L, 2))


@refused
def citing_a_falsehood_under_a_guard():
    return lambda: under().cite(laws.LITTLE, "", {L: 1, lam: 1, W: 2}, where=a > 0)


@refused
def a_constant_for_a_name_that_moves_in_a_limit():
    lemma = under(Eq(b, a**2)).claim(Eq(Limit(b, a, 0), 0), "", label="l")
    return lambda: under().use(lemma, "l", "", {b: 1}, where=Eq(a, 1))


@refused
def a_name_equal_at_one_point_for_a_name_that_moves():
    lemma = under().define(Eq(b, a**2), "").claim(Eq(Derivative(b, a), 2 * a), "", label="l")
    return lambda: under(Eq(a**2, c)).use(lemma, "l", "", {b: c})


@listed
def a_definition_that_a_hypothesis_restricts():
    d = under(p(0) > 3).define(Eq(p(0), a), "", label="p")
    return d.claim(a > 3, "", by="p"), "p₀ = a"


@refused
def a_name_that_moves_for_one_held_fixed_in_a_hypothesis():
    fixed = lemma(Eq(a, 0), Eq(Limit(a, y, 0), 0))
    return lambda: under().define(Eq(b, y), "").use(fixed, "it", "", {a: b})


@refused
def a_name_that_moves_for_one_held_fixed_in_a_definition():
    fixed = under().define(Eq(c, Derivative(a * y, y)), "").claim(Eq(c, a), "", label="it")
    return lambda: under().define(Eq(b, y), "").use(fixed, "it", "", {a: b, c: 2 * b})


@refused
def a_family_that_averages_over_its_argument():
    identity = lemma(Eq(f(Y), Y), Eq(f(u), u))
    return lambda: under().use(identity, "it", "", {f: lambda value: E(value)})


@refused
def a_family_that_lets_its_argument_move():
    identity, moving = lemma(Eq(f(a), a), Eq(f(u), u)), under().define(Eq(b, y), "")
    return lambda: moving.use(identity, "it", "", {f: lambda value: Limit(value, y, 0), a: b})


@pytest.mark.parametrize("program", REFUSED, ids=lambda program: program.__name__)
def test_the_last_step_is_refused(program):
    step = program()
    with pytest.raises(ProofError):
        step()


@pytest.mark.parametrize("program", LISTED, ids=lambda program: program.__name__)
def test_the_hypothesis_is_listed(program):
    d, hypothesis = program()
    assert str(hypothesis) in [text(it).strip() for it in d.hypotheses]
