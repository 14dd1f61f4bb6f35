"""Counting, caching, limits, and oracles that misbehave."""

import itertools
import random
import time
from functools import cache

import pytest

import fairoracle as fo
from fairoracle.oracles.access import cache as answer_cache
from tests import brute, cases

CALLS = [
    fo.allocate,
    fo.ef1_absolute,
    fo.ef1_high_welfare,
    fo.ef1_allocation,
    fo.envy_cycle_elimination,
    fo.round_robin,
    fo.greedy_welfare,
    fo.lazy_greedy,
    fo.maximize_welfare,
    fo.configuration_lp,
]
EF1_CALLS = CALLS[:6]


def xos_case(goods=14):
    return cases.make_case([cases.xos], 3, goods, seed=7)


def seen(boxes):
    return [(len(box.asked), box.demands) for box in boxes]


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("call", [*CALLS, fo.validate])
def test_the_count_is_what_the_oracle_sees(call, scale):
    instance, boxes = cases.counted(xos_case().instance)
    queries = call(instance.scaled() if scale else instance).queries
    assert [(count.value, count.demand) for count in queries.by_agent] == seen(boxes)
    assert (queries.value, queries.demand) == tuple(map(sum, zip(*seen(boxes), strict=True)))
    assert sum(count.total for count in queries.by_phase.values()) == queries.total
    assert call is fo.validate or all(len(set(box.asked)) == len(box.asked) for box in boxes)


@pytest.mark.parametrize("call", CALLS)
def test_a_second_run_starts_afresh_and_repeats_the_first(call):
    instance = xos_case().instance
    assert call(instance, seed=3) == call(instance, seed=3)


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("call", CALLS)
def test_an_additive_black_box_costs_n_times_m(call, scale):
    built_in = cases.make_case([cases.additive], 5, 30).instance
    instance, boxes = cases.counted(built_in)
    result = call(instance.scaled() if scale else instance)
    assert seen(boxes) == [(30, 0)] * 5
    assert result == call(built_in.scaled() if scale else built_in)


