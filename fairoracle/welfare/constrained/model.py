"""The constraints as an integer program."""

from fractions import Fraction

import numpy as np

from fairoracle.results.incumbent import Incumbent
from fairoracle.solvers.rows import Linear
from fairoracle.welfare.exact.model import OwnershipModel


class AssignmentModel(OwnershipModel):
    """Its objective is right for additive valuations only."""

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent, [])
        oracle, rules, program = self._oracle, self._oracle.constraints, self._program
        self._holds = []
        holders: list[list[int]] = [[] for _ in range(oracle.num_goods)]
        for agent in oracle.agents:
            oracle.meter.check_time()
            row = oracle.unscaled_singletons(agent).tolist()
            goods = np.flatnonzero(rules.allowed[agent]).tolist()
            holds = {g: program.variable() for g in goods if row[g] or rules.has_minimums}
            self._holds.append(holds)
            self._own.append({v: Fraction(row[g]) for g, v in holds.items() if row[g]})
            self._between(list(holds.values()), rules.min_load[agent], rules.max_load[agent])
            for first, second in rules.clashes:
                if first in holds and second in holds:
                    program.at_most_one([holds[first], holds[second]])
            for good, variable in holds.items():
                holders[good].append(variable)
        for limits in zip(holders, rules.min_copies, rules.max_copies, strict=True):
            self._between(*limits)

    def any_allocation(self, work: float) -> tuple[list[list[int]] | None, bool]:
        """A feasible one, or else whether it is proven that there is none."""
        solution = self._program.maximize({}, self._oracle.meter, work, seed=self._oracle.seed)
        found = None if solution.values is None else self._bundles(solution.values)
        return found, solution.bound is None

    def _between(self, variables: list[int], low: int, high: int) -> None:
        count: Linear = dict.fromkeys(variables, 1)
        if low:
            self._program.at_least(count, low)
        if high < len(variables):
            self._program.at_least(dict.fromkeys(variables, -1), -high)
