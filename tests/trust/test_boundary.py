"""The code that "What must be trusted" names, in docs/architecture.md, leans on no other."""

import ast
from pathlib import Path

import derivations

ROOT = Path(derivations.__file__).parent
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in ROOT.rglob("*.py")
}


def named(package, names):
    return {f"{package}.{name}" for name in names.split()}


JUDGE = {module for module in TREES if module.startswith("judge.")}
REFUTER = {module for module in JUDGE if module.startswith("judge.refuter.")}
SHARED = named("judge", "clock internal_errors simple_facts terms verdict")
PROVER = {module for module in JUDGE if module.startswith("judge.prover.")} | SHARED
KERNEL = named(
    "proof",
    "builder citing definitions evidence existence exporting instances ledger movement record step theorem",
)


def imported(modules):
    """The modules outside this set that its members import, at the top of a file or anywhere else."""
    found = set()
    for node in (node for module in modules for node in ast.walk(TREES[module])):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names if alias.name.startswith("derivations")}
        elif isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("derivations")):
            package = (node.module or "").removeprefix("derivations").lstrip(".")
            parts = (f"{package}.{alias.name}".lstrip(".") for alias in node.names)
            found |= {part if TREES.keys() & {part, f"{part}.__init__"} else package for part in parts}
    return found - modules


def test_the_prover_stands_alone():
    assert not imported(PROVER)


def test_the_search_for_counterexamples_shares_no_arithmetic_with_the_prover():
    assert imported(REFUTER) == SHARED


def test_the_kernel_leans_on_the_judge_and_on_what_writes_and_prints_formulas():
    assert imported(KERNEL) == {
        "judge",
        *named("judge", "prover.proving terms verdict"),
        *named("proof", "operators writing"),
        "render.formulas",
    }


def test_one_place_calls_a_claim_proved():
    makers = [
        module
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("Verdict")
        if "PROVED" in ast.unparse(node)
    ]
    assert makers == ["judge.prover.proving"]


def test_the_prover_asks_sympy_for_nothing_but_what_is_listed():
    """``integrate`` and ``gosper_term`` only propose, and the last two only measure and sort."""
    used = set()
    for node in (node for module in PROVER for node in ast.walk(TREES[module])):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "sp":
            used.add(node.attr)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("sympy"):
            used |= {alias.name for alias in node.names}
    constants = {"oo", "pi", "true", "false", "core", "sympify", "global_parameters"}
    nodes = "exp log factorial gamma binomial floor ceiling sin cos tan atan sinh cosh tanh erf zeta sign"
    routines = {name for name in used if name.islower()} - constants - set(nodes.split())
    assert routines == {"factorint", "groebner", "integrate", "gosper_term", "count_ops", "default_sort_key"}
