import itertools
import math
import random
import time
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairoracle as fo
from fairoracle.fairness import maximin
from fairoracle.fairness.shares import quick
from fairoracle.fairness.shares.covering import cover
from fairoracle.fairness.shares.relaxation import guided_cover
from fairoracle.fairness.shares.scheme import cover_nearly
from fairoracle.oracles.accounting.meter import Effort, Meter
from tests import brute, cases
from tests.effort import some

NO_MMS_ALLOCATION = [
    [1, 16, 23, 26, 4, 10, 12, 19, 9],
    [1, 16, 22, 26, 4, 9, 13, 20, 9],
    [1, 15, 23, 25, 4, 10, 13, 20, 9],
]


def check_share(row, parts, share):
    assert len(share.partition) == parts
    assert brute.is_partition(share.partition, len(row))
    assert brute.close(share.value, min(sum(row[g] for g in part) for part in share.partition))


@pytest.mark.parametrize(
    ("row", "parts", "expected"),
    [
        *((row, 3, 40) for row in NO_MMS_ALLOCATION),
        ([18, 12, 22, 22], 2, 34),
        ([44, 6, 24, 6, 24, 8, 22, 8, 17, 21], 3, 60),
        ([45, 27, 10], 2, 37),
        ([49, 49, 49], 2, 49),
        ([0, 0], 2, 0),
        ([1, 1], 2, 1),
        ([], 3, 0),
        ([10**400, 10**400 + 1, 3], 2, 10**400 + 1),
    ],
    ids=lambda value: "",
)
def test_known_shares_in_any_order(row, parts, expected):
    for seed in range(5):
        shuffled = random.Random(seed).sample(row, len(row))
        share = fo.maximin_share(shuffled, parts)
        check_share(shuffled, parts, share)
        assert share.value == share.upper_bound == expected


@pytest.mark.parametrize("epsilon", [0, 0.01, 0.1, 0.6])
@pytest.mark.parametrize("numbers", cases.NUMBERS)
def test_shares_against_brute_force(numbers, epsilon):
    rng = random.Random(0)
    for _ in some(range(25)):
        row, parts = (
            [cases.NUMBERS[numbers](rng) for _ in range(rng.randint(0, 9))],
            rng.randint(1, 4),
        )
        share, truth = (
            fo.maximin_share(row, parts, epsilon=epsilon),
            brute.maximin_share(row, parts),
        )
        check_share(row, parts, share)
        assert brute.at_least(share.upper_bound, truth)
        assert brute.at_least(share.value, (1 - Fraction(str(epsilon))) * share.upper_bound)


def hard_rows():
    rng = random.Random(1)
    for _ in range(120):
        top, parts = rng.choice([12, 1000, 10**9]), rng.randint(2, 4)
        row = [
            rng.randint(1, top) // rng.choice([1, 1, 30]) + 1 for _ in range(rng.randint(parts, 9))
        ]
        yield sorted(row, reverse=True), parts, brute.maximin_share(row, parts)


def unlimited():
    return Effort(Meter(1, None, None), math.inf)


def uses_only(parts, sizes):
    used = [size for part in parts for size in part]
    return all(used.count(size) <= sizes.count(size) for size in used)


