"""The configuration LP over the columns generated so far, on GLOP."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.errors import SolverError
from fairoracle.oracles.bundles import Prices
from fairoracle.solvers.glop import LinearProgram
from fairoracle.welfare.pool import Offer, Pool


class MasterSolution(NamedTuple):
    utilities: NDArray[np.float64]
    prices: Prices
    weights: NDArray[np.float64]
    """One per offer. They may oversell a good whose price is at the top of its box."""


class Master:
    """Maximise Σ value·weight, with at most weight 1 for each agent and each row of the pool.

    Prices are held in a box by two more columns a row: one buys extra supply at the highest
    allowed price, and one sells unused supply at the lowest.
    """

    def __init__(self, pool: Pool) -> None:
        self._pool, self._meter = pool, pool.oracle.meter
        self._lp = lp = LinearProgram(maximize=True, tolerance=1e-11)
        self._agent_rows = [lp.add_row(-math.inf, 1) for _ in pool.oracle.agents]
        self._rows = [lp.add_row(-math.inf, 1) for _ in pool.sizes]
        self._buy = [lp.add_column(0, [(row, -1)]) for row in self._rows]
        self._sell = [lp.add_column(0, [(row, 1)]) for row in self._rows]
        self.columns: dict[Offer, None] = {}

    def add(self, offer: Offer) -> bool:
        """Add the offer as a column. Return False if it is one already, or is worthless."""
        if offer.value <= 0 or offer in self.columns:
            return False
        self.columns[offer] = None
        rows, amounts = self._pool.usage(offer)
        entries = zip(map(self._rows.__getitem__, rows), amounts.tolist(), strict=True)
        self._lp.add_column(offer.value, [(self._agent_rows[offer.agent], 1), *entries])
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
