"""Seeded bad input: soups of tokens, and sound documents with damage done to them."""

import json
import random

from .steps import document, generate, homework

_FORMULA = r"""
    x y n k t e d i E P N X S L_q p_n p(n) f(t) \rho \lambda \mu \pi \Delta 0 1 2 10 0.5 1,5 1e-3 .
    + - * / ^ _ ! ' | , ; : = = = < > ( ) ( ) [ ] { } { } \{ \} & \\ % # ~ ... := <= => <=> ** ->
    \frac \sqrt \binom \over \choose \sum \prod \int \lim \to \infty \cdot \cdots \dots \ln \log \exp \sin
    \min \max \left( \right) \left. \right| \lfloor \rfloor \mid \le \ne \approx \iff \implies \in \mathbb{N}
    \text{ \text{if} \text{for} \quad \, \bar \mathrm{Var} \mathbf{1} \Pr E[ P\{ o(h) dt \partial \Gamma
    \frac{d}{dt} \sum_{k=0}^{n} \sum_{n=0}^\infty \int_0^\infty \lim_{h\to0} \prod_{i=1}^n ^{-1} _{n+1} /0
    \begin{cases} \end{cases} \underbrace \stackrel \big| \pm \cap \% \tag{1} \forall
    sum( integral( limit( diff( sqrt( min( Var( inf ρ λ ² ₀ ½ ∞ ∑ ∫ √ ≤ − é 中
"""
_MARKUP = r"""
    $ $ $$ $$ \[ \] \( \) ` ``` ```math ```{math} --- <!-- --> \begin{align} \end{align} \begin{equation}
    \end{equation} \begin{array}{cc} \end{array} \begin{document} \end{document} \begin{verbatim} \begin \end
    \newcommand \newcommand{\a}[1]{#1#1} \newcommand{\b}{\b} \def\c#1{\a{#1}} \def \let \let\d\frac
    \a \b \c \d #1 #9 \newenvironment{q}{\[}{\]} \begin{q} \end{q} \DeclareMathOperator
    \DeclarePairedDelimiter
    \NewDocumentCommand \input{ \input{absent} \section{ \iffalse \fi \verb \intertext{ \label{ where let if
"""
FORMULA_TOKENS = _FORMULA.split()
KEYWORDS = ("assume", "given", "random", "independent", "model")
TOKENS = [
    *FORMULA_TOKENS,
    *_MARKUP.split() * 2,
    *(f"\n% {keyword}: " for keyword in KEYWORDS),
    *["\n"] * 15,
    *("\n\n", "\r\n", "\n# ", "\x00", "\u200b", "\ufeff", "\u202e", "\x1b[31m"),
]
SUFFIXES = (".tex", ".md", ".txt", ".ipynb")


def soup(draw, tokens, most):
    return "".join(draw.choice(tokens) + draw.choice(("", " ")) for _ in range(draw.randint(1, most)))


def damaged(draw, text, tokens):
    for _ in range(draw.randint(1, 3)):
        start = draw.randint(0, len(text))
        stop = start + draw.choice((0, 1, 1, 2, 5, 12))
        text = text[:start] + draw.choice(("", draw.choice(tokens), text[start:stop] * 3)) + text[stop:]
    return text


def formula(seed):
    draw = random.Random(f"formula {seed}")
    if seed % 2:
        return damaged(draw, str(generate(2 * draw.randrange(200)).claim), FORMULA_TOKENS)
    return f"{soup(draw, FORMULA_TOKENS, 4)} = {soup(draw, FORMULA_TOKENS, 4)}"


def _notebook(draw, text):
    odd = [None, 7, [], {}, [7], [[text]], "code", True]
    cell = {"cell_type": "markdown", "metadata": {}, "source": text.splitlines(keepends=True)}
    notebook = {"nbformat": 4, "metadata": {}, "cells": [cell]}
    if draw.random() < 0.5:
        part = draw.choice((cell, notebook))
        part[draw.choice(list(part))] = draw.choice(odd)
    return json.dumps(notebook)


def file(seed):
    """A suffix, and the bytes of a file."""
    draw, suffix = random.Random(f"file {seed}"), SUFFIXES[seed % len(SUFFIXES)]
    sound = draw.choice((document(homework(seed, 3)), str(generate(2 * draw.randrange(200)))))
    text = draw.choice((soup(draw, TOKENS, 40), damaged(draw, sound, TOKENS), f"${formula(seed)}$\n{sound}"))
    text = _notebook(draw, text) if suffix == ".ipynb" else text
    data = text.encode(draw.choice(("utf-8",) * 6 + ("utf-16", "utf-32", "cp1252")), "replace")
    if draw.random() < 0.1:
        at = draw.randint(0, len(data))
        data = data[:at] + draw.randbytes(draw.randrange(4)) + draw.choice((data[at:], b""))
    return suffix, data
