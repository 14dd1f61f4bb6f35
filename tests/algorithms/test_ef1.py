"""Lemmas 1 to 4 and Theorem 1, against brute force."""

import math
from fractions import Fraction
from functools import cache
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairoracle as fo
from benchmarks.literal import literal_algorithm_2
from fairoracle.algorithms.algorithm_2 import Line
from fairoracle.oracles.access.oracle import Oracle
from tests import brute, cases
from tests.effort import some

ALWAYS_EF1 = [fo.ef1_absolute, fo.ef1_high_welfare, fo.ef1_allocation, fo.envy_cycle_elimination]


def check_ef1(case, result, optimum):
    cases.check_result(case, result)
    assert result.fairness == "ef1"
    assert brute.is_ef1(case.values, result.bundles)
    assert brute.at_least(result.upper_bound, optimum)
    assert not result.optimal or brute.close(result.welfare, optimum)


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_every_family_gets_ef1_in_every_awkward_case(family):
    for case in some(cases.every_case(family)):
        optimum = brute.optimum(case.values, case.goods)
        for algorithm in ALWAYS_EF1:
            check_ef1(case, algorithm(case.instance), optimum)


@given(cases.cases())
def test_mixed_and_scaled_instances_get_ef1(case):
    for variant in (case, case.scaled()):
        optimum = brute.optimum(variant.values, variant.goods)
        for algorithm in ALWAYS_EF1:
            check_ef1(variant, algorithm(variant.instance), optimum)


@given(cases.cases(cases.SUBADDITIVE, max_agents=5, max_goods=8))
def test_lemma_1(case):
    result = fo.ef1_absolute(case.instance)
    everything = sum(value(frozenset(range(case.goods))) for value in case.values)
    assert brute.at_least(2 * len(case.values) * result.welfare, everything)
    assert "Lemma 1" in result.guarantee
    assert result.queries.demand == 0


def test_algorithm_1_starts_from_a_maximum_weight_matching():
    assert fo.ef1_absolute(fo.Instance.additive([[10, 9], [9, 1]])).values == (9, 9)


def free_stretches(line, bundles):
    taken = set().union(*bundles)
    return [list(run) for held, run in groupby(line, taken.__contains__) if not held]


@pytest.mark.parametrize("families", [cases.SUBADDITIVE, [cases.additive]], ids=["any", "additive"])
@given(data=st.data())
def test_lemmas_2_and_3_hold_in_every_round(families, data):
    case = data.draw(
        cases.cases(families, max_agents=5, max_goods=24, disguises=cases.DISGUISES[:2])
    )
    reference = cases.random_bundles(case, 0)
    state = Line(Oracle(case.instance), reference)
    line = state.goods.tolist()
    assert line == [good for bundle in reference for good in sorted(bundle)]

    before = [frozenset(bundle) for bundle in state.bundles]
    for value, start, bundle in zip(case.values, before, reference, strict=True):
        assert start <= bundle
        assert value(start) == max((value(frozenset([good])) for good in bundle), default=0)
    for rounds, _ in enumerate(state.rounds(), 1):
        assert rounds <= len(before) * case.goods**2
        after = [frozenset(bundle) for bundle in state.bundles]
        (agent,) = (a for a in range(len(after)) if after[a] != before[a])
        taken = state.bundles[agent]
        assert brute.at_least(case.values[agent](after[agent]), case.values[agent](before[agent]))
        # Line 8: a prefix of a free stretch, and nobody envied it without its last good.
        assert any(free[: len(taken)] == taken for free in free_stretches(line, before))
        for value, own in zip(case.values, before, strict=True):
            assert brute.at_least(value(own), value(frozenset(taken[:-1])))
        assert brute.is_ef1(case.values, after)
        before = after
    for stretch in free_stretches(line, before):
        for value, own in zip(case.values, before, strict=True):
            assert brute.at_least(value(own), value(frozenset(stretch)))


@given(cases.cases(cases.SUBADDITIVE, numbers=cases.PRICEABLE))
def test_lemma_4_and_theorem_1(case):
    case = case.scaled()
    optimum, root = brute.optimum(case.values, case.goods), math.sqrt(len(case.values))
    high, best = fo.ef1_high_welfare(case.instance), fo.ef1_allocation(case.instance)
    assert high.welfare >= optimum / (12 * root) - 1 / 6
    assert "Lemma 4" in high.guarantee
    assert best.welfare >= optimum / (16 * root)
    assert "Theorem 1" in best.guarantee
    assert best.welfare == max(high.welfare, fo.ef1_absolute(case.instance).welfare)


@pytest.mark.parametrize("kind", ["additive", "subadditive"])
@pytest.mark.sampled
def test_lemma_4_where_it_asks_for_something(kind):
    """Below OPT = 2√n the bound is negative. Here OPT = n, and the goods are shuffled."""
    agents, each = 49, 12
    owners = np.random.default_rng(0).permutation(np.repeat(np.arange(agents), each))
    built_in = fo.Instance.additive(np.arange(agents)[:, None] == owners)
    instance, _ = cases.counted(built_in, kind=kind)
    result = fo.ef1_high_welfare(instance.scaled())
    assert result.welfare >= agents / (12 * 7) - Fraction(1, 6) > 0
    assert "Lemma 4" in result.guarantee


