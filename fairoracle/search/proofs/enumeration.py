"""Branch and bound over who gets each good, many nodes at a time.

The most promising nodes of a level are expanded together, and the others wait. So the first descent
is a beam search that finds a good allocation, and the rest of the search is its proof.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, ratio
from fairoracle.oracles.access.steps import welfare_step
from fairoracle.oracles.weights import Array, Floats, Indices
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE
from fairoracle.search.bounds.floors import MARGIN

Nodes = tuple[Array, ...]
"""Partial allocations, one along the first axis of each array."""

_STEP_OVERHEAD = 4000
_MAX_CELLS, _MAX_STACK_CELLS = 200_000, 10_000_000


class Tree(Protocol):
    order: list[int]
    """The good that each level hands out. One with several copies has as many levels in a row."""
    twin_agents: list[int]
    """For each owner, the last one before her who is just alike, or -1. One more may be nobody."""
    repeats: list[bool]
    """For each level, whether its good is to everyone the same as the previous one."""

    def root(self) -> Nodes: ...

    def bounds(self, nodes: Nodes, level: int) -> Floats:
        """By node and receiving agent: a bound on what is maximised, or -inf if none is fair."""

    def children(self, nodes: Nodes, level: int, rows: Indices, agents: Indices) -> Nodes: ...


class WelfareTree(Tree, Protocol):
    """Its bounds are on welfare. An *amount* stands for a value exactly, in its own terms."""

    unit: Number
    ceiling: float
    """No bound is larger in size, in `unit`."""

    def least_amounts(self, value: Number, strictly: bool) -> list[Any]:
        """By owner: the least amount that reaches the value, or exceeds it."""

    def reach(self, nodes: Nodes, level: int) -> tuple[Array, Array]:
        """By node and owner, without the level's good and with it: the most that she can reach."""


class FairTree(WelfareTree, Protocol):
    """What pricing the goods for other objectives needs to know of the values.

    An agent's *position* says roughly what she holds, and each good adds its step to it.
    """

    @property
    def steps(self) -> Indices:
        """By level and owner."""

    @property
    def amounts(self) -> Array:
        """By owner and position: the most that she has there."""

    def logarithms(self) -> Floats:
        """The same as the logarithm of a value, and -inf for 0."""

    def positions(self, nodes: Nodes, level: int) -> tuple[Indices, Indices]:
        """By node and owner: without the level's good, and with it."""


class _Waiting(NamedTuple):
    """Children that are not yet expanded, best first."""

    nodes: Nodes
    owners: Indices
    rows: Indices
    agents: Indices
    bounds: Floats


