"""What was made without the judge can be read for its formulas, and for nothing else."""

from dataclasses import fields, replace
from functools import cache

import pytest

from derivations import UserError
from derivations.judge import Status
from derivations.proof import Derivation, Eq, Excerpt, Foundations, ProofError, Step, display, parameter
from derivations.proof.derivation import rehearse
from derivations.topics import derivation

x = parameter("x")
FALSE = Eq(x, x + 1)


def false_work():
    return Derivation.under().claim(FALSE, "wishful", label="false")


@pytest.fixture
def rehearsal():
    return rehearse(false_work)


def test_a_rehearsal_gives_formulas_but_calls_nothing_proved(rehearsal):
    assert rehearsal.formula("false") == x.tree + 1
    longer = rehearsal.claim(Eq(x, x), "true, but on false ground")
    assert not isinstance(longer, Derivation)
    assert [(isinstance(it, Step), it.status) for it in longer.steps] == [(False, Status.UNDECIDED)] * 2
    assert replace(longer.steps[0], status=Status.PROVED).status is Status.UNDECIDED


@pytest.mark.parametrize("form", display.__all__)
@pytest.mark.parametrize("part", [lambda d: d, Foundations, lambda d: Excerpt(d, (0,))])
def test_a_rehearsal_cannot_be_shown(rehearsal, form, part):
    with pytest.raises(ProofError, match="only rehearsed"):
        getattr(display, form)(part(rehearsal))


def test_a_rehearsal_cannot_be_borrowed_or_copied_into_a_derivation(rehearsal):
    with pytest.raises(ProofError, match="only rehearsed"):
        Derivation.under().use(rehearsal, "false", "borrow it")
    with pytest.raises(ProofError, match="only rehearsed"):
        Derivation(**{it.name: getattr(rehearsal, it.name) for it in fields(rehearsal)})


def test_a_real_derivation_or_step_is_judged_even_during_a_rehearsal():
    real = Derivation.under().claim(Eq(x, x), "plainly")
    for attempt in (lambda: real.claim(FALSE, ""), lambda: replace(real.steps[0], statement=FALSE.tree)):
        with pytest.raises(ProofError, match="does not follow"):
            rehearse(attempt)


def test_reading_a_formula_first_does_not_spare_a_topic_or_its_lemma_the_judge():
    lemma = derivation("lemma", "")(false_work)
    topic = derivation("topic", "")(lambda: Derivation.under().use(lemma(), "false", "", label="false"))
    assert topic.formula("false") == x.tree + 1
    for each in (topic, lemma):
        with pytest.raises(ProofError, match="does not follow"):
            each()


def test_a_rehearsal_in_an_authors_own_cache_is_not_taken_for_the_derivation():
    topic = derivation("topic", "")(cache(false_work))
    assert topic.formula("false") == x.tree + 1
    with pytest.raises(UserError, match="not <Rehearsal"):
        topic()