def test_the_square_root_bound_is_claimed_only_with_its_hypotheses():
    case = cases.make_case([cases.xos], 8, 14, seed=1)

    def guarantee(call=fo.ef1_allocation, scale=True, **options):
        instance, _ = cases.counted(case.instance, **options)
        return call(instance.scaled() if scale else instance).guarantee

    assert "sqrt(n)" in guarantee()
    refusals = {
        "not scaled": guarantee(scale=False),
        "not declared subadditive": guarantee(kind="monotone"),
        "no demand oracle": guarantee(with_demand=False),
        "not certified": guarantee(lambda i: fo.ef1_high_welfare(i, {0: range(14)})),
    }
    for reason, text in refusals.items():
        assert reason in text
        assert "sqrt(n)" not in text


def test_submodular_valuations_need_no_demand_oracle():
    instance, _ = cases.counted(
        cases.make_case([cases.coverage], 4, 20).instance, with_demand=False
    )
    result = fo.ef1_allocation(instance.scaled())
    assert "Theorem 1" in result.guarantee
    assert result.queries.demand == 0


def test_a_false_claim_of_subadditivity_earns_no_guarantee():
    together = fo.from_function(
        lambda bundle: 100 * (len(bundle) == 3) + len(bundle), kind="subadditive"
    )
    result = fo.ef1_allocation(fo.Instance([together] * 3, 3))
    assert "No welfare guarantee is claimed" in result.guarantee
    assert "is not subadditive" in result.warnings[0]
    assert result.upper_bound >= 103
    assert not result.optimal


def test_the_reference_must_be_complete():
    with pytest.raises(fo.InputError, match=r"leaves out \{g1\}"):
        fo.ef1_high_welfare(fo.Instance.additive([[1, 1], [1, 1]]), [{0}, set()])


@given(cases.cases(max_goods=7), st.randoms(use_true_random=False))
def test_envy_cycles_leave_nobody_worse_off(case, rng):
    partial = [frozenset(sorted(bundle)[:1]) for bundle in cases.random_bundles(case, rng.random())]
    result = fo.envy_cycle_elimination(case.instance, partial)
    assert brute.is_ef1(case.values, result.bundles)
    for value, before, after in zip(case.values, partial, result.values, strict=True):
        assert brute.at_least(after, value(before))


def test_a_cycle_of_envy_is_rotated():
    instance = fo.Instance.additive([[1, 9, 0, 0], [0, 1, 9, 0], [9, 0, 1, 0]])
    assert fo.envy_cycle_elimination(instance, [{0}, {1}, {2}]).values == (9, 9, 9)


def test_a_partial_allocation_that_is_not_ef1_is_refused():
    with pytest.raises(fo.InputError, match="not EF1: 'a1'"):
        fo.envy_cycle_elimination(fo.Instance.additive([[1, 1], [1, 1]]), [{0, 1}, set()])


@given(cases.cases())
def test_round_robin_claims_ef1_exactly_when_it_has_it(case):
    result = fo.round_robin(case.instance)
    cases.check_result(case, result)
    assert (result.fairness == "ef1") == brute.is_ef1(case.values, result.bundles)
    assert result.fairness == "ef1" or case.instance.kind != "additive"


def test_round_robin_can_miss_ef1_with_complements():
    pair = fo.from_function(lambda bundle: 9 * (len(bundle & {0, 2, 4}) > 1) + len(bundle & {1, 3}))
    assert fo.round_robin(fo.Instance([fo.Additive([5, 0, 4, 0, 3]), pair], 5)).fairness is None


def test_algorithm_2_asks_far_less_than_its_listing():
    built_in = cases.make_case([cases.additive], 6, 600).instance
    reference = fo.maximize_welfare(built_in).bundles
    listing = cache(lambda agent, bundle: built_in.valuations[agent].value(bundle))
    literal_algorithm_2(listing, reference)
    instance, _ = cases.counted(built_in, kind="subadditive")
    assert 4 * fo.ef1_high_welfare(instance, reference).queries.value < listing.cache_info().misses


@pytest.mark.parametrize("unit", [10**400, Fraction(1, 10**400)])
@pytest.mark.parametrize("build", [fo.Additive, fo.UnitDemand, lambda row: fo.XOS([row])])
def test_values_beyond_all_floats(build, unit):
    rows = [[3 * unit, unit, 2 * unit], [unit, 5 * unit, 0]]
    instance = fo.Instance([build(row) for row in rows], 3)
    for variant in (instance, instance.scaled()):
        result = fo.allocate(variant)
        assert fo.is_ef1(variant, result.bundles)
        assert str(result)
    assert fo.maximize_welfare(instance).welfare >= 8 * unit


@pytest.mark.parametrize("call", [fo.ef1_absolute, fo.ef1_allocation])
def test_a_bound_that_the_run_disproves_is_not_given(call):
    result = call(fo.Instance([fo.Table([0, 0, 3, 4], kind="xos")] * 2, 2))
    assert result.upper_bound is None or result.upper_bound >= 4
