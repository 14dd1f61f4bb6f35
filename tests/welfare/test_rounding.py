"""Feige's rounding, and what tells it from giving each good to a random contender."""

import itertools
import tracemalloc
from collections import Counter
from itertools import combinations, product
from statistics import mean

import numpy as np
import pytest

import fairoracle as fo
from fairoracle.welfare.lp import rounding
from fairoracle.welfare.lp.rounding import Column, Lottery, Tree

TANGLE = [
    Column(0, frozenset({0, 1, 2}), 0.4),
    Column(0, frozenset({3}), 0.5),
    Column(1, frozenset({0, 3}), 0.5),
    Column(1, frozenset({1}), 0.3),
    Column(2, frozenset({1, 2}), 0.3),
    Column(3, frozenset({0, 2}), 0.1),
]


@pytest.fixture(params=["kept", "drawn again"])
def either_tree(request, monkeypatch):
    if request.param == "drawn again":
        monkeypatch.setattr(rounding, "MAX_TREE_BYTES", 0)


def random_contender(lottery, rng):
    root, won = Tree(lottery, rng).root, {agent: set() for agent in lottery.agents}
    for goods, holds in lottery.groups:
        if contenders := root.edges_holding(holds):
            for good, pick in zip(
                goods, rng.integers(len(contenders), size=len(goods)), strict=True
            ):
                won[contenders[pick]].add(good)
    return won


def test_bundles_are_disjoint_parts_of_columns_and_follow_the_seed():
    outcomes = [fo.feige_rounding(TANGLE, seed) for seed in range(200)]
    for won in outcomes:
        assert max(Counter(g for bundle in won.values() for g in bundle).values(), default=1) == 1
        for agent, bundle in won.items():
            assert any(bundle <= c.bundle for c in TANGLE if c.agent == agent)
    assert outcomes[7] == fo.feige_rounding(TANGLE, 7) != outcomes[8]


@pytest.mark.sampled
def test_the_two_ends_of_an_edge_split_its_bundle(either_tree):
    """An end receives a good when the drawn vertex lies on the other side of the edge."""
    lottery, rng = Lottery(TANGLE), np.random.default_rng(0)
    near_shares = []
    for _ in range(4000):
        near = Tree(lottery, rng).root
        far = near.across(0)
        assert far.labels[0] == near.labels[0]
        assert far.across(1).labels.tolist() == near.across(0).across(1).labels.tolist()
        for good in lottery.bundles[near.labels[0]]:
            holds = np.array([good in bundle for bundle in lottery.bundles])
            near_side, far_side = (
                1 + sum(end.branch_size(edge, holds) for edge in end.edges_holding(holds) if edge)
                for end in (near, far)
            )
            assert far_side == near.branch_size(0, holds)
            near_shares.append(far_side / (near_side + far_side))
    assert mean(near_shares) == pytest.approx(0.5, abs=0.015)


@pytest.mark.sampled
def test_a_contested_good_goes_by_the_size_of_the_branches(either_tree):
    """With two agents a branch is a path of alternating edges, so the odds have a closed form."""
    heavy, light = 0.8, 0.2

    def sizes(first, second):
        chance = 1.0
        for size in range(1, 40):
            onward = first if size % 2 else second
            yield size, chance * (1 - onward)
            chance *= onward

    pairs = product(sizes(heavy, light), list(sizes(light, heavy)))
    expected = sum(p * q * own / (own + other) for (own, p), (other, q) in pairs)
    # The private goods reveal who drew her bundle.
    columns = [Column(0, frozenset({0, 1}), heavy), Column(1, frozenset({0, 2}), light)]
    lottery, rng = Lottery(columns), np.random.default_rng(0)

    def light_wins(rounding):
        draws = (rounding(lottery, rng) for _ in range(30_000))
        return mean(0 in won[1] for won in draws if 1 in won[0] and 2 in won[1])

    assert light_wins(Lottery.round) == pytest.approx(expected, abs=0.02)
    assert light_wins(random_contender) != pytest.approx(expected, abs=0.06)


def test_half_is_kept_where_a_random_contender_keeps_a_third():
    """Two rivals draw one of five bundles each. For any two of their 25 joint draws there is a
    block of goods that both rivals want in both, so a random contender rule leaves agent 0 about
    a third of it each time. Call a set light if, for some draw, it has under half of each such
    block. Two light sets cannot cover everything, so 1 for light, 3 for everything and 2 between
    is subadditive.
    """
    draws, size = list(product(range(5), repeat=2)), 60
    blocks = {
        pair: frozenset(range(index * size, (index + 1) * size))
        for index, pair in enumerate(combinations(draws, 2))
    }
    everything = frozenset().union(*blocks.values())
    columns = [Column(0, everything, 0.2)]
    for rival, choice in product((0, 1), range(5)):
        wanted = [b for pair, b in blocks.items() if choice in (pair[0][rival], pair[1][rival])]
        columns.append(Column(1 + rival, frozenset().union(*wanted), 0.2))

    def value(bundle):
        heavy = {
            d for pair, block in blocks.items() if 2 * len(block & bundle) >= size for d in pair
        }
        return 3 if bundle == everything else 1 if len(heavy) < len(draws) else 2

    lottery, rng = Lottery(columns), np.random.default_rng(0)

    def kept(rounding):
        bundles = (rounding(lottery, rng)[0] for _ in range(150))
        return mean(value(bundle) for bundle in bundles if bundle) / 3

    assert kept(random_contender) < 0.45
    assert kept(Lottery.round) >= 0.5


@pytest.mark.slow
def test_memory_stays_bounded_where_a_branch_is_huge(monkeypatch):
    monkeypatch.setattr(rounding, "MAX_TREE_BYTES", 2**20)
    lottery = Lottery([Column(agent, frozenset({0}), 1 / 1000) for agent in range(1000)])
    ((_, holds),) = lottery.groups
    tracemalloc.start()
    try:
        roots = (Tree(lottery, np.random.default_rng(seed)).root for seed in itertools.count())
        root = next(root for root in roots if root.branch_size(0, holds) > 4000)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 4000 * root.labels.nbytes / 2


def test_large_components_need_no_recursion():
    columns = [(agent, {0}, 1 / 300) for agent in range(300)]
    assert {sum(map(len, fo.feige_rounding(columns, seed).values())) for seed in range(12)} == {
        0,
        1,
    }


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ([(0, {0}, 1), (1, {0}, 1)], "good 0 add up to 2"),
        ([(0, {0}, 0.7), (0, {1}, 0.7)], "agent 0 add up to 1.4"),
        ([(0, {0}, float("nan"))], "column 0"),
        ([(0, {0})], "triples"),
    ],
)
def test_infeasible_columns_are_refused(columns, message):
    with pytest.raises(fo.InputError, match=message):
        fo.feige_rounding(columns)
