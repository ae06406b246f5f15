import pytest

from derivations.reading.files import UnreadableFile, limits, read_text


def latex(text, **options):
    return read_text(text, syntax="latex", **options)


@pytest.mark.parametrize(
    "text",
    [
        "$$a=b$$",
        r"\[a=b\]",
        r"\begin{equation}\label{eq:1}a=b\end{equation}",
        r"\begin {align*} a=b \nonumber \end {align*}",
        r"\begin{alignat}{2}a=b\end{alignat}",
        r"\begin{IEEEeqnarray}{rCl}a=b\end{IEEEeqnarray}",
        r"\begin{empheq}[box=\fbox]{align}a=b\end{empheq}",
        r"\begin{subequations}\begin{gather}a=b\end{gather}\end{subequations}",
        r"$$\begin{eqnarray}a=b\end{eqnarray}$$",
        r"\newcommand{\beq}{\begin{equation}}\def\eeq{\end{equation}} \beq a=b \eeq",
        r"\def\be{$$}\def\ee{$$} \be a=b \ee",
        r"\newcommand{\eq}[1]{\[#1\]} \eq{a=b}",
        r"\newenvironment{eq}{\begin{equation}}{\end{equation}} \begin{eq}a=b\end{eq}",
        r"\NewEnviron{eq}{\begin{equation}\BODY\end{equation}} \begin{eq}a=b\end{eq}",
        "\\[a=% a $ comment \\]\nb\\]",
    ],
)
def test_displays(text):
    (formula,) = latex(text)
    assert ("".join(formula.source.text.split()), formula.display) == ("a=b", True)


def test_inline_mathematics_and_its_prose():
    first, second, third = latex(r"\emph{Let} $a=1$$b=2$ hold~for \(n=0\), see \ref{x}.")
    assert (first.before, first.display, second.source.text) == ("Let", False, "b=2")
    assert (second.after, third.before, third.after) == ("hold for", "hold for", ", see .")


@pytest.mark.parametrize(
    ("definition", "use", "expected"),
    [
        (r"\newcommand{\E}[1]{\mathbb{E}\left[#1\right]}", r"\E S", r"\mathbb{E}\left[S\right]"),
        (r"\newcommand*\p[2][n]{p_#1(#2)}", r"\p{t}+\p[0]{s}", "p_n(t)+p_0(s)"),
        (r"\def\f#1#2{#2-#1}", r"\f{a}b", "b-a"),
        (r"\def\p(#1,#2){#1/#2}", r"\p(a,{b,c})", "a/{b,c}"),
        (r"\DeclareMathOperator*{\V}{Var}", r"\V X", r"\operatorname{Var} X"),
        (r"\let\l=\lambda \newcommand{\lt}[1]{\l#1}", r"\lt t", r"\lambda t"),
        (r"\let\old\Pr \renewcommand{\Pr}{\old\nolimits}", r"\Pr", r"\Pr\nolimits"),
        (r"\def\a{1}\let\b\a\def\a{2}", r"\a+\b", "2+1"),
        (r"\def\a{1}\providecommand{\a}{2}", r"\a", "1"),
        (r"\DeclarePairedDelimiter\abs{|}{|}", r"\abs*{x}\abs[\big]{y}", r"\left|x\right|\left|y\right|"),
        (r"\DeclarePairedDelimiterXPP\E[1]{E}{[}{]}{}{#1}", r"\E{S}", r"E\left[S\right]"),
        (r"\NewDocumentCommand\E{o m}{E\IfValueT{#1}{_#1}[#2]}", r"\E{X}+\E[i]{Y}", "E[X]+E_i[Y]"),
        (r"\newcommand{\la}{\ensuremath{\lambda_1}\xspace}", r"\frac\la2", r"\frac{\lambda_1}2"),
        (r"\def\r{\ifmmode\rho\else$\rho$\fi}", r"\r^2", r"\rho^2"),
        (r"\def\d#1{\mathrm{d}#1}", r"\frac{\d}{\d t}", r"\frac{\mathrm{d}}{\mathrm{d}t}"),
        (r"\def\make#1{\def\x##1{#1##1}}\make{a}", r"\x b", "ab"),
        ("", r"a \text{ if $b$ }", r"a \text{ if $b$ }"),
    ],
)
def test_macros(brief, definition, use, expected):
    assert brief(latex(f"{definition} ${use}$")) == [expected]


