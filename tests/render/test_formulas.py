"""Written trees are printed in their own order and grouping, and can be read only one way."""

import pytest
import sympy as sp

from derivations.judge import terms as T
from derivations.render.formulas import estimated_width, latex, text

a, b, c, f, h, k, n, t, N, S, lam, mu, rho = sp.symbols("a b c f h k n t N S lambda mu rho")


def add(*args):
    return sp.Add(*args, evaluate=False)


def mul(*args):
    return sp.Mul(*args, evaluate=False)


def power(base, exponent):
    return sp.Pow(base, exponent, evaluate=False)


def over(top, bottom):
    return mul(top, power(bottom, -1))


def minus(left, right):
    return add(left, mul(-1, right))


def p(index):
    return T.Call("p_#", index, t)


SERIES = sp.Sum(rho**k, (k, 0, sp.oo))

CASES = [
    (minus(mu, lam), r"\mu - \lambda", "μ − λ"),
    (minus(a, minus(b, c)), "a - (b - c)", "a − (b − c)"),
    (minus(a, mul(-1, b)), "a - (-b)", "a − (−b)"),
    (minus(a, sp.Integer(-2)), "a - (-2)", "a − (−2)"),
    (add(a, add(b, c)), "a + (b + c)", "a + (b + c)"),
    (over(rho, minus(1, rho)), r"\frac{\rho}{1 - \rho}", "ρ/(1 − ρ)"),
    (mul(over(a, b), c), r"\frac{a}{b}\,c", "(a/b)c"),
    (over(a, mul(b, c)), r"\frac{a}{b c}", "a/(bc)"),
    (over(a, over(b, c)), r"\frac{a}{\frac{b}{c}}", "a/(b/c)"),
    (over(mul(-1, a), b), r"\frac{-a}{b}", "(−a)/b"),
    (mul(2, 3), r"2 \cdot 3", "2·3"),
    (mul(2, sp.factorial(n)), r"2 \cdot n!", "2·n!"),
    (mul(2, sp.S.Half), r"2 \cdot \frac{1}{2}", "2(1/2)"),
    (mul(rho, rho**k), r"\rho \cdot \rho^k", "ρ·ρ^k"),
    (mul(a, -2), r"a\,(-2)", "a(−2)"),
    (mul(f, add(a, b)), r"f \cdot (a + b)", "f·(a + b)"),
    (power(-2, n), "(-2)^n", "(−2)^n"),
    (power(power(a, b), c), "(a^b)^c", "(a^b)^c"),
    (power(rho, over(n, 2)), r"\rho^{n/2}", "ρ^(n/2)"),
    (power(over(a, b), n), r"\left(\frac{a}{b}\right)^n", "(a/b)^n"),
    (power(sp.Symbol("N'"), 2), "(N')^2", "(N')²"),
    (sp.sqrt(a), r"\sqrt{a}", "√a"),
    (sp.exp(-lam * t), r"e^{-\lambda t}", "e^(−λt)"),
    (sp.factorial(add(n, 1)), "(n + 1)!", "(n + 1)!"),
    (sp.binomial(n, k), r"\binom{n}{k}", "C(n, k)"),
    (sp.log(a) ** 2, r"(\ln(a))^2", "(ln(a))²"),
    (sp.Min(k, n), r"\min(k, n)", "min(k, n)"),
    (sp.floor(a), r"\lfloor a\rfloor", "⌊a⌋"),
    (sp.Abs(a), r"\lvert a\rvert", "|a|"),
    (sp.Float("1.5e-20"), r"1.5 \cdot 10^{-20}", "1.5·10⁻²⁰"),
    (sp.Symbol("T^PS"), r"T^{\mathrm{PS}}", "T^PS"),
    (sp.Symbol("bar x_0"), r"\bar{x}_0", "x̄₀"),
    (sp.Symbol("Delta t"), r"\Delta t", "Δt"),
    (T.Probability(sp.Symbol('"5% lost"')), r"\mathrm{P}\{\text{5\% lost}\}", "P{5% lost}"),
    (p(n).diff(t), "p_n'(t)", "p_n'(t)"),
    (p(minus(n, 1)), "p_{n-1}(t)", "p_{n−1}(t)"),
    (T.Expectation(S**2), r"\mathrm{E}[S^2]", "E[S²]"),
    (T.Expectation(S) ** 2, r"\mathrm{E}[S]^2", "E[S]²"),
    (T.Variance(N, sp.Tuple(S)), r"\mathrm{Var}[N \mid S]", "Var[N | S]"),
    (T.Covariance(N, S), r"\mathrm{Cov}[N, S]", "Cov[N, S]"),
    (T.Indicator(N >= 1), r"\mathbf{1}\{N \ge 1\}", "1{N ≥ 1}"),
    (add(mul(lam, h), T.LittleO(h)), r"\lambda h + o(h)", "λh + o(h)"),
    (mul(a, SERIES), r"a \sum_{k=0}^{\infty} \rho^k", "a Σ_{k=0}^∞ ρ^k"),
    (mul(SERIES, a), r"\left(\sum_{k=0}^{\infty} \rho^k\right) a", "(Σ_{k=0}^∞ ρ^k)a"),
    (add(SERIES, k), r"\left(\sum_{k=0}^{\infty} \rho^k\right) + k", "(Σ_{k=0}^∞ ρ^k) + k"),
    (sp.Product(a + k, (k, 1, n)), r"\prod_{k=1}^n (a + k)", "∏_{k=1}^n (a + k)"),
    (sp.Integral(p(0), (t, 0, a)), r"\int_0^a p_0(t)\,\mathrm{d}t", "∫₀^a p₀(t) dt"),
    (sp.Limit(h, h, 0), r"\lim_{h \to 0^+} h", "lim_{h → 0⁺} h"),
    (sp.Limit(h, h, sp.oo), r"\lim_{h \to \infty} h", "lim_{h → ∞} h"),
    (sp.Derivative(a * t, t), r"\frac{\mathrm{d}}{\mathrm{d}t}(a t)", "d/dt (at)"),
    (T.Evaluated(t**2, t, 0, a), r"\left[t^2\right]_{t=0}^a", "[t²]_{t=0}^a"),
    (
        sp.Piecewise((a, n < 1), (b, True)),
        r"\begin{cases} a & \text{if }n < 1 \\ b & \text{otherwise} \end{cases}",
        "{a if n < 1; b otherwise}",
    ),
    (sp.And(rho < 1, rho >= 0), r"0 \le \rho < 1", "0 ≤ ρ < 1"),
    (T.whole(n), r"n \in \mathbb{N}", "n ∈ ℕ"),
    (sp.And(T.IsInteger(n), n > 0), r"n \in \mathbb{N},\; n > 0", "n ∈ ℕ, n > 0"),
    (sp.And(T.IsInteger(n), n >= -1), r"n \in \mathbb{Z},\; n \ge -1", "n ∈ ℤ, n ≥ −1"),
    (sp.Implies(a > 1, sp.Ne(a, 0)), r"a > 1 \implies a \ne 0", "a > 1 ⇒ a ≠ 0"),
    (T.Independent(N, sp.Tuple(a, S)), r"N, (a, S)\text{ are independent}", "N, (a, S) are independent"),
    (T.Proviso("{} is smooth", f), r"f\text{ is smooth}", "f is smooth"),
    (T.ForAll([t], t > 0, p(0) > 0), r"p_0(t) > 0 \quad \text{for all }t > 0", "p₀(t) > 0  for all t > 0"),
]


