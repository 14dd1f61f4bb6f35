"""Feige's oblivious rounding of the configuration LP, on a lazily drawn infinite tree."""

import hashlib
import reprlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import Number, checked_count, checked_number, ratio
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle

# Other solvers' answers overshoot their constraints by about this much.
_SOLVER_SLACK = 1e-6
# Beyond this, a vertex is drawn again at each visit, which costs time instead of memory.
MAX_TREE_BYTES = 16 * 2**20
_VERTEX_BYTES = 500  # Besides its labels.


class Column(NamedTuple):
    """The LP gives `agent` the `bundle` with probability `weight`."""

    agent: int
    """Her index."""
    bundle: Bundle
    """The goods' indices."""
    weight: float
    """From 0 to 1."""


def feige_rounding(
    columns: Iterable[tuple[int, Iterable[int], Number]], seed: int = 0
) -> dict[int, Bundle]:
    """Round a feasible LP solution to disjoint bundles, with E[v_i(A_i)] ≥ ½·Σ_S x_iS·v_i(S).

    That holds for every monotone subadditive v_i, and the rounding asks no query. Goods that nobody
    drew stay unassigned. Memory is bounded. Time is not: a good that k agents want in equal parts
    takes about k steps on average, and in rare draws k² and more.

    Take the infinite tree in which each vertex has one edge per agent, labelled with a bundle
    drawn from her weights. The root's edges are the tentative bundles. For a good, keep only the
    edges that hold it: each contender's edge then leads to a finite branch, and she wins the good
    with probability proportional to its size.

    Why half: let a uniform vertex of the good's component push the good outwards along every
    edge. Each vertex gets it at most once, and the two ends of an edge split the edge's bundle.
    They are alike in distribution, so by subadditivity each expects half its value. The rule
    above is this as the root sees it, except that no good is wasted when the root is drawn.

    Args:
        columns: Triples of agent, bundle and weight. The weights of an agent, and those of a good,
            add up to at most 1.
        seed: Seeds the random draws.

    >>> feige_rounding([(0, {0}, 1.0), (1, {1, 2}, 1.0)])
    {0: frozenset({0}), 1: frozenset({1, 2})}

    Reference: U. Feige, On maximizing welfare when utility functions are subadditive, 2009.
    """
    rng = np.random.default_rng(checked_count(seed, "seed"))
    return Lottery(_checked(columns)).round(rng)


class Lottery:
    """An LP solution, arranged for drawing from. A label is an index into `bundles`."""

    def __init__(
        self, columns: Iterable[Column], check_time: Callable[[], None] = lambda: None
    ) -> None:
        self.check_time = check_time
        by_agent: dict[int, list[Column]] = defaultdict(list)
        for column in columns:
            by_agent[column.agent].append(column)
        self.agents = sorted(by_agent)
        self.bundles: list[Bundle] = []
        # The k-th agent's weights lie end to end from k to k + 1, the empty bundle's last.
        ends: list[float] = []
        for place, agent in enumerate(self.agents):
            self.bundles += [*(column.bundle for column in by_agent[agent]), frozenset()]
            reached = accumulate(column.weight for column in by_agent[agent])
            ends += [*(place + min(weight, 1) for weight in reached), place + 1]
        self._ends, self._places = np.array(ends), np.arange(len(self.agents))
        # Goods that stand in the same columns see the same branches, so they share one walk.
        labels_of: dict[int, list[int]] = defaultdict(list)
        for label, bundle in enumerate(self.bundles):
            for good in bundle:
                labels_of[good].append(label)
        alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for good in sorted(labels_of):
            alike[tuple(labels_of[good])].append(good)
        self.groups = [
            (goods, np.bincount(labels, minlength=len(ends)) > 0) for labels, goods in alike.items()
        ]

    def draw(self, rng: np.random.Generator) -> NDArray[np.int32]:
        """One label for each agent."""
        points = self._places + rng.random(len(self._places)) * (1 - 1e-12)
        return self._ends.searchsorted(points, side="right").astype(np.int32)

    def draw_bundles(self, rng: np.random.Generator) -> dict[int, Bundle]:
        """One for each agent, which may overlap."""
        return {a: self.bundles[k] for a, k in zip(self.agents, self.draw(rng), strict=True)}

    def round(self, rng: np.random.Generator) -> dict[int, Bundle]:
        root = Tree(self, rng).root
        won: list[list[int]] = [[] for _ in self.agents]
        for goods, holds in self.groups:
            contenders = root.edges_holding(holds)
            if len(contenders) == 1:
                won[contenders[0]] += goods
            elif contenders:
                sizes = np.cumsum([root.branch_size(edge, holds) for edge in contenders])
                winners = sizes.searchsorted(rng.integers(sizes[-1], size=len(goods)), side="right")
                for good, winner in zip(goods, winners.tolist(), strict=True):
                    won[contenders[winner]].append(good)
        return dict(zip(self.agents, map(frozenset, won), strict=True))


