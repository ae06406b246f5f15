"""The token layer, and that no other module cuts LaTeX up for itself."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import derivations
from derivations.reading.tokens import Malformed, Stream, environment, spell, tokenise

PACKAGE = Path(derivations.__file__).parent
ANY_COMMAND = re.compile(r"(?<!\\)\\\\(?:\((?:\?:)?)?\[(?:A-Za-z|a-zA-Z)@?\][+*](?![a-z])")
"""How a pattern says "a command of any name"."""


def test_tokens_know_where_they_start():
    text = r"\begin {cases}\alpha_{1}\,\\ x\end{cases}"
    tokens = list(Stream(text))
    assert [token.text for token in tokens[:7]] == [r"\begin{cases}", r"\alpha", "_", "{", "1", "}", r"\,"]
    assert all(text.startswith(token.text, token.start) for token in tokens[1:])
    assert [environment(tokens[at].text, "end") for at in (0, -1)] == ["", "cases"]


def test_arguments_and_options():
    stream = Stream(r"[{]}] {a{\}}b} \mu")
    assert [spell(stream.option()), spell(stream.argument()), stream.option()] == ["{]}", r"a{\}}b", None]
    assert spell(stream.argument()) == r"\mu"


def test_a_group_that_is_never_closed_is_put_back():
    stream = Stream("{a{b}")
    with pytest.raises(Malformed, match="closing }"):
        stream.argument()
    assert spell(stream) == "a{b}"


def test_only_a_file_has_comments_and_verbatim_text():
    assert [token.text for token in tokenise(r"\a@b\verb|$|% c")] == [r"\a@b", r"\verb|$|", "% c"]
    assert [token.text for token in Stream(r"\a@%c")] == [r"\a", "@", "%", "c"]


def test_no_other_module_has_a_pattern_for_commands():
    cutters = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and ANY_COMMAND.search(node.value)
    }
    assert cutters == {"reading/tokens.py"}


def test_files_are_scanned_without_sympy():
    program = (
        "import sys; from derivations.reading.files import read_text;"
        "assert read_text('W = 2 hours') and read_text('$x = 1$') and 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True, cwd=PACKAGE.parent)
