"""The list of rules: each has an example that runs, changes nothing itself, and has its row in the docs."""

import ast
import copy
import inspect
import re
from pathlib import Path

import pytest

import derivations.checking
from derivations import check
from derivations.checking import reports, rules
from derivations.checking.environment import kinds
from derivations.checking.environment.state import Environment
from derivations.checking.rules import RULES
from derivations.checking.rules.rule import Rule

CHECKING = Path(derivations.checking.__file__).parent
DOCS = CHECKING.parent.parent / "docs" / "rules.md"


def snapshot(env):
    """All that a later step can depend on. ``consistent`` only remembers answers."""
    plain = {key: copy.copy(value) for key, value in vars(env).items() if key not in ("consistent", "kinds")}
    plain["defaults"] = {kind: list(names) for kind, names in env.defaults.items()}
    return plain, {kind: dict(names) for kind, names in env.kinds.details.items() if names}


@pytest.fixture
def watch_purity(monkeypatch):
    """Fails the test if asking the rules, before any finding is applied, changes an environment."""
    made, faults, find, start = [], [], rules.find, Environment.__init__

    def watched_find(asked, *kinds):
        before = list(map(snapshot, made))
        finding = find(asked, *kinds)
        faults.extend([asked] * (list(map(snapshot, made)) != before))
        return finding

    monkeypatch.setattr(Environment, "__init__", lambda env, *args: made.append(env) or start(env, *args))
    for module in ("rules", "chains", "walk"):
        monkeypatch.setattr(f"derivations.checking.{module}.find", watched_find)
    yield
    assert made and not faults


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_the_example_is_decided_by_its_rule(rule, watch_purity):
    steps = check(rule.example).steps
    assert (rule.name, rule.status) in [(step.rule, step.status) for step in steps]
    assert all(step.rule for step in steps)


def test_every_rule_is_in_the_list_once():
    modules = [module for _, module in inspect.getmembers(rules, inspect.ismodule)]
    written = {value.name for module in modules for value in vars(module).values() if isinstance(value, Rule)}
    assert sorted(rule.name for rule in RULES) == sorted(written)


def test_the_docs_list_the_rules_in_order():
    rows = re.findall(r"^\| `([a-z-]+)` \| (.*) \|$", DOCS.read_text(encoding="utf-8"), re.M)
    assert rows[: len(RULES)] == [(rule.name, rule.function.__doc__) for rule in RULES]
    assert [name for name, _ in rows[len(RULES) :]] == ["time-limit", "internal-error"]


def test_reports_name_the_rule():
    report = check(r"$$1 + 1 = 2 = 3$$")
    assert [step["rule"] for step in reports.as_json([report])["files"][0]["steps"]] == [
        "holds",
        "counterexample",
    ]
    assert re.findall(r"rule: +(\S+)", reports.terminal([report], everything=True)) == [
        "holds",
        "counterexample",
    ]
    assert "rule:" not in reports.terminal([report])
    assert "counterexample" in reports.page([report], everything=True)


def test_a_step_that_overruns_names_the_limit():
    (step,) = check(r"$$\sum_{n=0}^\infty n \rho^n = \frac{\rho}{(1-\rho)^2}$$", seconds=1e-9).steps
    assert (step.status, step.rule) == ("undecided", "time-limit")


def test_only_the_environment_looks_at_spelling():
    tables = {"base", "RATES", "TIMES", "COUNTS", "PARAMETERS", "INDICES"}
    letters = {letter for letter in kinds.PARAMETERS | {"pi"} if len(letter) > 1}
    for path in CHECKING.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))) if path.parent.name != "environment" else ():
            if isinstance(node, ast.ImportFrom) and not node.module.endswith(".queues"):
                assert not tables & {name.name for name in node.names}, path
            assert not (isinstance(node, ast.Constant) and node.value in letters), path
