"""The best allocation and the bounds so far, to which every search reports."""

from collections.abc import Callable
from fractions import Fraction

from fairoracle.arithmetic import Number, exceeds, show
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundles
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import Bound, meets, rounded_down, tightest, totals_bound


class Incumbent:
    """It is valid at all times, so a limit may end any step.

    With `is_fair`, nothing is kept until that has verified it. `wider` is the search for the same
    instance without fairness, whose bound counts here too.
    """

    def __init__(
        self,
        oracle: Oracle,
        start: Allocation,
        is_fair: Callable[[Bundles], bool] | None = None,
        wider: "Incumbent | None" = None,
    ) -> None:
        self.oracle, self.best = oracle, start
        self._is_fair, self._wider = is_fair, wider
        self.proven: list[Bound | None] = [] if wider else [totals_bound(oracle)]
        self._stage = "starting"

    @property
    def bounds(self) -> list[Bound | None]:
        return self.proven if self._wider is None else [self._wider.bound, *self.proven]

    @property
    def bound(self) -> Bound | None:
        return tightest(self.bounds, self.best.welfare)

    @property
    def is_optimal(self) -> bool:
        return (bound := self.bound) is not None and meets(self.oracle, self.best, bound.value)

    def offer(self, candidate: Allocation | Bundles) -> None:
        """Keep the allocation if it is better, and fair where that is asked."""
        if not isinstance(candidate, Allocation):
            candidate = Allocation.of(self.oracle, candidate)
        if candidate.welfare <= self.best.welfare:
            return
        with self.oracle.meter.phase("verification"):
            if self._is_fair is None or self._is_fair(candidate.bundles):
                self.best = candidate
                self.announce(self._stage)

    def bound_the_rest(self, value: Number | None, method: str) -> None:
        """Note that nothing beats both the best so far and `value`, which may be None."""
        welfare = self.best.welfare
        reason = f"{'for fair allocations, and ' if self._is_fair else ''}proven by {method}"
        if isinstance(welfare, float) and isinstance(value, Fraction):
            value = float(value) if exceeds(value, welfare) else None
        rest = welfare if value is None else rounded_down(self.oracle, Bound(value, reason)).value
        self.proven.append(Bound(max(rest, welfare), reason))

    def attempt(self, stage: str, step: Callable[[], object]) -> None:
        """Take the step, unless there is nothing left to gain."""
        if not self.is_optimal:
            self.oracle.meter.check_time()
            self.announce(stage)
            step()

    def announce(self, stage: str) -> None:
        self._stage = stage
        if report := self.oracle.meter.watcher.report:
            limit = "" if self.bound is None else f" of at most {show(self.bound.value)}"
            report(f"{stage}: welfare {show(self.best.welfare)}{limit}")
