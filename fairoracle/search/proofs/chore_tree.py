"""The tree that `Enumeration` walks for a table with chores."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from fairoracle.arithmetic import Number, ratio
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.weights import Array, Floats, Indices
from fairoracle.search.proofs.enumeration import Nodes, after_each, twins
from fairoracle.search.requirements import Requirements

# The knapsacks get about so many entries in all, and between so many buckets each.
_ENTRIES, _FEWEST_BUCKETS, _MOST_BUCKETS = 300_000, 32, 512
# As a part of an agent's total. Less than this is never held against a node; leaves are verified.
_SLACK = 1e-8


class ChoreTree:
    """A bundle that is too cheap in someone's eyes must take more, at a regret that bounds welfare.

    Nodes are (welfare, own, seen, relief, top, barred, loads). `own` is in numerators. The others
    are floats, as parts of each judge's total: `seen[f, j, i]` is bundle j in agent i's eyes,
    `relief[f, i]` the chore that she drops, and `top[f, j, i]` the good that she takes out. Where
    goods are mixed in, a deficit can be filled from either side, so it only has to be within reach.
    """

    def __init__(self, requirements: Requirements) -> None:
        oracle, notion = requirements.oracle, requirements.notion
        matrix, rules = oracle.matrix, oracle.rules
        self._rules, self._removal, self._is_mixed = rules, notion.removal, oracle.nature == "mixed"
        self._drops = notion.removal or (Removal.BEST if notion.adds_good else Removal.NOTHING)
        self._has_nobody = int(any(rules.min_copies < rules.copies))
        self._rows, totals = matrix.rows, [row.number(row.size_total) or 1 for row in matrix.rows]
        shares = np.array(
            [row.relative_to(whole) for row, whole in zip(self._rows, totals, strict=True)]
        )
        columns = list(map(tuple, matrix.numerators.T.tolist()))
        weight = np.abs(shares).sum(axis=0).tolist()
        order = sorted(range(len(columns)), key=lambda g: (weight[g], columns[g]), reverse=True)
        self.order: list[int] = np.repeat(order, rules.copies[order]).tolist()
        alike: Sequence[object] = range(len(columns)) if oracle.instance.constraints else columns
        self.repeats = [False, *(alike[a] == alike[b] for a, b in pairwise(self.order))]
        limits = zip(
            rules.min_load, rules.max_load, rules.forbidden, rules.entitlements, strict=True
        )
        keys = [
            (r.denominator, *r.numerators.tolist(), own)
            for r, own in zip(self._rows, limits, strict=True)
        ]
        self.twin_agents = twins(keys) + [-1] * self._has_nobody
        self.unit, self._agents = matrix.unit, np.arange(oracle.num_agents)
        self._values, self._shares = matrix.numerators.T[self.order], shares.T[self.order]
        self._allowed = rules.allowed.T[self.order]
        self._relative = np.pad(matrix.relative.T[self.order], [(0, 0), (0, self._has_nobody)])
        is_spare = [
            level - self.order.index(g) >= rules.min_copies[g] for level, g in enumerate(self.order)
        ]
        options = np.where(
            np.c_[self._allowed, is_spare][:, : len(self.twin_agents)], self._relative, -np.inf
        )
        highest = np.maximum(options.max(axis=1), -1)
        self.ceiling = float(np.abs(self._relative).max(axis=1).sum())
        # Each of these is over the items after a level.
        self._ideal, self._sizes_left = (
            after_each(highest, np.add),
            after_each(np.abs(self._shares), np.add),
        )
        self._liked_left = after_each(np.maximum(self._values, 0), np.add)
        self._barred_left = after_each(~self._allowed, np.logical_or)
        self._factors = rules.weights / rules.weights[:, None]
        self._is_pair = (
            ~np.eye(oracle.num_agents, dtype=bool)
            & (rules.weights > 1e-30)
            & (rules.weights[:, None] > 1e-30)
        )
        if self._removal is None:
            pairs = zip(self._rows, requirements.targets(), totals, strict=True)
            self._floors = np.array(
                [ratio(row.number(floor), whole) for row, floor, whole in pairs]
            )
        elif not self._is_mixed:
            self._tabulate(np.minimum(highest[:, None] - options, 1e9)[:, self._agents])

    def _tabulate(self, regrets: Floats) -> None:
        """By owner, judge and deficit: the least regret, and the fewest chores, that fill it."""
        size = len(self._agents)
        self._buckets = int(
            np.clip(_ENTRIES // (size**2 * len(regrets)), _FEWEST_BUCKETS, _MOST_BUCKETS)
        )
        # No deficit of an even division passes twice a share, so finer buckets go there.
        self._bucket = min(1, 2 / size) / self._buckets
        least = np.full((2, size, size, self._buckets + 1), np.inf)
        least[..., 0] = 0
        self._cells = np.arange(size**2).reshape(size, size) * (self._buckets + 1)
        self._least = [least.reshape(2, -1)]
        for level in range(len(regrets) - 1, 0, -1):
            widths = self._in_buckets(-self._shares[level] * (1 + _SLACK))
            smaller = np.maximum(np.arange(self._buckets + 1) - widths[:, None], 0)
            using = self._least[0].take(smaller + self._cells[..., None], axis=1)
            using[0] += regrets[level][:, None, None]
            using[1] += 1
            self._least.insert(0, np.minimum(self._least[0], using.reshape(2, -1)))

    def _in_buckets(self, amounts: Floats) -> Indices:
        """Rounded up. Chores that fill a deficit also fill it when both are counted this way."""
        return np.ceil(np.clip(amounts / self._bucket, 0, self._buckets)).astype(np.intp)

    def root(self) -> Nodes:
        size, none = len(self._agents), np.inf if self._drops is Removal.WORST else 0.0
        square = (1, size, size)
        return (
            np.zeros(1),
            np.zeros((1, size), self._values.dtype),
            np.zeros(square),
            np.full((1, size), none),
            np.full((1, size, size * self._is_mixed), none),
            np.zeros((1, size, size * bool(any(self._rules.forbidden))), dtype=bool),
            np.zeros((1, size), dtype=np.intp),
        )

    def children(self, nodes: Nodes, level: int, rows: Indices, agents: Indices) -> Nodes:
        welfare, own, seen, relief, top, barred, loads = (array[rows] for array in nodes)
        welfare += self._relative[level][agents]
        each = np.flatnonzero(agents < len(self._agents))
        agents, shares = agents[each], self._shares[level]
        own[each, agents] += self._values[level][agents]
        seen[each, agents] += shares
        loads[each, agents] += 1
        relief[each, agents] = self._excuse(relief[each, agents], -shares[agents])
        if self._is_mixed:
            top[each, agents] = self._excuse(top[each, agents], shares)
        if barred.size:
            barred[each, agents] |= ~self._allowed[level]
        return welfare, own, seen, relief, top, barred, loads

    def _excuse(self, before: Floats, size: Floats) -> Floats:
        """Once an item of that size, if it is one that may go, has joined."""
        if self._drops is Removal.WORST:
            return np.where((size > 0) | (not self._is_mixed), np.minimum(before, size), before)
        return np.maximum(before, size) if self._drops is Removal.BEST else before

    def bounds(self, nodes: Nodes, level: int) -> Floats:
        count, owners = len(nodes[0]), len(self.twin_agents)
        bounds: Floats = nodes[0][:, None] + self._relative[level] + self._ideal[level]
        if self._removal is not None and not self._is_mixed:
            bounds -= self._regrets(nodes, level)
            return bounds
        children = self.children(nodes, level, *np.divmod(np.arange(count * owners), owners))
        _, _, seen, relief, top, barred, loads = children
        own, left = seen[:, self._agents, self._agents], self._sizes_left[level]
        if self._removal is None:
            credit = relief
            if self._is_mixed and self._drops is Removal.BEST:
                credit = np.maximum(relief, np.maximum(self._shares, 0).max(axis=0))
            liked = np.maximum(self._shares[level + 1 :], 0).sum(axis=0)
            is_open = (own + credit + liked >= self._floors - _SLACK).all(axis=1)
        else:
            pick = np.minimum if self._drops is Removal.WORST else np.maximum
            envy = seen * self._factors - own[:, None] - pick(relief[:, None], top * self._factors)
            is_lost = envy > (left + _SLACK) * np.maximum(self._factors, 1)
            is_open = ~(is_lost & self._must_compare(barred, loads, level)).any(axis=(1, 2))
        bounds[~is_open.reshape(count, owners)] = -np.inf
        return bounds

    def _must_compare(self, barred: Array, loads: Indices, level: int) -> Array:
        """By node, owner and judge: whether no item from this one on can put it out of reach."""
        rules, counts = self._rules, self._is_pair & ~self._rules.has_lower_caps
        if "loads" in rules.in_use:
            most = np.minimum(loads + len(self.order) - level, rules.max_load)
            counts = counts & (most[..., None] <= rules.max_load)
        if barred.size:
            counts = counts & ~barred & ~self._barred_left[level] & self._allowed[level]
        return np.asarray(counts)

    def _regrets(self, nodes: Nodes, level: int) -> Floats:
        """By node and receiver. Her own bundle grows, and she asks more of all the others."""
        _, _, seen, relief, _, barred, loads = nodes
        agents, shares, least = self._agents, self._shares[level], self._least[level]
        own, counts = seen[:, agents, agents], self._must_compare(barred, loads, level)

        def costs(seen: Floats, own: Floats, relief: Floats) -> Floats:
            burden = -np.minimum(own + relief, 0)
            deficits = (
                seen + burden[:, None] / self._factors - _SLACK * (1 + 1 / self._factors)
            ) * counts
            return np.asarray(least.take(self._in_buckets(deficits) + self._cells, axis=1))

        # Axes: regret or chores, node, owner, judge.
        before = costs(seen, own, relief).max(axis=3, keepdims=True)
        as_judge = np.maximum(before, costs(seen, own + shares, self._excuse(relief, -shares)))
        as_judge[:, :, agents, agents] = costs(seen + shares, own, relief).max(axis=3)
        regret, chores = np.concatenate([as_judge, before][: 1 + self._has_nobody], axis=3).sum(
            axis=2
        )
        return np.where(chores > len(self.order) - level - 1, np.inf, regret)

    def least_amounts(self, value: Number, strictly: bool) -> list[Any]:
        limits = [(row.least_numerator(value, strictly), row.size_total + 1) for row in self._rows]
        return [max(min(least, most), -most) for least, most in limits]

    def reach(self, nodes: Nodes, level: int) -> tuple[Array, Array]:
        without = nodes[1] + self._liked_left[level]
        return without, without + self._values[level]
