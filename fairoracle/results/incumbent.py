"""The best allocation and the bounds so far, to which every search reports."""

import math
from collections.abc import Callable
from fractions import Fraction

from fairoracle.arithmetic import Number, exceeds, show
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.kinds import Kind
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import (
    Bound,
    gap_between,
    meets,
    rounded_down,
    tightest,
    totals_bound,
    trusted,
)
from fairoracle.results.feasibility import breaches
from fairoracle.results.objectives import WELFARE, Objective
from fairoracle.results.result import Milestone


class Incumbent:
    """It is valid at all times, so a limit may end any step.

    Nothing is kept that breaks the rules, or that `is_fair` has not verified. `without_fairness` is
    the plain search for the same instance, whose bound counts here too.
    """

    def __init__(
        self,
        oracle: Oracle,
        is_fair: Callable[[Bundles], bool] | None = None,
        without_fairness: "Incumbent | None" = None,
        objective: Objective = WELFARE,
    ) -> None:
        self.oracle, self._is_fair, self._without_fairness = oracle, is_fair, without_fairness
        self.objective = objective
        within = "for allocations within the constraints, and " * bool(oracle.instance.constraints)
        self.scope = "for fair allocations, and " if is_fair else within
        self.found: Allocation | None = None
        self.exhausted_by: Bound | None = None
        """The proof that nothing beats `found` by the objective, or with none that none is fair."""
        self.proven: list[Bound | None] = [] if without_fairness else [totals_bound(oracle)]
        self.notes: list[str] = []
        """Warnings for the result."""
        self.on_improvement: Callable[[], None] = lambda: None
        self._milestones: list[tuple[int, Number, list[Bound | None]]] = []
        self._stage = "starting"

    @property
    def best(self) -> Allocation:
        assert self.found is not None
        return self.found

    @property
    def floor(self) -> Number:
        """The welfare to beat."""
        return self.found.welfare if self.found else -math.inf if self.oracle.has_chores else 0

    @property
    def bounds(self) -> list[Bound | None]:
        return (
            self.proven
            if self._without_fairness is None
            else [self._without_fairness.bound, *self.proven]
        )

    @property
    def bound(self) -> Bound | None:
        welfare = self.floor
        bound = tightest(self.oracle, self.bounds, welfare)
        if bound is None and trusted(self.oracle, self.bounds):
            # A bound is disproved. If the answers show which kind is false, the others still hold.
            self.oracle.review()
            bound = tightest(self.oracle, self.bounds, welfare)
        return bound

    @property
    def is_optimal(self) -> bool:
        """Whether there is nothing left to gain, perhaps because no allocation is fair."""
        if not self._is_proven():
            return False
        self.oracle.review()
        return self._is_proven()

    def _is_proven(self) -> bool:
        if self.found is None or self.objective is not WELFARE:
            return bool(trusted(self.oracle, [self.exhausted_by]))
        bound = self.bound
        return bound is not None and meets(self.oracle, self.best, bound.value)

    def forget_the_way_here(self) -> None:
        """Start the history at the best so far, which is all that a callback gets to see of it."""
        del self._milestones[:-1]

    @property
    def history(self) -> tuple[Milestone, ...]:
        """A bound that has been withdrawn since is left out of it too."""
        oracle, welfare = self.oracle, self.best.welfare
        lowest = (tightest(oracle, bounds, welfare) for _, _, bounds in self._milestones)
        return tuple(
            Milestone(queries, then, None if bound is None else max(bound.value, then))
            for (queries, then, _), bound in zip(self._milestones, lowest, strict=True)
        )

    def offer(self, candidate: Allocation | Bundles, is_verified: bool = False) -> None:
        """Keep the allocation if it is better, and fair where that is asked."""
        if not isinstance(candidate, Allocation):
            candidate = Allocation.of(self.oracle, candidate)
        if self.oracle.meter.stopped == "callback" or not self._is_better(candidate):
            return
        if not self._is_valid(candidate.bundles, is_verified):
            return
        if self.found and not self.objective.is_better(candidate.values, self.found.values):
            self.found = candidate  # It hands out more of the goods.
            return
        self.found = candidate
        self._milestones.append((self.oracle.meter.answered, candidate.welfare, list(self.bounds)))
        self.announce(self._stage)
        self.on_improvement()

    def prefer(self, bundles: Bundles) -> bool:
        """Take an allocation that is tidier than the best, if it is valid and no worse."""
        if tuple(bundles) == self.best.bundles:
            return True
        candidate = Allocation.of(self.oracle, bundles)
        if self.objective.is_better(self.best.values, candidate.values):
            return False
        if is_valid := self._is_valid(candidate.bundles):
            self.found = candidate
        return is_valid

    def settle_for(self, verified: Allocation) -> None:
        """Take a worse allocation that has some other merit. The bounds still hold."""
        if self.objective.is_better(self.best.values, verified.values):
            self.exhausted_by = None
        self.found = verified
        self._milestones = [(self.oracle.meter.answered, verified.welfare, list(self.bounds))]

    def _is_valid(self, bundles: Bundles, is_verified: bool = False) -> bool:
        oracle = self.oracle
        # Every method hands out each good once, which otherwise is all that the rules ask.
        has_rules = oracle.instance.constraints or oracle.may_discard
        if has_rules and breaches(oracle.instance, bundles, oracle.rules):
            return False
        with oracle.meter.phase("verification"):
            return is_verified or self._is_fair is None or self._is_fair(bundles)

    @property
    def gap(self) -> float:
        """The part of the bound that the best welfare so far falls short by."""
        found, bound = self.found, self.bound
        return gap_between(found.welfare, bound.value) if found and bound else 1

    def note(self, warning: str) -> None:
        if warning not in self.notes:
            self.notes.append(warning)

    def _is_better(self, candidate: Allocation) -> bool:
        if (best := self.found) is None or self.objective.is_better(candidate.values, best.values):
            return True
        places_more = sum(map(len, candidate.bundles)) > sum(map(len, best.bundles))
        places_more &= not self.oracle.has_chores
        return places_more and not self.objective.is_better(best.values, candidate.values)

    def bound_the_rest(self, value: Number | None, method: str, assumes: Kind = "monotone") -> None:
        """Note that no welfare beats both the best so far and `value`, which may be None."""
        if self.found is None and (value is None or value < self.floor):
            self.note_exhausted(method, assumes)
            return
        welfare = self.floor
        reason = f"{self.scope}proven by {method}"
        if self.found and isinstance(welfare, float) and isinstance(value, Fraction):
            value = float(value) if exceeds(value, welfare) else None
        rest = welfare if value is None else rounded_down(self.oracle, Bound(value, reason)).value
        self.proven.append(Bound(max(rest, welfare), reason, assumes))

    def note_exhausted(self, method: str, assumes: Kind = "monotone") -> None:
        self.exhausted_by = Bound(0, method, assumes)

    def announce(self, stage: str) -> None:
        self._stage = status = stage
        if self.found is not None:
            welfare, is_cost = self.found.welfare, self.oracle.nature == "chores"
            status += f": cost {show(-welfare)}" if is_cost else f": welfare {show(welfare)}"
        self.oracle.meter.status = status
