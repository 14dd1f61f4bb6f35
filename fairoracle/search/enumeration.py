"""Branch and bound over who gets each good, many nodes at a time.

The most promising nodes of a level are expanded together, and the others wait. So the first descent
is a beam search that finds a good allocation, and the rest of the search is its proof.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, ratio
from fairoracle.oracles.access.matrix import bundles_from_owners
from fairoracle.oracles.weights import Array, Floats, Indices
from fairoracle.results.incumbent import Incumbent
from fairoracle.search.bounds import MARGIN

Nodes = tuple[Array, ...]
"""Partial allocations, one along the first axis of each array."""

_STEP_OVERHEAD = 4000
_MAX_CELLS, _MAX_STACK_CELLS = 200_000, 10_000_000


class Tree(Protocol):
    order: list[int]
    """The good that each level hands out."""
    unit: Number
    ceiling: float
    """A bound for the root, in `unit`."""
    twin_agents: list[int]
    """For each agent, the last one before her with the same values, or -1."""
    repeats: list[bool]
    """For each level, whether its good is to everyone the same as the previous one."""

    def root(self) -> Nodes: ...

    def bounds(self, nodes: Nodes, level: int) -> Floats:
        """By node and receiving agent: a bound on fair welfare, or -inf if none is fair."""

    def children(self, nodes: Nodes, level: int, rows: Indices, agents: Indices) -> Nodes: ...


class _Waiting(NamedTuple):
    """Children that are not yet expanded, best first."""

    nodes: Nodes
    owners: Indices
    rows: Indices
    agents: Indices
    bounds: Floats


class Enumeration:
    """It can be resumed with more work, and profits from whatever the incumbent learnt between."""

    def __init__(self, tree: Tree, incumbent: Incumbent) -> None:
        self._tree, self._incumbent = tree, incumbent
        self._agents = len(tree.twin_agents)
        step = incumbent.oracle.welfare_step()
        self._step = None if step is None else ratio(step, tree.unit)
        # Every level keeps its nodes, each with the owners of all goods before it.
        depth = len(tree.order)
        self._widest = max(1, min(_MAX_CELLS // self._agents**2, _MAX_STACK_CELLS // depth**2))
        self._width = min(32, self._widest)
        self._stack = [self._expand(tree.root(), np.zeros((1, 0), dtype=np.intp))]

    def search(self, work: float, is_proof: bool = True) -> None:
        """`is_proof` is False where the tree asks more than fairness does: it bounds nothing."""
        meter = self._incumbent.oracle.meter
        while self._stack and work > 0 and not self._incumbent.is_optimal:
            meter.check_time()
            nodes, owners, rows, agents, bounds = waiting = self._stack.pop()
            alive = int((bounds > self._threshold()).sum())
            if alive == 0:
                self._width = min(self._width + self._width // 4, self._widest)
                continue
            level = owners.shape[1]
            count = 1 if level + 1 == len(self._tree.order) else min(alive, self._width)
            rest = slice(count, alive)
            self._stack.append(
                waiting._replace(rows=rows[rest], agents=agents[rest], bounds=bounds[rest])
            )
            rows, agents = rows[:count], agents[:count]
            owners = np.column_stack([owners[rows], agents])
            work -= _STEP_OVERHEAD + count * (self._agents**2 + level / 4)
            if level + 1 == len(self._tree.order):
                by_good = owners[0][np.argsort(self._tree.order)]
                bundles = bundles_from_owners(by_good, self._agents)
                self._incumbent.offer(bundles[: self._incumbent.oracle.num_agents])
            else:
                self._stack.append(
                    self._expand(self._tree.children(nodes, level, rows, agents), owners)
                )
        if is_proof and self._incumbent.found and not self._incumbent.is_optimal:
            self._report()

    def _threshold(self) -> float:
        """Nodes whose bound is not above this hold nothing better."""
        if self._incumbent.found is None:
            return -np.inf
        welfare = ratio(self._incumbent.best.welfare, self._tree.unit)
        margin = MARGIN * self._tree.ceiling
        if self._step is None:
            return welfare * (1 + RELATIVE_TOLERANCE / 2)
        return welfare + self._step - margin

    def _expand(self, nodes: Nodes, owners: Indices) -> _Waiting:
        tree, level = self._tree, owners.shape[1]
        bounds = tree.bounds(nodes, level)
        # Of allocations that differ only among twins, keep the first in lexicographic order.
        for agent, twin in enumerate(tree.twin_agents):
            if twin >= 0:
                bounds[~(owners == twin).any(axis=1), agent] = -np.inf
        if tree.repeats[level]:
            bounds[np.arange(self._agents) < owners[:, -1:]] = -np.inf
        flat = bounds.ravel()
        alive = np.flatnonzero(flat > self._threshold())
        alive = alive[np.argsort(-flat[alive], kind="stable")]
        return _Waiting(nodes, owners, alive // self._agents, alive % self._agents, flat[alive])

    def _report(self) -> None:
        best = max(
            (waiting.bounds.max(initial=-np.inf) for waiting in self._stack), default=-np.inf
        )
        bound = None
        if best > self._threshold():
            bound = Fraction(best + MARGIN * self._tree.ceiling) * Fraction(self._tree.unit)
        self._incumbent.bound_the_rest(bound, "branch and bound", assumes="general")


def twins(keys: Sequence[object]) -> list[int]:
    last: dict[object, int] = {}
    found = []
    for index, key in enumerate(keys):
        found.append(last.get(key, -1))
        last[key] = index
    return found
