"""What must be true of each derivation in the catalogue. Pick one with `-k NAME`.

Set ALL_SLIPS=1 to treat every derivation as the core is treated.
"""

import dataclasses
import os
import runpy
from contextlib import suppress
from pathlib import Path

import pytest

from derivations.judge import OutOfWork, Status, work_limit
from derivations.proof import ProofError
from derivations.topics import catalogue, laws

corruptions = runpy.run_path(str(Path(__file__).with_name("corruptions.py")))["corruptions"]
each = pytest.mark.parametrize("topic", catalogue(), ids=lambda topic: topic.name)

CORE = ("poisson-distribution", "birth-death", "pollaczek-khinchine", "busy-period-customers")


def proved(topic):
    return [step for step in topic().steps if step.status is Status.PROVED]


def test_names_are_distinct():
    names = [topic.name for topic in catalogue()]
    assert len(set(names)) == len(names)


@each
def test_most_steps_are_proved_and_the_rest_cite_the_list_of_laws(topic):
    steps = [step for step in topic().steps if step.status is not Status.DEFINED]
    assert {step.status for step in steps} <= {Status.PROVED, Status.CITED}
    assert len(proved(topic)) >= 0.75 * len(steps)
    assert set(topic().laws) <= set(laws.every_law())


@each
def test_no_step_is_idle(topic):
    statements = [step.statement for step in topic().steps]
    assert all(first != second for first, second in zip(statements, statements[1:], strict=False))
    assert all(len(set(statement.args)) > 1 for statement in statements if statement.is_Equality)


@each
def test_the_search_for_counterexamples_agrees_with_each_proof(topic):
    for step in proved(topic):
        for claim, verdict in step.obligation.verdicts(step.statement, confirm=True):
            assert verdict.status is Status.PROVED, (claim, verdict)


@each
def test_formulas_read_off_in_a_hurry_are_the_proved_ones(topic):
    labels = [step.label for step in topic().steps if step.label and step.statement.is_Equality]
    assert labels
    for label in labels:
        assert topic.formula(label) == topic().formula(label)


@each
def test_every_corrupted_step_is_refused(topic):
    """In the core, each proved step gets every kind of slip, and the judge may try as long as it likes.

    Elsewhere the kinds take turns, and the judge gets twice the work that the true step took.
    """
    thorough = topic.name in CORE or os.environ.get("ALL_SLIPS")
    accepted = []
    for number, step in enumerate(proved(topic)):
        slips, allowance = list(corruptions(step.statement)), 10**12
        if not thorough:
            with work_limit(10**12) as used:
                dataclasses.replace(step)
                slips, allowance = [slips[number % len(slips)]], 2 * used() + 200
        for slip, wrong in slips:
            with suppress(ProofError, OutOfWork), work_limit(allowance):
                dataclasses.replace(step, statement=wrong)
                accepted.append((step.label or step.reason, slip))
    assert accepted == []
