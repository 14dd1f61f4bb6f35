"""The tree that `Enumeration` walks for black boxes, from their full tables."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, logarithm
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.checks.axioms import find_breach
from fairoracle.oracles.weights import Array, Floats, Indices, Weights
from fairoracle.search.proofs.enumeration import Nodes, twins
from fairoracle.welfare.lp.subset_prices import clearing_prices


class TableTree:
    """Nodes are each owner's bitmask, and level g hands out good g. It assumes no monotonicity.

    A node's bound prices the remaining goods, and lets every agent add her best choice of them.
    Where goods may stay out, there is one more owner, who stands for nobody.
    Positions are bitmasks, and amounts are ranks among an agent's values.
    """

    def __init__(self, oracle: Oracle, notion: Notion) -> None:
        oracle.require_tables(oracle.agents)
        goods, tables = oracle.num_goods, [oracle.table(agent) for agent in oracle.agents]
        self.twin_agents = twins([(t.denominator, *t.numerators.tolist()) for t in tables])
        # Under EF1, monotone agents can take the goods that are left, and none loses by it.
        if oracle.may_discard and (
            notion.removal in (Removal.NOTHING, Removal.WORST)
            or any(find_breach(table, "monotone") for table in tables)
        ):
            tables.append(Weights(np.zeros(1 << goods, dtype=np.int64)))
            self.twin_agents.append(-1)
        self.order = list(range(goods))
        self.repeats = [False] * goods
        self.unit = max(table.peak for table in tables) or 1
        self._owners = np.arange(len(tables))
        # By owner and judge: whether her view of that bundle counts.
        self._is_pair = ~np.eye(len(tables), dtype=bool)
        self._is_pair[oracle.num_agents :] = False
        self._is_pair |= notion.removal is None  # A share is owed whatever the others hold.
        self._tables = tables
        # Ranks stand for values, so that fairness is decided exactly in plain integers.
        ranks = _cost_ranks if oracle.has_chores else _ranks
        has, credited, needs = (
            np.array(side, dtype=np.int32)
            for side in zip(
                *(ranks(table, notion, oracle.num_agents) for table in tables), strict=True
            )
        )
        worth = np.array([table.relative_to(self.unit) for table in tables])
        prices = _wages(worth) if oracle.has_chores else clearing_prices(worth)
        self.ceiling = float(np.abs(worth).max(axis=1).sum() + np.abs(prices).sum())
        self._unsold = np.append(prices[::-1].cumsum()[::-1], 0)[1:]
        self.amounts = has
        self.steps = np.repeat(1 << np.arange(goods)[:, None], len(tables), axis=1)
        # By level: the best and the least that a bundle can come to, with the goods after it.
        self._outlook = _by_level(worth, np.maximum, prices)
        self._can_have = _by_level(has, np.maximum, [0] * goods)
        self._can_count = (
            _by_level(credited, np.maximum, [0] * goods) if oracle.has_chores else self._can_have
        )
        self._has_chores = oracle.has_chores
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
        can_reach = (self._can_count[level][owners, own] >= needs).all(axis=2)
        short = (self.amounts[owners, own] < needs).sum(axis=2) * (not self._has_chores)
        before, after = self._outlook[level][owners, masks], self._outlook[level][owners, grown]
        bounds: Floats = before.sum(axis=1, keepdims=True) - before + after + self._unsold[level]
        bounds[~can_reach | (short >= len(self.order) - level)] = -np.inf
        return bounds

    def children(self, nodes: Nodes, level: int, rows: Indices, agents: Indices) -> Nodes:
        masks = nodes[0][rows]
        masks[np.arange(len(rows)), agents] |= 1 << level
        return (masks,)

    def logarithms(self) -> Floats:
        return np.array([[logarithm(v) if v else -np.inf for v in table] for table in self._tables])

    def least_amounts(self, value: Number, strictly: bool) -> list[Any]:
        return [
            bisect_left(
                np.unique(table.numerators).tolist(), table.least_numerator(value, strictly)
            )
            for table in self._tables
        ]

    def positions(self, nodes: Nodes, level: int) -> tuple[Indices, Indices]:
        return nodes[0], nodes[0] | 1 << level

    def reach(self, nodes: Nodes, level: int) -> tuple[Array, Array]:
        without, with_it = self.positions(nodes, level)
        return self._can_have[level][self._owners, without], self._can_have[level][
            self._owners, with_it
        ]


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


def _ranks(table: Weights, notion: Notion, agents: int) -> tuple[Indices, ...]:
    """For each bundle: its value's rank, the rank that counts for her, and
    the least rank that is fair if another holds it."""
    values: Array = table.numerators
    levels = np.unique(values)
    own = np.searchsorted(levels, values)
    if notion.removal is None:
        share = notion.fraction * Fraction(values[-1:].tolist()[0]) / agents
        least = bisect_left(
            levels.tolist(), share * Fraction(1 if table.exact else 1 - RELATIVE_TOLERANCE)
        )
        return own, own, np.full(len(values), least)
    required = values if notion.removal is Removal.NOTHING else _without_one(values, notion.removal)
    lenient = required if table.exact else required * (1 - RELATIVE_TOLERANCE)
    return own, own, np.searchsorted(levels, lenient)


def _cost_ranks(table: Weights, notion: Notion, agents: int) -> tuple[Indices, ...]:
    values: Array = table.numerators
    levels, leniency = np.unique(values), 1 if table.exact else 1 + RELATIVE_TOLERANCE
    own = credited = np.searchsorted(levels, values)
    if notion.removal is None:
        share = Fraction(values[-1:].tolist()[0]) / agents * Fraction(leniency)
        return own, own, np.full(len(values), bisect_left(levels.tolist(), share))
    if notion.removal is not Removal.NOTHING:
        credited = np.searchsorted(levels, -_without_one(-values, notion.removal))
        credited = np.maximum(credited, own) if notion.removal is Removal.BEST else credited
    return own, credited, np.searchsorted(levels, values * leniency)


def _wages(worth: Floats) -> Floats:
    """Every chore is handed out, so any prices give a bound. These are its least average margin."""
    goods = range(worth.shape[1].bit_length() - 1)
    halves = (worth.reshape(len(worth), -1, 2, 1 << good) for good in goods)
    return np.array([(h[:, :, 1] - h[:, :, 0]).mean(axis=(1, 2)).max() for h in halves])


def _without_one(values: Array, removal: Removal) -> Array:
    masks, is_best = np.arange(len(values)), removal is Removal.BEST
    pick = np.minimum if is_best else np.maximum
    rests = np.full_like(values, values.max() if is_best else 0)
    rests[0] = 0
    for good in range(len(values).bit_length() - 1):
        holders = masks[masks >> good & 1 == 1]
        rests[holders] = pick(rests[holders], values[holders ^ 1 << good])
    return rests
