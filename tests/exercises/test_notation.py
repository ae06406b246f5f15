"""An exercise in a course's letters is the same exercise."""

import pytest

from derivations import exercise
from derivations.exercises import _course_letters, catalogue
from derivations.render import lettering
from derivations.render.notations import shipped


@pytest.mark.parametrize("notation", ["EN-ER", "EX-ET-EW", "N-tau-W"])
def test_each_solution_that_is_relettered_still_earns_full_marks(notation):
    changed = [it for it in catalogue(notation=notation) if it.solution != it._original.solution]
    assert len(changed) > 20
    assert [it.id for it in changed if not it.check(it.solution)] == []


@pytest.mark.parametrize("notation", [name for name, it in shipped().items() if it.names])
def test_no_two_names_of_an_exercise_become_one(notation):
    for posed in catalogue(notation=notation):
        formulas = lettering.formulas_in(_course_letters._whole(posed._original))
        names = {name for formula in formulas for name in lettering.mentioned(formula)}
        assert len(set(map(posed._original._notation.written, names))) == len(names), posed.id


@pytest.mark.parametrize(
    "mean", [r"\mathrm{E}[N]", "E[N]", "E(N)", r"\mathbb{E}\left[ N \right]", r"\operatorname{E}[N]"]
)
def test_a_mean_may_be_spelt_in_any_usual_way(mean):
    work = rf"$${mean} = (1-\rho)\sum_{{n=0}}^\infty n\rho^n = \frac{{\rho}}{{1-\rho}}$$"
    assert exercise("mm1-mean-number", notation="EN-ER").check(work)


def test_plain_text_is_marked_and_quoted_in_the_courses_letters():
    posed = exercise("mm1-mean-number", notation="N-tau-W")
    assert "$N = " in posed.task and "p_n" in " ".join(posed.facts)
    result = posed.check("N = sum(n*p_n, n, 0, inf)\n= (1-u)*sum(n*u^n, n, 0, inf)\n= u/(1-u)")
    assert result and result.lines[0].text.startswith("N = sum(n*p_n")
    slip = posed.check("N = sum(n*p_n, n, 0, inf)\n= (1-u)*sum(n*u^n, n, 0, inf)\n= u/(1+u)")
    assert slip.first_wrong.line == 3


def test_the_bare_answer_earns_no_more_and_the_advice_is_in_the_courses_letters():
    result = exercise("mm1-mean-number", notation="EN-ER").check(r"$$E[N] = \frac{\rho}{1-\rho}$$")
    assert result.marks == exercise("mm1-mean-number").check(r"$$L = \frac{\rho}{1-\rho}$$").marks < 4
    assert "E[N]" in result.feedback[0]
