"""Derivations that would end in a false result. Each function gives the last step, which must be refused."""

import pytest

from derivations.proof import (
    Abs,
    Derivation,
    Derivative,
    E,
    Eq,
    Limit,
    P,
    ProofError,
    Sum,
    finite,
    function,
    indicator,
    law,
    nonnegative,
    o,
    parameter,
    positive,
    random,
    variable,
    whole,
)

a, c, x, y = map(parameter, "acxy")
n, i = variable("n", whole), variable("i", whole)
t, u = variable("t", nonnegative), variable("u")
X, Y = random("X"), random("Y")
f, p = function("f", u), function("p_#", n)
under = Derivation.under
TRICKS = []


def trick(build):
    TRICKS.append(build)
    return build


def proving(statement, *hypotheses):
    return under(*hypotheses).claim(statement, "", label="result")


@trick
def defining_two_values_at_one_argument():
    return lambda: under().define(Eq(f(u**2), u), "")


@trick
def defining_every_value_at_one_index():
    return lambda: under().define(Eq(p(n - n), n), "")


@trick
def defining_a_name_that_a_hypothesis_fixes():
    d = under(Eq(y, x + 1))
    return lambda: d.define(Eq(x, 2), "")


@trick
def defining_a_name_under_a_guard_on_itself():
    return lambda: under().define(Eq(c, 1), "", where=c < 1)


@trick
def recursion_hidden_by_a_bound_index():
    return lambda: under().define(Eq(p(n), 1 + Sum(p(i), (i, n, n))), "", where=i < n)


@trick
def a_random_variable_hidden_in_a_sequence():
    def step():
        d = under().define(Eq(p(n), X), "", label="p").claim(Eq(c, c), "")
        return d.claim(Eq(P(p(0) > 0), indicator(p(0) > 0)), "")

    return step


@trick
def a_dependence_hidden_in_a_function():
    d = under().define(Eq(f(u), x * u), "").claim(Eq(c, c), "")
    return lambda: d.claim(Eq(Derivative(f(1), x), 0), "")


@trick
def exporting_what_the_domain_of_a_defined_name_assumed():
    other = under().define(Eq(parameter("L", positive), a), "").claim(a > 0, "", label="result")
    return lambda: under().use(other, "result", "", {a: y})


@trick
def losing_a_hypothesis_about_a_private_variable():
    other = proving(a >= 0, X >= 0, Eq(E(X), a), finite(E(X)))
    second = under().use(other, "result", "", label="result")
    return lambda: under().use(second, "result", "", {a: y})


@trick
def losing_a_hypothesis_about_a_private_function():
    second = under().use(proving(a > 0, f(0) > 0, a > f(0)), "result", "", label="result")
    return lambda: under().use(second, "result", "", {a: y})


@trick
def losing_such_a_hypothesis_by_defining_the_name():
    other, d = proving(a > 0, f(0) > 0, a > f(0)), under().define(Eq(a, y), "")
    return lambda: d.use(other, "result", "")


@trick
def losing_it_at_second_hand_by_defining_the_name():
    second = under().use(proving(a > 0, f(0) > 0, a > f(0)), "result", "", label="result")
    d = under().define(Eq(a, y), "")
    return lambda: d.use(second, "result", "")


@trick
def losing_a_hypothesis_that_looks_like_a_definition():
    other, d = proving(Eq(a, 0), Eq(c, a + 0 * f(0)), Eq(c, 0 * f(0))), under().define(Eq(a, y), "")
    return lambda: d.use(other, "result", "")


@trick
def putting_a_random_variable_for_a_constant():
    other = proving(Eq(E(a * Y), a * E(Y)), finite(E(Y)))
    return lambda: under(finite(E(Y))).use(other, "result", "", {a: Y})


@trick
def putting_a_random_variable_for_a_constant_of_a_law():
    return lambda: under().cite(law("scaling", "", Eq(E(a * Y), a * E(Y))), "", {a: Y})


