"""Equal welfare is no excuse for a silly allocation."""

import numpy as np
import pytest

import fairoracle as fo


def loads(result):
    return sorted(map(len, result.bundles))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rows", [[[1, 0, 0, 0], [0, 1, 0, 0]], [[0] * 4] * 2])
def test_conflicts_are_avoided_where_that_is_free(rows, seed):
    for conflicts in ([{2, 3}, ()], [{1, 2}, {0, 3}]):
        result = fo.allocate(fo.Instance.additive(rows, conflicts=conflicts), seed=seed)
        assert not any(bundle & set(c) for bundle, c in zip(result.bundles, conflicts, strict=True))
        assert result.welfare == sum(map(sum, rows))


@pytest.mark.parametrize("objective", ["welfare", "nash", "leximin"])
@pytest.mark.parametrize("fairness", ["ef1", "half-mms", "prop1", "envy-free", "mms"])
def test_goods_that_nobody_wants_even_out_the_loads(fairness, objective):
    instance = fo.Instance.additive(5 * np.eye(3, 9, dtype=int))
    result = fo.allocate(instance, fairness, objective=objective)
    assert (loads(result), result.welfare) == ([3, 3, 3], 15)
    assert "nobody values {g3, g4" in result.warnings[0]


@pytest.mark.parametrize("seed", range(10))
def test_equal_bids_are_spread_along_chains(seed):
    wishes = [range(6), {0, 5}, {1, 2}, {3, 4}, {0, 3}, {1, 4}, {2, 5}]
    instance = fo.Instance.additive([[int(good in wish) for good in range(6)] for wish in wishes])
    assert loads(fo.allocate(instance, "prop1", seed=seed)) == [0, 1, 1, 1, 1, 1, 1]


def test_the_seed_settles_a_tie_and_the_order_of_the_rows_does_not():
    heirs = {name: {"house": 9, "lamp": 1} for name in ("Ada", "Ben", "Cleo")}
    winners = set()
    for seed in range(12):
        forward, backward = (
            fo.allocate(fo.Instance.additive(dict(order(heirs.items()))), seed=seed).by_name()
            for order in (list, reversed)
        )
        assert forward == backward
        winners |= {name for name in heirs if forward[name] == ["house"]}
    assert winners == set(heirs)


def test_black_boxes_get_even_loads_and_seeded_ties_too():
    wishful = fo.Instance([fo.UnitDemand([9, 1, 1] + [0] * 9)] * 3, 12)
    results = [fo.allocate(wishful, seed=seed) for seed in range(12)]
    assert {tuple(loads(result)) for result in results} == {(4, 4, 4)}
    assert {result.values.index(9) for result in results} == {0, 1, 2}


def test_real_project_bids_are_not_piled_up(shared_data):
    assert loads(fo.allocate(fo.read(shared_data / "preflib/00038-00000001.soi")))[-1] <= 4
