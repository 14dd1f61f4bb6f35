"""Sealed bids: each payment rule against its definition."""

import random
from fractions import Fraction
from functools import cache

import pytest

import fairoracle as fo
from tests import brute, cases


def bidders(text):
    """As in "A 20 xor BC 30, B 20"."""
    bids = [[bid.split() for bid in own.split(" xor ")] for own in text.split(", ")]
    listed = [[(["ABCD".index(g) for g in goods], int(p)) for goods, p in own] for own in bids]
    return fo.Instance([fo.XORBids(own, 4) for own in listed], list("ABCD"))


# Day and Raghavan's and Day and Cramton's examples, and others like them.
@pytest.mark.parametrize(
    ("winning", "losing", "vcg", "core"),
    [
        ("A 80, B 60", "AB 100", [40, 20], [60, 40]),
        ("AB 20, C 20, D 20", "ABC 28, ABD 26, AB 10, C 10, D 10", [10, 10, 10], [16, 12, 10]),
        ("A 20, B 20, C 20, D 20", "A 10, AB 18, BCD 16", [10, 0, 0, 0], [10, 8, 4, 4]),
        ("A 10, B 10, C 10", "BC 10", [0, 0, 0], [0, 5, 5]),
        ("A 20 xor BC 30, B 20 xor AD 25, CD 20", "A 5, B 5", [5, 5, 15], [5, 5, 15]),
        ("A 50, B 150", "A 10 xor AB 100", [10, 50], [30, 70]),
    ],
)
def test_known_payments(winning, losing, vcg, core):
    instance = bidders(f"{winning}, {losing}")
    losers = [0] * (instance.num_agents - len(vcg))
    assert list(fo.sealed_bid_auction(instance).payments) == vcg + losers
    result = fo.sealed_bid_auction(instance, payments="core")
    assert (list(result.payments), result.payment_rule) == (core + losers, "core")


def best_of(case):
    @cache
    def best(group, goods=frozenset(range(case.goods))):
        if not group:
            return 0
        first = min(group)
        parts = (part for part in brute.subsets(case.goods) if part <= goods)
        return max(case.values[first](p) + best(group - {first}, goods - p) for p in parts)

    return best


@pytest.mark.parametrize("disguise", cases.DISGUISES)
def test_core_payments_against_every_coalition(disguise):
    families = [cases.xor_bids] * 4 + [cases.or_bids, cases.additive, cases.budget_additive]
    for seed, numbers in enumerate([*cases.NUMBERS, "integers", "integers"]):
        case = cases.make_case(families, 5, 4, numbers, disguise, seed)
        case = case.scaled() if seed == len(cases.NUMBERS) else case
        brute.assert_core_point(
            fo.sealed_bid_auction(case.instance, payments="core"), best_of(case)
        )


def local_and_global(seed, goods):
    rng = random.Random(seed)
    bids = [({good}, rng.randint(10, 30)) for good in rng.sample(range(goods), 5)]
    small = [next(iter(bundle)) for bundle, _ in bids]
    bids += [(set(rng.sample(small, size)), rng.randint(10, 18) * size) for size in (2, 3, 3)]
    return bids, small


@pytest.mark.parametrize("is_black_box", [False, True])
@pytest.mark.sampled
def test_the_core_by_the_solver_and_by_demand_queries(is_black_box):
    above_vcg = 0
    for seed in range(4):
        bids, small = local_and_global(seed, goods=12)
        instance = fo.Instance([fo.SingleMinded(*bid, 12) for bid in bids], 12)
        instance = cases.counted(instance)[0] if is_black_box else instance
        values = [lambda held, b=b, p=p, s=small: p * (b <= {s[g] for g in held}) for b, p in bids]
        result = fo.sealed_bid_auction(instance, payments="core")
        best = best_of(cases.Case(None, list(map(cache, values)), 5))
        brute.assert_core_point(result, best)
        everyone = frozenset(range(len(bids)))
        vcg = sum(best(everyone - {a}) - result.welfare + v for a, v in enumerate(result.values))
        above_vcg += sum(result.payments) > vcg
    assert above_vcg >= 2


def test_small_winners_pay_exactly_beside_huge_ones():
    bids = [({0}, 10**30), ({1}, 2), ({2}, 2), ({3}, 2), ({1, 2, 3}, 1), ({0}, 10**29 + 1)]
    instance = fo.Instance([fo.SingleMinded(*bid, 4) for bid in bids], 4)
    expected = (10**29 + 1, *[Fraction(1, 3)] * 3, 0, 0)
    assert fo.sealed_bid_auction(instance, payments="core").payments == expected


def test_envy_free_payments_are_the_least():
    for seed in range(12):
        case = cases.make_case(cases.FAMILIES, 4, 4, seed=seed)
        result = fo.sealed_bid_auction(case.instance, payments="envy-free")
        least = [0] * 4
        for _ in range(4):
            for i, value in enumerate(case.values):
                for j, other in enumerate(result.bundles):
                    least[j] = max(least[j], value(other) - result.values[i] + least[i])
        assert list(result.payments) == least
        assert all(paid <= value for paid, value in zip(least, result.values, strict=True))


def test_first_prices_are_the_bids():
    result = fo.sealed_bid_auction(bidders("A 80, B 60, AB 100"), payments="first-price")
    assert result.payments == result.values == (80, 60, 0)
    assert "truthfully" not in result.guarantee


@pytest.mark.parametrize("rule", ["vcg", "core", "envy-free"])
def test_under_any_budget_the_payments_are_right_or_absent(rule):
    instance = fo.Instance([fo.SingleMinded(*bid, 12) for bid in local_and_global(0, 12)[0]], 12)
    boxes = cases.counted(instance)[0]
    whole = fo.sealed_bid_auction(boxes, payments=rule)
    for cut in (1, 40, whole.queries.total - 30):
        result = fo.sealed_bid_auction(boxes, payments=rule, max_queries=whole.queries.total - cut)
        assert (result.stopped, result.payment_rule) == ("max_queries", None)
        assert not any(result.payments)
        assert "nobody is charged" in result.warnings[-1]


def test_an_error_during_payments_carries_the_real_auctions_result():
    bids = [fo.SingleMinded(*bid, 12) for bid in local_and_global(0, 12)[0]]
    instance, boxes = cases.counted(fo.Instance(bids, 12))
    whole = fo.sealed_bid_auction(instance, payments="core")
    last, demand = 2 * boxes[0].demands, boxes[0].demand
    boxes[0].demand = lambda prices: demand(prices) if boxes[0].demands + 1 < last else 1 / 0
    with pytest.raises(fo.OracleError, match=r"^agent 'a0': demand") as raised:
        fo.sealed_bid_auction(instance, payments="core")
    assert raised.value.result.values == whole.values


def test_an_unknown_rule():
    with pytest.raises(fo.InputError, match="vcg, core, first-price, envy-free, not 'second'"):
        fo.sealed_bid_auction(bidders("A 1"), payments="second")


@pytest.mark.slow
def test_the_core_revenue_of_a_hard_cats_file(shared_data):
    result = fo.sealed_bid_auction(fo.read(shared_data / "cats/hard0000.txt"), payments="core")
    assert float(sum(result.payments)) == pytest.approx(7751.4898, abs=1e-3)
