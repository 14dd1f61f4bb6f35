"""The logarithmic algorithms against the definitions, with the calls counted from outside."""

import math
import random
from fractions import Fraction

import pytest

import fairoracle as fo

CASES = 1200


def hostile_row(rng, goods):
    style = rng.randrange(6)
    row = [rng.choice([[0], [1], [0, 1], [0, 0, 0, 5], range(4), range(100)][style]) for _ in goods]
    if row and rng.random() < 0.4:
        for _ in range(rng.randint(1, 3)):
            row[rng.randrange(len(row))] = rng.choice([len(row), 10**6])
    return row


def hostile_table(rng, agents, goods):
    rows = [hostile_row(rng, range(goods)) for _ in range(agents)]
    return [rng.choice(rows) for _ in rows] if rng.random() < 0.3 else rows


def sums(rows):
    return [lambda bundle, row=row: sum(row[good] for good in bundle) for row in rows]


def joined(rng, parts):
    join = rng.choice([max, min, math.prod])
    return lambda bundle: join(part(bundle) for part in parts)


def run(algorithm, functions, goods, kind):
    calls = []

    def counted(function):
        return fo.from_function(lambda b: calls.append(1) or function(b), kind=kind)

    result = algorithm(fo.Instance(list(map(counted, functions)), goods))
    assert sorted(good for bundle in result.bundles for good in bundle) == list(range(goods))
    assert len(calls) == result.queries.total
    return result.bundles, len(calls)


def is_ef1(functions, bundles):
    return all(
        not other or any(value(other - {good}) <= value(own) for good in other)
        for value, own in zip(functions, bundles, strict=True)
        for other in bundles
    )


def halvings(goods):
    return math.ceil(math.log2(goods + 1))


def test_two_monotone_agents():
    rng = random.Random(0)
    for _ in range(500):
        goods = rng.randint(0, 20)
        functions = [joined(rng, sums(hostile_table(rng, 3, goods))) for _ in range(2)]
        bundles, asked = run(fo.ef1_few_queries, functions, goods, "monotone")
        assert is_ef1(functions, bundles)
        assert asked <= 2 * halvings(goods) + 10


def test_three_additive_agents():
    rng = random.Random(1)
    for _ in range(CASES):
        goods = rng.choice([*range(14), 30, 100])
        functions = sums(rows := hostile_table(rng, 3, goods))
        bundles, asked = run(fo.ef1_few_queries, functions, goods, "additive")
        assert is_ef1(functions, bundles), rows
        assert asked <= 13 * halvings(goods) + 65


def test_prop1_for_any_number():
    rng = random.Random(2)
    for _ in range(CASES // 3):
        agents, goods = rng.randint(1, 7), rng.choice([*range(14), 60])
        rows = hostile_table(rng, agents, goods)
        bundles, asked = run(fo.prop1_few_queries, sums(rows), goods, "additive")
        for row, own in zip(rows, bundles, strict=True):
            best_other = max((row[good] for good in range(goods) if good not in own), default=0)
            assert sum(row[good] for good in own) + best_other >= Fraction(sum(row), agents), rows
        assert asked <= agents * (math.ceil(math.log2(agents)) * (halvings(goods) + 4) + 3)


@pytest.mark.parametrize(
    ("algorithm", "instance", "words"),
    [
        (fo.ef1_few_queries, fo.Instance([len] * 4, 5), "two or three agents"),
        (fo.ef1_few_queries, fo.Instance([len] * 3, 5), "additive"),
        (fo.prop1_few_queries, fo.Instance([len] * 3, 5), "additive"),
    ],
)
def test_what_they_refuse(algorithm, instance, words):
    with pytest.raises(fo.InputError, match=words):
        algorithm(instance)


def test_a_users_query_costs_one_query():
    oracle = fo.CountedOracle(fo.generate("uniform", 2, 1000))
    oracle.value(0, {1, 2, 3})
    assert oracle.queries.total == 1
