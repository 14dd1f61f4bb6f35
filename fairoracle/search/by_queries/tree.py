"""The tree that `Enumeration` walks for EF1 among black boxes, from their full tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.checks.axioms import find_breach
from fairoracle.oracles.weights import Array, Floats, Indices, Weights
from fairoracle.search.enumeration import Nodes, twins
from fairoracle.welfare.lp.subset_prices import clearing_prices


class TableTree:
    """Nodes are each owner's bitmask, and level g hands out good g. It assumes no monotonicity.

    A node's bound prices the remaining goods, and lets every agent add her best choice of them.
    Where goods may do harm and some do, there is one more owner, who stands for nobody.
    """

    def __init__(self, oracle: Oracle) -> None:
        oracle.require_tables(oracle.agents)
        goods, tables = oracle.num_goods, [oracle.table(agent) for agent in oracle.agents]
        self.twin_agents = twins([(t.denominator, *t.numerators.tolist()) for t in tables])
        if oracle.kind == "general" and any(find_breach(table, "monotone") for table in tables):
            tables.append(Weights(np.zeros(1 << goods, dtype=np.int64)))
            self.twin_agents.append(-1)
        self.order = list(range(goods))
        self.repeats = [False] * goods
        self.unit = max(table[int(table.numerators.argmax())] for table in tables) or 1
        self._owners = np.arange(len(tables))
        # By owner and judge: whether her view of that bundle counts.
        self._is_pair = ~np.eye(len(tables), dtype=bool)
        self._is_pair[oracle.num_agents :] = False
        # Ranks stand for values, so that fairness is decided exactly in plain integers.
        has, needs = (
            np.array(side, dtype=np.int32) for side in zip(*map(_ranks, tables), strict=True)
        )
        worth = np.array([table.relative_to(self.unit) for table in tables])
        prices = clearing_prices(worth)
        self.ceiling = float(worth.max(axis=1).sum() + prices.sum())
        self._unsold = np.append(prices[::-1].cumsum()[::-1], 0)[1:]
        self._has = has
        # By level: the best and the least that a bundle can come to, with the goods after it.
        self._outlook = _by_level(worth, np.maximum, prices)
        self._can_have = _by_level(has, np.maximum, [0] * goods)
        self._must_have = [level.T.copy() for level in _by_level(needs, np.minimum, [0] * goods)]

    def root(self) -> Nodes:
        return (np.zeros((1, len(self._owners)), dtype=np.intp),)

    def bounds(self, nodes: Nodes, level: int) -> Floats:
        (masks,), owners = nodes, self._owners
        grown = masks | 1 << level
        # Axes: node, owner or receiver, judge.
        now, then = (self._must_have[level][m] * self._is_pair for m in (masks, grown))
        needs = np.maximum(_highest_of_the_others(now), then)
        own = np.where(np.eye(len(owners), dtype=bool), grown[:, None], masks[:, None])
        can_reach = (self._can_have[level][owners, own] >= needs).all(axis=2)
        short = (self._has[owners, own] < needs).sum(axis=2)
        before, after = self._outlook[level][owners, masks], self._outlook[level][owners, grown]
        bounds: Floats = before.sum(axis=1, keepdims=True) - before + after + self._unsold[level]
        bounds[~can_reach | (short >= len(self.order) - level)] = -np.inf
        return bounds

    def children(self, nodes: Nodes, level: int, rows: Indices, agents: Indices) -> Nodes:
        masks = nodes[0][rows]
        masks[np.arange(len(rows)), agents] |= 1 << level
        return (masks,)


def _by_level(table: Array, pick: np.ufunc, prices: Sequence[Any] | Floats) -> list[Array]:
    levels = [table]
    for price in prices[:0:-1]:
        without, with_it = np.split(levels[0], 2, axis=1)
        levels.insert(0, pick(without, with_it - price))
    return levels


def _highest_of_the_others(entries: Array) -> Array:
    """Along the second axis, for each place, the highest entry of all the other places."""
    others = np.zeros_like(entries)
    others[:, 1:] = np.maximum.accumulate(entries, axis=1)[:, :-1]
    later = np.maximum.accumulate(entries[:, ::-1], axis=1)[:, ::-1]
    np.maximum(others[:, :-1], later[:, 1:], out=others[:, :-1])
    return others


def _ranks(table: Weights) -> tuple[Indices, Indices]:
    """For each bundle: its value's rank, and the least rank that does not envy it beyond a good."""
    values: Array = table.numerators
    masks = np.arange(len(values))
    reduced = np.full_like(values, values.max())
    reduced[0] = 0
    for good in range(len(values).bit_length() - 1):
        holders = masks[masks >> good & 1 == 1]
        reduced[holders] = np.minimum(reduced[holders], values[holders ^ 1 << good])
    levels = np.unique(values)
    lenient = reduced if table.exact else reduced * (1 - RELATIVE_TOLERANCE)
    return np.searchsorted(levels, values), np.searchsorted(levels, lenient)
