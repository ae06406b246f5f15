"""Describe the installed package as plain data, and list what one description lacks of another."""

import argparse
import ast
import contextlib
import dataclasses
import enum
import functools
import hashlib
import inspect
import io
import json
import shlex
import shutil
from importlib import import_module
from pathlib import Path
from unittest import mock

from derivations.cli import main
from derivations.topics import include

HERE = Path(__file__).parent
STORED = HERE / "stored"
SET = "mm1-pharmacy mm1-wait-slip ticket-office --exercises exercises.toml --roster class.csv --seed 2027"
"""The arguments that the stored sheets were set with."""
SEEDS = (0, 1, 7, "007", "2027/ada")
RETURNED = {
    "Report": "check('1 + 1 = 3')",
    "CheckedStep": "Report.steps[0]",
    "Place": "CheckedStep.place",
    "Queue": "queue('M/M/1', 1, 2)",
    "Runs": "Queue.simulate(duration=50, replications=2)",
    "Run": "Runs.runs[0]",
    "Estimate": "Runs.mean_number",
    "Derivation": "derive('mm1')",
    "Step": "Derivation.steps[-1]",
    "Excerpt": "Derivation.between()",
    "Foundations": "Derivation.foundations",
    "Statement": "Derivation.statement(next(step.label for step in Derivation.steps if step.label))",
    "Exercise": "exercise('mm1-pharmacy')",
    "Hint": "Exercise.hint(1)",
    "Solution": "Exercise.solution",
    "Row": "Solution.rows[0]",
    "Result": "Exercise.check(Solution)",
    "Formula": "import_module('derivations.reading.files').read_text('$$x = 1$$')[0]",
    "Student": "import_module('derivations.exercises.grading').read_roster(STORED / 'class.csv')[0]",
    "Symbol": "import_module('derivations.topics.symbols').rho",
    "Sequence": "import_module('derivations.topics.symbols').pi",
}
"""Objects are found by the calls that return them, since their classes are free to move."""
_PROTOCOLS = {"__bool__", "__call__", "__contains__", "__float__", "__getitem__", "__iter__", "__len__"}
_PROTOCOLS |= {f"__{side}{name}__" for side in ("", "r") for name in ("add", "sub", "mul", "truediv", "pow")}
_PROTOCOLS |= {"__neg__", "__lt__", "__le__", "__gt__", "__ge__"}


def read_record(name):
    return json.loads((HERE / "recorded" / f"{name}.json").read_text(encoding="utf-8"))


@contextlib.contextmanager
def stored_files():
    """Copy the stored files to the working folder. Afterwards, forget the course's derivations."""
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    own_topics = Path("course/topics").resolve()
    try:
        yield
    finally:
        for module in own_topics.glob("*.py"):
            module.unlink()
        include(own_topics)


# Names


def find(module, name):
    """What `from module import name` gives."""
    return getattr(__import__(module, fromlist=[name]), name)


@functools.cache
def returned_objects():
    names = {name: find("derivations", name) for name in ("check", "derive", "exercise", "queue")}
    names |= {"import_module": import_module, "STORED": STORED}
    for name, call in RETURNED.items():
        names[name] = eval(call, names)
    return {name: names[name] for name in RETURNED}


def describe(value):
    """A signature for a function, a table of members for a class, and a word for anything else."""
    if inspect.isclass(value) and _is_ours(value):
        made = inspect.isfunction(value.__init__) or issubclass(value, tuple)
        bases = {f"is a {it.__name__}": "base" for it in value.__mro__[1:-1] if _is_public_base(it)}
        return ({"()": signature(value)} if made and not issubclass(value, enum.Enum) else {}) | (
            bases | members(value)
        )
    return signature(value) if inspect.isroutine(inspect.unwrap(value)) and _is_ours(value) else "value"


def _is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("derivations")


def _is_public_base(base):
    return base.__module__ == "builtins" or base.__name__ == "UserError"


