"""The auctions that ask in rounds: outcomes follow from what the bidders were asked and said."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import fairoracle as fo
from fairoracle.search.moves.predictions.beliefs import Beliefs
from tests import brute, cases


class Listener(cases.Counted):
    def __init__(self, inner, **options):
        super().__init__(inner, **options)
        self.demanded = []

    def demand(self, prices):
        bundle = frozenset(super().demand(prices))
        self.demanded.append((tuple(prices), bundle))
        return bundle


def listening(instance, **options):
    boxes = [Listener(valuation, **options) for valuation in instance.valuations]
    return fo.Instance(boxes, instance.goods, identical=instance.identical), boxes


def best_of(bids):
    """For each group of bidders, the best packing of their bids."""

    @cache
    def best(group, taken=frozenset()):
        if not group:
            return 0
        fitting = [(b, p) for b, p in [(frozenset(), 0), *bids[min(group)]] if not b & taken]
        return max(price + best(group - {min(group)}, taken | b) for b, price in fitting)

    return best


@pytest.mark.parametrize("seed", range(3))
def test_the_clock_follows_its_rules(seed):
    instance, boxes = listening(fo.generate("xor", 4, 7, seed))
    result = fo.clock_auction(instance, start_prices=50, increment=0.2)
    assert result.price_history[0] == (50,) * 7
    assert [prices for prices, _ in boxes[0].demanded] == list(result.price_history)
    wanted = [
        [sum(good in box.demanded[number][1] for box in boxes) for good in range(7)]
        for number in range(len(result.price_history))
    ]
    for counts, (before, after) in zip(wanted, pairwise(result.price_history), strict=False):
        assert max(counts) > 1
        assert after == pytest.approx(np.where(np.array(counts) > 1, 1.2, 1) * before)
    assert max(wanted[-1]) <= 1
    bids = [{(b, box.inner.value(b)) for _, b in box.demanded} for box in boxes]
    assert result.welfare == best_of(bids)(frozenset(range(4)))
    brute.assert_core_point(result, best_of(bids))


def test_clock_bids_are_the_highest_prices_at_which_bundles_were_demanded():
    instance, boxes = listening(fo.generate("xos", 3, 6))
    result = fo.clock_auction(instance, start_prices=100, bids="clock", payments="first-price")
    bids = [{(b, sum(prices[g] for g in b)) for prices, b in box.demanded} for box in boxes]
    assert sum(result.payments) == pytest.approx(best_of(bids)(frozenset(range(3))))
    assert all(paid <= value for paid, value in zip(result.payments, result.values, strict=True))
    assert result.queries.value <= 6


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_clock_finds_each_goods_scale(scale):
    table = np.array([[9, 100, 8000], [7, 300, 9000], [1, 200, 5000]]) * scale
    result = fo.clock_auction(fo.Instance.additive(table))
    assert result.price_history[-1] == pytest.approx(np.sort(table, axis=0)[1], rel=0.06)
    assert result.optimal


def test_identical_goods_share_a_price_and_stand_in_for_one_another():
    instance = fo.Instance([fo.UnitDemand([v] * 2) for v in (9, 7, 4)], 2, identical=[[0, 1]])
    result = fo.clock_auction(instance, start_prices=0)
    assert all(first == second for first, second in result.price_history)
    assert (sorted(map(sorted, result.bundles)), result.payments) == ([[], [0], [1]], (4, 4, 0))


@pytest.mark.parametrize("bids", ["clock", "raised"])
def test_a_cap_stops_the_clock_and_the_bids_so_far_count(bids):
    instance, boxes = listening(fo.spectrum("gsvm"))
    result = fo.clock_auction(instance, bids=bids, max_queries_each=20, payments="vcg")
    assert max(len(box.asked) + box.demands for box in boxes) <= 20
    assert (result.stopped, result.payment_rule) == ("max_queries", "vcg")


def test_the_clock_says_when_it_could_not_work():
    sale = fo.generate("xos", 3, 6)
    assert "max_rounds=2" in fo.clock_auction(sale, start_prices=1, max_rounds=2).warnings[0]
    assert "nobody bid" in fo.clock_auction(sale, start_prices=1e6).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"increment": 0}, "increment must lie between"),
        ({"increment": -1}, "increment: -1 is negative"),
        ({"max_rounds": 0}, "max_rounds"),
        ({"bids": "sealed"}, "'sealed'"),
        ({"start_prices": [1, 2]}, "expected 29"),
        ({"start_prices": {"A1": 1}}, "no price for good 'A2'"),
        ({"start_prices": float("nan")}, "not a finite"),
        ({"start_prices": range(29)}, "'A1' and 'A2' are identical"),
    ],
)
def test_bad_settings_of_the_clock(options, message):
    with pytest.raises(fo.InputError, match=message):
        fo.clock_auction(fo.spectrum("srvm"), **options)


@pytest.mark.parametrize(("cap", "has_demand"), [(1, False), (5, True), (24, False), (64, True)])
def test_iterative_outcomes_rest_on_the_answers_alone(cap, has_demand):
    instance, boxes = listening(fo.generate("xor", 3, 9, cap), with_demand=has_demand)
    result = fo.iterative_auction(instance, max_queries_each=cap)
    assert max(len(box.asked) + box.demands for box in boxes) <= cap
    assert result.queries.total == sum(len(box.asked) + box.demands for box in boxes)
    best = best_of([{(b, box.inner.value(b)) for b in box.asked} for box in boxes])
    everyone = frozenset(range(3))
    assert (result.welfare, result.stopped) == (best(everyone), None)
    for agent, box in enumerate(boxes):
        assert not result.bundles[agent] or result.bundles[agent] in box.asked
        others = result.welfare - result.values[agent]
        assert result.payments[agent] == best(everyone - {agent}) - others


def test_a_cap_that_covers_every_bundle_gives_the_sealed_auction():
    for sale in (fo.generate("xor", 4, 5), fo.generate("uniform", 3, 30)):
        result, sealed = fo.iterative_auction(sale, max_queries_each=31), fo.vcg(sale)
        assert (result.payments, result.optimal, result.queries.demand) == (
            sealed.payments,
            True,
            0,
        )


def test_a_table_larger_than_the_cap_is_asked_about_in_bundles():
    result = fo.iterative_auction(fo.generate("uniform", 3, 30), max_queries_each=15)
    assert max(count.value for count in result.queries.by_agent) <= 15
    assert result.welfare > max(
        map(sum, (v.values for v in fo.generate("uniform", 3, 30).valuations))
    )


def test_predictions_find_what_matters_in_gsvm():
    result = fo.iterative_auction(fo.spectrum("gsvm", 101), max_queries_each=45)
    assert result.welfare > 0.98 * 399.620487
    assert result.queries.by_phase["predictions"].value > 200


def test_an_executor_a_transcript_and_the_payment_rule_change_no_winner(tmp_path):
    sale, options = fo.generate("runs", 3, 14), {"max_queries_each": 16}
    result = fo.iterative_auction(fo.record(sale, tmp_path / "asked.jsonl"), **options)
    with ThreadPoolExecutor(3) as pool:
        assert fo.iterative_auction(sale, executor=pool, **options).payments == result.payments
    assert fo.iterative_auction(sale, payments="core", **options).values == result.values
    again = fo.iterative_auction(fo.replay(tmp_path / "asked.jsonl"), **options)
    assert (again.payments, again.queries.total) == (result.payments, result.queries.total)


def test_a_transcript_does_not_stretch_the_clocks_cap(tmp_path):
    sale, path = fo.generate("xor", 3, 8), tmp_path / "asked.jsonl"
    plain = fo.clock_auction(sale, max_queries_each=12)
    for is_replay in (False, False, True):
        source = fo.replay(path) if is_replay else fo.record(sale, path)
        assert fo.clock_auction(source, max_queries_each=12).price_history == plain.price_history


def test_cheap_goods_are_sold_beside_dear_ones():
    assert not fo.clock_auction(
        fo.Instance.additive([[10**6, 3, 2], [9 * 10**5, 2, 3]])
    ).unallocated


def test_values_far_above_the_value_of_everything():
    boxes = [lambda held, k=k: 10**9 * (sum(g + k for g in held) % 7) for k in (1, 2, 3)]
    sale = fo.Instance([fo.from_function(box, kind="general") for box in boxes], 7)
    assert fo.iterative_auction(sale, max_queries_each=15).welfare >= 12 * 10**9


def test_guessed_changes_are_those_of_the_guessed_values():
    rng, sizes = np.random.default_rng(0), np.array([1, 3, 2])
    bundles = [np.unique(rng.integers(sizes + 1, size=(9, 3)), axis=0) for _ in range(2)]
    values = [(own @ [1, 2, 3] / 13) ** 2 for own in bundles]
    beliefs = Beliefs(2, sizes)
    beliefs.fit(bundles, values, 10)
    guess, rows = beliefs.guess(1, rng), np.stack([beliefs.rows(own[:5]) for own in bundles])
    own, changes = guess(rows)
    assert own == pytest.approx(np.array([known[:5] for known in values]), abs=0.01)
    for good in range(6):
        turned = rows.copy()
        turned[..., good] = 1 - turned[..., good]
        assert guess(turned)[0] - own == pytest.approx(changes[..., good], abs=1e-9)
