"""Value queries alone: an answer for any budget, its bound, and following the run."""

import re
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairoracle as fo
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.search.bounds.submodular import SubmodularBound
from fairoracle.welfare.half import BestWelfare
from tests import brute, cases
from tests.black_boxes import instance_of, logged, reach

SEARCHES = [fo.allocate, fo.maximize_welfare]


@pytest.mark.parametrize("kind", ["submodular", "monotone", "general"])
@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.sampled
def test_a_larger_budget_continues_a_smaller_one(search, kind):
    values = reach(4, 24)
    instance = instance_of(values, 24, kind)
    results = [search(instance, max_queries=int(96 * times)) for times in (3, 4, 6, 10, 30)]
    for smaller, larger in pairwise(results):
        assert larger.history[: len(smaller.history)] == smaller.history
    for result in results:
        assert brute.is_partition(result.bundles, 24)
        assert search is not fo.allocate or brute.is_ef1(values, result.bundles)
    assert results[-1].stopped is None
    assert results[0].welfare >= 0.8 * results[-1].welfare


@pytest.mark.parametrize("kind", ["submodular", "additive"])
def test_a_budget_below_the_table_of_single_goods_still_buys_an_answer(kind):
    rows = np.random.default_rng(0).integers(1, 100, (8, 160)).tolist()
    values = reach(8, 160) if kind == "submodular" else brute.additive(rows)
    instance = instance_of(values, 160, kind)
    result = fo.allocate(instance, max_queries=900)
    assert brute.is_partition(result.bundles, 160)
    assert brute.is_ef1(values, result.bundles)
    assert result.welfare > brute.welfare(values, [range(a, 160, 8) for a in range(8)])


@pytest.mark.parametrize("kind", ["submodular", "additive"])
@pytest.mark.parametrize("search", SEARCHES)
def test_the_error_names_a_budget_that_is_enough(search, kind):
    instance = instance_of(reach(5, 30), 30, kind)
    with pytest.raises(fo.LimitError, match="queries would do") as caught:
        search(instance, max_queries=3)
    enough = int(re.search(r"about (\d+)", str(caught.value))[1])
    assert enough <= 2 * 5 * 30
    assert search(instance, max_queries=enough).welfare > 0


def test_no_table_is_begun_that_the_budget_cannot_finish():
    result = fo.allocate(instance_of(reach(3, 10), 10, "xos"), max_queries=2000)
    assert "enumeration" not in result.queries.by_phase


@given(cases.cases(cases.SUBADDITIVE[1:5], disguises=["black box"]), st.integers(0, 9))
def test_the_bound_from_gains_never_cuts_off_the_optimum(case, seed):
    search = BestWelfare(Oracle(case.instance))
    search.offer(cases.random_bundles(case, seed))
    if search.oracle.lacks("submodular") is None and case.goods:
        SubmodularBound(search).tighten(3)
    optimum = brute.optimum(case.values, case.goods)
    assert all(brute.at_least(bound.value, optimum) for bound in search.proven)


def test_the_bound_from_gains_beats_totals_and_single_goods():
    values = reach(8, 24)
    result = fo.allocate(instance_of(values, 24, "submodular"))
    totals = sum(value(range(24)) for value in values)
    singles = sum(max(value({good}) for value in values) for good in range(24))
    assert result.upper_bound < 0.98 * min(totals, singles)


@given(cases.cases(cases.SUBADDITIVE[:5]))
def test_lazy_greedy_reaches_half_for_submodular_valuations(case):
    result, optimum = fo.lazy_greedy(case.instance), brute.optimum(case.values, case.goods)
    cases.check_result(case, result)
    assert brute.at_least(2 * result.welfare, optimum)
    assert brute.at_least(result.upper_bound, optimum)


def test_lazy_greedy_picks_what_eager_greedy_picks_for_fewer_queries():
    plain, log = logged(reach(4, 8, seed=1))
    values, bundles, free = list(map(cache, plain)), [frozenset()] * 4, set(range(8))
    while free:
        pairs = product(range(4), free)
        _, a, good = max(
            (values[a](bundles[a] | {g}) - values[a](bundles[a]), a, g) for a, g in pairs
        )
        bundles[a] |= {good}
        free.remove(good)
    result = fo.lazy_greedy(instance_of(reach(4, 8, seed=1), 8, "submodular"))
    assert list(result.bundles) == bundles
    assert result.queries.total < len(log)


def both_kinds():
    return [instance_of(reach(4, 24), 24, "submodular"), fo.generate("skewed", 4, 16)]


@pytest.mark.parametrize("instance", both_kinds(), ids=["queries", "additive"])
@pytest.mark.parametrize("search", SEARCHES)
def test_a_callback_sees_each_better_result_and_may_stop_the_run(search, instance):
    seen = []
    result = search(instance, callback=seen.append)
    assert result == search(instance)
    assert [(r.queries.total, r.welfare) for r in seen] == [step[:2] for step in result.history]
    assert all(a.welfare < b.welfare for a, b in pairwise(seen))
    assert all(step.upper_bound >= result.welfare for step in result.history)
    assert seen[-1].welfare == result.welfare
    stopped = search(instance, callback=lambda r: r.welfare >= seen[len(seen) // 2].welfare)
    assert (stopped.stopped, stopped.bundles) == ("callback", seen[len(seen) // 2].bundles)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_warm_start_is_kept_for_few_queries(search):
    instance = instance_of(reach(4, 24), 24, "submodular")
    best = search(instance)
    for start in (best, best.bundles, best.by_name()):
        assert search(instance, start=start, max_queries=90).welfare >= best.welfare


@pytest.mark.parametrize("instance", both_kinds(), ids=["queries", "additive"])
@pytest.mark.parametrize("start", [{0: [0, 1]}, {0: range(16)}, {}])
def test_a_start_may_be_partial_or_unfair(instance, start):
    result = fo.allocate(instance, start=start)
    assert brute.is_partition(result.bundles, instance.num_goods)
    assert fo.is_ef1(instance, result.bundles)


@pytest.mark.parametrize(
    "option", [{"start": [{99}] * 4}, {"callback": 3}, {"progress": "yes"}, {"executor": 4}]
)
def test_bad_options_are_named(option):
    with pytest.raises(fo.InputError, match=next(iter(option))):
        fo.allocate(both_kinds()[0], **option)


@pytest.mark.parametrize("search", SEARCHES)
def test_progress_goes_to_standard_error_when_asked(search, capsys):
    result = search(both_kinds()[0], progress=True)
    out, err = capsys.readouterr()
    assert (out, f"{result.queries.total:,} queries" in err) == ("", True)
    search(both_kinds()[0])
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("kind", ["submodular", "additive"])
@pytest.mark.parametrize("search", SEARCHES)
def test_a_run_on_a_small_budget_can_be_replayed(search, kind, tmp_path):
    recorded = fo.record(instance_of(reach(8, 160), 160, kind), tmp_path / "t")
    assert search(recorded, max_queries=900).welfare <= search(fo.replay(tmp_path / "t")).welfare


@pytest.mark.parametrize("search", SEARCHES)
def test_the_first_result_that_a_callback_sees_is_no_worse_than_the_start(search):
    instance = both_kinds()[0]
    best = search(instance)
    assert search(instance, start=best, callback=lambda _: True).welfare == best.welfare


@pytest.mark.parametrize("seed", range(3))
def test_no_budget_near_the_cost_of_round_robin_loses_the_answer(seed):
    instance = fo.generate("facility", 4, 40, seed)
    for budget in range(180, 260, 10):
        assert fo.is_ef1(instance, fo.allocate(instance, max_queries=budget).bundles)
