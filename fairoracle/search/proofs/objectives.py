"""Finds the best fair allocation for Nash welfare or leximin, one question at a time.

For leximin: with the k lowest values as they are, can the next one rise? For Nash welfare: can more
agents have a positive value, and if not, can the product rise?
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from fairoracle.arithmetic import Number, divide, logarithm, ratio
from fairoracle.oracles.weights import Floats
from fairoracle.results.allocation import Allocation
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import NASH
from fairoracle.search.proofs.climbing import leximin_climb
from fairoracle.search.proofs.enumeration import Enumeration, FairTree, WelfareTree
from fairoracle.search.proofs.goal_tree import GoalTree, Multipliers
from fairoracle.search.proofs.level_tree import LevelTree

# A question gets this much work with untuned prices, which settles most of the easy ones.
GLANCE_WORK = 3e5
TUNING_STEPS = 12
MAX_CLIMBED_GOODS = 300
# Covers the rounding of floats in a bound. Whatever lies within it is compared exactly.
_MARGIN = 1e-10


class Level(NamedTuple):
    """At least `agents` agents must reach `value`, or exceed it."""

    value: Number
    strictly: bool
    agents: int


class ObjectiveProof:
    """It can be resumed with more work."""

    def __init__(self, tree: WelfareTree, incumbent: Incumbent) -> None:
        self._tree, self._incumbent = tree, incumbent
        self._agents = incumbent.oracle.num_agents
        self._answered = 0
        self._climbed_to: Allocation | None = None
        self._least_amounts = cache(tree.least_amounts)
        self._prices: Floats | None = None
        self._question: tuple[list[Level], Enumeration] | None = None

    def search(self, work: float, is_proof: bool = True) -> None:
        incumbent = self._incumbent
        questions = 2 if incumbent.objective is NASH else self._agents
        while work > 0 and self._answered < questions:
            self._climb()
            levels = self._levels()
            if levels[-1].agents > self._agents:
                self._answered, self._question = self._answered + 1, None
                continue

            def has_changed(
                levels: list[Level] = levels, best: Allocation = incumbent.best
            ) -> bool:
                return incumbent.best is not best and self._levels() != levels

            if self._question is None or self._question[0] != levels:
                work = self._pose(levels, work, has_changed)
            assert self._question is not None
            enumeration = self._question[1]
            work = enumeration.search(work, has_changed)
            if not has_changed() and enumeration.highest_open is None:
                self._answered, self._question = self._answered + 1, None
        if self._answered == questions and is_proof:
            incumbent.note_exhausted("branch and bound", assumes="general")

    def _climb(self) -> None:
        """A leaf only just reaches its goal, and a few swaps save asking many more questions."""
        incumbent, oracle = self._incumbent, self._incumbent.oracle
        applies = incumbent.objective is not NASH and oracle.kind == "additive"
        applies &= oracle.instance.constraints is None and not oracle.has_chores
        if (
            applies
            and incumbent.best is not self._climbed_to
            and oracle.num_goods <= MAX_CLIMBED_GOODS
        ):
            leximin_climb(incumbent)
            self._climbed_to = incumbent.best

    @property
    def _is_about_the_product(self) -> bool:
        return self._incumbent.objective is NASH and self._answered == 1

    def _levels(self) -> list[Level]:
        values = sorted(self._incumbent.best.values)
        if self._incumbent.objective is NASH:
            return [Level(0, True, sum(map(bool, values)) + (not self._is_about_the_product))]
        has_chores = self._incumbent.oracle.has_chores
        kept = {
            value: self._agents - rank
            for rank, value in reversed(list(enumerate(values[: self._answered])))
        }
        levels = [Level(value, False, kept[value]) for value in sorted(kept) if value or has_chores]
        return [*levels, Level(values[self._answered], True, self._agents - self._answered)]

    def _pose(self, levels: list[Level], work: float, has_changed: Callable[[], bool]) -> float:
        incumbent = self._incumbent
        scores, threshold = (
            self._scores() if self._is_about_the_product else (None, lambda: -_MARGIN)
        )
        least = [self._least_amounts(level.value, level.strictly) for level in levels]
        if incumbent.oracle.has_chores:
            counts = [level.agents for level in levels]
            parts = zip(levels, -np.diff([*counts, 0]), strict=True)
            floor = sum(ratio(level.value, self._tree.unit) * count for level, count in parts)
            tree = LevelTree(self._tree, least, counts, floor - _MARGIN * 100 * self._tree.ceiling)
            self._question = levels, Enumeration(tree, incumbent, threshold)
            return work - GLANCE_WORK / 100
        goal = GoalTree(
            cast(FairTree, self._tree),
            least,
            [level.agents for level in levels],
            scores,
            self._first_multipliers(levels),
        )
        self._question = levels, (glance := Enumeration(goal, incumbent, threshold))
        work -= GLANCE_WORK - glance.search(GLANCE_WORK, has_changed) + goal.size
        if not has_changed() and glance.highest_open is not None:
            goal.tune(TUNING_STEPS, threshold(), incumbent.oracle.meter)
            self._prices = goal.multipliers.prices
            self._question = levels, Enumeration(goal, incumbent, threshold)
            work -= TUNING_STEPS * goal.size
        return work

    def _scores(self) -> tuple[Floats, Callable[[], float]]:
        """Logarithms in a unit that makes the best product so far 1, and the sum to beat."""
        incumbent = self._incumbent
        unit = logarithm(NASH.value(incumbent.best.values) or 1)
        logarithms = cast(FairTree, self._tree).logarithms() - unit

        @cache
        def to_beat(values: tuple[Number, ...]) -> float:
            return math.fsum(logarithm(value) - unit for value in values if value) - _MARGIN

        return np.where(logarithms > -np.inf, logarithms, 0), lambda: to_beat(incumbent.best.values)

    def _first_multipliers(self, levels: list[Level]) -> Multipliers:
        """As in a market where each agent spends 1 on what she has now."""
        incumbent, top = self._incumbent, levels[-1].value
        prices = self._prices
        if prices is None:
            rows = zip(
                incumbent.oracle.matrix.rows,
                incumbent.best.values,
                incumbent.oracle.totals,
                strict=True,
            )
            bids = [
                row.relative_to(own or divide(whole, self._agents) or 1) for row, own, whole in rows
            ]
            prices = np.minimum(np.max(bids, axis=0), 1)[self._tree.order]
            prices *= self._agents / max(prices.sum(), 1)
        heights = [0, *(ratio(level.value, top) if top else 1 for level in levels)]
        return Multipliers(prices, np.diff(heights).astype(float))
