import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairoracle as fo
from tests import brute, cases

CHECKERS = [fo.is_ef1, fo.is_efx, fo.is_envy_free, fo.is_prop1, fo.is_proportional]


@pytest.mark.parametrize("families", [cases.FAMILIES, [cases.additive]], ids=["any", "additive"])
@given(data=st.data())
def test_verdicts_match_the_definitions(families, data):
    case = data.draw(cases.cases(families))
    for seed in range(6):
        bundles = cases.random_bundles(case, seed)
        assert [bool(check(case.instance, bundles)) for check in CHECKERS] == [
            brute.is_ef1(case.values, bundles),
            brute.is_ef1(case.values, bundles, all),
            brute.is_envy_free(case.values, bundles),
            brute.is_proportional(case.values, bundles, case.goods, up_to_one=True),
            brute.is_proportional(case.values, bundles, case.goods),
        ]


@given(cases.cases())
def test_witnesses_and_proofs_can_be_recomputed(case):
    bundles = cases.random_bundles(case, 0)
    verdict = fo.is_ef1(case.instance, bundles)
    for comparison in verdict.witnesses + verdict.closest:
        value = case.values[comparison.agent]
        assert brute.close(comparison.value, value(bundles[comparison.agent]))
        assert brute.close(
            comparison.required, value(bundles[comparison.other] - {comparison.good})
        )
    assert not any(witness.holds for witness in verdict.witnesses)
    assert all(comparison.holds for comparison in verdict.closest) == bool(verdict)


@pytest.mark.parametrize("factor", [1e-9, 1e12, 0.1, Fraction(1, 10**30), 10**400])
def test_the_unit_changes_no_verdict(factor):
    rng = random.Random(0)
    for _ in range(40):
        rows = [[rng.randint(0, 3) for _ in range(6)] for _ in range(3)]
        plain = fo.Instance.additive(rows)
        rescaled = fo.Instance.additive([[value * factor for value in row] for row in rows])
        bundles = cases.random_bundles(cases.Case(plain, rows, 6), rng.random())
        for check in CHECKERS:
            assert bool(check(plain, bundles)) == bool(check(rescaled, bundles))


def test_a_difference_of_one_counts_beyond_2_to_the_63():
    instance = fo.Instance.additive([[2**70, 2**70 + 1, 2**70 + 1], [1, 1, 1]])
    (witness,) = fo.is_ef1(instance, [{0}, {1, 2}]).witnesses
    assert (witness.agent, witness.other, witness.required - witness.value) == (0, 1, 1)


def test_a_tiny_float_is_not_lost_beside_a_huge_one():
    assert not fo.is_ef1(fo.Instance.additive([[1e9, 1e-9], [1.0, 1.0]]), [set(), {0, 1}])


def test_the_ratio_is_the_worst_agents():
    verdict = fo.is_envy_free(fo.Instance.additive([[1, 4], [2, 1]]), [{0}, {1}])
    assert verdict.ratio == Fraction(1, 4)
