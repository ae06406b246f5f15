"""The rules that decide a step, in the order in which they are tried. The first to answer decides.

To add a rule:

1. Write a function with a one-line docstring. The type of its one argument says which questions it is asked;
   the usual one is ``Claim``, in ``claims``. It returns ``claim.link.step(status, message)``, or None.
2. Keep it pure. If later steps should learn something, return a ``Finding`` that holds the changes.
   Ask ``env.kinds`` what a name is, and never look at its spelling. A rule does not see the prose: test the
   words in ``prose.py``, and carry the result through ``Thread`` to ``Link``, as ``cited`` is carried.
3. Mark it with ``@rule``, giving a short document and the status that it gets there.
4. Put it in ``RULES`` below, by its kind of question. One that saves a false link goes between
   ``holds`` and ``counterexample``. Its name, with hyphens, is what reports show.
5. Copy its docstring into docs/rules.md, at the same place. ``tests/checking/test_rules.py`` checks that row,
   the example and the purity.
"""

from __future__ import annotations

from derivations.checking.report import CheckedStep, Finding
from derivations.checking.rules import (
    arrows,
    claims,
    definitions,
    model,
    premises,
    proof_steps,
    units,
    unjudged,
)
from derivations.checking.rules.rule import Question

RULES = (
    # What the judge is never asked about.
    unjudged.other_relation,
    unjudged.not_real_definition,
    unjudged.unreadable,
    unjudged.reason_beside_step,
    unjudged.alternatives,
    unjudged.not_real_quantity,
    unjudged.posed_problem,
    unjudged.contradictory_conditions,
    # A link with units.
    units.units_clash,
    units.unknown_units,
    units.holds_in_units,
    units.unit_not_stated,
    units.converted_by_hand,
    units.new_value_in_units,
    units.working_calendar,
    units.false_in_units,
    # A link about the measures of a declared queue.
    model.impossible_in_model,
    model.holds_in_model,
    model.rounded_in_model,
    model.unknown_to_model,
    model.opposite_in_model,
    model.undecided_in_model,
    model.other_reading_in_model,
    model.missing_rates,
    model.case_of_model,
    model.range_of_model,
    model.false_in_model,
    # A link that could give a name its meaning.
    definitions.named_on_the_right,
    definitions.agrees_with_definition,
    definitions.value_of_parameter,
    definitions.new_meaning,
    definitions.solves_earlier_facts,
    definitions.case_ruled_out,
    definitions.fails_earlier_equation,
    definitions.contradicts_declarations,
    definitions.definition,
    # Any other link: first the ways in which it can hold, ...
    claims.holds,
    claims.rounded_value,
    claims.other_reading,
    claims.reading_is_a_slip,
    claims.older_facts,
    # ... then those in which it can rest on something unstated, ...
    claims.cited_law,
    claims.unstated_custom,
    claims.values_in_passing,
    claims.unread_condition,
    claims.approximation,
    premises.contradicts_older_facts,
    premises.missing_fact,
    premises.missing_value,
    premises.premise,
    claims.uncovered_member,
    claims.likely_condition,
    # ... and what is left.
    claims.counterexample,
    claims.not_settled,
    # A proved step, looked at again.
    claims.rests_on_rounding,
    # An arrow between two statements.
    arrows.contradictory_arrow,
    arrows.arrow_holds,
    arrows.rounded_arrow,
    arrows.arrow_with_earlier_lines,
    arrows.arrow_in_other_reading,
    arrows.arrow_by_custom,
    arrows.arrow_with_gap,
    arrows.arrow_not_shown,
    # A display between 'proof-begin:' and 'proof-end:'.
    proof_steps.declared_law,
    proof_steps.restated_result,
    proof_steps.guard_depends_on_chance,
    proof_steps.missing_step,
    proof_steps.definition_in_proof,
    proof_steps.moves_in_two_ways,
    proof_steps.from_named_steps,
)
QUESTIONS = {rule.name: rule.takes for rule in RULES}
"""The kind of question that each rule answers."""


def find(asked: Question, *kinds: type[Question]) -> Finding | None:
    """The finding of the first rule that has one. With ``kinds``, only the rules for those are tried."""
    for rule in RULES:
        question = asked.seen_as(rule.takes) if not kinds or rule.takes in kinds else None
        if question is not None and (finding := rule(question)):
            return finding
    return None


def settle(asked: Question, *kinds: type[Question]) -> CheckedStep:
    """The step, for a question that some rule always answers. The environment learns from the finding."""
    if (finding := find(asked, *kinds)) is None:
        raise LookupError(f"no rule answers {asked}")
    return finding.apply()
