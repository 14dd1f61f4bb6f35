"""Counts a run's queries, and holds it to `max_queries` and `time_limit`."""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from fairoracle.arithmetic import checked_count, checked_number, ratio
from fairoracle.errors import LimitError
from fairoracle.oracles.accounting.queries import Queries, QueryCount
from fairoracle.oracles.accounting.watch import Watcher, current_watcher

VALUE, DEMAND, CACHE_HIT = range(3)
_UNNAMED = "other"
GRACE = 0.3
"""In seconds."""


class Meter:
    """The account of one run. A query must be allowed here before it is asked."""

    def __init__(
        self,
        num_agents: int,
        time_limit: float | None,
        max_queries: int | None,
        outer: "Meter | None" = None,
        max_queries_each: int | None = None,
    ) -> None:
        """Everything also counts in the `outer` account, whose limits hold as well."""
        self.has_time_limit: bool = time_limit is not None
        self._seconds: float = math.inf
        if time_limit is not None and time_limit != math.inf:
            self._seconds = ratio(checked_number(time_limit, "time_limit"), 1)
        self._deadline: float = time.monotonic() + self._seconds
        self._max_queries = _limit(max_queries, "max_queries")
        self._max_each = _limit(max_queries_each, "max_queries_each")
        self.cap: float = self._max_each
        """The lowest `max_queries_each` that applies."""
        self._outer, self._held_back = outer, 0
        if outer is not None:
            self.has_time_limit |= outer.has_time_limit
            self.cap = min(self.cap, outer.cap)
            if outer._deadline < self._deadline:
                self._seconds, self._deadline = outer._seconds, outer._deadline
        self.watcher = current_watcher()
        self.spent, self._in_overtime = 0, False
        self.rounds = 0
        self.recalled = 0
        """The answers that a transcript gave in place of queries."""
        self._by_agent = [[0, 0, 0] for _ in range(num_agents)]
        self._by_phase: dict[str, list[int]] = defaultdict(lambda: [0, 0, 0])
        self._phase: str = _UNNAMED if outer is None else outer._phase
        self.stopped: str | None = None
        """The limit that cut the run short, if one did."""
        self.first_answer_cost: int | None = None
        """About how many queries the run needs for a valid answer, where that is known."""
        self.status = "starting"
        """What the run is doing, for a progress display."""

    @property
    def answered(self) -> int:
        return self.spent + self.recalled

    def allowance(self, default: float) -> float:
        """The work for an exact search: a time limit, even an infinite one, replaces it."""
        return math.inf if self.has_time_limit else default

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
        own = self._max_queries - self.spent
        own = own if self._outer is None else min(own, self._outer.left)
        return max(own - self._held_back * len(self._by_agent), 0)

    def left_for(self, agent: int) -> float:
        """How many more `max_queries_each` allows."""
        own = self._max_each - sum(self._by_agent[agent][:CACHE_HIT])
        own = own if self._outer is None else min(own, self._outer.left_for(agent))
        return max(own - self._held_back, 0)

    @property
    def left_evenly(self) -> float:
        """How many more queries are allowed, if they are spread over the agents."""
        agents = range(len(self._by_agent))
        return min(self.left, len(agents) * min(map(self.left_for, agents)))

    def require(self, counts: Mapping[int, int]) -> None:
        """Raise LimitError unless these agents may be asked that many more queries."""
        self.check_time()
        if self.cap < math.inf and any(n > self.left_for(agent) for agent, n in counts.items()):
            message = f"max_queries_each={self.cap} ran out before there was an answer"
            raise LimitError(message, "max_queries")
        if sum(counts.values()) > self.left:
            binding = self
            while binding._outer and binding._outer.left <= binding._max_queries - binding.spent:
                binding = binding._outer
            limit = int(binding._max_queries)
            message = f"max_queries={limit} ran out before there was an answer"
            if self.first_answer_cost is not None:
                enough = self.first_answer_cost + binding.spent - self.spent
                message += f"; about {enough if enough > limit else 2 * limit} queries would do"
            raise LimitError(message, "max_queries")

    @contextmanager
    def holding_back(self, queries: int, time: float = 0) -> Iterator[None]:
        """The block leaves that many queries to each agent, and that part of the time limit."""
        before = self._held_back, self._deadline
        self._held_back = queries
        self._deadline -= time * self._seconds if self._seconds < math.inf else 0
        try:
            yield
        finally:
            self._held_back, self._deadline = before

    def record(self, agent: int, counter: int, count: int = 1) -> None:
        meter: Meter | None = self
        while meter is not None:
            meter._by_agent[agent][counter] += count
            meter._by_phase[self._phase][counter] += count
            if counter != CACHE_HIT:
                meter.spent += count
            meter = meter._outer

    def count_round(self) -> None:
        self.rounds += 1
        if self._outer is not None:
            self._outer.count_round()

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Book the queries of a block under `name`. The innermost phase counts."""
        outer, self._phase = self._phase, name
        try:
            yield
        finally:
            self._phase = outer

    def phase_by_default(self, name: str) -> AbstractContextManager[None]:
        """For a step that many phases take, and that may also stand alone."""
        return self.phase(name if self._phase == _UNNAMED else self._phase)

    @contextmanager
    def until_limit(self) -> Iterator[None]:
        """Leave the block when a limit runs out, and note which."""
        try:
            yield
        except LimitError as error:
            self.stopped = self.stopped or error.limit

    @contextmanager
    def overtime(self, is_granted: bool = True) -> Iterator[None]:
        """Let a short block finish an answer although time is up. `max_queries` still holds."""
        outer, self._in_overtime = self._in_overtime, is_granted or self._in_overtime
        try:
            yield
        finally:
            self._in_overtime = outer

    @contextmanager
    def grace(self, is_granted: bool = True) -> Iterator[None]:
        """Let a block that asks nothing go on for a moment after the limit or an interrupt."""
        before = self._deadline, self.watcher
        if is_granted:
            if self.watcher.interrupted:
                self._deadline, self.watcher = min(self._deadline, time.monotonic()), Watcher()
            self._deadline += GRACE
        try:
            yield
        finally:
            self._deadline, self.watcher = before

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


def _limit(raw: int | None, name: str) -> float:
    return math.inf if raw is None else min(checked_count(raw, name), sys.maxsize)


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
