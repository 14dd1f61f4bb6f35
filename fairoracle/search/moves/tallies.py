"""Keeps the counts of quotas and fixed assignments while an engine moves goods."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.constraints import Constraints

_SIGNS = -1, 1, -1, 1


class Tallies:
    """Rows that share no pair of an agent and a good lie in one *layer*, and are judged at once.

    A layer holds each pair's row. Row 0 has no limits, and also takes nobody and no good.
    """

    def __init__(self, rules: Constraints) -> None:
        self._layers: list[NDArray[np.int32]] = []
        for number, row in enumerate(rules.side_rows, 1):
            pairs = np.ix_(np.asarray(row.agents, np.intp), np.asarray(row.goods, np.intp))
            layer = next((layer for layer in self._layers if not layer[pairs].any()), None)
            if layer is None:
                self._layers.append(layer := np.zeros(np.add(rules.allowed.shape, 1), np.int32))
            layer[pairs] = number
        limits = [(-np.inf, np.inf), *((row.low, row.high) for row in rules.side_rows)]
        self._low, self._high = np.array(limits).T
        self.counts = np.zeros(len(limits), dtype=np.intp)

    def add(self, agent: int, good: int, sign: int) -> None:
        for layer in self._layers:
            self.counts[layer[agent, good]] += sign

    def allows(self, giver: Any, taker: Any, good: Any, returned: Any) -> Any:
        is_allowed: Any = True
        for rows in self._touched(giver, taker, good, returned):
            for row in rows:
                change = sum(s * (other == row) for s, other in zip(_SIGNS, rows, strict=True))
                after = self.counts[row] + change
                is_allowed = is_allowed & (self._low[row] <= after) & (after <= self._high[row])
        return is_allowed

    def changed(self, giver: int, taker: int, good: int, returned: int) -> set[int]:
        """The rows whose count the move changes."""
        return {
            int(row)
            for rows in self._touched(giver, taker, good, returned)
            for row in rows
            if row and sum(s for s, other in zip(_SIGNS, rows, strict=True) if other == row)
        }

    def _touched(self, giver: Any, taker: Any, good: Any, returned: Any) -> list[list[Any]]:
        pairs = (giver, good), (taker, good), (taker, returned), (giver, returned)
        return [[layer[pair] for pair in pairs] for layer in self._layers]
