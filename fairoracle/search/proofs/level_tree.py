"""A tree of the fair allocations of chores in which enough agents reach each of some levels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.proofs.enumeration import Nodes, WelfareTree


class LevelTree:
    """Costs only rise, so counting cuts most of it off. The levels also sum to a welfare."""

    def __init__(
        self,
        fair: WelfareTree,
        least: Sequence[Sequence[Any]],
        required: Sequence[int],
        floor: float,
    ) -> None:
        self._fair, self._required, self._floor = fair, np.array(required), floor
        self.order, self.twin_agents, self.repeats = fair.order, fair.twin_agents, fair.repeats
        self._least = np.array(least, dtype=fair.reach(fair.root(), 0)[0].dtype).T

    def root(self) -> Nodes:
        return self._fair.root()

    def children(self, nodes: Nodes, level: int, rows: Indices, agents: Indices) -> Nodes:
        return self._fair.children(nodes, level, rows, agents)

    def bounds(self, nodes: Nodes, level: int) -> Floats:
        could, can = (a[:, :, None] >= self._least for a in self._fair.reach(nodes, level))
        others = could.sum(axis=1, keepdims=True)
        counts = np.hstack([others - could + can, others])[:, : len(self.twin_agents)]
        bounds = self._fair.bounds(nodes, level) - self._floor
        bounds[(counts < self._required).any(axis=2)] = -np.inf
        return bounds