class Enumeration:
    """It can be resumed with more work, and profits from whatever the incumbent learnt between."""

    def __init__(self, tree: Tree, incumbent: Incumbent, threshold: Callable[[], float]) -> None:
        """Nodes whose bound is not above the threshold hold nothing better."""
        self._tree, self._incumbent, self._threshold = tree, incumbent, threshold
        self._agents = len(tree.twin_agents)
        # Every level keeps its nodes, each with the owners of all goods before it.
        depth = len(tree.order)
        self._widest = max(1, min(_MAX_CELLS // self._agents**2, _MAX_STACK_CELLS // depth**2))
        self._width = min(32, self._widest)
        self._stack = [self._expand(tree.root(), np.zeros((1, 0), dtype=np.intp))]

    @property
    def highest_open(self) -> float | None:
        """The best bound of any node that is left; None once the tree is exhausted."""
        best = max(
            (waiting.bounds.max(initial=-np.inf) for waiting in self._stack), default=-np.inf
        )
        return best if best > self._threshold() else None

    def search(self, work: float, is_done: Callable[[], bool]) -> float:
        """Return the work that is left."""
        meter = self._incumbent.oracle.meter
        while self._stack and work > 0 and not is_done():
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
                goods, everyone = np.array(self._tree.order), self._incumbent.oracle.agents
                self._incumbent.offer([goods[owners[0] == agent].tolist() for agent in everyone])
            else:
                self._stack.append(
                    self._expand(self._tree.children(nodes, level, rows, agents), owners)
                )
        return work

    def _expand(self, nodes: Nodes, owners: Indices) -> _Waiting:
        tree, level = self._tree, owners.shape[1]
        bounds = tree.bounds(nodes, level)
        # Of allocations that differ only among twins, keep the first in lexicographic order.
        for agent, twin in enumerate(tree.twin_agents):
            if twin >= 0 and not self._incumbent.oracle.rules.has_side_rules:
                bounds[~(owners == twin).any(axis=1), agent] = -np.inf
        if tree.repeats[level]:
            bounds[np.arange(self._agents) < owners[:, -1:]] = -np.inf
        if self._incumbent.oracle.instance.constraints:
            bounds[self._breaks_rules(owners)] = -np.inf
        flat = bounds.ravel()
        alive = np.flatnonzero(flat > self._threshold())
        alive = alive[np.argsort(-flat[alive], kind="stable")]
        return _Waiting(nodes, owners, alive // self._agents, alive % self._agents, flat[alive])

    def _breaks_rules(self, owners: Indices) -> Array:
        """By node and receiver of the next good."""
        rules, order, level = self._incumbent.oracle.rules, self._tree.order, owners.shape[1]
        good, later = order[level], len(order) - level - 1
        holds = owners[:, :, None] == np.arange(len(rules.max_load))
        loads, in_the_way = holds.sum(axis=1), [good, *rules.rivals(good)]
        missing = np.maximum(np.array(rules.min_load) - loads, 0)
        shortage = missing.sum(axis=1, keepdims=True) - later
        is_barred = (loads >= rules.max_load) | ~rules.allowed[:, good] | (shortage > (missing > 0))
        is_barred |= holds[:, np.isin(order[:level], in_the_way)].any(axis=1)
        is_needed = (shortage > 0) | (level - order.index(good) < rules.min_copies[good])
        is_barred = np.hstack([is_barred, is_needed])
        if rules.has_side_rules:
            is_barred |= self._breaks_side_rules(holds)
        return np.asarray(is_barred[:, : self._agents])

    def _breaks_side_rules(self, holds: Array) -> Array:
        """A good's copies go to the agents in their order, and then to nobody."""
        rules, (nodes, level, agents) = self._incumbent.oracle.rules, holds.shape
        order = np.array(self._tree.order)
        is_barred, good = np.zeros((nodes, agents + 1), dtype=bool), order[level]
        for whose, goods, low, high in (row for row in rules.side_rows if good in row.goods):
            count = holds[:, np.isin(order[:level], goods)][:, :, list(whose)].sum(axis=(1, 2))
            is_barred[:, list(whose)] |= (count >= high)[:, None]
            is_short = count + np.isin(order[level + 1 :], goods).sum() < low
            is_barred[:, np.setdiff1d(range(agents + 1), whose)] |= is_short[:, None]
        given = holds[:, order[:level] == good].sum(axis=(1, 2))
        is_barred[:, -1] |= (given > 0) & (given < rules.quorums.get(good, 0))
        return is_barred


class WelfareEnumeration:
    """The best fair welfare. Under another objective it only looks for a fair allocation."""

    def __init__(self, tree: WelfareTree, incumbent: Incumbent) -> None:
        self._tree, self._incumbent = tree, incumbent
        step = welfare_step(incumbent.oracle)
        self._step = None if step is None else ratio(step, tree.unit)
        self._enumeration = Enumeration(tree, incumbent, self._threshold)

    def search(self, work: float, is_proof: bool = True) -> None:
        """`is_proof` is False where the tree asks more than fairness does: it bounds nothing."""
        incumbent, tree = self._incumbent, self._tree

        def is_done() -> bool:
            return incumbent.is_optimal or bool(
                incumbent.found and incumbent.objective is not WELFARE
            )

        self._enumeration.search(work, is_done)
        if is_proof and not is_done():
            best = self._enumeration.highest_open
            bound = (
                None
                if best is None
                else Fraction(best + MARGIN * tree.ceiling) * Fraction(tree.unit)
            )
            incumbent.bound_the_rest(bound, "branch and bound", assumes="general")

    def _threshold(self) -> float:
        if self._incumbent.found is None:
            return -np.inf
        welfare = ratio(self._incumbent.best.welfare, self._tree.unit)
        if self._step is None:
            return welfare + abs(welfare) * RELATIVE_TOLERANCE / 2
        return welfare + self._step - MARGIN * self._tree.ceiling


def after_each(entries: Array, combine: np.ufunc) -> Array:
    padded = np.concatenate([entries[1:], np.zeros_like(entries[:1])])
    return np.asarray(combine.accumulate(padded[::-1], axis=0)[::-1])


def twins(keys: Sequence[object]) -> list[int]:
    """For each key, the index of the last equal one before it, or -1."""
    last: dict[object, int] = {}
    found = []
    for index, key in enumerate(keys):
        found.append(last.get(key, -1))
        last[key] = index
    return found