class Tree:
    """One draw of the infinite tree, which must look the same to every good.

    The first vertices visited are kept. Any later one is a function of one random key and of its
    path, so it is as random as they are, and comes out the same at every visit.
    """

    def __init__(self, lottery: Lottery, rng: np.random.Generator) -> None:
        self.lottery, self.rng = lottery, rng
        self.room = MAX_TREE_BYTES // (_VERTEX_BYTES + 4 * len(lottery.agents))
        self.root = Vertex(self, lottery.draw(rng), b"")

    @cached_property
    def key(self) -> bytes:
        return self.rng.bytes(16)


class Vertex:
    """Edge k is that of the lottery's k-th agent. `holds` says which labels hold a good."""

    __slots__ = ("_kept", "_path", "_tree", "labels")

    def __init__(self, tree: Tree, labels: NDArray[np.int32], path: bytes) -> None:
        self._tree, self.labels, self._path = tree, labels, path
        self._kept: dict[int, Vertex] = {}

    def edges_holding(self, holds: NDArray[np.bool_]) -> list[int]:
        return list(holds[self.labels].nonzero()[0].tolist())

    def across(self, edge: int) -> "Vertex":
        """The neighbour further from the root."""
        if edge in self._kept:
            return self._kept[edge]
        tree = self._tree
        tree.lottery.check_time()
        path = hashlib.blake2b(self._path + edge.to_bytes(4), digest_size=16).digest()
        if tree.room > 0:
            tree.room -= 1
            far = self._kept[edge] = Vertex(tree, tree.lottery.draw(tree.rng), path)
        else:
            rng = np.random.default_rng(int.from_bytes(tree.key + path))
            far = Vertex(tree, tree.lottery.draw(rng), path)
        far.labels[edge] = self.labels[edge]
        return far

    def branch_size(self, edge: int, holds: NDArray[np.bool_]) -> int:
        """How many vertices lie beyond the edge, over edges that hold the good."""
        size, frontier = 0, [(self.across(edge), edge)]
        while frontier:
            vertex, entered_by = frontier.pop()
            size += 1
            frontier += [
                (vertex.across(e), e) for e in vertex.edges_holding(holds) if e != entered_by
            ]
        return size


def _checked(columns: Any) -> list[Column]:
    """The columns, feasible beyond doubt: with a good oversold, its branches may never end."""
    try:
        triples = [(agent, frozenset(bundle), weight) for agent, bundle, weight in columns]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"columns must be (agent, bundle, weight) triples, not {reprlib.repr(columns)}"
        ) from error
    checked = []
    load: dict[tuple[str, int], float] = defaultdict(float)
    for index, (agent, bundle, weight) in enumerate(triples):
        place = f"column {index}"
        column = Column(
            checked_count(agent, f"{place}: the agent"),
            frozenset(checked_count(good, f"{place}: a good") for good in bundle),
            ratio(checked_number(weight, place), 1),
        )
        checked.append(column)
        for row in (("agent", column.agent), *(("good", good) for good in column.bundle)):
            load[row] += column.weight
    for (what, index), weight in load.items():
        if weight > 1 + _SOLVER_SLACK:
            raise InputError(f"the weights of {what} {index} add up to {weight:g}, more than 1")
    excess = max([1.0, *load.values()])
    return [column._replace(weight=column.weight / excess) for column in checked]
