"""Executors that go away, cannot cancel, or get the terminal's Ctrl-C. No clock decides a test."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

import pytest

import fairoracle as fo
from fairoracle.oracles.access import pool
from fairoracle.oracles.accounting.watch import Watcher, watching

BOXES = fo.Instance([fo.from_function(len, kind="additive")] * 2, 60)


class Scripted:
    """It calls `decide(number, future, answer)` for each query, and can cancel none."""

    def __init__(self, decide):
        self.decide, self.futures = decide, []

    def submit(self, function, *arguments):
        self.futures.append(future := Future())
        future.set_running_or_notify_cancel()
        self.decide(len(self.futures), future, function(*arguments))
        return future


def test_ctrl_c_in_a_worker_loses_no_other_answer(tmp_path):
    def decide(number, future, answer):
        future.set_exception(KeyboardInterrupt()) if number <= 2 else future.set_result(answer)

    with pytest.raises(KeyboardInterrupt):
        fo.allocate(fo.record(BOXES, tmp_path / "t"), executor=Scripted(decide))
    assert fo.allocate(fo.record(BOXES, tmp_path / "t")).queries.value == 2


def test_a_stop_waits_for_no_more_queries_than_there_are_workers(monkeypatch):
    executor, watcher = Scripted(lambda *_: None), Watcher()
    executor._max_workers = 3

    def interrupt_and_answer(*_):
        watcher.interrupted = True
        for future in executor.futures:
            future.done() or future.set_result(1)

    monkeypatch.setattr(pool, "wait", interrupt_and_answer)
    with watching(watcher), pytest.raises(fo.LimitError):
        fo.allocate(BOXES, executor=executor)
    assert len(executor.futures) == 3


def test_a_pool_that_is_shut_down_ends_the_run():
    is_queued = threading.Event()

    class Closing(ThreadPoolExecutor):
        def submit(self, *arguments):
            future = super().submit(*arguments)
            if self._work_queue.qsize() >= 119:
                self.shutdown(wait=False, cancel_futures=True)
                is_queued.set()
            return future

    slow = fo.from_function(lambda bundle: is_queued.wait(30) * len(bundle), kind="additive")
    with pytest.raises(fo.OracleError, match="executor"):
        fo.allocate(fo.Instance([slow] * 2, 60), executor=Closing(1))


@pytest.mark.parametrize("is_interrupted", [True, False])
def test_a_cluster_that_loses_its_last_worker_ends_the_run(monkeypatch, is_interrupted):
    executor, watcher = Scripted(lambda *_: None), Watcher()

    class Client:
        def nthreads(self):
            watcher.interrupted = is_interrupted and bool(executor.futures)
            return {} if executor.futures else {"worker": 2}

    executor._client = Client()
    monkeypatch.setattr(pool, "_CENSUS", -1)
    monkeypatch.setattr(pool, "DESERTED", 60 * is_interrupted)
    error, words = (
        (fo.LimitError, "interrupted") if is_interrupted else (fo.OracleError, "no worker")
    )
    with watching(watcher), pytest.raises(error, match=words):
        fo.allocate(BOXES, executor=executor)
