"""Finds an allocation of at least half the optimal welfare, with the proof, and improves it."""

from collections.abc import Iterable
from contextlib import closing, suppress

import numpy as np

from fairoracle.arithmetic import Number, exceeds, ratio
from fairoracle.errors import TooLargeError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import DISPROVED_BOUND, Bound, rounded_down, singletons_bound
from fairoracle.results.incumbent import Incumbent
from fairoracle.welfare.greedy import greedy, greedy_bound, hand_out
from fairoracle.welfare.local_search import LocalSearch
from fairoracle.welfare.lp.column_generation import ColumnGeneration
from fairoracle.welfare.lp.packing import best_packing
from fairoracle.welfare.lp.rounding import Lottery
from fairoracle.welfare.lp.walrasian import additive_prices, walrasian_prices

MIN_ROUNDINGS = 8
MAX_ROUNDINGS = 200
LOTS_PER_AGENT = 10
# Small instances have the widest spread between local optima, and the cheapest restarts.
MIN_RESTARTS, MAX_RESTARTS, RESTART_CELLS = 2, 20, 40_000

_BY_PRICES = "from the configuration LP's prices, given exact demand answers"


class WelfareSearch(Incumbent):
    def __init__(self, oracle: Oracle) -> None:
        start = greedy(oracle) if oracle.kind == "additive" else _all_to_the_keenest(oracle)
        super().__init__(oracle, start)
        self._rng = np.random.default_rng(oracle.seed)
        self.wrong_demand: str | None = None
        self.lp: ColumnGeneration | None = None
        self._roundings: list[Allocation] = []
        self._why_no_lp = "the search was stopped"
        self._has_half = False
        self.walrasian_prices: tuple[Number, ...] | None = None

    @property
    def warnings(self) -> list[str]:
        return [w for w in (self.wrong_demand, None if self.bound else DISPROVED_BOUND) if w]

    def certifies(self, welfare: Number) -> bool:
        """Whether that welfare is proven to be at least half the optimum."""
        return self.bound is not None and not exceeds(self.bound.value, 2 * welfare)

    @property
    def found_half(self) -> bool:
        """Whether one of the methods that promise half the optimum ran, and kept its promise."""
        promised = self.lp is not None or self.oracle.is_within("submodular") or self.is_optimal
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
        if self.is_optimal or self._has_half:
            return
        self._has_half = True
        self.announce("the configuration LP")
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
            self.offer(allocation)
            self.proven.append(greedy_bound(oracle, allocation))

    def improve(self, thorough: bool = True) -> None:
        """Local search from the best roundings and from the best packing of the LP's columns."""
        oracle = self.oracle
        if self.is_optimal:
            return
        if self.lp is None:
            self.offer(greedy(oracle))
        self.proven.append(singletons_bound(oracle))
        restarts = RESTART_CELLS // (oracle.num_agents * oracle.num_goods)
        restarts = min(max(restarts, MIN_RESTARTS), MAX_RESTARTS if thorough else MIN_RESTARTS)
        if self.lp is not None:
            self._round(self.lp, at_least=restarts)
        starts = [self.best, *sorted(self._roundings, key=lambda a: a.welfare, reverse=True)]
        for start in list(dict.fromkeys(starts))[:restarts]:
            self._climb(start)
        if thorough and self.lp is not None and not self.is_optimal:
            with self.oracle.meter.phase("improvement"):
                packed = hand_out(self.oracle, best_packing(self.oracle, self.lp.offers()))
            self.offer(packed)
            self._climb(packed)

    def approximate(self) -> None:
        self.find_half()
        self.improve()

    def find_walrasian_prices(self) -> None:
        """They exist exactly when the LP is worth no more than the best allocation."""
        oracle = self.oracle
        if oracle.kind == "additive":
            self.walrasian_prices = additive_prices(oracle)
        elif self.is_optimal and (oracle.has_tables or not oracle.without_demand()):
            with suppress(TooLargeError), oracle.meter.phase("Walrasian prices"):
                lp = self.lp
                if lp is None:
                    lp = ColumnGeneration(oracle)
                    lp.solve(ceiling=ratio(self.best.welfare, 1) * (1 + 1e-6))
                self.walrasian_prices = walrasian_prices(lp, self.best.bundles)

    def distrust_demand(self, lp: ColumnGeneration) -> None:
        """Withdraw what rests on demand answers, since one was seen to be wrong."""
        self.wrong_demand = lp.refutation
        self.proven = [b for b in self.proven if b is None or b.reason != _BY_PRICES]

    def _solve_lp(self) -> None:
        oracle = self.oracle
        oracle.require_demand()
        self.lp = lp = ColumnGeneration(oracle)
        try:
            with oracle.meter.phase("configuration LP"), closing(lp.rounds()) as rounds:
                for count, quote in enumerate(rounds, 1):
                    # Now and then, so that a limit that ends the LP leaves a decent allocation.
                    if count.bit_count() == 1:
                        self.offer(self._completed(offer.bundle for offer in quote.offers))
        finally:
            if lp.refutation:
                self.distrust_demand(lp)
            if lp.upper_bound is not None:
                self.proven.append(rounded_down(oracle, Bound(lp.upper_bound, _BY_PRICES)))

    def _round(self, lp: ColumnGeneration, at_least: int) -> None:
        lottery = Lottery(lp.columns, self.oracle.meter.check_time)
        with self.oracle.meter.phase("rounding"):
            for attempt in range(1, MAX_ROUNDINGS + 1):
                if self.is_optimal:
                    return
                won = lottery.round(self._rng)
                bundles = [won.get(agent, frozenset()) for agent in self.oracle.agents]
                self._roundings.append(self._completed(bundles))
                self.offer(self._roundings[-1])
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
        if self.is_optimal:
            return
        with self.oracle.meter.phase("improvement"):
            try:
                for allocation in LocalSearch(self.oracle, start).passes(self.lp is not None):
                    self.offer(allocation)
                    if self.is_optimal:
                        return
            except TooLargeError:
                return  # A demand oracle gave up; the passes before it count.


def _all_to_the_keenest(oracle: Oracle) -> Allocation:
    """An allocation that costs no query beyond the totals."""
    keenest = oracle.totals.index(max(oracle.totals))
    values = tuple(oracle.totals[agent] if agent == keenest else 0 for agent in oracle.agents)
    bundles = (
        oracle.all_goods if agent == keenest else frozenset[int]() for agent in oracle.agents
    )
    return Allocation(tuple(bundles), values, values[keenest])
