"""Groups of interchangeable goods."""

import json
import random
from collections import Counter
from functools import partial

import pytest

import fairoracle as fo
from tests import brute
from tests.black_boxes import logged
from tests.paths import ROOT

GROUPS = [[0, 3], [1, 4, 5]]


def counts(bundle):
    return (*(len(bundle & set(group)) for group in GROUPS), 2 in bundle)


def by_counts(seed):
    """Monotone, with complements."""
    rng = random.Random(seed)
    steps = [([rng.randint(0, top) for top in (2, 3, 1)], rng.randint(1, 40)) for _ in range(4)]
    return lambda bundle: sum(
        pay for needs, pay in steps if any(needs) and all(map(int.__le__, needs, counts(bundle)))
    )


def instance_of(values, has_demand=False, identical=GROUPS):
    boxes = [fo.from_function(v, partial(brute.demand, v) if has_demand else None) for v in values]
    return fo.Instance(boxes, 6, identical=identical)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("has_demand", [False, True])
def test_like_bundles_are_one_query_and_the_optima_stay(seed, has_demand):
    plain = [by_counts(3 * seed + agent) for agent in range(3)]
    values, log = logged(plain)
    result = fo.allocate(instance_of(values), exact=True)
    assert result.welfare == brute.optimum(plain, 6, partial(brute.is_ef1, plain))
    assert max(Counter((agent, counts(bundle)) for agent, bundle in log).values()) == 1
    sold = fo.vcg(instance_of(plain, has_demand))
    assert sold.welfare == brute.welfare(plain, sold.bundles) == brute.optimum(plain, 6)


@pytest.mark.parametrize("seed", range(6))
def test_a_group_has_one_price_and_the_lp_keeps_its_value(seed):
    values = [by_counts(3 * seed + agent) for agent in range(3)]
    lp = fo.configuration_lp(instance_of(values, has_demand=True))
    assert lp.value == pytest.approx(brute.full_lp(values, 6))
    assert [len({lp.prices[good] for good in group}) for group in GROUPS] == [1, 1]
    assert sum(w * values[a](b) for a, b, w in lp.columns) == pytest.approx(lp.value)
    assert all(sum(w for _, b, w in lp.columns if good in b) <= 1 + 1e-9 for good in range(6))


@pytest.mark.parametrize("has_demand", [False, True])
def test_rules_may_tell_identical_goods_apart(has_demand):
    values = [by_counts(agent) for agent in range(3)]
    instance = instance_of(values, has_demand).constrained(copies=1, forbidden={0: [0, 1], 1: [4]})

    def is_allowed(bundles):
        return not ({0, 1} & set(bundles[0]) or 4 in bundles[1])

    result = fo.maximize_welfare(instance, exact=True)
    assert is_allowed(result.bundles)
    assert result.welfare == brute.optimum(values, 6, is_allowed)


@pytest.mark.parametrize("goods", [6, 30])
def test_validate_finds_goods_that_differ(goods):
    def value(bundle):
        return len(bundle) + ({2, 5} <= bundle)

    def verdict(groups):
        return fo.validate(fo.Instance([fo.from_function(value)], goods, identical=groups))

    assert verdict([[0, 1, 3], [2, 5]])
    witness = verdict([[0, 1, 2]]).witness
    assert witness.property == "identical"
    assert value(witness.bundles[0]) != value(witness.bundles[1])
    assert "tells identical goods apart" in str(witness)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([["a", "z"]], "group 0: .*'z'"),
        ([["a", "b"], [1, 2]], "good 'b' twice"),
        (["a", "b"], "group 0"),
        (5, "identical"),
    ],
)
def test_bad_groups(groups, message):
    with pytest.raises(fo.InputError, match=message):
        fo.Instance([fo.UnitDemand([1, 1, 1])], ["a", "b", "c"], identical=groups)


def seats():
    bidders = {"Ann": fo.UnitDemand([4, 4, 1]), "Bo": fo.KDemand([3, 3, 5], 2)}
    return fo.Instance(bidders, ["left", "right", "box"], identical=[{"right", "left"}, ["box"]])


def test_stored_instances_keep_the_groups(tmp_path):
    assert seats().identical == seats().scaled().constrained(max_load=2).identical == ((0, 1),)
    fo.write(seats(), tmp_path / "seats.json")
    sample = ROOT / "tests/samples/instance-v3.json"
    assert json.loads((tmp_path / "seats.json").read_text()) == json.loads(sample.read_text())
    assert fo.read(sample).identical == ((0, 1),)


def test_transcripts_keep_the_groups(tmp_path):
    path = tmp_path / "seats.jsonl"
    result = fo.allocate(fo.record(seats(), path))
    for stored in (path, ROOT / "tests/samples/transcript-v2.jsonl"):
        assert fo.replay(stored).identical == ((0, 1),)
        assert fo.allocate(fo.replay(stored)).welfare == result.welfare == 12
    with pytest.raises(fo.InputError, match="other identical goods"):
        fo.record(fo.Instance(seats().valuations, seats().goods, seats().agents), path)


def test_validate_does_not_believe_what_a_search_took_on_trust():
    first = fo.from_function(lambda bundle: 5 * (0 in bundle))
    oracle = fo.CountedOracle(fo.Instance([first, first], 2, identical=[[0, 1]]))
    fo.allocate(oracle)
    assert fo.validate(oracle).witness.property == "identical"


def test_few_distinct_bundles_are_all_asked_about():
    triples = fo.from_function(lambda bundle: 10 * (len(bundle) // 3))
    instance = fo.Instance([triples] * 3, 13, identical=[range(13)])
    result = fo.maximize_welfare(instance, max_queries=10**400)
    assert (result.welfare, result.optimal, result.warnings) == (40, True, ())
    assert result.queries.total <= 3 * 14
    assert instance.describe().endswith("1 group of identical goods")
