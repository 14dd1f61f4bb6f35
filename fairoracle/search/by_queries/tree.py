"""The tree that `Enumeration` walks for EF1 among black boxes, from their full tables."""

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE
from fairoracle.errors import OracleError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.checks.axioms import find_breach
from fairoracle.oracles.names import show_bundle
from fairoracle.oracles.subsets import bundle_of
from fairoracle.oracles.weights import Array, Floats, Indices, Weights
from fairoracle.search.enumeration import Nodes, twins
from fairoracle.welfare.lp.subset_prices import clearing_prices


class TableTree:
    """Nodes are each agent's bitmask, and the rank of the value that she must end up with.

    Level g hands out good g. A node's bound prices the remaining goods, and lets every agent add
    her best choice of them.
    """

    def __init__(self, oracle: Oracle) -> None:
        goods, tables = oracle.num_goods, [oracle.table(agent) for agent in oracle.agents]
        for agent, table in enumerate(tables):
            _require_monotone(oracle, agent, table)
        self.order = list(range(goods))
        self.repeats = [False] * goods
        self.twin_agents = twins([(t.denominator, *t.numerators.tolist()) for t in tables])
        self.unit = max(oracle.totals) or 1
        self._agents = np.arange(oracle.num_agents)
        # Ranks stand for values, so that fairness is decided exactly in plain integers.
        self._has, self._needs = (
            np.array(side).T.copy() for side in zip(*map(_ranks, tables), strict=True)
        )
        worth = np.array([table.relative_to(self.unit) for table in tables])
        prices = clearing_prices(worth)
        self.ceiling = float(worth[:, -1].sum() + prices.sum())
        self._unsold = np.append(prices[::-1].cumsum()[::-1], 0)[1:]
        self._outlook = [worth]
        for good in range(goods - 1, 0, -1):
            without, with_it = np.split(self._outlook[0], 2, axis=1)
            self._outlook.insert(0, np.maximum(without, with_it - prices[good]))

    def root(self) -> Nodes:
        return tuple(np.zeros((2, 1, len(self._agents)), dtype=np.intp))

    def bounds(self, nodes: Nodes, level: int) -> Floats:
        masks, need = nodes
        agents, grown = self._agents, masks | 1 << level
        remaining = len(self._has) - (2 << level)
        # Axes: node, receiving agent, judging agent.
        needs = np.maximum(self._needs[grown], need[:, None])
        can_reach = self._has[masks | remaining, agents][:, None] >= needs
        can_reach[:, agents, agents] = self._has[grown | remaining, agents] >= need
        is_short = self._has[masks, agents][:, None] < needs
        is_short[:, agents, agents] = self._has[grown, agents] < need
        before, after = self._outlook[level][agents, masks], self._outlook[level][agents, grown]
        bounds: Floats = before.sum(axis=1, keepdims=True) - before + after + self._unsold[level]
        bounds[~can_reach.all(axis=2) | (is_short.sum(axis=2) >= len(self.order) - level)] = -np.inf
        return bounds

    def children(self, nodes: Nodes, level: int, rows: Indices, agents: Indices) -> Nodes:
        masks, need = (array[rows] for array in nodes)
        each = np.arange(len(rows))
        masks[each, agents] |= 1 << level
        return masks, np.maximum(need, self._needs[masks[each, agents]])


def _ranks(table: Weights) -> tuple[Indices, Indices]:
    """For each bundle: its value's rank, and the least rank that does not envy it beyond a good."""
    values: Array = table.numerators
    masks = np.arange(len(values))
    reduced = values.copy()
    for good in range(len(values).bit_length() - 1):
        reduced = np.minimum(reduced, values[masks & ~(1 << good)])
    levels = np.unique(values)
    lenient = reduced if table.exact else reduced * (1 - RELATIVE_TOLERANCE)
    return np.searchsorted(levels, values), np.searchsorted(levels, lenient)


def _require_monotone(oracle: Oracle, agent: int, table: Weights) -> None:
    if breach := find_breach(table, "monotone"):
        names = oracle.instance
        smaller, larger = (show_bundle(bundle_of(s[0][1]), names.goods) for s in breach[1:])
        raise OracleError(
            f"agent {names.agents[agent]!r} is not monotone: she values {smaller} above {larger}"
        )
