"""Winner determination as an integer program, for valuations that state themselves."""

from collections import defaultdict
from collections.abc import Sequence

from fairoracle.oracles.formula import Formula
from fairoracle.results.allocation import Allocation
from fairoracle.results.incumbent import Incumbent
from fairoracle.welfare.exact.encoding import attainable_value
from fairoracle.welfare.exact.model import WelfareModel


class WinnerModel(WelfareModel):
    """For XOR and OR bids, this is the plain set-packing model."""

    def __init__(self, incumbent: Incumbent, formulas: Sequence[Formula]) -> None:
        super().__init__(incumbent, formulas)
        self._users: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for agent, formula in enumerate(formulas):
            self._oracle.meter.check_time()
            value, users = attainable_value(self._program, formula)
            self._own.append(value)
            for good, variables in users.items():
                self._users[good] += [(agent, variable) for variable in variables]
        for claims in self._users.values():
            self._program.at_most_one(variable for _, variable in claims)

    def _hint(self, allocation: Allocation) -> dict[int, int]:
        return {
            variable: 0
            for good, claims in self._users.items()
            for agent, variable in claims
            if good not in allocation.bundles[agent]
        }

    def _bundles(self, values: list[int]) -> list[list[int]]:
        """A good that nobody uses goes to the first agent; it cannot hurt her."""
        bundles: list[list[int]] = [[] for _ in self._oracle.agents]
        for good in range(self._oracle.num_goods):
            winners = (agent for agent, variable in self._users.get(good, ()) if values[variable])
            bundles[next(winners, 0)].append(good)
        return bundles
