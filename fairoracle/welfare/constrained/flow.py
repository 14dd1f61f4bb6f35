"""The best assignment by single goods' values, as a minimum-cost flow."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.access.matrix import ValueMatrix
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Floats
from fairoracle.solvers.flow import Integers, arcs, cheapest_flow, largest_cost

Mask = NDArray[np.bool_]
# Far coarser than a float's last digit, so that one more step covers all rounding.
_FINEST_SCALE = 2**44


class Assignment(NamedTuple):
    holds: Mask
    """By agent and good."""
    bound: Fraction
    """On the sum of single goods' values, among the pairs that were open to the flow."""

    @property
    def bundles(self) -> list[list[int]]:
        return [np.flatnonzero(row).tolist() for row in self.holds]


class AssignmentFlow:
    """Of equally good assignments it takes the most even loads, and no worthless good unasked."""

    def __init__(self, oracle: Oracle, matrix: ValueMatrix) -> None:
        self._matrix = matrix
        self._oracle, self._rules = oracle, oracle.constraints
        self._rng = np.random.default_rng(oracle.seed)
        agents, goods = oracle.num_agents, oracle.num_goods
        # A cycle changes at most two loads, so a unit of value outweighs any gain in evenness.
        self._value_weight = max(self._rules.max_load) + 1
        scale = min(largest_cost(agents + goods + 1) // self._value_weight, _FINEST_SCALE)
        self._points, self._point = _whole_values(matrix, scale)
        self.usable: Mask = self._rules.allowed & (self._rules.has_minimums | (self._points > 0))
        # The seed, and not the order of the rows, decides between agents who are alike.
        self._nodes = self._rng.permutation(agents)

    def best(self, usable: Mask) -> Assignment | None:
        """It knows nothing of clashes."""
        rules, (agents, goods) = self._rules, usable.shape
        self._oracle.meter.check_time()
        hub, nodes = agents + goods, self._nodes
        places, columns = np.nonzero(usable[order := np.argsort(nodes)])
        rows = order[places]
        least = np.array(rules.min_load)
        extra = np.maximum(np.minimum(rules.max_load, usable.sum(axis=1)) - least, 0)[order]
        loads = np.arange(extra.sum()) - np.repeat(extra.cumsum() - extra - least[order], extra)
        spare = [
            min(high, agents) - low
            for low, high in zip(rules.min_copies, rules.max_copies, strict=True)
        ]
        network = arcs(
            (places, agents + columns, 1, -self._value_weight * self._points[rows, columns]),
            (hub, np.repeat(np.arange(agents), extra), 1, loads + 1),
            (agents + np.arange(goods), hub, spare, 0),
        )
        needs = np.array(rules.min_copies, dtype=np.int64)
        supplies = np.concatenate([least[order], -needs, [needs.sum() - least.sum()]])
        if (flow := cheapest_flow(network, supplies)) is None:
            return None
        holds, used = np.zeros_like(usable), flow[: len(rows)] > 0
        holds[rows[used], columns[used]] = True
        return Assignment(holds, sum(self._points[holds].tolist()) * self._point)

    def without_clashes(self, near: Floats) -> Assignment | None:
        """Each agent draws a list of goods that do not clash, favouring her shares in `near`."""
        values, rules = self._matrix.relative, self._rules
        is_full = near.sum(axis=0) + 0.5 >= np.array(rules.max_copies, dtype=float)
        prices = np.where(near > 0.5, values, 1).min(axis=0) * is_full
        noise = self._rng.random(values.shape) * values.max(axis=1, keepdims=True)
        appeal: Floats = (
            4 * near + values - prices / 2 + (noise + 1e-9 * self._rng.random(values.shape)) / 3
        )
        contested = np.unique(rules.clashes)
        clashing = np.zeros((len(contested),) * 2, dtype=bool)
        first, second = np.searchsorted(contested, rules.clashes).T
        clashing[first, second] = clashing[second, first] = True
        is_open, agents = self.usable[:, contested], np.arange(len(values))
        for picks in np.argsort(-appeal[:, contested], axis=1, kind="stable").T:
            takers = agents[is_open[agents, picks]]
            is_open[takers] &= ~clashing[picks[takers]]
        usable = self.usable.copy()
        usable[:, contested] = is_open
        return self.best(usable)


def _whole_values(matrix: ValueMatrix, scale: int) -> tuple[Integers, Fraction]:
    """Whole numbers up to `scale`, and what one is worth. They are exact, or rounded up."""
    step = matrix.rows[0].step
    is_alike = all(row.step == step for row in matrix.rows)
    if step is not None and is_alike and matrix.numerators.max(initial=0) <= scale:
        return matrix.numerators.astype(np.int64), step
    points = np.floor(matrix.relative * (scale - 2)).astype(np.int64) + 2
    return points * (matrix.numerators > 0), Fraction(matrix.unit) / (scale - 2)
