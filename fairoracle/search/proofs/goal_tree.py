"""A tree of the fair allocations that reach a goal, with prices that cut most of it off."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fairoracle.oracles.accounting.meter import Meter
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.proofs.enumeration import FairTree, Nodes

# A goal is ruled out by any negative bound, and aiming a little below 0 gets there sooner.
OVERSHOOT = 0.1


class Multipliers(NamedTuple):
    prices: Floats
    """By the tree's level."""
    rewards: Floats
    """For reaching each of the goal's levels."""


class GoalTree:
    """The goal is some levels, and perhaps the highest sum of the agents' `scores` among those.

    Let each agent buy any of the remaining goods at their prices, and earn her score and a reward
    for each level that she reaches. Their best profits, plus the prices, less the rewards that the
    goal needs, bound the sum of the scores. Without scores, a negative bound rules the goal out.
    """

    def __init__(
        self,
        fair: FairTree,
        least: Sequence[Sequence[Any]],
        required: Sequence[int],
        scores: Floats | None,
        start: Multipliers,
    ) -> None:
        """For each level: every owner's `least` amount, and how many are `required` to reach it."""
        self._fair = fair
        self.order, self.twin_agents, self.repeats = fair.order, fair.twin_agents, fair.repeats
        self._owners = np.arange(len(fair.twin_agents))
        # Axes: owner, level.
        self._least = np.array(least, dtype=fair.amounts.dtype).T
        self._required = np.array(required)
        reached = fair.amounts[:, :, None] >= self._least[:, None]
        self._has_scores = scores is not None
        if scores is None:
            # Beyond the last position where anything changes, all positions are alike.
            changes = np.flatnonzero((reached != reached[:, -1:]).any(axis=(0, 2)))
            reached = reached[:, : changes.max(initial=0) + 2]
            scores = np.zeros(reached.shape[:2])
        is_for_all = self._required == len(self._owners)
        self._scores = np.where(reached[:, :, is_for_all].all(axis=2), scores, -np.inf)
        self._reached = reached.astype(float)
        self._last = reached.shape[1] - 1
        self._rows = self._owners * reached.shape[1]
        self._onward = (
            np.minimum(fair.steps[:, :, None] + np.arange(self._last + 1), self._last)
            + self._rows[:, None]
        )
        self.size: float = self._onward.size / 8 + 500 * len(self.order)
        """The work of setting its multipliers once."""
        self._use(start)

    def _use(self, multipliers: Multipliers) -> None:
        self.multipliers = prices, rewards = multipliers
        # By level: the best profit from each position, with the goods from that level on.
        self._outlook = [self._scores + self._reached @ rewards]
        for onward, price in zip(self._onward[::-1], prices[::-1].tolist(), strict=True):
            self._outlook.append(
                np.maximum(self._outlook[-1], self._outlook[-1].take(onward) - price)
            )
        self._outlook.reverse()
        self._constant = np.append(prices[::-1].cumsum()[::-1], 0) - rewards @ self._required
        self.root_bound = float(self._outlook[0][:, 0].sum() + self._constant[0])

    def tune(self, steps: int, threshold: float, meter: Meter) -> None:
        """Lower the root's bound towards the threshold, by subgradient steps."""
        best, lowest, pace = self.multipliers, self.root_bound, 1.0
        direction = np.zeros(len(best.prices) + len(best.rewards))
        for _ in range(steps):
            if self.root_bound <= threshold:
                return
            meter.check_time()
            direction = 0.4 * direction + self._excess_demand()
            point = np.concatenate(self.multipliers)
            direction[(point == 0) & (direction < 0)] = 0
            if not direction.any():
                break
            gap = self.root_bound - threshold + (0 if self._has_scores else OVERSHOOT)
            point = np.maximum(point + pace * gap / (direction @ direction) * direction, 0)
            if not self._has_scores:
                # Any multiple proves the same, so the bound must not fall by shrinking.
                point *= len(self._owners) / max(
                    point[: len(self.order)].sum(), 0.1 * point.sum(), 1e-9
                )
            self._use(Multipliers(*np.split(point, [len(self.order)])))
            if self.root_bound < lowest:
                best, lowest = self.multipliers, self.root_bound
            else:
                pace *= 0.85
        if best is not self.multipliers:
            self._use(best)

    def _excess_demand(self) -> Floats:
        """For the goods and the levels: the direction in which their multipliers should move."""
        cells, buyers = self._rows, []
        for level, onward in enumerate(self._onward):
            buys = self._outlook[level].take(cells) > self._outlook[level + 1].take(cells)
            cells = np.where(buys, onward.take(cells), cells)
            buyers.append(np.count_nonzero(buys))
        reached = self._reached[self._owners, cells - self._rows].sum(axis=0)
        return np.concatenate([np.array(buyers) - 1.0, self._required - reached])

    def root(self) -> Nodes:
        return self._fair.root()

    def children(self, nodes: Nodes, level: int, rows: Indices, agents: Indices) -> Nodes:
        return self._fair.children(nodes, level, rows, agents)

    def bounds(self, nodes: Nodes, level: int) -> Floats:
        outlook = self._outlook[level + 1]
        without, with_it = (
            outlook.take(np.minimum(p, self._last) + self._rows)
            for p in self._fair.positions(nodes, level)
        )
        # An agent who is lost without this good leaves hope only to the child that gives it to her.
        is_lost = without == -np.inf
        without[is_lost] = 0
        bounds: Floats = (
            without.sum(axis=1, keepdims=True) - without + with_it + self._constant[level + 1]
        )
        could, can = (
            amounts[:, :, None] >= self._least for amounts in self._fair.reach(nodes, level)
        )
        counts = could.sum(axis=1, keepdims=True) - could + can
        is_open = (counts >= self._required).all(axis=2) & (
            is_lost.sum(axis=1, keepdims=True) == is_lost
        )
        bounds[~is_open | (self._fair.bounds(nodes, level) == -np.inf)] = -np.inf
        return bounds
