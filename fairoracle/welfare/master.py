"""The configuration LP over the columns generated so far, on GLOP."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.errors import SolverError
from fairoracle.oracles.meter import Meter
from fairoracle.oracles.valuation import Bundle, Prices

# Without preprocessing GLOP starts from its last basis. Values are at most 1 here, so the
# tolerances are relative to the largest of them.
_WARM = (
    "use_preprocessing: false use_scaling: false "
    "primal_feasibility_tolerance: 1e-11 dual_feasibility_tolerance: 1e-11"
)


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
        from ortools.linear_solver import linear_solver_pb2, pywraplp

        self._meter = meter
        self._response = linear_solver_pb2.MPSolutionResponse
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        self._objective = solver.Objective()
        self._objective.SetMaximization()
        self._agent_rows = [solver.Constraint(-math.inf, 1) for _ in range(num_agents)]
        self._good_rows = [solver.Constraint(-math.inf, 1) for _ in range(num_goods)]
        self._buy = [self._column([row], -1) for row in self._good_rows]
        self._sell = [self._column([row], 1) for row in self._good_rows]
        self.offers: list[Offer] = []
        self._present: set[tuple[int, Bundle]] = set()

    def _column(self, rows: list[Any], coefficient: int) -> Any:
        # An upper bound of 1 would take dual value away from the rows.
        variable = self._solver.NumVar(0, math.inf, "")
        for row in rows:
            row.SetCoefficient(variable, coefficient)
        return variable

    def add(self, offer: Offer) -> bool:
        """Add the offer as a column. Return False if it is one already, or is worthless."""
        if offer.value <= 0 or (offer.agent, offer.bundle) in self._present:
            return False
        self._present.add((offer.agent, offer.bundle))
        self.offers.append(offer)
        rows = [self._agent_rows[offer.agent], *(self._good_rows[g] for g in sorted(offer.bundle))]
        self._objective.SetCoefficient(self._column(rows, 1), offer.value)
        return True

    def solve(self, lowest: Prices, highest: Prices) -> MasterSolution:
        for buy, sell, low, high in zip(
            self._buy, self._sell, lowest.tolist(), highest.tolist(), strict=True
        ):
            self._objective.SetCoefficient(buy, -high)
            self._objective.SetCoefficient(sell, low)
        if not self._solve_with(_WARM) and not self._solve_with(""):
            raise SolverError("GLOP could not solve the configuration LP")
        response = self._response()
        self._solver.FillSolutionResponseProto(response)
        duals = np.maximum(np.array(response.dual_value), 0)
        weights = np.maximum(np.array(response.variable_value[2 * len(self._buy) :]), 0)
        agents = len(self._agent_rows)
        return MasterSolution(duals[:agents], duals[agents:], weights)

    def _solve_with(self, parameters: str) -> bool:
        self._meter.check_time()
        if milliseconds := self._meter.milliseconds_left:
            self._solver.SetTimeLimit(milliseconds)
        self._solver.SetSolverSpecificParametersAsString(parameters)
        if self._solver.Solve() == self._solver.OPTIMAL:
            return True
        self._meter.check_time()
        return False
