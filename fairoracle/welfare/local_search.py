"""Raises an allocation's welfare by moving goods, with no regard for fairness."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import RELATIVE_TOLERANCE, ratio
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.results.allocation import Allocation

MAX_PASSES = 20


class LocalSearch:
    """An allocation with its marginal values, which are queried when first needed.

    It steers by floats in units of the largest total. Whoever keeps its allocations compares
    their true welfare.
    """

    def __init__(self, oracle: Oracle, start: Allocation) -> None:
        self._oracle = oracle
        self._unit = max(oracle.totals) or 1
        self._bundles = list(start.bundles)
        self._values = np.array([ratio(value, self._unit) for value in start.values])
        self._owners = np.zeros(oracle.num_goods, dtype=np.intp)
        for agent, bundle in enumerate(start.bundles):
            self._owners[list(bundle)] = agent
        # An agent's gain from a good that she lacks, or her loss of one that she holds.
        self._margins = np.full((oracle.num_agents, oracle.num_goods), np.nan)
        self._ceilings: NDArray[np.float64] = np.full(self._margins.shape, np.inf)
        if oracle.is_within("subadditive"):
            self._ceilings = oracle.matrix.relative * ratio(oracle.matrix.unit, self._unit)

    @property
    def allocation(self) -> Allocation:
        return Allocation.of(self._oracle, self._bundles)

    def passes(self, by_demand: bool) -> Iterator[Allocation]:
        """Improve until nothing helps, pausing with the allocation after each pass."""
        for _ in range(MAX_PASSES):
            moved = [self._move(good) for good in range(self._oracle.num_goods)]
            if by_demand and not any(moved):
                moved = [self._let_choose(agent) for agent in self._oracle.agents]
            if not any(moved):
                return
            yield self.allocation

    def _worth(self, agent: int, bundle: Bundle) -> float:
        return ratio(self._oracle.value(agent, bundle), self._unit)

    def _margin(self, agent: int, good: int) -> float:
        if np.isnan(self._margins[agent, good]):
            bundle = self._bundles[agent]
            change = self._worth(agent, bundle ^ {good}) - self._values[agent]
            self._margins[agent, good] = -change if good in bundle else change
        return float(self._margins[agent, good])

    def _best_taker(self, good: int, floor: float) -> tuple[int | None, float]:
        """Who, other than its owner, gains most from the good, if that is above `floor`."""
        taker, ceilings = None, self._ceilings[:, good]
        for agent in np.argsort(-ceilings, kind="stable").tolist():
            if ceilings[agent] <= floor:
                break
            if agent != self._owners[good] and self._margin(agent, good) > floor:
                taker, floor = agent, self._margin(agent, good)
        return taker, floor

    def _move(self, good: int) -> bool:
        self._oracle.meter.check_time()
        loss = self._margin(int(self._owners[good]), good)
        taker, _ = self._best_taker(good, loss + RELATIVE_TOLERANCE)
        return taker is not None and self._transfer({good: taker})

    def _let_choose(self, agent: int) -> bool:
        """Let the agent demand a whole new bundle, at what each good is worth to the others."""
        prices: Prices = np.zeros(self._oracle.num_goods)
        heirs = {}
        for good, owner in enumerate(self._owners.tolist()):
            if owner == agent:
                heirs[good], prices[good] = self._best_taker(good, 0)
            else:
                prices[good] = max(self._margin(owner, good), 0)
        wanted = self._oracle.demand(agent, prices * float(self._unit))
        moves = {
            good: heir for good, heir in heirs.items() if heir is not None and good not in wanted
        }
        return self._transfer(moves | dict.fromkeys(wanted - self._bundles[agent], agent))

    def _transfer(self, moves: dict[int, int]) -> bool:
        """Give each good to its new owner, if that raises the welfare."""
        changed: dict[int, Bundle] = {}
        for good, taker in moves.items():
            for agent in (int(self._owners[good]), taker):
                changed[agent] = changed.get(agent, self._bundles[agent]) ^ {good}
        values = {agent: self._worth(agent, bundle) for agent, bundle in changed.items()}
        if (
            sum(value - self._values[agent] for agent, value in values.items())
            <= RELATIVE_TOLERANCE
        ):
            return False
        for agent, bundle in changed.items():
            self._bundles[agent], self._values[agent] = bundle, values[agent]
            self._margins[agent] = np.nan
        self._owners[list(moves)] = list(moves.values())
        return True
