"""Finds an allocation of at least half the optimal welfare, with the proof, and improves it."""

import random
from collections.abc import Iterable
from contextlib import closing

from fairoracle.arithmetic import Number, exceeds
from fairoracle.errors import TooLargeError
from fairoracle.oracles.oracle import Oracle
from fairoracle.oracles.outcome import Allocation, Bound, better, tightest
from fairoracle.oracles.valuation import Bundle
from fairoracle.welfare.bounds import rounded_down, singletons_bound, totals_bound
from fairoracle.welfare.column_generation import ColumnGeneration
from fairoracle.welfare.greedy import greedy, greedy_bound, hand_out
from fairoracle.welfare.local_search import LocalSearch
from fairoracle.welfare.packing import best_packing
from fairoracle.welfare.rounding import Lottery

MIN_ROUNDINGS = 8
MAX_ROUNDINGS = 200
LOTS_PER_AGENT = 10
# Small instances have the widest spread between local optima, and the cheapest restarts.
MIN_RESTARTS, MAX_RESTARTS, RESTART_CELLS = 2, 20, 40_000


class WelfareSearch:
    """The best allocation and the bounds found so far. Both stay valid if a limit ends a step."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self._rng = random.Random(oracle.seed)
        self.bounds: list[Bound | None] = [totals_bound(oracle)]
        self.warnings: list[str] = []
        self.lp: ColumnGeneration | None = None
        self._roundings: list[Allocation] = []
        self._why_no_lp = "the search was stopped"
        if oracle.kind == "additive":
            self.best = greedy(oracle)
        else:
            keenest = oracle.totals.index(max(oracle.totals))
            values = tuple(oracle.totals[a] if a == keenest else 0 for a in oracle.agents)
            bundles = (
                oracle.all_goods if a == keenest else frozenset[int]() for a in oracle.agents
            )
            self.best = Allocation(tuple(bundles), values, values[keenest])

    @property
    def bound(self) -> Bound | None:
        return tightest(self.bounds, self.best.welfare)

    @property
    def is_finished(self) -> bool:
        return self.bound is not None and not exceeds(self.bound.value, self.best.welfare)

    def certifies(self, welfare: Number) -> bool:
        """Whether that welfare is proven to be at least half the optimum."""
        return self.bound is not None and not exceeds(self.bound.value, 2 * welfare)

    @property
    def found_half(self) -> bool:
        """Whether one of the methods that promise half the optimum ran, and kept its promise."""
        promised = self.lp is not None or self.oracle.is_within("submodular") or self.is_finished
        return promised and self.certifies(self.best.welfare)

    @property
    def obstacle(self) -> str:
        """Why the best allocation may be below half the optimum."""
        if self.lp is None:
            return self._why_no_lp
        if self.lp.refutation:
            return "a demand answer was wrong"
        if self.oracle.meter.stopped:
            return "the search was stopped"
        return "no rounding reached half the LP bound, as can happen with complements"

    def find_half(self) -> None:
        """Feige's algorithm where demand queries can be had, and the greedy one elsewhere."""
        oracle = self.oracle
        if self.is_finished:
            return
        # Submodular valuations need no enumeration: the greedy algorithm proves the same factor.
        if not (oracle.is_within("submodular") and oracle.without_demand()):
            try:
                self._solve_lp()
            except TooLargeError as error:
                self.lp, self._why_no_lp = None, str(error)
        if self.lp is not None:
            self._round(self.lp, at_least=MIN_ROUNDINGS)
        if self.lp is None or self.lp.refutation or not self.certifies(self.best.welfare):
            # Where greedy proves nothing it is not worth n·m queries, so it deals in lots.
            lot_size = max(1, oracle.num_goods // (LOTS_PER_AGENT * oracle.num_agents))
            allocation = greedy(oracle, 1 if oracle.is_within("submodular") else lot_size)
            self._offer(allocation)
            self.bounds.append(greedy_bound(oracle, allocation))

    def improve(self) -> None:
        """Local search from the best roundings and from the best packing of the LP's columns."""
        oracle = self.oracle
        if self.is_finished:
            return
        if self.lp is None:
            self._offer(greedy(oracle))
        self.bounds.append(singletons_bound(oracle))
        restarts = RESTART_CELLS // (oracle.num_agents * oracle.num_goods)
        restarts = min(max(restarts, MIN_RESTARTS), MAX_RESTARTS)
        if self.lp is not None:
            self._round(self.lp, at_least=restarts)
        starts = [self.best, *sorted(self._roundings, key=lambda a: a.welfare, reverse=True)]
        for start in list(dict.fromkeys(starts))[:restarts]:
            self._climb(start)
        if self.lp is not None and not self.is_finished:
            with self.oracle.meter.phase("improvement"):
                packed = hand_out(self.oracle, best_packing(self.oracle, self.lp.offers()))
            self._offer(packed)
            self._climb(packed)

    def _offer(self, allocation: Allocation) -> None:
        self.best = better(self.best, allocation)

    def _solve_lp(self) -> None:
        oracle = self.oracle
        oracle.require_demand()
        self.lp = lp = ColumnGeneration(oracle)
        try:
            with oracle.meter.phase("configuration LP"), closing(lp.rounds()) as rounds:
                for count, quote in enumerate(rounds, 1):
                    # Now and then, so that a limit that ends the LP leaves a decent allocation.
                    if count.bit_count() == 1:
                        self._offer(self._completed(offer.bundle for offer in quote.offers))
        finally:
            if lp.refutation:
                self.warnings.append(lp.refutation)
            if lp.upper_bound is not None:
                reason = "from the configuration LP's prices, given exact demand answers"
                self.bounds.append(rounded_down(oracle, Bound(lp.upper_bound, reason)))

    def _round(self, lp: ColumnGeneration, at_least: int) -> None:
        lottery = Lottery(lp.columns)
        with self.oracle.meter.phase("rounding"):
            for attempt in range(1, MAX_ROUNDINGS + 1):
                if self.is_finished:
                    return
                won = lottery.round(self._rng)
                bundles = [won.get(agent, frozenset()) for agent in self.oracle.agents]
                self._roundings.append(self._completed(bundles))
                self._offer(self._roundings[-1])
                if attempt >= at_least and (lp.refutation or self.certifies(self.best.welfare)):
                    return

    def _completed(self, wishes: Iterable[Bundle]) -> Allocation:
        """A partition for n queries: a good goes to the first who wishes it, or stays put."""
        free = self.oracle.all_goods
        bundles = []
        for wish in wishes:
            bundles.append(wish & free)
            free -= wish
        kept = zip(bundles, self.best.bundles, strict=True)
        return Allocation.of(self.oracle, [bundle | (old & free) for bundle, old in kept])

    def _climb(self, start: Allocation) -> None:
        if self.is_finished:
            return
        with self.oracle.meter.phase("improvement"):
            try:
                for allocation in LocalSearch(self.oracle, start).passes(self.lp is not None):
                    self._offer(allocation)
                    if self.is_finished:
                        return
            except TooLargeError:
                return  # A demand oracle gave up; the passes before it count.
