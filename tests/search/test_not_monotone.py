"""Oracles where a good can lower a value, or that are not what they declare."""

import random
from functools import cache
from itertools import product

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import fairoracle as fo
from fairoracle.oracles.access.contradictions import find_contradiction
from tests import brute
from tests.black_boxes import instance_of, noisy, reach
from tests.effort import some


def arbitrary(agents, seed):
    rng = random.Random(seed)
    return [cache(lambda b: rng.randint(0, 9) if b else 0) for _ in range(agents)]


def partial_allocations(agents, goods):
    return (bundles[:-1] for bundles in brute.allocations(agents + 1, goods))


@pytest.mark.parametrize("seed", range(25))
def test_general_valuations_against_brute_force(seed):
    values = arbitrary(2 + seed % 2, seed)
    instance, every = instance_of(values, 5, "general"), list(partial_allocations(len(values), 5))
    result, free = fo.allocate(instance), fo.maximize_welfare(instance, exact=True)
    assert brute.is_ef1(values, result.bundles)
    assert result.welfare == max(brute.welfare(values, b) for b in every if brute.is_ef1(values, b))
    assert free.welfare == max(brute.welfare(values, b) for b in every)
    assert (result.optimal, free.optimal, result.warnings) == (True, True, ())
    assert result.unallocated == frozenset(range(5)).difference(*result.bundles)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("call", [fo.allocate, fo.ef1_allocation, fo.envy_cycle_elimination])
@pytest.mark.sampled
def test_general_valuations_always_get_ef1(call, seed):
    values = arbitrary(4, seed)
    assert brute.is_ef1(values, call(instance_of(values, 16, "general")).bundles)


def test_only_a_good_that_does_harm_is_left_out():
    values = [lambda b, v=v: 0 if 7 in b else v(b) for v in reach(3, 20)]
    result = fo.allocate(instance_of(values, 20, "general"))
    assert (result.unallocated, result.to_dict()["unallocated"]) == ({7}, ["g7"])
    assert "Unallocated: g7" in str(result)
    assert (
        result.welfare
        >= 0.98 * fo.allocate(instance_of([lambda b, v=v: v(b - {7}) for v in values], 20)).welfare
    )


@pytest.mark.parametrize("seed", range(4))
def test_an_oracle_that_is_nearly_monotone_gets_all_goods_and_loses_its_claims(seed):
    values = noisy(4, 24, seed)
    result = fo.allocate(instance_of(values, 24, "submodular"))
    assert brute.is_partition(result.bundles, 24)
    assert brute.is_ef1(values, result.bundles)
    assert 'declare kind="general"' in result.warnings[0]
    assert (result.upper_bound, result.optimal) == (None, False)
    assert {step.upper_bound for step in result.history} == {None}
    assert ">=" not in result.guarantee


def test_declared_monotone_it_is_complete_or_names_the_remedy(only):
    def outcome(seed):
        values = arbitrary(4, seed)
        try:
            bundles = fo.allocate(instance_of(values, 14)).bundles
        except fo.OracleError as error:
            return 'kind="general"' in str(error) and "refused"
        return brute.is_partition(bundles, 14) and brute.is_ef1(values, bundles) and "complete"

    assert set(map(outcome, some(range(12)))) == {"complete"}
    only("envy cycles", starts=())
    assert set(map(outcome, range(100))) == {"complete", "refused"}


def test_reaching_the_value_of_everything_proves_nothing_once_a_part_was_worth_more():
    values = [lambda bundle: 5 if len(bundle) in (1, 14) else min(len(bundle), 4)] * 2
    for search in (fo.allocate, fo.maximize_welfare, fo.greedy_welfare, fo.lazy_greedy):
        result = search(instance_of(values, 14))
        assert not result.optimal
        assert "is not monotone" in result.warnings[0]


def breaks(answers, kind):
    """By the definitions, over the bundles that were answered."""
    known = {frozenset(goods): value for goods, value in answers.items()} | {frozenset(): 0}
    pairs = [(s, t) for s, t in product(known, repeat=2) if s <= t]
    if kind == "monotone":
        return any(known[s] > known[t] for s, t in pairs)
    return any(
        known[t] - known[t - {g}] > known[s] - known[s - {g}]
        for s, t in pairs
        for g in s
        if s - {g} in known and t - {g} in known
    )


@given(st.randoms(use_true_random=False))
def test_every_contradiction_among_the_answers_is_found_and_no_other(rng):
    value, bundles = reach(1, 5, rng.randrange(99))[0], rng.sample(brute.subsets(5)[1:], 14)
    answers = {tuple(sorted(bundle)): value(bundle) for bundle in bundles}
    answers[rng.choice(list(answers))] += rng.choice([0, 0, 300, -300, 3000])
    assume(min(answers.values()) >= 0)
    assert bool(find_contradiction(dict(answers), "monotone")) == breaks(answers, "monotone")
    found = find_contradiction(dict(answers), "submodular")
    if breaks(answers, "monotone") or breaks(answers, "submodular"):
        assert found
    assert not found or any(answers[goods] != value(goods) for goods in answers)


def test_a_false_claim_of_submodularity_withdraws_its_bound_alone():
    def pairs(bundle):
        return len(bundle) + 10 * sum(
            good in bundle and good + 1 in bundle for good in range(0, 14, 2)
        )

    result = fo.maximize_welfare(instance_of([pairs] * 3, 14, "submodular"))
    assert 'declare kind="monotone"' in result.warnings[0]
    assert result.upper_bound >= pairs(range(14))
    assert "OPT/2" not in result.guarantee


def test_a_kind_is_reviewed_where_a_small_budget_asks_additive_agents_for_bundles():
    values = [lambda b, k=k: 10 if len(b) == 20 else k * len(b) for k in (1.5, 0.5)]
    result = fo.allocate(instance_of(values, 20, "additive"), max_queries=30)
    assert (result.optimal, "is not monotone" in result.warnings[0]) == (False, True)


def test_a_disproved_bound_does_not_hide_the_proof_from_the_tables():
    tables = [[0, 6, 6, 0, 4, 8, 7, 6], [0, 4, 7, 5, 9, 3, 8, 2]]
    values = [lambda b, t=t: t[sum(1 << good for good in b)] for t in tables]
    result = fo.maximize_welfare(instance_of(values, 3), exact=True)
    assert (result.welfare, result.optimal) == (brute.optimum(values, 3), True)
    assert fo.allocate(instance_of([len], 0, "general")).optimal
