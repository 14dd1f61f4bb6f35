"""Finds an allocation of at least half the optimal welfare, with the proof, and improves it."""

from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from functools import cached_property, partial
from itertools import chain

import numpy as np

from fairoracle.arithmetic import Number, exceeds, ratio
from fairoracle.errors import TooLargeError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.access.remembered import NotRecordedError
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import (
    DISPROVED_BOUND,
    Bound,
    rounded_down,
    singletons_bound,
    trusted,
)
from fairoracle.results.incumbent import Incumbent
from fairoracle.welfare.greedy import complete_greedily, greedy, greedy_bound
from fairoracle.welfare.local.annealing import LocalSearch
from fairoracle.welfare.local.effort import (
    BOUND_EFFORT,
    DESCENT_EFFORT,
    POLISH,
    cycles,
    sampling_effort,
    scaled_effort,
    turns_effort,
)
from fairoracle.welfare.local.starts import (
    by_demand,
    by_lazy_greedy,
    by_sampling,
    by_turns,
    complete_evenly,
)
from fairoracle.welfare.local.state import State
from fairoracle.welfare.lp.column_generation import ColumnGeneration, Guess
from fairoracle.welfare.lp.packing import best_packing
from fairoracle.welfare.lp.rounding import Lottery
from fairoracle.welfare.lp.walrasian import additive_prices, walrasian_prices
from fairoracle.welfare.submodular_bound import SubmodularBound

MIN_ROUNDINGS = 8
MAX_ROUNDINGS = 200
# A rounding costs n queries, and a search from it far more, so only the best are searched from.
ROUNDINGS_TO_CHOOSE_FROM = 100
LOTS_PER_AGENT = 10
DEMAND_PASSES = 20
# Small instances have the widest spread between local optima, and the cheapest restarts.
MIN_RESTARTS, MAX_RESTARTS, RESTART_CELLS = 2, 20, 40_000

_BY_PRICES = "from the configuration LP's prices, given exact demand answers"