@pytest.mark.parametrize(("tree", "source", "plain"), CASES, ids=[case[1] for case in CASES])
def test_spelling(tree, source, plain):
    assert (latex(tree), text(tree)) == (source, plain)


def test_an_event_opens_with_its_random_variable():
    gap = sp.Symbol("T")
    assert text(T.Probability(t < gap)) == "P{T > t}"
    assert text(T.Probability(add(a, t) < gap, a <= gap)) == "P{T > a + t | T ≥ a}"
    assert text(t < gap) == "t < T"


def test_a_conjunction_says_first_what_a_name_is():
    total, mean = sp.Eq(sp.Symbol("N"), a), sp.Eq(T.Expectation(sp.Symbol("F")), b)
    assert text(sp.And(n > 0, sp.Eq(T.Expectation(a), 1), mean, total)) == "N = a, E[F] = b, E[a] = 1, n > 0"


def test_a_renamed_bound_variable_stays_apart_from_the_free_one():
    tree = T.substitute(sp.Sum(add(k, n), (k, 0, 3)), {n: k})
    assert latex(tree) == r"\sum_{k'=0}^3 (k' + k)"


def test_a_letter_e_is_not_confused_with_the_exponential():
    assert latex(add(sp.Symbol("e"), sp.exp(t))) == r"e + \exp(t)"


def test_a_link_of_a_chain_leaves_out_the_left_side():
    assert latex(sp.Le(a, b), continues=True) == r"\le b"


def test_a_long_formula_is_broken_between_terms_and_loses_none():
    moments = [T.Expectation(S**j) for j in range(2, 16)]
    tree = sp.Eq(a, add(*moments), evaluate=False)
    broken = latex(tree, width=20)
    assert estimated_width(latex(tree)) > 40
    assert all(estimated_width(row) <= 20 for row in broken.split(r"\\"))
    assert all(broken.count(latex(moment)) == 1 for moment in moments)
    assert max(map(len, text(tree, width=30).splitlines())) <= 30
    assert text(tree, width=30).split() == text(tree).split()


def test_a_foreign_node_is_refused_by_name():
    with pytest.raises(TypeError, match="Interval"):
        latex(sp.Interval(0, 1))
