"""A CountedOracle in place of an instance, and the phases that queries are booked under."""

import time
from collections import Counter
from functools import partial

import pytest

import fairoracle as fo
from fairoracle.studies.cells import ALGORITHMS
from tests.black_boxes import instance_of, logged, reach

DEALT = [{0, 3, 6}, {1, 4}, {2, 5}]
CHECKS = fo.is_ef1, fo.is_efx, fo.is_envy_free, fo.is_prop1, fo.is_proportional, fo.is_mms
CALLS = {
    **{name: call for name, call in ALGORITHMS.items() if name != "hill_climb"},
    **{check.__name__: partial(check, bundles=DEALT) for check in (*CHECKS, fo.is_feasible)},
    **{f.__name__: f for f in (fo.compare, fo.price_of_fairness, fo.configuration_lp, fo.validate)},
    "iterative_auction": partial(fo.iterative_auction, max_queries_each=12),
}


@pytest.mark.parametrize("name", CALLS)
def test_every_call_adds_to_the_one_count_and_repeats_nothing(name):
    is_additive = any(part in name for part in ("mms", "allocate_prop1", "double", "few_queries"))
    rows = [lambda bundle, a=a: sum(1 + (a + 2) * g % 5 for g in bundle) for a in range(3)]
    values, log = logged(rows if is_additive else reach(3, 7))
    oracle = fo.CountedOracle(instance_of(values, 7, "additive" if is_additive else "submodular"))
    with oracle.phase("mine"):
        oracle.value(0, {0})
    before = oracle.queries.total
    first = CALLS[name](oracle)
    assert oracle.queries.total == len(log) == before + first.queries.total
    assert CALLS[name](oracle).queries.total == len(log) - before - first.queries.total
    assert name == "validate" or max(Counter(log).values()) == 1
    assert sum(count.total for count in oracle.queries.by_phase.values()) == len(log)
    assert [count.total for count in oracle.queries.by_agent] == [
        sum(agent == asked for asked, _ in log) for agent in range(3)
    ]
    assert oracle.queries.by_phase.get("other", fo.QueryCount()).total == 0


def test_a_fresh_oracle_gives_the_same_result_as_its_instance():
    instance = fo.generate("facility", 3, 14)
    oracle = fo.CountedOracle(instance)
    result = fo.allocate(oracle)
    assert result == fo.allocate(instance)
    assert result.queries == oracle.queries


def test_the_oracles_limits_hold_for_all_calls_together():
    values, log = logged(reach(4, 30))
    oracle = fo.CountedOracle(instance_of(values, 30, "submodular"), max_queries=400)
    start = fo.lazy_greedy(oracle)
    assert fo.allocate(oracle, start=start, max_queries=10**6).stopped == "max_queries"
    assert start.queries.total < len(log) <= 400
    with pytest.raises(fo.LimitError, match="max_queries=400"):
        fo.validate(oracle)
    late = fo.CountedOracle(instance_of(values, 30), time_limit=0.001)
    time.sleep(0.002)
    with pytest.raises(fo.LimitError, match=r"time_limit=0\.001"):
        fo.allocate(late, time_limit=100)


def test_a_page_reuses_the_answers_and_constraints_are_never_ignored(tmp_path):
    instance = fo.generate("timetable", 3, 14)
    result = fo.allocate(oracle := fo.CountedOracle(instance))
    afresh = fo.write_result(instance, result, tmp_path / "a.html", title="x")
    assert fo.write_result(oracle, result, tmp_path / "b.html", title="x") < afresh
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    with pytest.raises(fo.InputError, match="no agreed meaning under constraints"):
        fo.round_robin(fo.CountedOracle(instance.constrained(max_load=2)))
    with pytest.raises(fo.InputError, match="record first"):
        fo.record(oracle, tmp_path / "log.jsonl")


def test_whole_bundles_that_are_known_do_not_pass_for_single_goods():
    oracle = fo.CountedOracle(fo.generate("uniform", 4, 20))
    first = fo.allocate(oracle, max_queries=60)
    assert fo.allocate(oracle, max_queries=60).welfare >= first.welfare


def test_keep_improving_takes_the_oracles_time_limit():
    oracle = fo.CountedOracle(fo.generate("uniform", 2, 4), time_limit=60)
    assert fo.allocate(oracle, keep_improving=True).optimal
