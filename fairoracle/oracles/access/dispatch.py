"""Runs a round of queries that do not depend on one another, here or on an executor."""

import signal
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from fairoracle.errors import FairOracleError, InputError, OracleError
from fairoracle.oracles.accounting.meter import Meter

# More would only lengthen the wait after a limit or Ctrl-C, on executors that cannot cancel.
MAX_IN_FLIGHT = 256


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
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        if hasattr(executor, "get_executor"):  # A Dask client has futures of its own kind.
            executor = executor.get_executor()  # type: ignore[union-attr]
        self._meter, self._executor = meter, executor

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
        if self._executor is not None:
            self._run_on(self._executor, tasks)
            return
        for index, task in enumerate(tasks):
            if index:
                meter.check_time()
            meter.record(task.agent, task.counter, task.queries)
            task.settle(task.call)

    def _run_on(self, executor: Executor, tasks: Sequence[Task]) -> None:
        flying: deque[tuple[Task, Future[Any]]] = deque()
        waiting = deque(tasks)
        with _ctrl_c_deferred() as is_pressed:
            try:
                while (waiting or flying) and not is_pressed():
                    self._meter.check_time()
                    while waiting and len(flying) < MAX_IN_FLIGHT:
                        task = waiting.popleft()
                        flying.append((task, _submitted(executor, task)))
                    if wait([flying[0][1]], timeout=0.05).done:
                        self._settle(*flying.popleft())
            finally:
                self._land(executor, flying)

    def _settle(self, task: Task, future: Future[Any]) -> None:
        self._meter.record(task.agent, task.counter, task.queries)
        task.settle(future.result)

    def _land(self, executor: Executor, flying: Iterable[tuple[Task, Future[Any]]]) -> None:
        """After an error, a limit or Ctrl-C: count and keep whatever was asked all the same."""
        # Dask also reports a query as cancelled when it is already running.
        can_cancel = isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor)
        for task, future in [pair for pair in flying if not (can_cancel and pair[1].cancel())]:
            with suppress(FairOracleError, CancelledError):
                self._settle(task, future)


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


def _submitted(executor: Executor, task: Task) -> Future[Any]:
    try:
        # Dask merges calls that look equal, and two agents may share one function.
        return executor.submit(_call, task.call, uuid.uuid4().hex)
    except Exception as error:
        raise OracleError(
            f"the executor refused a query: {type(error).__name__}: {error}"
        ) from error


def _call(call: Callable[[], Any], _unique: str) -> Any:
    return call()
