"""Facts that hold for every index, taken at the one in hand."""

import pytest
import sympy as sp

from derivations.judge import Context, Status, Verdict, judge, prove
from derivations.judge.terms import Call, ForAll, Independent, Random, whole
from derivations.reading.formulas import read_formula

j, k = sp.symbols("j k")
A, B, C = (lambda index, name=name: Call(f"{name}_#", index) for name in "ABC")


def test_a_guard_that_leads_on_to_the_next_index_is_not_followed_for_ever():
    here, before = read_formula("u_k < 1"), read_formula("u_{k-1} < 1")
    context = Context([whole(k), k >= 1, here, ForAll([k], sp.And(whole(k), k >= 1, here), before)])
    assert prove(read_formula(r"\frac{1 - u_{k-1}}{1 - u_{k-1}} = 1"), context) == Verdict(Status.PROVED)


@pytest.mark.parametrize(("entry", "status"), [("r_{j,k}", Status.PROVED), ("r_{k,j}", Status.WRONG)])
def test_an_inductive_hypothesis_about_nested_sums_is_not_matched_for_ever(entry, status):
    left = r"\sum_{j=1}^n l_j \cdot (1 - \sum_{k=1}^n r_{j,k})"
    claim = read_formula(rf"{left} = \sum_{{k=1}}^n (l_k - \sum_{{j=1}}^n l_j {entry})")
    n = sp.Symbol("n")
    assert judge(claim, Context([whole(n), n >= 1]), seconds=120).status is status


@pytest.mark.parametrize(
    ("claim", "follows"),
    [
        (Independent(A(j), C(j)), True),
        (Independent(C(j + 1), sp.Tuple(B(j + 1), A(j + 1))), True),
        (Independent(A(j), B(j)), False),
        (Independent(A(j), A(j)), False),
        (Independent(A(j), B(j), C(j)), False),
        (Independent(sp.Tuple(A(j), C(j)), B(j)), False),
        (Independent(A(j), C(j + 1)), False),
        (Independent(A(j - 1), C(j - 1)), False),
    ],
)
def test_an_instance_of_general_independence(claim, follows):
    declared = ForAll([k], whole(k), Independent(sp.Tuple(A(k), B(k)), C(k)))
    context = Context([whole(j), declared, *(Random(family(k)) for family in (A, B, C))])
    assert (prove(claim, context).status is Status.PROVED) == follows
