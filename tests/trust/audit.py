"""Put generated steps to the judge, and count its verdicts and its faults.

    PYTHONPATH=tests python -m trust.audit --steps 20000 --processes 2

It exits with 1 if there was a false pass, a false alarm or a bad counterexample.
"""

import argparse
import random
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

from derivations.judge import OutOfTime, judge, prove, time_limit

from .evaluator import DIGITS, NoValue, holds
from .families import FAMILIES
from .steps import Step, generate, points
from .trees import to_context, to_point, to_tree

VERDICTS = ("proved", "numeric", "wrong", "undecided")


class Outcome(NamedTuple):
    seed: int
    step: Step
    status: str
    seconds: float
    fault: str | None
    unconfirmed: bool = False
    """Whether the verdict has a counterexample at which the evaluator could not work out the claim."""


def counterexample_fault(step, counterexample):
    """What is amiss with a counterexample, if anything. Raises ``NoValue`` if the evaluator cannot tell."""
    shown = to_point(counterexample)
    if shown.outcomes and (sum(p for _, p in shown.outcomes) != 1 or min(p for _, p in shown.outcomes) < 0):
        return "the counterexample's probabilities are not a distribution"
    point = next(points(step, random.Random(0), shown), None)
    if point is None:
        return "the counterexample breaks the context"
    precisions = [DIGITS] if step.claim.has("integral", "infinity") else [DIGITS, 2000]
    if all(holds(step.claim, point, digits) for digits in precisions):
        return "the claim holds at the counterexample"
    return None


def _proved_alone(claim, context, seconds):
    try:
        with time_limit(seconds):
            return prove(claim, context).status == "proved"
    except OutOfTime:
        return False


def audit(seed, family=None, seconds=10):
    step = generate(seed, family)
    claim, context = to_tree(step.claim), to_context(step)
    start = time.process_time()
    verdict = judge(claim, context, seconds=seconds)
    outcome = partial(Outcome, seed, step, verdict.status.value, time.process_time() - start)
    if verdict.reason.startswith("internal error"):
        return outcome(verdict.reason)
    if step.true:
        return outcome(f"false alarm: {verdict}" if verdict.status == "wrong" else None)
    if verdict.status in ("proved", "numeric"):
        return outcome(f"false pass: {verdict}")
    if _proved_alone(claim, context, seconds):
        return outcome("false pass: only the search for a counterexample stopped a proof")
    try:
        fault = verdict.counterexample and counterexample_fault(step, verdict.counterexample)
    except NoValue:
        return outcome(None, unconfirmed=True)
    return outcome(fault and f"{fault}: {verdict.counterexample}")


def _table(outcomes):
    counts = Counter((row, o.step.true, o.status) for o in outcomes for row in (o.step.family, "all"))
    heading = "".join(f"{verdict:>10}" for verdict in VERDICTS)
    yield f"{'':14}{'true steps':^40}{'false steps':^40}\n{'':14}{heading * 2}"
    for row in [*dict.fromkeys(o.step.family for o in outcomes), "all"]:
        yield f"{row:14}" + "".join(f"{counts[row, true, v]:10}" for true in (True, False) for v in VERDICTS)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=260)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first step")
    parser.add_argument("--family", choices=FAMILIES)
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--timeout", type=float, default=10, help="seconds for each step")
    parser.add_argument("--gaps", action="store_true", help="also show steps that are unsettled or slow")
    options = parser.parse_args()
    work = partial(audit, family=options.family, seconds=options.timeout)
    outcomes = []
    with ProcessPoolExecutor(options.processes) as pool:
        for outcome in pool.map(work, range(options.first, options.first + options.steps), chunksize=10):
            outcomes.append(outcome)
            gap = outcome.status in ("numeric", "undecided") or outcome.unconfirmed or outcome.seconds > 1
            if outcome.fault or (options.gaps and gap):
                truth = "true" if outcome.step.true else "false"
                note = outcome.fault or f"{truth}, {outcome.status} in {outcome.seconds:.1f} s"
                print(f"seed {outcome.seed}: {note}\n{outcome.step}", flush=True)
    print(*_table(outcomes), sep="\n")
    faults = sum(bool(o.fault) for o in outcomes)
    undecided = sum(o.status == "undecided" for o in outcomes) / len(outcomes)
    print(f"{len(outcomes)} steps, {faults} faults, {undecided:.2%} undecided")
    print(f"{sum(o.unconfirmed for o in outcomes)} counterexamples were beyond the evaluator")
    print(f"the judge took {sum(o.seconds for o in outcomes):.1f} s of processor time")
    return 1 if faults else 0


if __name__ == "__main__":
    raise SystemExit(main())
