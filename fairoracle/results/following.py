"""Lets a user follow a search: a callback, a progress display, and the best so far on an error."""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

import numpy as np

from fairoracle.errors import FairOracleError, InputError, LimitError, OracleError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.meter import Meter
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.result import Result

Callback: TypeAlias = Callable[[Result], object]

# A shorter run shows nothing unless asked to, and never loads the display.
QUIET_SECONDS = 1.5
# Reviewing all answers for every interim result would take longer than the search.
_INTERIM_REVIEW_GROWTH = 1.2


@contextmanager
def following(
    incumbent: Incumbent,
    result: Callable[[], Result],
    callback: Callback | None = None,
) -> Iterator[None]:
    """Run a search in the block. A limit ends it quietly, once there is an answer."""
    oracle, meter = incumbent.oracle, incumbent.oracle.meter

    def call_back() -> None:
        if callback is None:
            return
        with _reviewing_less(oracle, 1 if incumbent.is_optimal else _INTERIM_REVIEW_GROWTH):
            interim = result()
        answer = callback(interim)
        if isinstance(answer, bool | np.bool_) and answer:
            meter.stopped = "callback"
            raise LimitError("the callback stopped the search", "callback")

    incumbent.on_improvement = call_back
    try:
        yield
    except LimitError as error:
        if incumbent.found is None:
            raise
        meter.stopped = meter.stopped or error.limit
    except OracleError as error:
        if incumbent.found is not None and error.result is None:
            meter.stopped = "error"
            with suppress(FairOracleError):
                error.result = result()
        raise
    finally:
        incumbent.on_improvement = lambda: None


@contextmanager
def _reviewing_less(oracle: Oracle, growth: float) -> Iterator[None]:
    for trust in oracle.trust:
        trust.growth = growth
    try:
        yield
    finally:
        for trust in oracle.trust:
            trust.growth = 1


def check_options(callback: object, progress: object) -> None:
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of a Result, not {callback!r}")
    if progress is not None and not isinstance(progress, bool):
        raise InputError(f"progress must be True, False or None, not {progress!r}")


def starting_bundles(
    instance: Instance, start: Assignment | Result | None
) -> tuple[Bundle, ...] | None:
    """A warm start, given as an allocation or as an earlier result."""
    try:
        given = start.by_name() if isinstance(start, Result) else start
        return None if given is None else instance.bundles(given)
    except InputError as error:
        raise InputError(f"start: {error}") from None


@contextmanager
def showing_progress(meter: Meter, wanted: bool | None) -> Iterator[None]:
    """On standard error. With None, only for a long run on a terminal or in a notebook."""
    is_watched = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
    if wanted is False or (wanted is None and not is_watched):
        yield
        return
    done = threading.Event()
    display = threading.Thread(target=_display, args=(meter, done, bool(wanted)), daemon=True)
    display.start()
    try:
        yield
    finally:
        done.set()
        display.join()


def _display(meter: Meter, done: threading.Event, was_asked_for: bool) -> None:
    """It has its own thread, so that it moves during a slow query."""
    if not was_asked_for and done.wait(QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    budget = meter.spent + meter.left
    columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns,
        console=Console(stderr=True),
        transient=not was_asked_for,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task("", total=budget if budget < math.inf else None)
        while True:
            is_last = done.is_set()
            text = f"{meter.spent:,} queries; {meter.status}"
            bar.update(task, completed=meter.spent, description=text, refresh=True)
            if is_last:
                return
            done.wait(0.1)