class WelfareSearch(Incumbent):
    def __init__(self, oracle: Oracle, start: Sequence[Bundle] | None = None) -> None:
        super().__init__(oracle)
        if start is not None:
            self.offer(start if oracle.kind == "general" else complete_evenly(oracle, start))
        self.offer(greedy(oracle) if oracle.kind == "additive" else _all_to_the_keenest(oracle))
        self.forget_the_way_here()
        self._rng = np.random.default_rng(oracle.seed)
        self.wrong_demand: str | None = None
        self.lp: ColumnGeneration | None = None
        self._roundings: list[Allocation] = []
        self._why_no_lp = "the search was stopped"
        self._has_half = False
        self.walrasian_prices: tuple[Number, ...] | None = None
        self._has_started = self._has_descended = False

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

    def reach_half_of_optimum(self) -> None:
        """Feige's algorithm where demand queries can be had, and the greedy one elsewhere."""
        oracle = self.oracle
        if self.is_optimal or self._has_half:
            return
        self._has_half = True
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

    def approximate(self) -> None:
        """The stages come in the order of the welfare that they buy for a query."""
        oracle, cells = self.oracle, self.oracle.num_agents * self.oracle.num_goods
        if self._has_started:
            return
        self._has_started = True
        if oracle.can_afford(cells + 2 * oracle.num_agents):
            self.attempt("lazy greedy", self._start_greedily)
        elif oracle.without_demand():
            self.attempt("sampling", self._start_by_sampling)
            self.attempt("lazy greedy", self._start_greedily)
        if not oracle.without_demand():
            self.attempt("the configuration LP", self.reach_half_of_optimum)
        if self.lp is None or self.lp.refutation:
            self.attempt("bounding", self.bound_by_gains)
            for effort, heat in chain([POLISH], cycles(oracle)):
                self.attempt("local search", partial(self._search_again, effort, heat))
            self.attempt("the greedy algorithm", self.reach_half_of_optimum)
        self.attempt("local search", self.improve)

    def search_from_warm_start(self, start: Sequence[Bundle]) -> None:
        self.attempt(
            "the warm start", lambda: self.search_from(complete_evenly(self.oracle, start), 1)
        )

    def improve(self, thorough: bool = True) -> None:
        """Local search from the best roundings and from the best packing of the LP's columns."""
        oracle = self.oracle
        if self.lp is None:
            return
        restarts = RESTART_CELLS // (oracle.num_agents * oracle.num_goods)
        restarts = min(max(restarts, MIN_RESTARTS), MAX_RESTARTS if thorough else MIN_RESTARTS)
        self._round(self.lp, at_least=ROUNDINGS_TO_CHOOSE_FROM)
        starts = sorted(self._roundings, key=lambda start: start.welfare, reverse=True)
        for start in list(dict.fromkeys(starts))[:restarts]:
            self._climb_with_demand(start.bundles)
        if thorough and not self.is_optimal:
            with oracle.meter.phase("local search"):
                packed = complete_greedily(oracle, best_packing(oracle, self.lp.offers()))
            self._climb_with_demand(packed.bundles)

    def bound_by_gains(self) -> None:
        if self.oracle.lacks("submodular") is None:
            SubmodularBound(self).tighten(max(scaled_effort(self.oracle, BOUND_EFFORT), 2))

    def adopt(self, other: "WelfareSearch") -> None:
        """Take over what another search has found by `reach_half_of_optimum`."""
        self.lp, self._roundings, self._has_half = other.lp, other._roundings, other._has_half
        self.wrong_demand, self._why_no_lp = other.wrong_demand, other._why_no_lp
        self.proven += other.proven
        self.offer(other.best)

    @cached_property
    def state(self) -> State:
        return State(self.oracle)

    @cached_property
    def _local(self) -> LocalSearch:
        return LocalSearch(self.state, self)

    def search_from(self, start: Sequence[Bundle], effort: float, heat: float = 0) -> None:
        self.offer(start)
        self._local.run(start, scaled_effort(self.oracle, effort), heat)

    def _search_again(self, effort: float, heat: float) -> None:
        self.search_from(self.best.bundles, effort, heat)

    def _start_by_sampling(self) -> None:
        self.offer(by_sampling(self.state))
        self._local.run(self.best.bundles, sampling_effort(self.oracle))

    def _start_greedily(self) -> None:
        self.proven.append(singletons_bound(self.oracle))
        if not self.is_optimal:
            self.search_from(by_turns(self.state), turns_effort(self.oracle))
        if not self.is_optimal:
            self.search_from(by_lazy_greedy(self.state), DESCENT_EFFORT)
            self._has_descended = True

    def _climb_with_demand(self, start: Sequence[Bundle]) -> None:
        """Each agent in turn may demand a whole new bundle, until none gains by it."""
        state = self.state
        # A demand oracle may give up; what was found before it counts.
        with suppress(TooLargeError), self.oracle.meter.phase("local search"):
            self.search_from(start, 0.3)
            for _ in range(DEMAND_PASSES):
                before = state.welfare
                for agent in self.oracle.agents:
                    state.reset_if_better(by_demand(state, agent))
                self.offer(state.allocation)
                if state.welfare <= before or self.is_optimal:
                    return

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

    def distrust_demand(self, lp: ColumnGeneration) -> None:
        """Withdraw what rests on demand answers, since one was seen to be wrong."""
        self.wrong_demand = lp.refutation
        self.proven = [b for b in self.proven if b is None or b.reason != _BY_PRICES]

    def _solve_lp(self) -> None:
        oracle = self.oracle
        oracle.require_demand()
        self.lp = lp = ColumnGeneration(oracle, guess=self._guess())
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

    def _guess(self) -> Guess | None:
        """With diminishing returns a good sells for about what its two keenest agents would pay."""
        if not (self._has_descended and self.oracle.is_within("submodular")):
            return None
        matrix = self.oracle.matrix
        bids = np.sort(matrix.relative, axis=0)[-2:].mean(axis=0)
        scale = ratio(self.best.welfare, matrix.unit) / max(bids.sum(), 1e-300)
        return Guess(self.best, bids * min(scale, 1) * ratio(matrix.unit, max(self.oracle.totals)))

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


def _all_to_the_keenest(oracle: Oracle) -> Allocation:
    """An allocation that costs no query beyond the totals."""
    keenest = oracle.totals.index(max(oracle.totals))
    values = tuple(oracle.totals[agent] if agent == keenest else 0 for agent in oracle.agents)
    bundles = (
        oracle.all_goods if agent == keenest else frozenset[int]() for agent in oracle.agents
    )
    return Allocation(tuple(bundles), values, values[keenest])
