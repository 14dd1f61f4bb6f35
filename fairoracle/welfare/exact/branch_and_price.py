"""The welfare optimum for black boxes with demand oracles."""

import heapq
from itertools import count

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE, ratio
from fairoracle.oracles.access.steps import welfare_step
from fairoracle.welfare.fitting import fitted
from fairoracle.welfare.flow import bundles_of
from fairoracle.welfare.half import BestWelfare
from fairoracle.welfare.lp.column_generation import ColumnGeneration, Restriction


class BranchAndPrice:
    """Best-first search. A branch forbids a good to one agent, or to all the others.

    A forbidden good is priced out of the agent's demand queries, so every node is a configuration
    LP again, with prices that bound it. No good may have several copies.
    """

    def __init__(self, search: BestWelfare) -> None:
        self._search, self._oracle = search, search.oracle
        self._ties = count()
        self._open: list[tuple[float, int, Restriction]] = []
        self._closed_bound = 0.0

    def solve(self, nodes: float) -> None:
        search, oracle = self._search, self._oracle
        root = search.lp
        if search.is_optimal or root is None or root.upper_bound is None:
            return
        self._branch(root, root.upper_bound)
        try:
            with oracle.meter.phase("branch and price"):
                while self._open and nodes > 0:
                    nodes -= 1
                    self._explore_best()
        finally:
            highest = max([self._closed_bound, *(-bound for bound, _, _ in self._open)])
            if not search.wrong_demand:
                search.bound_the_rest(highest, "branch and price, given exact demand answers")

    @property
    def _cutoff(self) -> float:
        welfare, step = ratio(self._search.best.welfare, 1), welfare_step(self._oracle)
        return max(
            welfare * (1 + RELATIVE_TOLERANCE / 2), (welfare + float(step or 0)) * (1 - 1e-10)
        )

    def _explore_best(self) -> None:
        """The node stays open until it is done, so that its bound counts if a limit strikes."""
        negated, _, restriction = self._open[0]
        bound, lp = -negated, None
        if bound > self._cutoff:
            self._search.announce(f"branch and price, {len(self._open)} nodes open")
            lp = ColumnGeneration(self._oracle, restriction)
            lp.solve(self._cutoff)
            if lp.upper_bound is None:
                self._search.distrust_demand(lp)
                self._open.clear()
                return
            bound = min(bound, lp.upper_bound)
        if lp is not None and bound > self._cutoff:
            self._branch(lp, bound)
        else:
            self._closed_bound = max(self._closed_bound, bound)
        heapq.heappop(self._open)

    def _choose(self, lp: ColumnGeneration, shares: np.ndarray) -> tuple[int, int]:
        """The agent and good for which both branches promise to lower the bound most.

        What an agent loses with a good is estimated by its margin in her columns, above its price.
        """
        assert lp.best is not None
        losses = 1e-6 * shares
        for agent, bundle, weight in lp.columns:
            whole = self._oracle.value(agent, bundle)
            for good in bundle:
                margin = ratio(whole - self._oracle.value(agent, bundle - {good}), lp.unit)
                losses[agent, good] += weight * max(margin - lp.best.prices[good], 0)
        promise = losses * (losses.sum(axis=0) - losses) + 1e-30 * shares * (
            shares.sum(axis=0) - shares
        )
        return divmod(int(promise.argmax()), self._oracle.num_goods)

    def _branch(self, lp: ColumnGeneration, bound: float) -> None:
        assert lp.best is not None
        shares = np.zeros((self._oracle.num_agents, self._oracle.num_goods))
        for agent, bundle, weight in lp.columns:
            shares[agent, list(bundle)] += weight
        if rounded := fitted(self._oracle, bundles_of(shares == shares.max(axis=0))):
            self._search.offer(rounded)
        contested = shares.sum(axis=0) - shares.max(axis=0)
        # With no good shared, that is worth the whole LP, unless a rule is in its way.
        if bound <= self._cutoff or contested.max() < 1e-12:
            self._closed_bound = max(self._closed_bound, bound)
            return
        favoured, good = self._choose(lp, shares)
        offers = lp.offers()[: 4 * (self._oracle.num_agents + self._oracle.num_goods)]
        for keeps_it in (True, False):
            child = tuple(
                goods | {good} if (agent == favoured) != keeps_it else goods
                for agent, goods in enumerate(lp.forbidden)
            )
            node = Restriction(child, lp.best.prices, offers)
            heapq.heappush(self._open, (-bound, next(self._ties), node))
