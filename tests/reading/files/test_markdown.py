import pytest

from derivations.reading.files import read_text


def markdown(text):
    return read_text(text, syntax="markdown")


@pytest.mark.parametrize(
    "text",
    [
        "$$\na < b_1\n$$ (label)",
        "$$\n\na < b_1\n\n$$\n\nThen it follows.",
        "$$ a < b_1 $$ {#eq-one}",
        "\\begin{equation}\na < b_1 (\\#eq:one)\n\\end{equation}",
        "```{math}\n:label: one\na < b_1\n```",
        "```math\na < b_1\n```",
        ":::{math}\na < b_1\n:::",
        "````{note}\n```python\n'$1=2$'\n```\n$a < b_1$\n````",
        "```{theorem, name='x'}\n$a < b_1$\n```",
        "::: {.callout-note}\n$a < b_1$\n:::",
        "See {math}`a < b_1`.",
        "See $`a < b_1`$.",
        r"See \\(a < b\_1\\).",
        "$ a &lt; b_1 $",
        "> $$\n> a\n> < b_1\n> $$",
        "1. First\n\n    we have $a < b_1$.",
        "Text.\n\n    $$a < b_1$$",
        "In 50% of cases $a < b_1$.",
        '<script type="math/tex">a < b_1</script>',
        "\\begin{aligned} a < b_1 \\end{aligned}",
        "a < b_1",
    ],
)
def test_ways_to_write_a_formula(brief, text):
    assert brief(markdown(text)) == ["a < b_1"]


@pytest.mark.parametrize(
    "hidden",
    [
        "```\n$$1=2$$\n```",
        "~~~python\nx = 1\n~~~",
        "```{r setup, echo=FALSE}\ndf$a = df$b\n```",
        "```{code-cell} ipython3\n'$1=2$'\n```",
        "- ```\n  $1=2$\n  ```",
        "Use `$1=2$` or ``$`1=2$``.",
        "Code:\n\n    x = '$1=2$'\n\n    y = 2",
        "<!--\n$$1=2$$\n-->",
        "% $1=2$",
        "<pre>$1=2$</pre>",
        "It costs $5 an hour, and $10 = two hours.",
        "Pay $5 + $3 = $8.",
        "Between $5-$10, or US$ 20, or 5$ or 6$.",
        r"Escaped \$1=2\$.",
        "Take queue$wait and then queue$size.",
        "---\ntitle: $1=2$\n---",
    ],
)
def test_what_is_not_mathematics(brief, hidden):
    assert brief(markdown(f"{hidden}\n\nSo $a=b$.")) == ["a=b"]


def test_a_price_beside_a_formula(brief):
    assert brief(markdown("At $5, $x=2$ and for $7 we get $2y=3$; $80%$ too.")) == ["x=2", "2y=3", r"80\%"]


def test_a_row_that_opens_with_a_sign_is_not_a_quotation(brief):
    assert brief(markdown("$$\na\n> b\n- c\n$$")) == ["a > b - c"]


def test_declarations(brief):
    text = "<!-- assume: x > 0 -->\n<!--\nrandom: S\ngiven: y = 2\n-->\n% model: M/M/1\nassume: z > 0\n$x$"
    assert brief(markdown(text)) == ["assume: x > 0", "random: S", "given: y = 2", "model: M/M/1", "x"]


def test_headings(brief):
    text = "## One {#a}\nTwo\n===\n\n**Problem 3.** $a$\n\n::: {.example}\n:::\n```{exercise}\n```"
    assert brief(markdown(text)) == ["# One", "# Two", "# Problem 3", "a", "# Example", "# Exercise"]


@pytest.mark.parametrize(
    "header",
    [
        r"\newcommand{\E}[1]{\mathbb{E}[#1]}",
        r"$$\newcommand{\E}[1]{\mathbb{E}[#1]}$$",
        "---\nheader-includes:\n  - \\newcommand{\\E}[1]{\\mathbb{E}[#1]}\n---",
        '---\nheader-includes:\n  - "\\\\newcommand{\\\\E}[1]{\\\\mathbb{E}[#1]}"\n---',
        "---\nmath:\n  '\\E': '\\mathbb{E}[#1]'\nS: 'no macro'\n---",
        '<script>MathJax = {tex: {macros: {\nE: ["\\\\mathbb{E}[#1]", 1]\n}}}</script>',
        "```{=latex}\n\\def\\E#1{\\mathbb{E}[#1]}\n```",
    ],
)
def test_macro_headers(brief, header):
    assert brief(markdown(header + "\n\n$\\E{\\S}$")) == [r"\mathbb{E}[\S]"]


def test_an_unclosed_display_does_not_turn_the_rest_inside_out(brief):
    found = brief(markdown("$$ a = b\n\n$$ c = d $$\n\n$$ e = f $$"))
    assert found == ["! 1: this $$ has no closing $$", "c = d", "e = f"]
