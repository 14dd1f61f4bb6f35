"""Runs a round of queries that do not depend on one another, here or on an executor."""

import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import (
    Executor,
    Future,
)
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from fairoracle.errors import FairOracleError, OracleError
from fairoracle.oracles.access.pool import Pool
from fairoracle.oracles.accounting.meter import Meter


class Task(NamedTuple):
    """One call of a valuation."""

    agent: int
    counter: int
    queries: int
    call: Callable[[], Any]
    """It can be pickled if the valuation can."""
    settle: Callable[[Callable[[], Any]], None]
    """Fetches the answer with the function that it is given, checks it and keeps it."""


class Dispatcher:
    def __init__(self, meter: Meter, executor: Executor | None) -> None:
        self._meter, self._pool = meter, None if executor is None else Pool(executor)

    def run(self, tasks: Sequence[Task]) -> None:
        """Answers are kept in the tasks' order, so the executor changes nothing but the time."""
        if not tasks:
            return
        meter = self._meter
        counts: dict[int, int] = {}
        for task in tasks:
            counts[task.agent] = counts.get(task.agent, 0) + task.queries
        meter.require(counts)
        meter.count_round()
        if self._pool is not None:
            self._run_on(self._pool, tasks)
            return
        for index, task in enumerate(tasks):
            if index:
                meter.check_time()
            meter.record(task.agent, task.counter, task.queries)
            task.settle(task.call)

    def _run_on(self, pool: Pool, tasks: Sequence[Task]) -> None:
        flying: deque[tuple[Task, Future[Any]]] = deque()
        waiting = deque(tasks)
        with _ctrl_c_deferred() as is_pressed:
            try:
                while (waiting or flying) and not is_pressed():
                    self._meter.check_time()
                    while waiting and pool.has_room(len(flying)):
                        task = waiting.popleft()
                        flying.append((task, pool.submit(task.call)))
                    if flying[0][1].done():
                        self._settle(*flying.popleft())
                    else:
                        pool.wait()
            finally:
                self._land(pool, flying)

    def _settle(self, task: Task, future: Future[Any]) -> None:
        if future.cancelled():
            raise OracleError("the executor cancelled a query; it may have been shut down")
        self._meter.record(task.agent, task.counter, task.queries)
        task.settle(future.result)

    def _land(self, pool: Pool, flying: Iterable[tuple[Task, Future[Any]]]) -> None:
        """After an error, a limit or Ctrl-C: count and keep whatever was asked all the same."""
        left = [pair for pair in flying if not pool.withdraw(pair[1])]
        while left:
            for pair in [pair for pair in left if pair[1].done()]:
                left.remove(pair)
                # A terminal's Ctrl-C also reaches the workers, and comes back as their answer.
                if not pair[1].cancelled() and not isinstance(
                    pair[1].exception(), KeyboardInterrupt
                ):
                    with suppress(FairOracleError):
                        self._settle(*pair)
            if left and pool.is_deserted():
                return
            pool.wait()


@contextmanager
def _ctrl_c_deferred() -> Iterator[Callable[[], bool]]:
    """It could otherwise strike between a query and its being noted. A second one is not held."""
    presses: list[object] = []
    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )

    def press(*_: object) -> None:
        presses.append(signal.signal(signal.SIGINT, signal.default_int_handler))

    if is_ours:
        signal.signal(signal.SIGINT, press)
    try:
        yield lambda: bool(presses)
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if presses:
            raise KeyboardInterrupt
