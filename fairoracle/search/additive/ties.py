"""Which goods of an additive allocation can move at no loss, and the last pass that moves them."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundles
from fairoracle.results.allocation import Allocation
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE
from fairoracle.search.additive.shortfalls import Steering
from fairoracle.search.requirements import Requirements
from fairoracle.search.ties import TieBreaker

# In array cells, of which each refused chain costs about n².
_WORK = 3e7


def break_ties(incumbent: Incumbent, requirements: Requirements) -> None:
    oracle, best = incumbent.oracle, incumbent.best
    valued, worthless = _takers(oracle, best.bundles)
    if incumbent.objective is not WELFARE:
        valued = {}  # Moving one would change two agents' values.
    if not (valued or worthless):
        return
    watch = _FairnessWatch(requirements)
    ties = TieBreaker(
        oracle.instance, best.bundles, watch.accepts, _WORK / (oracle.num_agents**2 + 5000)
    )
    ties.avoid_conflicts(valued | worthless)
    # The goods that are worth something go first, so that nobody is made whole with the others.
    ties.even_out(valued, [len(bundle - worthless.keys()) for bundle in ties.bundles])
    ties.even_out(worthless, list(map(len, ties.bundles)))
    if tuple(ties.bundles) != best.bundles and requirements.is_met(ties.bundles):
        incumbent.found = Allocation.of(oracle, ties.bundles)


def _takers(oracle: Oracle, bundles: Bundles) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """For each good, those who value it as its owner does: where that is above 0, and where 0."""
    matrix = oracle.matrix
    valued: dict[int, list[int]] = {}
    worthless: dict[int, list[int]] = {}
    owners = np.zeros(oracle.num_goods, dtype=np.intp)
    for agent, bundle in enumerate(bundles):
        owners[list(bundle)] = agent
    theirs = matrix.relative[owners, np.arange(len(owners))]
    is_close = np.abs(matrix.relative - theirs) <= 1e-12 * theirs
    ids = {row.denominator: index for index, row in enumerate(matrix.rows)}
    denominators = np.array([ids[row.denominator] for row in matrix.rows])
    for good in np.flatnonzero(is_close.sum(axis=0) > 1).tolist():
        agents, owner = np.flatnonzero(is_close[:, good]), owners[good]
        value = matrix.rows[owner][good]
        is_alike = matrix.numerators[agents, good] == matrix.numerators[owner, good]
        # Only rows with another denominator need the slow comparison of fractions.
        for at in np.flatnonzero(denominators[agents] != denominators[owner]) if value else ():
            is_alike[at] = matrix.rows[agents[at]][good] == value
        (valued if value else worthless)[good] = agents[is_alike].tolist()
    return valued, worthless


class _FairnessWatch:
    """A quick check in floats, which looks again only at the bundles that may have changed."""

    def __init__(self, requirements: Requirements) -> None:
        self._requirements = requirements
        self._stale = set(requirements.oracle.agents)
        self._own = np.zeros(len(self._stale))

    @cached_property
    def _steering(self) -> Steering:
        return Steering(self._requirements)

    def accepts(self, bundles: list[set[int]], changed: Collection[int]) -> bool:
        steering = self._steering
        for agent in self._stale.union(changed):
            goods = np.array(sorted(bundles[agent]), dtype=np.intp)
            self._own[agent] = steering.values[goods, agent].sum()
            steering.shortfalls.refresh(agent, goods)
        suffered, _ = steering.shortfalls.measure(self._own, np.ones(len(self._own)))
        is_fair = bool((suffered <= 1e-13 * self._own).all())
        self._stale = set() if is_fair else set(changed)
        return is_fair