@pytest.mark.parametrize("call", CALLS)
def test_max_queries_holds_exactly(call):
    case = xos_case()
    unlimited = call(cases.counted(case.instance)[0])
    needed = unlimited.queries.total
    assert call(cases.counted(case.instance)[0], max_queries=needed) == unlimited
    for limit in {0, 1, 5, needed // 4, needed // 2, needed - 1}:
        instance, boxes = cases.counted(case.instance)
        try:
            result = call(instance, max_queries=limit)
        except fo.LimitError as error:
            result = error
        assert sum(map(sum, seen(boxes))) <= limit
        assert getattr(result, "stopped", None) == "max_queries" or result.limit == "max_queries"
        if isinstance(result, fo.Result):
            cases.check_result(case, result)
            assert "Stopped early" in result.guarantee
            assert call not in EF1_CALLS or brute.is_ef1(case.values, result.bundles)


@pytest.mark.parametrize("call", [fo.allocate, fo.ef1_allocation, fo.maximize_welfare])
def test_a_run_cut_short_returns_its_best_so_far(call, monkeypatch):
    case = xos_case()
    ticks = call(case.instance).queries.total
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    result = call(case.instance, time_limit=ticks // 2)
    assert result.stopped == "time_limit"
    cases.check_result(case, result)
    with pytest.raises(fo.LimitError, match="time_limit=0"):
        call(case.instance, time_limit=0)


def test_a_full_cache_forgets_but_still_counts_truly(monkeypatch):
    roomy = fo.ef1_allocation(xos_case().instance)
    monkeypatch.setattr(answer_cache, "MAX_BYTES", 2000)
    instance, boxes = cases.counted(xos_case().instance)
    cramped = fo.ef1_allocation(instance)
    assert cramped.bundles == roomy.bundles
    assert cramped.queries.value == sum(len(box.asked) for box in boxes) > roomy.queries.value


@pytest.mark.parametrize(
    "options", [{"seed": -1}, {"seed": 1.5}, {"time_limit": -1}, {"max_queries": "9"}]
)
def test_bad_options_are_named(options):
    with pytest.raises(fo.InputError, match=next(iter(options))):
        fo.allocate(xos_case().instance, **options)


def pair(valuation):
    return fo.Instance({"Ann": fo.from_function(len), "Bo": valuation}, ["x", "y", "z"])


@pytest.mark.parametrize("kind", ["additive", "monotone"])
@pytest.mark.parametrize("answer", [float("nan"), float("inf"), -1, "3", None, 1j, [1]])
def test_an_impossible_value_names_the_agent_and_the_query(answer, kind):
    with pytest.raises(fo.OracleError, match=r"agent 'Bo': value\(\{x") as caught:
        fo.allocate(pair(fo.from_function(lambda bundle: answer, kind=kind)))
    assert caught.value.__cause__ is not None


@pytest.mark.parametrize(
    "answer", [[3], [-1], ["x"], [0.0], None, 1, "x", [0, 1, 1], [True], itertools.count()]
)
def test_an_impossible_demand_names_the_agent_and_the_query(answer):
    with pytest.raises(fo.OracleError, match=r"agent 'Bo': demand\("):
        fo.configuration_lp(pair(fo.from_function(len, lambda prices: answer)))


def test_an_oracle_that_raises_is_chained():
    with pytest.raises(fo.OracleError, match=r"'Bo'.*raised ZeroDivisionError") as caught:
        fo.allocate(pair(fo.from_function(lambda bundle: 1 // 0)))
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_valued_empty_bundle_is_refused():
    with pytest.raises(fo.OracleError, match=r"'Bo'.*empty bundle must be worth 0"):
        fo.allocate(pair(fo.from_function(lambda bundle: len(bundle) + 5)))


def test_an_oracle_cannot_spoil_the_prices_of_the_others():
    def vandal(prices):
        bundle = [good for good in range(3) if prices[good] < 1]
        prices[:] = 99
        return bundle

    instance = fo.Instance([fo.from_function(len, vandal), fo.UnitDemand([5, 0, 0])], 3)
    assert fo.configuration_lp(instance).upper_bound == pytest.approx(7)


@pytest.mark.parametrize("call", EF1_CALLS)
@pytest.mark.sampled
def test_no_false_ef1_from_oracles_that_are_not_monotone(call):
    outcomes = set()
    for seed in range(60):
        rng = random.Random(seed)
        values = [cache(lambda b, rng=rng: rng.randint(0, 9) if b else 0) for _ in range(3)]
        kind = rng.choice(["monotone", "subadditive", "submodular"])
        try:
            result = call(fo.Instance([fo.from_function(v, kind=kind) for v in values], 6))
        except fo.OracleError as error:
            outcomes.add("not monotone" in str(error) and "refused")
        else:
            assert result.fairness is None or brute.is_ef1(values, result.bundles)
            outcomes.add("returned")
    assert outcomes - {"refused"} == {"returned"}


def test_an_oracle_whose_answers_keep_rising_cannot_hang_the_run(monkeypatch):
    monkeypatch.setattr(answer_cache, "MAX_BYTES", 0)
    rising = itertools.count(1)
    instance = fo.Instance([fo.from_function(lambda b: next(rising) if b else 0)] * 2, 5)
    with pytest.raises(fo.OracleError, match="same value query differently"):
        fo.ef1_high_welfare(instance, [{0, 1}, {2, 3, 4}])


def test_the_clock_reaches_a_long_demand_query(monkeypatch):
    instance = fo.generate("coverage", 2, 200)
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    oracle = fo.CountedOracle(instance, time_limit=3)
    with pytest.raises(fo.LimitError):
        oracle.demand(0, [300] * 200)
    assert oracle.queries.demand == 1