def test_an_expansion_stands_where_its_macro_does_and_an_argument_where_it_was_written():
    (formula,) = latex("\\def\\f#1{(#1)}\n\\[ \\f{a\n =b} \\]")
    places = dict(zip(formula.source.text, formula.source.places, strict=True))
    assert [(places[sign].line, places[sign].column) for sign in "(=)"] == [(2, 4), (3, 2), (2, 4)]


@pytest.mark.parametrize(
    "hidden",
    [
        "% $1=2$\n",
        r"\iffalse \ifx ab \fi $1 \iff 2$ \fi",
        r"\iftrue \else $1=2$ \fi",
        r"\verb|$1=2$| \url{a%b$c}",
        "\\begin{verbatim}\n$1=2$ % \\end{verbatim}",
        r"\begin{comment}$1=2$\end{comment}",
        r"\begin{tikzpicture}\node at ($(a)+(b)$) {$x=0$};\end{tikzpicture}",
        r"\newcommand{\hide}[1]{} \hide{$1=2$}",
        r"It costs \$5 or \$6, or 5\%.\\[2mm]",
        "<<chunk>>=\nx$a = y$b\n@\n",
    ],
)
def test_what_is_not_mathematics(brief, hidden):
    assert brief(latex(hidden + r" $a=b$ \end{document} $c=d$")) == ["a=b"]


def test_declarations_use_macros_that_are_defined_just_below(brief):
    text = "% assume: $0 < \\r < 1$ % stable\n%% Given: \\r = a\n% Model: see the next two pages\n"
    assert brief(latex(text + r"\def\r{\rho} $\r$")) == [r"assume: 0 < \rho < 1", r"given: \rho = a", r"\rho"]


def test_headings(brief):
    text = r"\section*{The case $a=1$} \begin{exercise} \begin{enumerate}\item $b$ \end{enumerate}"
    assert brief(latex(text)) == ["# The case $a=1$", "# Exercise", "# Question", "b"]


@pytest.mark.parametrize(
    ("damaged", "complaint"),
    [
        ("$$ a = b", "no closing $$"),
        ("$a = b", "no closing $"),
        (r"\[ a = b", r"no closing \]"),
        (r"\begin{align} a = b \end{equation}", r"no closing \end{align}"),
        (r"\def\E#1{E} $$ \E{a = b $$", "closing } is missing"),
        (r"\def\a{\a\a} $$ \a = \a $$", "never ends"),
        (r"\def\a#1{\a{#1#1}} $$ \a x $$", "expands to more than"),
        (r"\newcommand{\a}{b", "closing } is missing"),
        (r"\input{other}", "cannot include other"),
        ("$$" + "1+" * 30_000 + "$$", "longer than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_costs_only_its_own_formula(brief, damaged, complaint):
    damage, rest = brief(latex(f"\n{damaged}\n\nAnd so we find that\n$$ c = d $$"))
    assert damage.startswith("! 2:") and complaint in damage
    assert rest == "c = d"


@pytest.mark.parametrize("opener", [r"\iffalse", r"\begin{verbatim}"])
def test_an_unclosed_block_does_not_hide_the_rest_in_silence(brief, opener):
    (damage,) = brief(latex(f"{opener}\n$1=2$"))
    assert "never closed" in damage


def test_a_runaway_macro_in_prose_is_harmless(brief):
    assert brief(latex(r"\def\a{\a\a} \a $b=c$")) == ["b=c"]


def test_limits_on_the_whole_document(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXPANSION", 1000)
    with pytest.raises(UnreadableFile, match="limit of 1,000"):
        latex(r"\def\a{0123456789}" + r"$\a$ " * 200)
    with pytest.raises(UnreadableFile, match="limit of 5,000,000"):
        latex("a" * 5_000_001)


@pytest.mark.parametrize(
    "body", ["a + \\rho\n  = \\frac{1}{2}\\\\ &= \\% b\\ ", " x \\le \\text{if} \\{y\\}"]
)
@pytest.mark.parametrize(
    ("opener", "closer"), [("$", "$"), ("\\[", "\\]"), ("\\begin{align}", "\\end{align}")]
)
def test_a_formula_is_lifted_alike_with_and_without_a_macro_in_it(body, opener, closer):
    sources = [
        read_text(f"x\n {opener}z{body}z{macro}{closer}", syntax="latex")[0].source
        for macro in ("", "\\relax")
    ]
    assert sources[0] == sources[1]