def test_each_method_on_its_own():
    """On small inputs the cheap bounds would answer first, and hide a fault in the others."""
    refuted = 0
    for sizes, parts, truth in hard_rows():
        assert quick.upper_bound(sizes, parts) >= truth
        differenced = quick.differencing(sizes, parts, unlimited())
        assert sorted(itertools.chain(*differenced), reverse=True) == sizes
        assert len(differenced) == parts
        assert cover(sizes, parts, truth + 1, unlimited()) is None
        found = cover(sizes, parts, truth, unlimited())
        assert min(map(sum, found)) == truth
        assert uses_only(found, sizes)
        assert uses_only(guided_cover(sizes, parts, truth, unlimited()), sizes)
        refuted += guided_cover(sizes, parts, truth + truth // 100 + 1, unlimited()) is None
    assert refuted > 100


@pytest.mark.parametrize("delta", [Fraction(1, 5), Fraction(1, 20)])
def test_the_scheme_keeps_its_promise(delta):
    for sizes, parts, truth in hard_rows():
        for target in (truth // 2 + 1, truth, truth + truth // 9 + 1, 3 * truth):
            found = cover_nearly(sizes, parts, target, delta, unlimited())
            if found is None:
                assert target > truth
            else:
                assert uses_only(found, sizes)
                assert min(map(sum, found)) >= (1 - 3 * delta) * target


def test_the_scheme_alone_certifies_epsilon(monkeypatch):
    monkeypatch.setattr("fairoracle.fairness.shares.search._GLANCE_STEPS", 0)
    monkeypatch.setattr("fairoracle.fairness.shares.search.LOCAL_STEPS", 0)
    monkeypatch.setattr("fairoracle.fairness.shares.search._MAX_RELAXED_GOODS", 0)
    for sizes, parts, truth in hard_rows():
        share = fo.maximin_share(sizes, parts, epsilon=0.02)
        assert 0.98 * share.upper_bound <= share.value <= truth <= share.upper_bound


def test_a_planted_partition_is_found_among_many_goods():
    rng = random.Random(2)
    cuts = [sorted(rng.sample(range(1, 1000), 2)) for _ in range(25)]
    row = [piece for a, b in cuts for piece in (a, b - a, 1000 - b)]
    assert fo.maximin_share(rng.sample(row, len(row)), 25).value == 1000


def test_a_search_cut_short_gives_honest_bounds(monkeypatch):
    row = random.Random(3).sample(range(1, 1000), 24)
    truth = fo.maximin_share(row, 8).value
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    share = fo.maximin_share(row, 8, time_limit=2)
    check_share(row, 8, share)
    assert (share.stopped, share.optimal) == ("time_limit", False)
    assert share.value <= truth <= share.upper_bound


def test_without_a_time_limit_a_hopeless_search_refuses(monkeypatch):
    monkeypatch.setattr(maximin, "MAX_STEPS", 1000)
    row = random.Random(3).sample(range(10**15), 60)
    with pytest.raises(fo.TooLargeError, match=r"lies between .* epsilon"):
        fo.maximin_share(row, 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"parts": 0}, "parts"), ({"epsilon": 1}, "epsilon"), ({"values": [1, -1]}, "good 1")],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(fo.InputError, match=message):
        fo.maximin_share(**{"values": [1], "parts": 1} | arguments)


@given(cases.cases([cases.additive], max_goods=8), st.sampled_from([1, 0.5, 0.75, 0]), st.randoms())
def test_is_mms_against_brute_force(case, alpha, rng):
    bundles = cases.random_bundles(case, rng.random())
    owed = [Fraction(alpha) * share for share in brute.shares(case.values, case.goods)]
    short = [a for a, v in enumerate(case.values) if not brute.at_least(v(bundles[a]), owed[a])]
    verdict = fo.is_mms(case.instance, bundles, alpha)
    assert [witness.agent for witness in verdict.witnesses] == short
    for witness in verdict.witnesses:
        assert (
            Fraction(alpha) * min(map(case.values[witness.agent], witness.partition))
            > witness.value
        )


def test_39_of_40_is_the_best_possible_in_the_published_example():
    instance = fo.Instance.additive(NO_MMS_ALLOCATION)
    values = brute.additive(NO_MMS_ALLOCATION)
    best = max(
        brute.allocations(3, 9), key=lambda b: min(v(s) for v, s in zip(values, b, strict=True))
    )
    assert fo.is_mms(instance, best).ratio == Fraction(39, 40)
    assert fo.is_mms(instance, best, alpha=0.975)


def test_a_float_alpha_means_the_fraction_that_was_written():
    assert fo.is_mms(fo.Instance.additive([[1] * 12] * 2), [range(5), range(5, 12)], 5 / 6)
