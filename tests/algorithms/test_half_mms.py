"""Lemmas 6, 7 and 10 and Theorem 2, against brute-force shares."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairoracle as fo
from fairoracle.algorithms.algorithm_4 import Algorithm4
from fairoracle.oracles.access.oracle import Oracle
from tests import brute, cases

ALGORITHMS = [fo.half_mms_absolute, fo.half_mms_high_welfare, fo.half_mms_allocation]
additive_cases = cases.cases([cases.additive], max_agents=4, max_goods=9)


def check_fraction(case, result, fraction):
    cases.check_result(case, result)
    assert brute.at_least(result.mms_ratio, fraction)
    assert (result.fairness == "half-mms") == brute.at_least(result.mms_ratio, Fraction(1, 2))
    for value, share in zip(result.values, brute.shares(case.values, case.goods), strict=True):
        assert brute.at_least(value, result.mms_ratio * share)


@given(additive_cases)
def test_lemma_6(case):
    for variant in (case, case.scaled()):
        result = fo.half_mms_absolute(variant.instance)
        check_fraction(variant, result, Fraction(1, 2))
        everything = sum(value(frozenset(range(case.goods))) for value in variant.values)
        assert brute.at_least(3 * len(case.values) * result.welfare, everything)
        assert "Lemma 6" in result.guarantee


@given(additive_cases, st.sampled_from([0, Fraction(1, 20), Fraction(2, 5)]))
def test_the_fraction_of_the_share_and_theorem_2(case, epsilon):
    for variant in (case, case.scaled()):
        high = fo.half_mms_high_welfare(variant.instance, epsilon=epsilon)
        best = fo.half_mms_allocation(variant.instance, epsilon=epsilon)
        check_fraction(variant, high, Fraction(1, 2) - epsilon)
        check_fraction(variant, best, Fraction(1, 2) - epsilon)
        assert best.welfare == max(high.welfare, fo.half_mms_absolute(variant.instance).welfare)
    optimum = sum(max(v(frozenset([g])) for v in variant.values) for g in range(case.goods))
    assert best.welfare * 15 * math.sqrt(len(case.values)) >= optimum
    assert "Theorem 2" in best.guarantee


def test_algorithm_3_runs_out_of_agents_or_of_goods():
    assert fo.half_mms_absolute(fo.Instance.additive([[45, 27, 10], [49, 49, 49]])).bundles == (
        {1},
        {0, 2},
    )
    assert fo.half_mms_absolute(fo.Instance.additive([[0, 0], [1, 1]])).values[1] >= 1
    assert fo.half_mms_absolute(fo.Instance.additive([[1], [3], [2]])).values == (0, 3, 0)


def specialists(agents, count, each, seed):
    """Agents whose optimal bundle is many small goods, worth far more than their share.

    Every agent values each good at one of two levels, so her share is known from the counts.
    """
    rng = random.Random(seed)
    goods = count * each
    order = rng.sample(range(goods), goods)
    rows = [[int(order[g] // each == agent) for g in range(goods)] for agent in range(count)]
    rows += [[1] * goods] * (agents - count)
    rng.shuffle(rows)
    return rows, [sum(row) // agents for row in rows]


def run_algorithm_4(rows, shares):
    instance = fo.Instance.additive(rows).scaled()
    estimates = [Fraction(share, sum(row)) for row, share in zip(rows, shares, strict=True)]
    state = Algorithm4(Oracle(instance), estimates)
    allocation = state.run()
    agents, root = len(rows), math.sqrt(len(rows))
    owners = [
        max(range(agents), key=lambda a: Fraction(rows[a][g], totals[a]))
        for totals in [list(map(sum, rows))]
        for g in range(len(rows[0]))
    ]
    ideal = [
        Fraction(sum(row[g] for g, o in enumerate(owners) if o == a), sum(row))
        for a, row in enumerate(rows)
    ]

    assert brute.is_partition(allocation.bundles, len(rows[0]))
    # Lemma 10.
    assert sorted([*state.permanent, *state.temporary]) == list(range(agents))
    assert len(state.temporary) <= 4 * root
    # Lemma 9, and Lemma 7.
    assert all(2 * value >= z for value, z in zip(allocation.values, estimates, strict=True))
    assert all(9 * agents * allocation.values[a] ** 2 >= ideal[a] ** 2 for a in state.permanent)
    assert 3 * root * allocation.welfare + 4 * root >= sum(ideal)
    assert fo.half_mms_high_welfare(instance, estimates).bundles == allocation.bundles
    return state, sum(ideal)


def test_lemmas_7_and_10_on_instances_that_reach_t_and_the_swap():
    states = [
        run_algorithm_4(*specialists(agents, count, each, seed))[0]
        for seed in range(3)
        for agents, count, each in ((40, 3, 80), (49, 7, 30), (64, 20, 64), (50, 1, 200))
    ]
    assert sum(bool(state.temporary) for state in states) >= 3, "some agent ends in T"
    assert sum(bool(state.swaps) for state in states) >= 3, "line 23 runs"


def test_lemma_7_where_it_asks_for_something():
    """Below OPT = 4√n the bound is negative."""
    state, optimum = run_algorithm_4(*specialists(49, 45, 49, seed=0))
    assert optimum > 4 * 7
    assert state.swaps


@given(st.integers(2, 30), st.integers(0, 10**6))
def test_lemma_10_on_sparse_random_values(agents, seed):
    rng = random.Random(seed)
    goods = rng.randint(1, 6 * agents)
    densities = [rng.choice([0.1, 0.4, 1]) for _ in range(agents)]
    rows = [[1] + [int(rng.random() < density) for _ in range(goods)] for density in densities]
    run_algorithm_4(rows, [sum(row) // agents for row in rows])


def test_estimates_are_not_taken_for_proof():
    instance = fo.Instance.additive(
        {"Ann": dict.fromkeys(range(8), 1), "Bo": dict.fromkeys(range(8), 2)}
    )
    timid = fo.half_mms_high_welfare(instance, {"Ann": 1, "Bo": 1})
    assert (timid.mms_ratio, timid.fairness) == (Fraction(1, 4), None)
    assert "1/2-MMS is not proven" in timid.guarantee
    assert "'Bo' is above" in fo.half_mms_high_welfare(instance, [4, 10**30]).warnings[0]
    with pytest.raises(fo.InputError, match="no estimate for agent 'Bo'"):
        fo.half_mms_high_welfare(instance, {"Ann": 1})


@pytest.mark.parametrize("call", [*ALGORITHMS, lambda instance: fo.is_mms(instance, [{0}, {1}])])
def test_other_kinds_are_refused(call):
    with pytest.raises(
        fo.InputError, match="additive valuations, but agent 'a1' is declared submod"
    ):
        call(fo.Instance([fo.Additive([1, 1]), fo.UnitDemand([1, 1])], 2))


@pytest.mark.parametrize("call", ALGORITHMS)
def test_a_black_box_costs_n_times_m(call):
    instance, boxes = cases.counted(cases.make_case([cases.additive], 4, 15).instance)
    assert call(instance.scaled()).queries.value == sum(len(box.asked) for box in boxes) == 60
