"""The spellings that the lexer knows, each mapped to the one that the parser uses.

To add a LaTeX spelling, put it beside the others of the same meaning, as ``\\leqq`` stands beside ``\\le``.
``SIGNS`` is arithmetic and punctuation, and ``OPERATORS`` is E, Var and P. A table with no backslashes is of
names, which are read as commands and as words of plain text. For a new function, or a command with arguments,
see "Adding a spelling" in docs/notation.md. Add an example to tests/reading/formulas/test_grammar.py.
"""

from __future__ import annotations

from string import ascii_letters

from derivations.reading.word_lists import spellings, words

GREEK = spellings(
    {
        "alpha": "alpha α", "beta": "beta β", "gamma": "gamma γ", "delta": "delta δ",
        "epsilon": "epsilon varepsilon ε ϵ", "zeta": "zeta ζ", "eta": "eta η", "theta": "theta vartheta θ ϑ",
        "iota": "iota ι", "kappa": "kappa κ", "lambda": "lambda λ", "mu": "mu μ µ", "nu": "nu ν",
        "xi": "xi ξ", "pi": "pi varpi π", "rho": "rho varrho ρ ϱ", "sigma": "sigma σ", "tau": "tau τ",
        "upsilon": "upsilon υ", "phi": "phi varphi φ ϕ", "chi": "chi χ", "psi": "psi ψ", "omega": "omega ω",
        "Gamma": "Gamma Γ", "Delta": "Delta Δ ∆", "Theta": "Theta Θ", "Lambda": "Lambda Λ", "Xi": "Xi Ξ",
        "Pi": "Pi Π", "Sigma": "Sigma", "Phi": "Phi Φ", "Psi": "Psi Ψ", "Omega": "Omega Ω", "l": "ell ℓ",
    }
)  # fmt: skip

LOOKALIKES = [(rf"\{name}", rf"\var{name}") for name in ("epsilon", "theta", "pi", "rho", "phi")]
LOOKALIKES += [("l", r"\ell")]
"""Two shapes of one letter. A formula that has both may mean two things by them."""

RELATIONS = spellings(
    {
        "=": r"= == \equiv ≡",
        ":=": r":= ≔ ≜ \coloneqq \coloneq \triangleq \defeq \eqdef",
        "=:": r"=: \eqqcolon",
        "≈": r"≈ ≃ ≅ ~= \approx \simeq \cong \doteq \approxeq \thickapprox",
        "<": r"< \lt \ll ≪",
        ">": r"> \gt \gg ≫",
        "<=": r"<= ≤ ⩽ \le \leq \leqslant \leqq",
        ">=": r">= ≥ ⩾ \ge \geq \geqslant \geqq",
        "!=": r"≠ <> \ne \neq",
        "in": r"∈ \in",
        "notin": r"∉ \notin",
        "~": r"∼ \sim",
        "∝": r"∝ \propto",
        "->": r"-> → \to \rightarrow \longrightarrow \uparrow \downarrow \nearrow \searrow",
        "subset": r"⊂ ⊆ \subset \subseteq \supset \supseteq",
    }
)

CONNECTIVES = spellings(
    {
        "iff": r"<=> <==> <-> ⇔ ⟺ \iff \Leftrightarrow \Longleftrightarrow",
        "implies": r"=> ==> ⇒ ⟹ \implies \Rightarrow \Longrightarrow",
        "impliedby": r"<== ⇐ ⟸ \impliedby \Leftarrow \Longleftarrow",
    }
)

