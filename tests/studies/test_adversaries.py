import itertools
import math
import random

import numpy as np
import pytest

import fairoracle as fo
from tests.algorithms.test_few_queries import is_ef1


def subsets(goods):
    return [
        frozenset(s)
        for size in range(goods + 1)
        for s in itertools.combinations(range(goods), size)
    ]


def ask_at_random(enemy, count, rng, sizes=None):
    instance, answers = enemy.instance, []
    for _ in range(count):
        agent, goods = rng.randrange(instance.num_agents), range(instance.num_goods)
        bundle = frozenset(rng.sample(goods, rng.choice(sizes or goods)))
        answers.append((agent, bundle, instance.valuations[agent].value(bundle)))
    return answers


@pytest.mark.parametrize(
    ("name", "goods"), [("hidden-pair", 7), ("efx", 5), ("hidden-bundles", 36)]
)
def test_it_settles_on_a_valuation_of_its_kind_that_agrees_with_every_answer(name, goods):
    rng = random.Random(0)
    for count in (0, 1, 2, 5, 40):
        enemy = fo.adversary(name, goods, seed=count)
        answers = ask_at_random(enemy, count, rng)
        settled = enemy.settle()
        assert all(settled.valuations[a].value(bundle) == value for a, bundle, value in answers)
        assert settled.kind == enemy.instance.kind
    assert goods > 10 or fo.validate(settled)


def test_the_efx_adversary_is_submodular_by_the_definition():
    enemy = fo.adversary("efx", 5)
    ask_at_random(enemy, 4, random.Random(1), [2])
    value = enemy.settle().valuations[0].value
    for first, second in itertools.combinations(subsets(5), 2):
        assert value(first) + value(second) >= value(first | second) + value(first & second)


def test_below_its_bound_every_answer_about_the_hidden_pair_can_be_made_wrong():
    for seed, own in itertools.product(range(3), subsets(9)[::7]):
        enemy = fo.adversary("hidden-pair", 9)
        ask_at_random(enemy, enemy.lower_bound - 1, random.Random(seed))
        bundles = [own, frozenset(range(9)) - own]
        assert not is_ef1([v.value for v in enemy.settle(bundles).valuations], bundles)
        assert not enemy.meets_goal(bundles)


def test_below_its_bound_every_answer_about_efx_can_be_made_wrong():
    for seed, own in itertools.product(range(2), subsets(7)[::2]):
        enemy = fo.adversary("efx", 7)
        ask_at_random(enemy, enemy.lower_bound - 1, random.Random(seed), [3])
        bundles = [own, frozenset(range(7)) - own]
        value = enemy.settle(bundles).valuations[0].value
        assert any(value(b - {g}) > value(a) for a, b in (bundles, bundles[::-1]) for g in b)


def test_value_queries_miss_the_hidden_bundles_and_demand_queries_find_them():
    enemy = fo.adversary("hidden-bundles", 2500)
    assert enemy.lower_bound > 1000
    ask_at_random(enemy, 50, random.Random(0))
    assert not enemy.meets_goal([range(a, 2500, 50) for a in range(50)])
    enemy = fo.adversary("hidden-bundles", 2500)
    oracle = fo.CountedOracle(enemy.instance)
    assert enemy.meets_goal([oracle.demand(a, np.full(2500, 0.5)) for a in range(50)])


def test_adversaries_in_a_sweep():
    def halves(oracle):
        return [range(first, oracle.num_goods, 2) for first in (0, 1)]

    sizes = [(2, 4**power) for power in range(2, 6)]
    study = fo.sweep("hidden-pair", sizes, ["ef1_few_queries", halves], seeds=1)
    for record in study.records:
        is_ours = record["algorithm"] == "ef1_few_queries"
        assert record["goal_met"] == record["ef1"] == is_ours
        assert record["fewest_queries"] == math.log2(record["goods"]) - 1
        assert not is_ours or record["value_queries"] <= record["most_queries"]
    assert study.fit()["hidden-pair", "ef1_few_queries", "2 agents"].shape == "logarithm"
    assert len(study.plot_queries().axes[0].lines) == 3


@pytest.mark.parametrize(
    ("shape", "curve"),
    [
        ("logarithm", lambda m: 5 + 3 * math.log(m)),
        ("power", lambda m: 10 * m**0.15),
        ("power", lambda m: 3 * m),
        ("m·log m", lambda m: 2 * m * math.log(m)),
    ],
)
def test_a_fit_tells_the_curves_apart_through_noise(shape, curve):
    rng, sizes = random.Random(0), [4**power for power in range(2, 9)] * 3
    fit = fo.fit_exponent(sizes, [curve(m) * rng.gauss(1, 0.02) for m in sizes])
    assert fit.shape == shape
    assert fit.errors[shape] < 0.02
    assert fit.comparison.startswith(shape)


@pytest.mark.parametrize(("name", "goods"), [("efx", 4), ("efx", 17), ("hidden-pair", 1), ("x", 5)])
def test_bad_arguments(name, goods):
    with pytest.raises(fo.InputError):
        fo.adversary(name, goods)