def members(kind, instance=None):
    names = {name for base in kind.__mro__ if _is_ours(base) for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    names |= set(getattr(instance, "__dict__", ()))
    found = {}
    for name in sorted(names):
        if not name.startswith("_") or name.startswith("_repr_") or name in _PROTOCOLS:
            member = getattr(kind, name, None)
            if isinstance(member, enum.Enum):
                found[name] = f"= {member.value!r}"
            elif inspect.isfunction(member) or inspect.ismethod(member):
                found[name] = "method" if name in _PROTOCOLS - {"__call__"} else signature(member)
            else:
                found[name] = "value"
    return found


def signature(function):
    """Without annotations. A default that is no plain literal is written `...`."""
    bare = [
        it.replace(annotation=it.empty, default=it.default if _is_literal(it.default) else ...)
        for it in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=...")


def _is_literal(value):
    plain = type(value) in (bool, int, float, str, type(None)) or (type(value) is tuple and not value)
    return plain or value is inspect.Parameter.empty


def _parameters(text):
    """Those that can be given by position, those by name, the defaults, and the starred ones."""
    it = ast.parse(f"def f{text}: pass").body[0].args
    ordered = [*it.posonlyargs, *it.args]
    defaults = [*[None] * (len(ordered) - len(it.defaults)), *it.defaults, *it.kw_defaults]
    every = zip([*ordered, *it.kwonlyargs], defaults, strict=True)
    return (
        [each.arg for each in ordered],
        {each.arg for each in (*it.args, *it.kwonlyargs)},
        {each.arg: default and ast.unparse(default) for each, default in every},
        {star for star, present in (("*", it.vararg), ("**", it.kwarg)) if present},
    )


def accepts_every_call(old, new):
    """Whether each call that fits the old signature means the same under the new one."""
    (order, named, defaults, stars), (new_order, new_named, new_defaults, new_stars) = map(
        _parameters, (old, new)
    )
    return (
        (new_order if "*" in stars else new_order[: len(order)]) == order
        and named <= new_named
        and stars <= new_stars
        and all(new_defaults[name] == default for name, default in defaults.items() if default)
        and all(default for name, default in new_defaults.items() if name not in defaults)
    )


# Commands


def run_command(line):
    """The exit status and the standard output."""
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()):
        return main(shlex.split(line)), output.getvalue()


def describe_command(name):
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help:
        run_command(f"{name} --help")
    return _describe_parser(print_help.call_args.args[0])


def _describe_parser(parser):
    found, required, position = {}, [], 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            found |= {name: _describe_parser(it) for name, it in action.choices.items()}
        elif not isinstance(action, argparse._HelpAction):
            position += not action.option_strings
            names = action.option_strings or [f"argument {position}"]
            facts = [f"takes {1 if action.nargs is None else action.nargs}", f"default {action.default}"]
            facts += ["repeats"] * isinstance(action, argparse._AppendAction)
            facts += [f"choice {choice}" for choice in action.choices or ()]
            found |= dict.fromkeys(names, facts)
            required += names[:1] * action.required
    return found | {"required": ", ".join(required)}


def describe_call(line):
    status, output = run_command(line)
    keys = sorted(set(json_keys(json.loads(output)))) if "--format json" in line else []
    return {"exit": status, "keys": keys}


def json_keys(value, path=""):
    """Each path to a value, and its type. A null fixes no type, and letters and tallies are not keys."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            if key not in ("values", "tally"):
                yield from json_keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from json_keys(item, f"{path}[]")
    elif value is not None:
        yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"


# Seeds


def question_digests(catalogue, id):
    """For each seed, a digest of the words, numbers and planted slip that the student gets."""
    exercises = [catalogue.get(id, seed) for seed in SEEDS]
    shown = (json.dumps([it.kind, it.marks, it.question, it.declarations, it.working]) for it in exercises)
    return " ".join(hashlib.sha256(text.encode()).hexdigest()[:8] for text in shown)


# Comparing


def breaks(old, new, path=""):
    """What `old` offers and `new` does not. Tables and lists may grow, and so may a signature."""
    if isinstance(old, dict) and isinstance(new, dict):
        gone = [f"{path} {key}: gone" for key in old if key not in new]
        return gone + [it for key in old if key in new for it in breaks(old[key], new[key], f"{path} {key}")]
    if isinstance(old, list) and isinstance(new, list):
        return [f"{path}: lacks {item}" for item in old if item not in new]
    if all(isinstance(it, str) and it.startswith("(") for it in (old, new)):
        is_kept = accepts_every_call(old, new)
    else:
        is_kept = old == new
    return [] if is_kept else [f"{path}: was {old}, is {new}"]