SIGNS = spellings(
    {
        "+": "+", "-": "- − –", "*": r"* · ⋅ × ∗ • \cdot \times \ast \cdotp \bullet",
        "/": r"/ ÷ ∕ \div \slash",
        "^": "^ **", "_": "_", "!": "!", "'": r"' ′ ’ \prime", ",": ",", ";": ";", ":": r": \colon", ".": ".",
        "%": r"% \%", "&": "&", "|": r"| \vert \lvert \rvert", "mid": r"∣ \mid \given", "star": r"\star",
        "dots": r"... .. … ⋯ \dots \ldots \cdots \dotsb \dotsc \dotsm \hdots \vdots \ddots",
        "infinity": r"∞ \infty", "gap": r"\quad \qquad \hfill", "row": r"\\ \cr \newline",
        "cap": r"∩ ∧ \cap \wedge \land", "cup": r"∪ ∨ \cup \vee \lor", "not": r"¬ \neg \lnot",
        "forall": r"∀ \forall", "±": r"± ∓ \pm \mp", "over": r"\over", "choose": r"\choose",
        "frac": r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac", "binom": r"\binom \dbinom \tbinom",
        "sqrt": r"√ \sqrt", "sum": r"∑ Σ \sum", "prod": r"∏ \prod", "int": r"∫ \int \intop",
        "partial": r"∂ \partial",
    }
)  # fmt: skip

OPENERS = spellings(
    {"(": r"( \lparen", "[": r"[ \lbrack", "{": "{", "\\{": r"\{ \lbrace", "floor": r"⌊ \lfloor",
     "ceiling": r"⌈ \lceil", "angle": r"⟨ \langle"}
)  # fmt: skip
CLOSERS = spellings(
    {"(": r") \rparen", "[": r"] \rbrack", "{": "}", "\\{": r"\} \rbrace", "floor": r"⌋ \rfloor",
     "ceiling": r"⌉ \rceil", "angle": r"⟩ \rangle"}
)  # fmt: skip

FUNCTIONS = spellings(
    {
        "exp": "exp", "log": "log ln", "sin": "sin", "cos": "cos", "tan": "tan", "sinh": "sinh",
        "cosh": "cosh", "tanh": "tanh", "asin": "arcsin asin", "acos": "arccos acos", "atan": "arctan atan",
        "min": "min", "max": "max", "abs": "abs", "floor": "floor", "ceiling": "ceil ceiling",
        "factorial": "factorial fact", "binomial": "binomial binom choose nCr comb", "inf": "inf sup",
    }
)  # fmt: skip

OPERATORS = spellings(
    {
        "E": "E EE Ex Expect expect Expectation 𝔼", "Var": "Var var VAR Variance V 𝕍",
        "Cov": "Cov cov COV", "P": "P PP Pr pr Prob prob ℙ", "SD": "SD sd Std std",
        "Ind": "Ind ind indicator Indicator one 𝟙 𝕀",
    }
)  # fmt: skip

FOREIGN = spellings(
    {
        "a norm": "| Vert lVert rVert", "a common divisor": "gcd", "a determinant": "det",
        "a remainder": "bmod", "a composition": "circ",
        "a transpose": "top intercal", "an extremum over a set": "limsup liminf",
    }
)  # fmt: skip
"""Standard commands for what is not checked, each with what it makes."""

FONTS = spellings(
    {
        "bb": "mathbb Bbb mathbbm mathds", "bold": "mathbf boldsymbol bm pmb vec", "sans": "mathsf",
        "cal": "mathcal mathscr mathfrak", "roman": "mathrm operatorname mathit mathtt mathop",
    }
)  # fmt: skip
FONT_SWITCHES = {"rm": "mathrm", "bf": "mathbf", "cal": "mathcal", "it": "mathit", "sf": "mathsf"}
TEXTS = words("text textrm textit textbf textsf texttt textnormal textup textsc mbox hbox emph")
ACCENTS = spellings({"bar": "bar overline", "hat": "hat widehat", "tilde": "tilde widetilde", "dot": "dot"})
ACCENTS |= {"check": "check", "ddot": "ddot"}
COMBINING = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde", "\u0307": "dot"}
COMBINING |= {"\u030c": "check", "\u0308": "ddot"}

