from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given

import fairoracle as fo
from tests import brute, cases
from tests.effort import some


def check_lp(case):
    lp, truth = fo.configuration_lp(case.instance), brute.full_lp(case.values, case.goods)
    assert float(lp.value) == pytest.approx(truth, rel=1e-6)
    assert lp.optimal
    assert lp.upper_bound >= brute.optimum(case.values, case.goods) * (1 - 1e-15)

    load = Counter()
    for agent, bundle, weight in lp.columns:
        load.update(dict.fromkeys([("agent", agent), *bundle], weight))
    assert max(load.values(), default=0) <= 1 + 1e-12
    worth = sum(weight * case.values[agent](bundle) for agent, bundle, weight in lp.columns)
    assert worth == pytest.approx(float(lp.value), rel=1e-12)

    assert min(lp.prices, default=0) >= 0
    utilities = [brute.utility(v, brute.demand(v, lp.prices), lp.prices) for v in case.values]
    assert float(sum(lp.prices) + sum(utilities)) == pytest.approx(float(lp.upper_bound), rel=1e-9)
    return truth


def check_maximize(case, lp_value):
    result, optimum = fo.maximize_welfare(case.instance), brute.optimum(case.values, case.goods)
    cases.check_result(case, result)
    assert brute.at_least(result.upper_bound, optimum)
    assert not result.optimal or brute.close(result.welfare, optimum)
    if case.instance.kind != "monotone":
        assert 2 * result.welfare >= lp_value * (1 - 1e-9)
        assert result.optimal or "Welfare >= OPT/2" in result.guarantee


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_every_family_in_every_awkward_case(family):
    for case in some(cases.every_case(family, kinds=cases.PRICEABLE)):
        check_maximize(case, check_lp(case))


@given(cases.cases(numbers=cases.PRICEABLE))
def test_mixed_and_scaled_instances(case):
    for variant in (case, case.scaled()):
        check_maximize(variant, check_lp(variant))


def test_a_known_integrality_gap():
    tables = [
        [0, 3, 3, 6, 3, 4, 5, 6, 3, 5, 4, 6, 6, 6, 6, 6],
        [0, 3, 3, 4, 3, 6, 5, 6, 3, 5, 6, 6, 4, 6, 6, 6],
    ]
    instance = fo.Instance([fo.Table(table, "submodular") for table in tables], 4)
    assert fo.validate(instance)
    assert fo.configuration_lp(instance).value == pytest.approx(12)
    result = fo.maximize_welfare(instance)
    assert (result.welfare, result.upper_bound, result.optimal) == (10, 12, False)


@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_the_lp_does_not_depend_on_the_unit(factor):
    instance = cases.make_case([cases.xos], 6, 30).instance
    rescaled = [fo.XOS([[x * factor for x in c] for c in v.clauses]) for v in instance.valuations]
    lp = fo.configuration_lp(fo.Instance(rescaled, 30))
    assert lp.optimal
    assert lp.value / factor == pytest.approx(fo.configuration_lp(instance).value, rel=1e-8)


def test_an_lp_cut_short_still_brackets_the_optimum():
    instance = cases.make_case([cases.xos], 6, 30).instance
    truth, early = (
        fo.configuration_lp(instance).value,
        fo.configuration_lp(instance, max_queries=60),
    )
    assert early.stopped == "max_queries"
    assert early.value < truth < early.upper_bound


def test_a_wrong_demand_oracle_proves_no_bound():
    lazy = fo.from_function(len, lambda prices: [])
    instance = fo.Instance({"Ann": lazy, "Bo": fo.UnitDemand([1, 1, 1, 2])}, 4)
    lp = fo.configuration_lp(instance)
    assert lp.upper_bound is None
    assert "'Ann'" in lp.warnings[0]
    result = fo.maximize_welfare(instance)
    assert result.upper_bound >= result.welfare == 5
    assert "'Ann'" in result.warnings[0]


def test_the_lp_refuses_many_goods_without_a_demand_oracle():
    with pytest.raises(fo.TooLargeError, match="agent 'a0' has no demand oracle"):
        fo.configuration_lp(fo.Instance([fo.from_function(len)], 13))


def test_complements_end_the_rounding_and_void_the_claim():
    """Any two lines of the Fano plane meet, so OPT = 1, while the LP takes a third of each."""
    lines = [{(start + step) % 7 for step in (0, 1, 3)} for start in range(7)]
    bidders = [fo.from_function(lambda bundle, line=line: int(line <= bundle)) for line in lines]
    result = fo.maximize_welfare(
        fo.Instance(
            [fo.from_function(b.value, lambda p, v=b.value: brute.demand(v, p)) for b in bidders], 7
        )
    )
    assert result.welfare == 1
    assert result.upper_bound == pytest.approx(7 / 3)
    assert "No factor is claimed" in result.guarantee


def test_a_float_bound_proves_no_optimum_among_huge_integers():
    rows = [[2**70, 2**70 + 1], [2**70 + 1, 2**70]]
    boxes = [fo.from_function(v.value, v.demand, "xos") for v in map(fo.UnitDemand, rows)]
    result = fo.maximize_welfare(fo.Instance(boxes, 2))
    assert result.optimal == (result.welfare == 2**71 + 2)


@given(cases.cases(cases.SUBADDITIVE[:5]))
def test_greedy_reaches_half_for_submodular_valuations(case):
    result, optimum = fo.greedy_welfare(case.instance), brute.optimum(case.values, case.goods)
    cases.check_result(case, result)
    assert brute.at_least(2 * result.welfare, optimum)
    assert brute.at_least(result.upper_bound, optimum)
    assert result.queries.demand == 0


def test_greedy_claims_nothing_for_wider_kinds():
    assert "No factor" in fo.greedy_welfare(cases.make_case([cases.xos], 2, 4).instance).guarantee


def test_a_float_bound_does_not_hide_a_third_beside_a_billion():
    packs = fo.PackCost([0, 1, 1], [2, 3], [Fraction(3, 2), Fraction(1, 3)])
    families = [fo.Additive([10**9, 0, 0]), fo.XOS([[2, 2, 0]]), packs]
    boxes = fo.Instance([fo.from_function(v.value, v.demand, v.kind) for v in families], 3)
    result = fo.maximize_welfare(boxes)
    assert result.upper_bound >= 10**9 + Fraction(7, 3)
    assert not result.optimal or result.welfare == 10**9 + Fraction(7, 3)
