"""Words stay words in every output, and the mathematics among them stays mathematics."""

import pytest

from derivations.render import prose

SENTENCE = r"5% of <b>L_q</b> & \$2, if $a < \rho$"


def test_words_are_escaped_and_mathematics_is_kept():
    assert prose.html(SENTENCE) == (
        r'5% of &lt;b&gt;L_q&lt;/b&gt; &amp; <span>$</span>2, if <span class="math">\(a &lt; \rho\)</span>'
    )
    assert prose.markdown(SENTENCE) == r"5% of \<b\>L\_q\</b\> \& \$2, if $a < \rho$"
    assert prose.latex(SENTENCE) == (
        r"5\% of \textless{}b\textgreater{}L\_q\textless{}/b\textgreater{} \& \$2, if $a < \rho$"
    )
    assert prose.text(SENTENCE) == "5% of <b>L_q</b> & $2, if a < ρ"


def test_greek_in_words_compiles():
    assert prose.latex("M/M/∞ at load ρ") == r"M/M/$\infty$ at load $\rho$"


@pytest.mark.parametrize(
    ("source", "plain"),
    [
        (r"e^{-\lambda t}", "e^(−λt)"),
        (r"p_{n+1}(t) \geq p_0", "p_{n+1}(t) ≥ p₀"),
        (r"\mathrm{P}\{N \ne 0\}", "P{N ≠ 0}"),
        (r"\frac 1 2 \left(\bar{x}\right)", "1/2 (x̄)"),
        (r"\frac{a", "a/()"),
    ],
)
def test_mathematics_as_text(source, plain):
    assert prose.text(f"${source}$") == plain
