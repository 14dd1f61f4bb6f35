"""Finds an allocation of at least half the optimal welfare, with the proof."""

from contextlib import closing, suppress
from functools import cache

import numpy as np

from fairoracle.arithmetic import Number, exceeds, ratio
from fairoracle.errors import TooLargeError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.access.remembered import NotRecordedError
from fairoracle.oracles.bundles import Bundles
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import DISPROVED_BOUND, Bound, rounded_down, trusted
from fairoracle.results.incumbent import Incumbent
from fairoracle.welfare.fitting import fitted
from fairoracle.welfare.greedy import greedy, greedy_bound
from fairoracle.welfare.lp.column_generation import ColumnGeneration, Guess
from fairoracle.welfare.lp.rounding import Lottery
from fairoracle.welfare.lp.walrasian import additive_prices, walrasian_prices

MIN_ROUNDINGS, MAX_ROUNDINGS = 8, 200
LOTS_PER_AGENT = 10

_BY_PRICES = "from the configuration LP's prices, given exact demand answers"


class BestWelfare(Incumbent):
    """The best allocation with no fairness asked, and what the configuration LP has shown."""

    def __init__(self, oracle: Oracle, start: Bundles | None = None) -> None:
        super().__init__(oracle)
        if start is not None:
            self.offer(start if oracle.may_discard else fitted(oracle, start) or start)
        if not oracle.instance.constraints:
            self.offer(greedy(oracle) if oracle.kind == "additive" else _all_to_the_keenest(oracle))
        self.forget_the_way_here()
        self._rng = np.random.default_rng(oracle.seed)
        self.wrong_demand: str | None = None
        self.lp: ColumnGeneration | None = None
        self.roundings: list[Allocation] = []
        self._why_no_lp = "the search was stopped"
        self._has_half = False
        self.walrasian_prices: tuple[Number, ...] | None = None

    @property
    def warnings(self) -> list[str]:
        is_disproved = self.bound is None and trusted(self.oracle, self.bounds)
        return [w for w in (*self.notes, self.wrong_demand, is_disproved and DISPROVED_BOUND) if w]

    def certifies(self, welfare: Number) -> bool:
        """Whether that welfare is proven to be at least half the optimum."""
        return self.bound is not None and not exceeds(self.bound.value, 2 * welfare)

    @property
    def has_half_of_optimum(self) -> bool:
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

    def reach_half_of_optimum(self, is_good: bool = False) -> None:
        """Feige's algorithm where demand queries can be had, and the greedy one elsewhere.

        If the best so far `is_good`, the LP starts from it. Under constraints nothing is promised.
        """
        oracle = self.oracle
        if self.is_optimal or self._has_half:
            return
        self._has_half = True
        # Submodular valuations need no enumeration: the greedy algorithm proves the same factor.
        if not (oracle.is_within("submodular") and oracle.without_demand()):
            try:
                self._solve_lp(self._guess() if is_good else None)
            except TooLargeError as error:
                self.lp, self._why_no_lp = None, str(error)
        if self.lp is not None:
            self.round(at_least=MIN_ROUNDINGS)
        if oracle.instance.constraints:
            return
        if self.lp is None or self.lp.refutation or not self.certifies(self.best.welfare):
            # Where greedy proves nothing it is not worth n·m queries, so it deals in lots.
            lot_size = max(1, oracle.num_goods // (LOTS_PER_AGENT * oracle.num_agents))
            allocation = greedy(oracle, 1 if oracle.is_within("submodular") else lot_size)
            self.offer(allocation)
            self.proven.append(greedy_bound(oracle, allocation))

    def adopt(self, other: "BestWelfare") -> None:
        """Take over what another has found by `reach_half_of_optimum`."""
        self.lp, self.roundings, self._has_half = other.lp, other.roundings, other._has_half
        self.wrong_demand, self._why_no_lp = other.wrong_demand, other._why_no_lp
        self.proven += other.proven
        self.offer(other.best)

    def find_walrasian_prices(self) -> None:
        """They exist exactly when the LP is worth no more than the best allocation."""
        oracle = self.oracle
        if oracle.kind == "additive":
            self.walrasian_prices = additive_prices(oracle)
        elif self.best.values == tuple(oracle.totals) and oracle.is_within("monotone"):
            # Everyone has all that she could wish for, so the goods may be free.
            self.walrasian_prices = (0.0,) * oracle.num_goods
        elif self.is_optimal and (oracle.has_tables or not oracle.without_demand()):
            with suppress(TooLargeError, NotRecordedError), oracle.meter.phase("Walrasian prices"):
                lp = self.lp
                if lp is None:
                    lp = ColumnGeneration(oracle)
                    lp.solve(ceiling=ratio(self.best.welfare, 1) * (1 + 1e-6))
                self.walrasian_prices = walrasian_prices(lp, self.best.bundles)

    def note_prices(self, lp: ColumnGeneration) -> None:
        if lp.refutation:
            self.distrust_demand(lp)
        self.proven.append(price_bound(lp))

    def distrust_demand(self, lp: ColumnGeneration) -> None:
        """Withdraw what rests on demand answers, since one was seen to be wrong."""
        self.wrong_demand = lp.refutation
        self.proven = [b for b in self.proven if b is None or b.reason != _BY_PRICES]

    def _solve_lp(self, guess: Guess | None) -> None:
        oracle = self.oracle
        oracle.require_demand()
        self.lp = lp = ColumnGeneration(oracle, guess=guess)
        try:
            with oracle.meter.phase("configuration LP"), closing(lp.rounds()) as rounds:
                for count, quote in enumerate(rounds, 1):
                    # Now and then, so that a limit that ends the LP leaves a decent allocation.
                    if count.bit_count() == 1:
                        self.offer(self._completed([offer.bundle for offer in quote.offers]))
        finally:
            self.note_prices(lp)

    def _guess(self) -> Guess | None:
        """With diminishing returns a good sells for about what its two keenest agents would pay."""
        if not self.oracle.is_within("submodular"):
            return None
        matrix = self.oracle.matrix
        bids = np.sort(matrix.relative, axis=0)[-2:].mean(axis=0)
        scale = ratio(self.best.welfare, matrix.unit) / max(bids.sum(), 1e-300)
        return Guess(self.best, bids * min(scale, 1) * ratio(matrix.unit, max(self.oracle.totals)))

    def round(self, at_least: int) -> None:
        """Add to `roundings`, and go on until one is certified."""
        oracle, lp = self.oracle, self.lp
        assert lp is not None
        lottery, holdable = Lottery(lp.columns, oracle.meter.check_time), cache(lp.pool.holdable)
        # Feige's rounding needs each good to be drawn once on average.
        draw = lottery.draw_bundles if "copies" in oracle.rules.in_use else lottery.round
        is_hopeless = lp.refutation or oracle.instance.constraints
        with oracle.meter.phase("rounding"):
            for attempt in range(1, MAX_ROUNDINGS + 1):
                if self.is_optimal:
                    return
                won = draw(self._rng)
                bundles = [holdable(a, won.get(a, frozenset())) for a in oracle.agents]
                self.roundings.append(self._completed(bundles))
                self.offer(self.roundings[-1])
                if attempt >= at_least and (is_hopeless or self.certifies(self.best.welfare)):
                    return

    def _completed(self, wishes: Bundles) -> Allocation:
        """For n queries: a good goes to the first who wishes it, or stays put."""
        bundles = fitted(self.oracle, wishes, self.best.bundles)
        return self.best if bundles is None else Allocation.of(self.oracle, bundles)


def price_bound(lp: ColumnGeneration) -> Bound | None:
    bound = lp.upper_bound
    return None if bound is None else rounded_down(lp.oracle, Bound(bound, _BY_PRICES))


def _all_to_the_keenest(oracle: Oracle) -> Allocation:
    """An allocation that costs no query beyond the totals."""
    keenest = oracle.totals.index(max(oracle.totals))
    values = tuple(oracle.totals[agent] if agent == keenest else 0 for agent in oracle.agents)
    bundles = (
        oracle.all_goods if agent == keenest else frozenset[int]() for agent in oracle.agents
    )
    return Allocation(tuple(bundles), values, values[keenest])
