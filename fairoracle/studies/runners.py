"""Runs cells here, on local processes or on Dask, and gives each record as it finishes."""

import os
import threading
import time
from asyncio import CancelledError
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import ExitStack
from typing import Any, Protocol

from fairoracle.errors import InputError
from fairoracle.studies.cells import Cell, Record, describe

Records = Generator[Record, None, None]

# Where a worker cannot see that its sweep was killed, it leaves some time after being idle so long.
_IDLE_SECONDS = 5
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class DaskClient(Protocol):
    """Stands for `distributed.Client`, which need not be installed."""

    def get_executor(self) -> object: ...


def in_process(cells: Sequence[Cell]) -> Records:
    return (cell.run() for cell in cells)


def on_processes(cells: Sequence[Cell], jobs: int) -> Records:
    """A cell that kills its worker breaks the pool. Those in flight then run again, one by one."""
    waiting = deque(cells)
    while waiting:
        suspects = yield from _until_broken(waiting, jobs)
        for cell in suspects:
            if (yield from _until_broken(deque([cell]), 1)):
                yield cell.blank() | {"error": "the worker process died"}


def _until_broken(waiting: deque[Cell], jobs: int) -> Generator[Record, None, list[Cell]]:
    # Unlike multiprocessing, loky sends lambdas and closures, and needs no __main__ guard.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        min(jobs, len(waiting)),
        timeout=_IDLE_SECONDS,
        initializer=_leave_with,
        initargs=(os.getpid(),),
        env=_ONE_THREAD,
    )
    running: dict[Any, Cell] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                running[pool.submit(waiting[0].run)] = waiting[0]
                waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if isinstance(error := future.exception(), BrokenExecutor):
                    raise error
                yield _record_of(future, running.pop(future))
    except BrokenExecutor:
        return list(running.values())
    finally:
        pool.shutdown(kill_workers=True)
    return []


def _leave_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def on_dask(cells: Sequence[Cell], client: Any) -> Records:
    """`client` is a Dask client, or a scheduler's address."""
    try:
        import distributed
    except ImportError as error:
        raise InputError("running on Dask needs the extra: install fairoracle[dask]") from error
    dask: Any = distributed
    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                client = stack.enter_context(dask.Client(client, timeout=10, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler answers at {client!r}: {error}") from error
        elif not isinstance(client, dask.Client):
            raise InputError(f"client must be a Dask client or an address, not {client!r}")
        futures = {client.submit(cell.run, pure=False): cell for cell in cells}
        stack.callback(lambda: client.status != "running" or client.cancel(list(futures)))
        for future in dask.as_completed(futures, loop=client.loop):
            # A result that left with its worker is "lost". Dask computes it again, and this waits.
            try:
                record = dict(future.result())
            except (Exception, CancelledError) as error:
                if future.status != "error":
                    raise InputError(
                        "the Dask cluster went away; the sweep can be resumed"
                    ) from error
                record = futures[future].blank() | {"error": describe(error)}
            yield record


def _record_of(future: Any, cell: Cell) -> Record:
    if (error := future.exception()) is not None:
        return cell.blank() | {"error": describe(error)}
    return dict(future.result())
