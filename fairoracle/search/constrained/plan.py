"""The plan under constraints: start from the best allocation without fairness, and repair it."""

import heapq
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from fairoracle.arithmetic import Number, exceeds
from fairoracle.errors import InputError, TooLargeError
from fairoracle.fairness.certificates import fair_result
from fairoracle.fairness.checking import verdict_on
from fairoracle.fairness.envy import require_envy_notion
from fairoracle.fairness.feasible_envy import appraise_by_queries, in_proportion
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.results.feasibility import breaches
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE, Objective
from fairoracle.results.result import Result
from fairoracle.search.constrained.model import FairAssignmentModel
from fairoracle.search.constrained.repair import Repair
from fairoracle.search.plan import Search
from fairoracle.welfare.constrained import plan
from fairoracle.welfare.constrained.listing import list_allocations
from fairoracle.welfare.exact.routes import EXACT_WORK

REPAIR_WORK, POLISH_WORK = 3e8, 3e7
# A repair is repeated with other draws while it has cost less than this, at most so many times.
RESTART_WORK, RESTARTS = 3e7, 6
# In terms, of which there are n²·m. A tiny model is solved sooner than it could be searched.
TINY_MODEL, SOLVER_SIZE, SOLVER_WORK = 300, 6000, 1.5


class ConstrainedSearch(Search):
    def __init__(self, oracle: Oracle, notion: Notion, objective: Objective) -> None:
        super().__init__(oracle, notion)
        require_envy_notion(oracle, notion)
        if objective is not WELFARE:
            raise InputError(f"the objective {objective.name} cannot go with constraints")
        self._removal = notion.removal or Removal.NOTHING
        self._terms = oracle.num_agents**2 * oracle.num_goods
        self.welfare = plan.ConstrainedWelfare(oracle)
        self.incumbent = Incumbent(oracle, self._is_fair, self.welfare)

    @property
    def unconstrained_welfare(self) -> Number:
        found = (search.best.welfare for search in (self.welfare, self.incumbent) if search.found)
        return max(found)

    def improve(self, start: Sequence[Bundle] | None) -> None:
        incumbent, attempt = self.incumbent, self.incumbent.attempt
        if start is not None:
            incumbent.offer(start)
        # A valid answer that costs little, in case a limit ends the run.
        incumbent.offer(turns := self._take_turns())
        if incumbent.notes:
            # Bundles that fit everyone's load are easy to check.
            incumbent.offer([b[: min(self.oracle.constraints.max_load) + 1] for b in turns])
        self.welfare.approximate(incumbent.found.bundles if incumbent.found else start)
        incumbent.offer(self.welfare.best)
        is_additive = self.oracle.kind == "additive"
        if is_additive and self._terms <= TINY_MODEL:
            attempt("CP-SAT", lambda: self._solve(SOLVER_WORK))
        for run in range(RESTARTS if is_additive else 1):
            if not incumbent.is_optimal and (run == 0 or self._repair.work < RESTART_WORK):
                attempt("repairing", self._repair_the_best)
        if is_additive and self._terms <= SOLVER_SIZE * (1 if incumbent.found else 10):
            attempt("CP-SAT", lambda: self._solve(SOLVER_WORK * (1 if incumbent.found else 5)))
        elif not is_additive and plan.is_listable(self.oracle, plan.LISTED_BUNDLES):
            attempt("enumerating", lambda: self._list(plan.LISTING_STEPS))
        if incumbent.found is None and not self.oracle.constraints.has_minimums:
            incumbent.offer([()] * self.oracle.num_agents)

    def improve_further(self, round: int) -> None:
        self.incumbent.attempt("repairing", self._repair_the_best)

    def prove(self) -> None:
        oracle, attempt = self.oracle, self.incumbent.attempt
        if not self.incumbent.is_optimal:
            plan.require_exact_size(oracle, self._terms)
        if oracle.kind == "additive":
            attempt("CP-SAT", lambda: self._solve(oracle.meter.allowance(EXACT_WORK)))
        else:
            steps = oracle.meter.allowance(plan.EXACT_LISTING_STEPS)
            attempt("enumerating", lambda: self._list(steps))

    def break_ties(self) -> None:
        """The flow has evened out the loads already."""

    def _concluded(self) -> Result:
        incumbent, claims = self.incumbent, [plan.constraints_claim(self.oracle)]
        return fair_result(
            self.oracle, self.notion, incumbent.best, claims, incumbent.bounds, incumbent.notes
        )

    def _is_fair(self, bundles: Bundles) -> bool:
        with self._noting_limits():
            is_feasible = not breaches(self.oracle.instance, bundles)
            return is_feasible and bool(verdict_on(self.oracle, bundles, self.notion))
        return False

    @contextmanager
    def _noting_limits(self) -> Iterator[None]:
        """A black box's bundle may have too many parts to ask about."""
        try:
            yield
        except TooLargeError as error:
            self.incumbent.notes[:] = [f"some allocations could not be checked: {error}"]

    @cached_property
    def _repair(self) -> Repair:
        return Repair(self.oracle, self._removal)

    def _repair_the_best(self) -> None:
        repair, oracle, incumbent = self._repair, self.oracle, self.incumbent
        with self._noting_limits(), oracle.meter.phase("local search"):
            repair.reset(self.welfare.best.bundles)
            if repair.make_fair(plan.search_work(oracle, REPAIR_WORK)) or repair.trim():
                incumbent.offer(repair.bundles)
                self._polish()
            if incumbent.found and tuple(repair.bundles) != incumbent.best.bundles:
                repair.reset(incumbent.best.bundles)
                self._polish()

    def _polish(self) -> None:
        if not self.incumbent.is_optimal:
            self._repair.climb(plan.search_work(self.oracle, POLISH_WORK))
            self.incumbent.offer(self._repair.bundles)

    def _solve(self, work: float) -> None:
        FairAssignmentModel(self.incumbent, self._removal).solve(work)

    def _list(self, steps: float) -> None:
        oracle = self.oracle

        @cache
        def ask(judge: int, owner: int, bundle: Bundle) -> Number:
            worth, _ = appraise_by_queries(oracle, judge, bundle, self._removal)
            return in_proportion(oracle, worth, owner, judge)

        list_allocations(
            self.incumbent, steps, lambda a, own, b, held: not exceeds(ask(a, b, held), own)
        )

    def _take_turns(self) -> list[list[int]]:
        """Whoever has the fewest picks for her entitlement takes her best good.

        For additive values and entitlements alone, that is weighted EF1 (Chakraborty et al.).
        """
        oracle, rules = self.oracle, self.oracle.constraints
        values, left = oracle.matrix.numerators, list(rules.max_copies)
        is_open = rules.allowed & np.array(left, dtype=bool)
        order = np.random.default_rng(oracle.seed).permutation(oracle.num_agents).tolist()
        bundles: list[list[int]] = [[] for _ in order]
        turns = [(Fraction(0), place, agent) for place, agent in enumerate(order)]
        while turns:
            oracle.meter.check_time()
            _, place, agent = heapq.heappop(turns)
            bundle, goods = bundles[agent], np.flatnonzero(is_open[agent])
            if not len(goods) or len(bundle) == rules.max_load[agent]:
                continue
            good = int(goods[values[agent, goods].argmax()])
            if values[agent, good] or rules.has_minimums or not oracle.is_within("subadditive"):
                bundle.append(good)
                is_open[agent, [good, *rules.rivals(good)]] = False
                left[good] -= 1
                if not left[good]:
                    is_open[:, good] = False
                heapq.heappush(
                    turns, (Fraction(len(bundle), 1) / rules.entitlements[agent], place, agent)
                )
        return bundles
