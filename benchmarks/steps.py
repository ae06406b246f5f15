"""The judge beside three other checkers, on the same steps: ``python benchmarks/steps.py``.

The steps are equations of three kinds: those of the book that need no earlier step, the same with a slip, and
generated homework. The other checkers get each step with its definitions put in and its symbols declared
positive or whole, which is as much of a context as they can take. Every cache is emptied before each step,
and time is processor time, from the tree as written (for Math-Verify, from its LaTeX).
Math-Verify takes part if it is installed (``pip install math-verify``).
"""

import argparse
import gc
import runpy
import statistics
import sys
import time
from collections import Counter
from functools import _lru_cache_wrapper
from importlib.util import find_spec
from operator import sub
from pathlib import Path
from typing import NamedTuple

import sympy as sp

from derivations.judge import Context, OutOfTime, Status, judge, refute, time_limit
from derivations.judge.terms import Call, ForAll, IsInteger, LittleO, Moment, substitute
from derivations.render.formulas import latex
from derivations.topics import catalogue

ROOT = Path(__file__).resolve().parents[1]
SECONDS = 5


class Case(NamedTuple):
    claim: sp.Basic
    context: Context
    true: bool


def book():
    """The book's equations that follow from domains and definitions alone, and one refuted slip in each."""
    corruptions = runpy.run_path(str(ROOT / "tests/topics/corruptions.py"))["corruptions"]
    steps = (step for topic in catalogue() for step in topic().steps if step.status is Status.PROVED)
    for number, step in enumerate(steps):
        claim = step.statement
        if not claim.is_Equality or claim.has(Moment, LittleO) or step.source:
            continue
        context = Context(fact for fact in step.obligation.context.facts if is_plain(fact))
        verdict = judge(claim, context, confirm=False, seconds=SECONDS)
        if verdict.status is Status.PROVED and not verdict.conditions:
            yield "book", Case(claim, context, True)
            slips = list(corruptions(claim))
            wrong = slips[number % len(slips)][1]
            if refute(wrong, context):
                yield "corrupted", Case(wrong, context, False)


def is_plain(fact):
    definition = fact.is_Equality and fact.lhs.is_Symbol
    return not fact.has(Moment, ForAll, Call) and (definition or not fact.is_Equality)


def homework(count):
    sys.path.insert(0, str(ROOT / "tests"))
    from trust import steps, trees

    for chain in steps.homework(0, count, slips=0.25):
        for step in chain:
            yield "homework", Case(trees.to_tree(step.claim), trees.to_context(step), step.true)


def for_sympy(case):
    """The two sides as ordinary SymPy expressions."""
    facts = case.context.facts
    definitions = {fact.lhs: fact.rhs for fact in facts if fact.is_Equality}

    def converted(tree):
        if tree in definitions:
            return converted(definitions[tree])
        if isinstance(tree, Call):
            return sp.Function(tree.name)(*map(converted, tree.arguments))
        if tree.is_Symbol:
            known = {"integer": IsInteger(tree) in facts, "real": True}
            known["positive"] = sp.Gt(tree, 0) in facts or sp.Ge(tree, 1) in facts
            known["nonnegative"] = sp.Ge(tree, 0) in facts
            return sp.Symbol(tree.name, **{name: True for name, holds in known.items() if holds})
        return tree.func(*map(converted, tree.args)) if tree.args else tree

    return [converted(side) for side in case.claim.args]


def for_math_verify(case):
    definitions = {fact.lhs: fact.rhs for fact in case.context.facts if fact.is_Equality}
    claim = case.claim
    for _ in definitions:
        claim = substitute(claim, definitions)
    return [f"${latex(side)}$" for side in claim.args]


def by_judge(claim, context):
    return {Status.PROVED: True, Status.WRONG: False}.get(judge(claim, context, seconds=SECONDS).status)


def by_simplify(case):
    """True, or else False: a script that calls it has no third answer."""
    return sp.simplify(sub(*for_sympy(case))) == 0


def by_equals(case):
    return sp.Expr.equals(*for_sympy(case))


def by_math_verify(left, right):
    from math_verify import parse, verify

    sides = (parse(side, parsing_timeout=None) for side in (left, right))
    return verify(*sides, timeout_seconds=None)


CHECKERS = {
    "judge": (lambda case: case[:2], by_judge),
    "simplify": (lambda case: [case], by_simplify),
    "Expr.equals": (lambda case: [case], by_equals),
    "Math-Verify": (for_math_verify, by_math_verify),
}


def timed(prepare, decide, case, caches):
    started = time.process_time()
    try:
        with time_limit(SECONDS):
            arguments = prepare(case)
            for cache in caches:
                cache.cache_clear()
            started = time.process_time()
            answer = decide(*arguments)
    except (OutOfTime, Exception):
        answer = None
    outcome = "undecided" if answer is None else "right" if answer == case.true else "wrong"
    return time.process_time() - started, outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--homework", type=int, default=200, help="how many generated steps")
    parser.add_argument("--every", type=int, default=1, help="take every nth step of the book; 0 for none")
    parser.add_argument("--only", nargs="+", default=list(CHECKERS), choices=CHECKERS)
    options = parser.parse_args()
    found = list(book()) if options.every else []
    groups = {
        kind: [case for k, case in found if k == kind][:: options.every or 1]
        for kind in ("book", "corrupted")
    }
    groups["homework"] = [case for _, case in homework(options.homework)]
    print("| steps | checker | median ms | total s | right | wrong | undecided |\n|" + " --- |" * 7)
    for name in options.only:
        if name == "Math-Verify" and not find_spec("math_verify"):
            continue
        timed(*CHECKERS[name], groups["homework"][0], [])  # imports are not part of a step
        caches = [found for found in gc.get_objects() if isinstance(found, _lru_cache_wrapper)]
        gc.freeze()
        results = {
            kind: [timed(*CHECKERS[name], case, caches) for case in cases] for kind, cases in groups.items()
        }
        results["all"] = [result for rows in results.values() for result in rows]
        for kind, rows in results.items():
            if rows:
                seconds, tally = [row[0] for row in rows], Counter(row[1] for row in rows)
                counts = " | ".join(str(tally[outcome]) for outcome in ("right", "wrong", "undecided"))
                median = 1000 * statistics.median(seconds)
                print(f"| {kind} | {name} | {median:.2f} | {sum(seconds):.1f} | {counts} |", flush=True)


if __name__ == "__main__":
    main()
