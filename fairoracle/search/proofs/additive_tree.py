"""The tree that `Enumeration` walks for additive valuations."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, logarithm
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.weights import Array, Floats, Indices, Weights
from fairoracle.search.proofs.enumeration import Nodes, after_each, twins
from fairoracle.search.requirements import Requirements

_BUCKETS = 1024


class AdditiveTree:
    """A node knows what each agent has, and what she must end up with.

    Its bound gives every remaining good to whoever values it most, less what each agent's deficit
    costs at the least. The goods that fill different deficits are distinct, so those costs add up.

    Nodes are (welfare, own, need, best, rest). Under an envy notion, `best[f, j, i]` is the good
    that agent i takes out of bundle j, and `rest` her value for the others in it. Where a good is
    added, `best[f, i]` is her best good in anyone else's bundle. Amounts are numerators.

    Under rules it may ask less than fairness does. That is safe, since each leaf is verified.
    """

    def __init__(self, requirements: Requirements) -> None:
        oracle, self._notion = requirements.oracle, requirements.notion
        matrix, rules, self._has_rules = (
            oracle.matrix,
            oracle.rules,
            bool(oracle.instance.constraints),
        )
        has_nobody = int(any(rules.min_copies < rules.copies))
        self._agents = oracle.num_agents + has_nobody
        self._weights = [*matrix.rows, *[Weights(np.zeros(1, dtype=np.int64))] * has_nobody]
        totals = [row.numerator_total or 1 for row in self._weights]
        fits = matrix.numerators.dtype != np.int64 or max(totals) * int(rules.copies.max()) < 2**62
        dtype = matrix.numerators.dtype if fits else np.dtype(object)
        values, relative = (
            np.vstack([table * rules.allowed, 0 * table[:has_nobody]])
            for table in (matrix.numerators.astype(dtype), matrix.relative)
        )
        floors = requirements.floors() if self._notion.removal else requirements.targets()
        self._floors = np.array([*floors, *[0] * has_nobody], dtype=dtype)
        self._factors = self._envy_factors(rules, dtype)
        columns, wholes = list(map(tuple, values.T.tolist())), np.array(totals, dtype=dtype)
        weight = (values / wholes[:, None]).astype(float).sum(axis=0).tolist()
        order = sorted(range(len(columns)), key=lambda g: (weight[g], columns[g]), reverse=True)
        self.order: list[int] = np.repeat(order, rules.copies[order]).tolist()
        alike: Sequence[object] = range(len(columns)) if self._has_rules else columns
        self.repeats = [False, *(alike[a] == alike[b] for a, b in pairwise(self.order))]
        limits = zip(
            rules.min_load, rules.max_load, rules.forbidden, rules.entitlements, strict=True
        )
        keys = [
            (r.denominator, *r.numerators.tolist(), own)
            for r, own in zip(matrix.rows, limits, strict=True)
        ]
        self.twin_agents = twins(keys) + [-1] * has_nobody
        self.unit = matrix.unit
        self._values, self._relative = values.T[self.order], relative.T[self.order]
        highest = self._relative.max(axis=1)
        self.ceiling = float(highest.sum())
        # Each of these is over the goods after a level.
        self._ideal = after_each(highest, np.add)
        self._best_left = after_each(self._values, np.maximum)
        self._left = after_each(self._values, np.add)
        self._tabulate(highest[:, None] - self._relative, wholes)

    def _envy_factors(self, rules: Constraints, dtype: np.dtype[Any]) -> Array:
        """By owner and judge: the part of the rest that she is owed, with floats' tolerance."""
        leniency = [1 if row.exact else 1 - RELATIVE_TOLERANCE for row in self._weights]
        if not self._has_rules:
            return np.tile(np.array(leniency, dtype=dtype), (self._agents, 1))
        factors = rules.envy_factors(removed=int(self._notion.removal is not Removal.NOTHING)).T
        factors = np.pad(factors, (0, self._agents - len(factors))) * leniency
        if dtype == np.int64:
            return np.asarray(factors * (1 - 1e-12))
        return np.asarray(
            np.frompyfunc(Fraction, 1, 1)(factors) if dtype == np.object_ else factors
        )

    def _owed(self, rests: Array, factors: Array) -> Array:
        owed: Array = rests * factors
        if owed.dtype != rests.dtype:
            return np.asarray(np.ceil(np.minimum(owed, 2.0**62)).astype(rests.dtype))
        return owed

    def _tabulate(self, regrets: Floats, totals: Array) -> None:
        """By knapsack, the least regret and the fewest goods with which a deficit can be filled."""
        buckets = [
            max(-(-total // _BUCKETS), math.gcd(*row.numerators.tolist()))
            if row.exact
            else total / _BUCKETS
            for row, total in zip(self._weights, totals.tolist(), strict=True)
        ]
        self._totals = totals
        self._bucket = np.array(buckets, dtype=totals.dtype)
        widths = self._in_buckets(self._values)
        least = np.full((2, self._agents, _BUCKETS + 1), np.inf)
        least[:, :, 0] = 0
        self._rows = np.arange(self._agents) * (_BUCKETS + 1)
        self._least = [least.reshape(2, -1)]
        for level in range(len(regrets) - 1, 0, -1):
            smaller = np.maximum(np.arange(_BUCKETS + 1) - widths[level][:, None], 0)
            using = self._least[0].take(smaller + self._rows[:, None], axis=1)
            using[0] += regrets[level][:, None]
            using[1] += 1
            self._least.insert(0, np.minimum(self._least[0], using.reshape(2, -1)))

    def _in_buckets(self, amounts: Array) -> Indices:
        """Rounded up. Goods that fill a deficit also fill it when both are counted this way."""
        return np.asarray(np.minimum(-(-amounts // self._bucket), _BUCKETS), dtype=np.intp)

    def root(self) -> Nodes:
        agents, dtype = self._agents, self._values.dtype
        shape = (
            (1, agents, agents) if self._notion.removal else (1, agents * self._notion.adds_good)
        )
        own, best, rest = (
            np.zeros((1, agents), dtype),
            np.zeros(shape, dtype),
            np.zeros(shape, dtype),
        )
        # -1 stands for an empty bundle, which has no worst good.
        best -= self._notion.removal is Removal.WORST
        return np.zeros(1), own, self._floors[None], best, rest

    def bounds(self, nodes: Nodes, level: int) -> Floats:
        welfare, own, need, best, rest = nodes
        values, agents = self._values[level], np.arange(self._agents)
        # Axes: node, receiving agent, judging agent.
        if self._notion.removal:
            envied = self._owed(rest + self._growth(best, values), self._factors)
            deficits = np.maximum(envied, need[:, None]) - own[:, None]
            received = need - own - values
        elif self._notion.adds_good:
            spare = np.maximum(best, self._best_left[level])
            others = need - own - np.maximum(spare, values)
            deficits = np.repeat(others[:, None], self._agents, axis=1)
            received = need - own - values - spare
        else:
            deficits = np.repeat((need - own)[:, None], self._agents, axis=1)
            received = need - own - values
        deficits[:, agents, agents] = received
        np.maximum(deficits, 0, out=deficits)
        cells = self._in_buckets(deficits) + self._rows
        regret, goods = (table.take(cells).sum(axis=2) for table in self._least[level])
        bounds: Floats = welfare[:, None] + self._relative[level] + self._ideal[level] - regret
        bounds[goods > len(self.order) - level - 1] = -np.inf
        if self._notion.removal is not Removal.WORST and not (self._has_rules or values.any()):
            bounds[:, 1:] = -np.inf  # It makes no difference who has a good that nobody values.
        return bounds

    def children(self, nodes: Nodes, level: int, rows: Indices, agents: Indices) -> Nodes:
        welfare, own, need, best, rest = (array[rows] for array in nodes)
        values, each = self._values[level], np.arange(len(rows))
        own[each, agents] += values[agents]
        if self._notion.removal:
            removed = best[each, agents]
            rest[each, agents] += self._growth(removed, values)
            if self._notion.removal is Removal.WORST:
                best[each, agents] = np.where(removed < 0, values, np.minimum(removed, values))
            else:
                best[each, agents] = np.maximum(removed, values)
            # Her own bundle, less a good, never exceeds what she has, so it needs no exception.
            need = np.maximum(need, self._owed(rest[each, agents], self._factors[agents]))
        elif self._notion.adds_good:
            unchanged = best[each, agents]
            best = np.maximum(best, values)
            best[each, agents] = unchanged
        return welfare + self._relative[level][agents], own, need, best, rest

    def _growth(self, removed: Array, values: Array) -> Array:
        """What a good adds to a bundle that is judged without one."""
        if self._notion.removal is Removal.BEST:
            return np.asarray(np.minimum(removed, values))
        if self._notion.removal is Removal.WORST:
            return np.where(removed < 0, 0, np.maximum(removed, values))
        return values

    @cached_property
    def steps(self) -> Indices:
        return self._in_buckets(self._values)

    @cached_property
    def amounts(self) -> Array:
        positions = np.arange(self._in_buckets(self._totals).max() + 1)
        return np.asarray(np.minimum(self._bucket[:, None] * positions, self._totals[:, None]))

    def logarithms(self) -> Floats:
        units = [
            logarithm(row.number(bucket))
            for row, bucket in zip(self._weights, self._bucket.tolist(), strict=True)
        ]
        positions = np.append(-np.inf, np.log(np.arange(1, self.amounts.shape[1])))
        return np.asarray(np.add.outer(units, positions))

    def least_amounts(self, value: Number, strictly: bool) -> list[Any]:
        pairs = zip(self._weights, self._totals.tolist(), strict=True)
        return [min(row.least_numerator(value, strictly), 2 * total) for row, total in pairs]

    def positions(self, nodes: Nodes, level: int) -> tuple[Indices, Indices]:
        return self._in_buckets(nodes[1]), self._in_buckets(nodes[1] + self._values[level])

    def reach(self, nodes: Nodes, level: int) -> tuple[Array, Array]:
        without = nodes[1] + self._left[level]
        return without, without + self._values[level]