@trick
def putting_a_random_variable_for_a_function():
    other = proving(Eq(P(f(0) > 0), indicator(f(0) > 0)))
    return lambda: under().use(other, "result", "", {f: lambda _: Y})


@trick
def a_constant_there_that_is_random_here():
    other, d = proving(Eq(P(parameter("X") > 0), indicator(parameter("X") > 0))), proving(Eq(X, X))
    return lambda: d.use(other, "result", "")


@trick
def a_parameter_there_that_is_a_variable_here():
    other, d = proving(parameter("u") > 0, parameter("u") > 1), proving(Eq(u, u))
    return lambda: d.use(other, "result", "")


@trick
def putting_something_that_moves_for_a_constant():
    other, d = proving(Eq(Derivative(a * x, x), a)), under().define(Eq(y, x), "")
    return lambda: d.use(other, "result", "", {a: y})


@trick
def putting_a_function_that_moves_for_a_constant():
    other, d = proving(Eq(Derivative(a * x, x), a)), under().define(Eq(f(u), x * u), "")
    return lambda: d.use(other, "result", "", {a: f(1)})


@trick
def forgetting_the_guard_of_a_supposition():
    def step():
        d = proving(Eq(c, c)).suppose(Eq(p(n), 0), n, where=t > 1)
        return d.claim(Eq(f(t), f(t) * indicator(t > 1)), "").claim(Eq(f(0), 0), "")

    return step


@trick
def generalising_the_index_of_a_supposition():
    d = proving(Eq(p(0), 0), Eq(p(0), 0)).suppose(Eq(p(n), 0), n)
    other = proving(Eq(a, 0), Eq(a, 0))
    return lambda: d.use(other, "result", "", {a: p(n)}, giving=Eq(p(n + 1), 0))


@trick
def induction_without_a_base():
    d = proving(Eq(c, c)).suppose(Eq(p(n), p(0) + 1), n)
    d = d.claim(Eq(p(n + 1), p(0) + 1), "", provided=Eq(p(n + 1), p(n)))
    return lambda: d.induction("", base="result")


@trick
def induction_below_its_start():
    d = proving(c**2 >= 0).suppose(n >= 1, n).claim(n + 1 >= 1, "")
    return lambda: d.induction("", base="result", start=1)


@trick
def joining_the_slopes_at_a_corner():
    def step():
        d = under().claim(Eq(Derivative(Abs(u), u), 1), "", where=u >= 0, label="right")
        d = d.claim(Eq(Derivative(Abs(u), u), -1), "", where=u <= 0)
        return d.claim(Eq(c, 7), "", where=Eq(u, 0), by="right")

    return step


@trick
def differentiating_what_holds_at_one_point():
    d = under(Eq(f(0), 0)).claim(Eq(f(t), 0), "", where=Eq(t, 0))
    return lambda: d.differentiate(t, "")


@trick
def differentiating_a_coincidence():
    d = proving(Eq(y, x), Eq(x, 1), Eq(y, 1))
    return lambda: d.claim(Eq(Derivative(y, x), 1), "")


@trick
def taking_the_limit_of_a_coincidence():
    d = proving(Eq(y, x), Eq(x, 1), Eq(y, 1))
    return lambda: d.claim(Eq(Limit(y, x, 5), 5), "")


@trick
def a_guard_that_depends_on_chance():
    return lambda: under().claim(Eq(P(X > 0), 1), "", where=X > 0)


@trick
def a_case_that_depends_on_chance():
    return lambda: under().case(X > 0).claim(Eq(P(X > 0), 1), "")


@trick
def dropping_an_error_term():
    h = variable("h", positive)
    d = proving(Eq(h**2, o(h)))
    return lambda: d.claim(Eq(h**2 + o(h), 0), "")


@pytest.mark.parametrize("build", TRICKS, ids=lambda build: build.__name__)
def test_a_bogus_step_is_refused(build):
    step = build()
    with pytest.raises(ProofError):
        step()
