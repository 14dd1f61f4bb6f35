"""Batches, executors, and what survives an error or Ctrl-C."""

import itertools
import math
import multiprocessing
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import fairoracle as fo
from tests import brute, cases
from tests.black_boxes import instance_of, logged, reach
from tests.oracles.test_queries import CALLS, xos_case


@pytest.fixture
def threads():
    with ThreadPoolExecutor(8) as pool:
        yield pool


@pytest.mark.parametrize("call", [*CALLS, fo.validate, fo.vcg, fo.price_of_fairness])
def test_an_executor_changes_neither_the_result_nor_the_counts(call, threads):
    instance, boxes = cases.counted(xos_case().instance)
    result = call(instance, executor=threads)
    assert sum(len(box.asked) for box in boxes) == result.queries.value
    assert result == call(instance)


def test_queries_of_a_round_do_run_at_the_same_time(threads):
    everyone = threading.Barrier(4, timeout=20)
    values, _ = logged(reach(4, 6), lambda count: count > 4 or everyone.wait())
    assert fo.allocate(instance_of(values, 6), executor=threads).optimal


def test_processes_and_dask_give_the_same_result():
    from distributed import Client, LocalCluster

    instance = instance_of(reach(1, 14) * 3, 14, "submodular")
    expected = fo.allocate(instance, max_queries=120)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert fo.allocate(instance, max_queries=120, executor=pool) == expected
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 4}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as client:
        for executor in (client.get_executor(), client):
            assert fo.allocate(instance, max_queries=120, executor=executor) == expected
        asked = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert sum(asked.values()) == 2 * expected.queries.total


@pytest.mark.parametrize("limit", [130, 131, 200, 333])
def test_the_budget_and_the_transcript_are_exact_under_an_executor(limit, threads, tmp_path):
    for name, executor in (("plain", None), ("threads", threads)):
        values, log = logged(reach(4, 24))
        recorded = fo.record(instance_of(values, 24), tmp_path / name)
        result = fo.allocate(recorded, max_queries=limit, executor=executor)
        assert len(set(log)) == len(log) == result.queries.total == limit
    plain, threaded = ((tmp_path / name).read_text().splitlines() for name in ("plain", "threads"))
    assert (plain[1:], len(plain)) == (threaded[1:], limit + 1)


def test_a_batch_counts_each_bundle_and_replaces_single_queries():
    values, sizes = reach(4, 24), []

    def batch(value, bundles):
        sizes.append(len(bundles))
        return np.array(list(map(value, bundles)))

    batched = fo.Instance([fo.from_function(len, batch=partial(batch, v)) for v in values], 24)
    result = fo.allocate(batched)
    assert result == fo.allocate(instance_of(values, 24))
    assert sum(sizes) == result.queries.value > 5 * result.queries.rounds
    assert result.queries.rounds <= len(sizes) <= 4 * result.queries.rounds


@pytest.mark.parametrize("answer", [[], [1, 2], 3, [-1], ["x"], itertools.count()])
def test_a_bad_batch_names_the_agent(answer):
    with pytest.raises(fo.OracleError, match=r"agent 'a0': value.*impossible answer"):
        fo.allocate(instance_of([len, len], 3, batch=lambda bundles: answer))


def test_rounds_count_batches_that_reach_an_oracle():
    oracle = fo.CountedOracle(instance_of(reach(2, 4), 4))
    oracle.value_batch([(0, {0}), (1, {0}), (0, [0])])
    oracle.value_batch([(1, {0})])
    oracle.value(0, {1})
    assert (oracle.queries.rounds, oracle.queries.value, oracle.queries.cache_hits) == (2, 3, 2)


def failing_at(query, error):
    def before(count):
        if count == query:
            raise error

    return logged(reach(4, 24), before)


@pytest.mark.parametrize("is_threaded", [False, True])
@pytest.mark.parametrize("call", [fo.allocate, fo.maximize_welfare, fo.ef1_allocation])
def test_an_error_carries_the_best_answer_before_it(call, is_threaded, threads):
    executor = threads if is_threaded else None
    values, log = failing_at(260, ConnectionError("gone"))
    with pytest.raises(fo.OracleError, match="ConnectionError: gone") as caught:
        call(instance_of(values, 24), executor=executor)
    result = caught.value.result
    assert (result.stopped, result.queries.total) == ("error", len(log))
    assert result.welfare == brute.welfare(reach(4, 24), result.bundles)
    assert call is fo.maximize_welfare or brute.is_ef1(reach(4, 24), result.bundles)
    with pytest.raises(fo.OracleError) as caught:
        call(instance_of(failing_at(2, ConnectionError())[0], 24), executor=executor)
    assert caught.value.result is None


@pytest.mark.parametrize("is_threaded", [False, True])
def test_ctrl_c_loses_no_answer(is_threaded, threads, tmp_path, request):
    main = threading.main_thread().ident
    if threading.get_ident() != main:
        pytest.skip("signals reach only the main thread")
    # A job in the background starts with Ctrl-C ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(partial(signal.signal, signal.SIGINT, handler))

    def before(count):
        if count == 50:
            signal.pthread_kill(main, signal.SIGINT)
        time.sleep(0.002)

    values, log = logged(reach(4, 24), before)
    with pytest.raises(KeyboardInterrupt):
        fo.allocate(
            fo.record(instance_of(values, 24), tmp_path / "t"),
            executor=threads if is_threaded else None,
        )
    recorded = len((tmp_path / "t").read_text().splitlines()) - 1
    # Without threads, the query that was interrupted has no answer.
    assert recorded == len(log) - (not is_threaded)


def test_a_time_limit_does_not_wait_for_a_whole_round(threads):
    values, log = logged(reach(4, 400), lambda count: time.sleep(0.01))
    result = fo.maximize_welfare(instance_of(values, 400), executor=threads, time_limit=0.3)
    assert result.stopped == "time_limit"
    assert result.queries.total == len(log) < 4 * 400


def test_one_bad_value_in_a_batch_loses_no_other(tmp_path):
    def batch(bundles):
        return [math.nan if bundle == {1} else len(bundle) for bundle in bundles]

    with pytest.raises(fo.OracleError, match=r"value\(\{g1\}\)"):
        fo.allocate(fo.record(instance_of([len], 20, "additive", batch=batch), tmp_path / "t"))
    assert len((tmp_path / "t").read_text().splitlines()) == 1 + 19
