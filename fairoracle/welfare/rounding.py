"""Feige's oblivious rounding of the configuration LP, on a lazily drawn infinite tree."""

import random
import reprlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate
from typing import Any, NamedTuple

from fairoracle.arithmetic import Number, checked_count, checked_number, ratio
from fairoracle.errors import InputError
from fairoracle.oracles.valuation import Bundle

# Other solvers' answers overshoot their constraints by about this much.
_SOLVER_SLACK = 1e-6


class Column(NamedTuple):
    """The LP gives `agent` the `bundle` with probability `weight`."""

    agent: int
    bundle: Bundle
    weight: float


def feige_rounding(
    columns: Iterable[tuple[int, Iterable[int], Number]], seed: int = 0
) -> dict[int, Bundle]:
    """Round a feasible LP solution to disjoint bundles, with E[v_i(A_i)] ≥ ½·Σ_S x_iS·v_i(S).

    That holds for every monotone subadditive v_i, and the rounding asks no query. `columns` are
    (agent, bundle, weight); the weights of an agent, and those of a good, add up to at most 1.
    Goods that nobody drew stay unassigned.

    Take the infinite tree in which each vertex has one edge per agent, labelled with a bundle
    drawn from her weights. The root's edges are the tentative bundles. For a good, keep only the
    edges that hold it: each contender's edge then leads to a finite branch, and she wins the good
    with probability proportional to its size.

    Why half: let a uniform vertex of the good's component push the good outwards along every
    edge. Each vertex gets it at most once, and the two ends of an edge split the edge's bundle.
    They are alike in distribution, so by subadditivity each expects half its value. The rule
    above is this as the root sees it, except that no good is wasted when the root is drawn.

    >>> feige_rounding([(0, {0}, 1.0), (1, {1, 2}, 1.0)])
    {0: frozenset({0}), 1: frozenset({1, 2})}

    Reference: U. Feige, On maximizing welfare when utility functions are subadditive, 2009.
    """
    rng = random.Random(checked_count(seed, "seed"))
    return Lottery(_checked(columns)).round(rng)


class Lottery:
    """An LP solution, arranged for drawing from."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self.bundles: dict[int, list[Bundle]] = defaultdict(list)
        weights: dict[int, list[float]] = defaultdict(list)
        holders: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for agent, bundle, weight in columns:
            for good in bundle:
                holders[good].append((agent, len(weights[agent])))
            self.bundles[agent].append(bundle)
            weights[agent].append(weight)
        self.thresholds = {agent: list(accumulate(own)) for agent, own in weights.items()}
        # Goods that stand in the same columns see the same branches, so they share one walk.
        alike: dict[tuple[tuple[int, int], ...], list[int]] = defaultdict(list)
        for good in sorted(holders):
            alike[tuple(holders[good])].append(good)
        self.groups = [
            (goods, sorted({agent for agent, _ in held})) for held, goods in alike.items()
        ]

    def draw(self, agent: int, rng: random.Random) -> Bundle:
        index = bisect_right(self.thresholds[agent], rng.random())
        return self.bundles[agent][index] if index < len(self.bundles[agent]) else frozenset()

    def round(self, rng: random.Random) -> dict[int, Bundle]:
        return self.round_at(Vertex(self, rng), rng)

    def round_at(self, root: "Vertex", rng: random.Random) -> dict[int, Bundle]:
        won: dict[int, list[int]] = {agent: [] for agent in sorted(self.bundles)}
        for goods, agents in self.groups:
            contenders = [agent for agent in agents if goods[0] in root.edge(agent).bundle]
            if len(contenders) == 1:
                won[contenders[0]] += goods
            elif contenders:
                sizes = [root.branch_size(agent, goods[0], agents) for agent in contenders]
                for good, winner in zip(
                    goods, rng.choices(contenders, sizes, k=len(goods)), strict=True
                ):
                    won[winner].append(good)
        return {agent: frozenset(goods) for agent, goods in won.items()}


class Edge(NamedTuple):
    bundle: Bundle
    far_end: "Vertex"


class Vertex:
    """A vertex of the tree. It draws an edge when first asked and keeps it, for all goods."""

    __slots__ = ("_edges", "_lottery", "_rng")

    def __init__(self, lottery: Lottery, rng: random.Random) -> None:
        self._lottery, self._rng = lottery, rng
        self._edges: dict[int, Edge] = {}

    def edge(self, agent: int) -> Edge:
        if agent not in self._edges:
            bundle = self._lottery.draw(agent, self._rng)
            far_end = Vertex(self._lottery, self._rng)
            far_end._edges[agent] = Edge(bundle, self)
            self._edges[agent] = Edge(bundle, far_end)
        return self._edges[agent]

    def branch_size(self, agent: int, good: int, agents: list[int]) -> int:
        """How many vertices lie beyond this vertex's edge of `agent`, over edges holding `good`."""
        size, frontier = 0, [(self.edge(agent).far_end, agent)]
        while frontier:
            vertex, entered_by = frontier.pop()
            size += 1
            for other in agents:
                if other != entered_by and good in (edge := vertex.edge(other)).bundle:
                    frontier.append((edge.far_end, other))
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
