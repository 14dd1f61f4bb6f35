"""Counts a run's queries, and holds it to `max_queries` and `time_limit`."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fairoracle.arithmetic import checked_count, checked_number, ratio
from fairoracle.errors import LimitError
from fairoracle.oracles.accounting.queries import Queries, QueryCount
from fairoracle.oracles.accounting.watch import current_watcher

VALUE, DEMAND, CACHE_HIT = range(3)


class Meter:
    """The account of one run. A query must be allowed here before it is asked."""

    def __init__(self, num_agents: int, time_limit: float | None, max_queries: int | None) -> None:
        self._has_time_limit = time_limit is not None
        self._seconds = math.inf
        if time_limit is not None and time_limit != math.inf:
            self._seconds = ratio(checked_number(time_limit, "time_limit"), 1)
        self._deadline = time.monotonic() + self._seconds
        self._max_queries = (
            math.inf if max_queries is None else checked_count(max_queries, "max_queries")
        )
        self.watcher = current_watcher()
        self.spent, self._in_overtime = 0, False
        self.rounds = 0
        self._by_agent = [[0, 0, 0] for _ in range(num_agents)]
        self._by_phase = {"other": [0, 0, 0]}
        self._phase = self._by_phase["other"]
        self.stopped: str | None = None
        """The limit that cut the run short, if one did."""
        self.first_answer_cost: int | None = None
        """About how many queries the run needs for a valid answer, where that is known."""
        self.status = "starting"
        """What the run is doing, for a progress display."""

    def allowance(self, default: float) -> float:
        """The work for an exact search: a time limit, even an infinite one, replaces it."""
        return math.inf if self._has_time_limit else default

    def effort(self, default_steps: int) -> "Effort":
        return Effort(self, self.allowance(default_steps))

    @property
    def milliseconds_left(self) -> int | None:
        """A solver's time limit, set so that it ends just after the run's; None for no limit."""
        seconds = max(0.0, self._deadline - time.monotonic())
        return math.ceil(1000 * seconds) + 1 if seconds < 1e9 else None

    @property
    def is_over(self) -> bool:
        is_late = self.watcher.interrupted or time.monotonic() >= self._deadline
        return is_late and not self._in_overtime

    def check_time(self) -> None:
        if self._in_overtime:
            return
        if self.watcher.interrupted:
            raise LimitError("interrupted before there was an answer", "interrupt")
        if time.monotonic() >= self._deadline:
            raise LimitError(
                f"time_limit={self._seconds:g} ran out before there was an answer", "time_limit"
            )

    @property
    def left(self) -> float:
        """How many more queries are allowed."""
        return self._max_queries - self.spent

    def require(self, count: int) -> None:
        """Raise LimitError unless `count` more queries are allowed."""
        self.check_time()
        if self.spent + count > self._max_queries:
            message = f"max_queries={self._max_queries} ran out before there was an answer"
            if self.first_answer_cost is not None:
                enough = self.first_answer_cost
                enough = enough if enough > self._max_queries else 2 * int(self._max_queries)
                message += f"; about {enough} queries would do"
            raise LimitError(message, "max_queries")

    def record(self, agent: int, counter: int, count: int = 1) -> None:
        self._by_agent[agent][counter] += count
        self._phase[counter] += count
        if counter != CACHE_HIT:
            self.spent += count

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Book the queries of a block under `name`. The innermost phase counts."""
        outer = self._phase
        self._phase = self._by_phase.setdefault(name, [0, 0, 0])
        try:
            yield
        finally:
            self._phase = outer

    @contextmanager
    def until_limit(self) -> Iterator[None]:
        """Leave the block when a limit runs out, and note which."""
        try:
            yield
        except LimitError as error:
            self.stopped = self.stopped or error.limit

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """Let a short block finish an answer although time is up. `max_queries` still holds."""
        outer, self._in_overtime = self._in_overtime, True
        try:
            yield
        finally:
            self._in_overtime = outer

    @property
    def queries(self) -> Queries:
        value, demand, cache_hits = map(sum, zip(*self._by_agent, strict=True))
        return Queries(
            value,
            demand,
            cache_hits,
            tuple(QueryCount(*counts) for counts in self._by_agent),
            {name: QueryCount(*counts) for name, counts in self._by_phase.items() if any(counts)},
            self.rounds,
        )


class OutOfWorkError(Exception):
    """A search used up its allowance. Never reaches the user."""


class Effort:
    """An allowance of steps, so that how far a search gets does not depend on the clock."""

    def __init__(self, meter: Meter, steps: float) -> None:
        self.meter = meter
        self.left = steps
        self._until_clock_check = 0

    def spend(self, steps: int = 1) -> None:
        self.left -= steps
        if self.left < 0:
            raise OutOfWorkError
        self._until_clock_check -= steps
        if self._until_clock_check < 0:
            self._until_clock_check = 1000
            self.meter.check_time()


ASKING: ContextVar[Meter | None] = ContextVar("asking", default=None)


def asking_meter() -> Meter:
    """The meter of the run whose query is being answered, so that a long answer can heed it."""
    return ASKING.get() or Meter(1, None, None)
