"""The configuration LP over the columns generated so far, on GLOP."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.errors import SolverError
from fairoracle.oracles.accounting.meter import Meter
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.solvers.glop import LinearProgram


class Offer(NamedTuple):
    """A bundle with its value to an agent, in the LP's unit."""

    agent: int
    bundle: Bundle
    value: float


class MasterSolution(NamedTuple):
    utilities: NDArray[np.float64]
    prices: Prices
    weights: NDArray[np.float64]
    """One per offer. They may oversell a good whose price is at the top of its box."""


class Master:
    """Maximise Σ value·weight, with at most weight 1 for each agent and each good.

    Prices are held in a box by two more columns a good: one buys extra supply at the highest
    allowed price, and one sells unused supply at the lowest.
    """

    def __init__(self, num_agents: int, num_goods: int, meter: Meter) -> None:
        self._meter = meter
        self._lp = lp = LinearProgram(maximize=True, tolerance=1e-11)
        self._agent_rows = [lp.add_row(-math.inf, 1) for _ in range(num_agents)]
        self._good_rows = [lp.add_row(-math.inf, 1) for _ in range(num_goods)]
        self._buy = [lp.add_column(0, [(row, -1)]) for row in self._good_rows]
        self._sell = [lp.add_column(0, [(row, 1)]) for row in self._good_rows]
        self.offers: list[Offer] = []
        self._present: set[tuple[int, Bundle]] = set()

    def add(self, offer: Offer) -> bool:
        """Add the offer as a column. Return False if it is one already, or is worthless."""
        if offer.value <= 0 or (offer.agent, offer.bundle) in self._present:
            return False
        self._present.add((offer.agent, offer.bundle))
        self.offers.append(offer)
        rows = [self._agent_rows[offer.agent], *(self._good_rows[g] for g in sorted(offer.bundle))]
        self._lp.add_column(offer.value, [(row, 1) for row in rows])
        return True

    def solve(self, lowest: Prices, highest: Prices) -> MasterSolution:
        for buy, sell, low, high in zip(
            self._buy, self._sell, lowest.tolist(), highest.tolist(), strict=True
        ):
            self._lp.set_objective(buy, -high)
            self._lp.set_objective(sell, low)
        if not self._lp.solve(self._meter):
            raise SolverError("GLOP could not solve the configuration LP")
        weights, duals = (np.maximum(part, 0) for part in self._lp.solution())
        agents = len(self._agent_rows)
        return MasterSolution(duals[:agents], duals[agents:], weights[2 * len(self._buy) :])
