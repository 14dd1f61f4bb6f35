"""An executor of any make, with no more queries on it than a limit could wait for."""

import math
import time
import uuid
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any

from fairoracle.errors import InputError, OracleError

MAX_UNSETTLED = 256
# In seconds: the work that may be queued, a wait between looks at the clock, a wait between counts
# of Dask's workers, and how long a cluster may be without its last one.
_QUEUED, _POLL, _CENSUS, DESERTED = 0.2, 0.05, 0.5, 20.0


class Pool:
    def __init__(self, executor: Any) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        # A Dask client has futures of its own kind.
        is_client = hasattr(executor, "get_executor")
        self._executor: Executor = executor.get_executor() if is_client else executor
        dask = getattr(self._executor, "_client", None)
        self._dask = dask if hasattr(dask, "nthreads") else None
        is_threads = isinstance(executor, ThreadPoolExecutor)  # Its queue can be cancelled whole.
        self._workers = None if is_threads else getattr(executor, "_max_workers", None)
        self._open: set[Future[Any]] = set()
        self._finished: deque[float] = deque()
        self._counted_at, self._manned_at = -math.inf, math.inf

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        try:
            # Dask merges calls that look equal, and two agents may share one function.
            future = self._executor.submit(_call, call, uuid.uuid4().hex)
        except Exception as error:
            raise OracleError(
                f"the executor refused a query: {type(error).__name__}: {error}"
            ) from error
        self._open.add(future)
        return future

    def has_room(self, unsettled: int) -> bool:
        """There is a query for each worker, and as many more as were answered just now."""
        self._count_workers()
        if self._workers is None or not unsettled:
            return unsettled < MAX_UNSETTLED
        self._note_finished()
        has_room = len(self._open) < self._workers + len(self._finished)
        return bool(has_room and unsettled < MAX_UNSETTLED + self._workers)

    def wait(self) -> None:
        """For an answer, or a moment. `wait` alone never sees what a shutdown has cancelled."""
        if not self._note_finished():
            wait(self._open, _POLL, FIRST_COMPLETED)
        if self.is_deserted() and time.monotonic() - self._manned_at > DESERTED:
            raise OracleError(f"the Dask cluster has had no worker for {DESERTED:g} seconds")

    def withdraw(self, future: Future[Any]) -> bool:
        """Dask reports a query as cancelled also when it is already running."""
        return (self._dask is None or self.is_deserted()) and future.cancel()

    def is_deserted(self) -> bool:
        self._count_workers()
        return self._workers == 0

    def _note_finished(self) -> bool:
        done, now = {future for future in self._open if future.done()}, time.monotonic()
        self._open -= done
        self._finished += [now] * len(done)
        while self._finished and self._finished[0] < now - _QUEUED:
            self._finished.popleft()
        return bool(done)

    def _count_workers(self) -> None:
        if self._dask is not None and time.monotonic() > self._counted_at + _CENSUS:
            try:
                self._workers = sum(self._dask.nthreads().values())
            except Exception:  # The client is closed, or its scheduler is gone.
                self._workers = 0
            self._counted_at = time.monotonic()
            self._manned_at = self._counted_at if self._workers else self._manned_at


def _call(call: Callable[[], Any], _unique: str) -> Any:
    return call()