SPACES = words(r"\, \; \: \> ~ \enspace \thinspace \medspace \thickspace \space")
INVISIBLE = words(
    r"\! \displaystyle \textstyle \scriptstyle \limits \nolimits \nonumber \notag \middle \qedhere \qed "
    r"\hline \allowbreak \displaybreak \mathstrut \strut \small \large \Large \normalsize \footnotesize "
    r"\pause \/ \$ \negthinspace \relax \checkmark \square \Box \blacksquare \ensuremath \mathrel "
    r"\mathbin \mathord \smash \lefteqn \shoveleft \shoveright \mathclap "
    r"\alert \mathnormal \Aboxed \big \Big \bigg \Bigg \bigl \Bigl \biggl \Biggl \bigr \Bigr \biggr \Biggr "
    r"\bigm \Bigm \biggm \Biggm"
)
MARKINGS = words("underbrace overbrace boxed underline cancel bcancel")
"""These show what belongs together, and leave its value alone."""
WITH_INVISIBLE_ARGUMENT = words(
    "label tag color textcolor colorbox phantom hphantom vphantom vspace eqref ref index footnote "
    "intertext shortintertext cline noalign pmod mod"
)
ROW_ENVIRONMENTS = words(
    "aligned align alignat alignedat flalign split gathered gather multline multlined eqnarray equation "
    "array IEEEeqnarray subequations displaymath dmath"
)
CASE_ENVIRONMENTS = words("cases dcases rcases")

PLAIN_WORDS = {
    **dict.fromkeys(("lam", "lamda", "lmbda", "lambd"), ("letter", "lambda")),
    **dict.fromkeys(("inf", "infty", "infinity", "oo", "Inf", "Infinity"), ("infinity", "")),
    **dict.fromkeys(("sum", "Sum"), ("sum", "")),
    **dict.fromkeys(("prod", "product", "Product"), ("prod", "")),
    **dict.fromkeys(("int", "integral", "integrate", "Integral"), ("int", "")),
    **dict.fromkeys(("lim", "limit", "Limit"), ("lim", "")),
    **dict.fromkeys(("diff", "derivative", "Derivative"), ("diff", "")),
    "sqrt": ("sqrt", ""),
    "in": ("relation", "in"),
    "iff": ("connective", "iff"),
    "implies": ("connective", "implies"),
}
SHORT_WORDS = words("if or as by so to of is at on we be it an no")
SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱᵏʲᵗˣᵐᴷ⁽⁾", "0123456789+-nikjtxmK()", strict=True))
SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉₊₋ₙᵢₖⱼₜₛₘ", "0123456789+-nikjtsm", strict=True))
FRACTIONS = {"½": "1/2", "⅓": "1/3", "⅔": "2/3", "¼": "1/4", "¾": "3/4"}


def _of_kind(kind: str, table: dict[str, str], font: str = "") -> dict[str, tuple[str, ...]]:
    """A name is spelt as a command, and a character such as λ as itself."""
    return {"\\" * name.isascii() + name: (kind, meaning, font) for name, meaning in table.items()}


_SIDES = spellings({"-": r"\uparrow \nearrow", "+": r"\downarrow \searrow"})
MEANINGS: dict[str, tuple[str, ...]] = {
    **{letter: ("letter", letter) for letter in ascii_letters},
    **_of_kind("letter", GREEK),
    **_of_kind("letter", spellings({"N": "ℕ N NN", "Z": "ℤ Z ZZ", "R": "ℝ R RR"}), "bb"),
    **_of_kind("letter", spellings({"d": "d dd dif diff ud", "e": "e ee"}), "roman"),
    **_of_kind("operator", OPERATORS | {"Exp": "E", "1": "Ind"}),
    **_of_kind("function", FUNCTIONS),
    **_of_kind("accent", ACCENTS),
    **_of_kind("foreign", FOREIGN),
    **_of_kind("text", spellings({"therefore": "therefore ∴", "because": "because", "#": "#"})),
    **_of_kind("set", {name: name for name in words("emptyset varnothing bigcup bigcap setminus")}),
    r"\lim": ("lim", ""),
    **{sign: ("relation", meaning, _SIDES.get(sign, "")) for sign, meaning in RELATIONS.items()},
    **{sign: ("connective", meaning) for sign, meaning in CONNECTIVES.items()},
    **{sign: (kind, sign) for sign, kind in SIGNS.items()},
    **{sign: ("open", shape) for sign, shape in OPENERS.items()},
    **{sign: ("close", shape) for sign, shape in CLOSERS.items()},
}
"""For each spelling that takes no argument, the kind, the text and perhaps the font of its token."""
