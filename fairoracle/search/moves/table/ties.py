"""The last passes over a table's allocation, with the goods that can move at no loss."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundles
from fairoracle.search.moves.holdings import Holdings, Move
from fairoracle.search.moves.table.shortfalls import Steering
from fairoracle.search.moves.ties import TieBreaker
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run, stage

# In array cells, of which each refused chain costs about n².
_WORK = 3e7


@stage("ties", lambda problem: problem.is_table and problem.has_rules, is_final=True, chores=True)
def drop_worthless_goods(run: Run) -> None:
    """Nobody keeps a good that she does not value, unless a minimum needs it."""
    values, holdings = run.oracle.matrix.numerators, Holdings(run.oracle.rules)
    holdings.reset(run.best.best.bundles)
    for agent, bundle in enumerate(run.best.best.bundles):
        for move in (Move(agent, holdings.nobody, good, -1) for good in sorted(bundle)):
            if not values[agent, move.good] and holdings.allows(*move):
                holdings.make(move)
    run.best.prefer(holdings.bundles[:-1])


def _has_plain_loads(problem: Problem) -> bool:
    """Where goods have several copies, the flow has evened out the loads."""
    rules = set(problem.oracle.rules.in_use)
    return bool(problem.is_table and problem.notion and not rules & {"copies", "entitlements"})


@stage("ties", _has_plain_loads, is_final=True, chores=True)
def even_out(run: Run) -> None:
    oracle, bundles = run.oracle, run.best.best.bundles
    valued, worthless = (
        {g: a for (_, g), a in side.items()} for side in tied_goods(oracle, bundles)
    )
    if not run.problem.is_for_welfare:
        valued = {}  # Moving one would change two agents' values.
    if valued or worthless:
        refusals = _WORK / (oracle.num_agents**2 + 5000)
        ties = TieBreaker(oracle, bundles, Watch(run.problem).accepts, refusals)
        ties.avoid_conflicts(valued | worthless)
        # The goods that are worth something go first, so that nobody is made whole with the others.
        ties.even_out(valued, [len(bundle - worthless.keys()) for bundle in ties.bundles])
        ties.even_out(worthless, list(map(len, ties.bundles)))
        run.best.prefer(ties.bundles)


Takers = dict[tuple[int, int], list[int]]


def tied_goods(oracle: Oracle, bundles: Bundles) -> tuple[Takers, Takers]:
    """By owner and good, those who value it as she does: where that is above 0, and where 0."""
    matrix, valued, worthless = oracle.matrix, Takers(), Takers()
    pairs = sorted((good, agent) for agent, bundle in enumerate(bundles) for good in bundle)
    ids = {row.denominator: index for index, row in enumerate(matrix.rows)}
    denominators = np.array([ids[row.denominator] for row in matrix.rows])
    by_good = np.ascontiguousarray(np.where(oracle.rules.allowed, matrix.relative, -2).T)
    for good, owner in pairs:
        oracle.meter.check_time()
        theirs = by_good[good, owner]
        if len(agents := np.flatnonzero(np.abs(by_good[good] - theirs) <= 1e-12 * abs(theirs))) > 1:
            value = matrix.rows[owner][good]
            is_alike = matrix.numerators[agents, good] == matrix.numerators[owner, good]
            # Only rows with another denominator need the slow comparison of fractions.
            for at in np.flatnonzero(denominators[agents] != denominators[owner]) if value else ():
                is_alike[at] = matrix.rows[agents[at]][good] == value
            (valued if value else worthless)[owner, good] = agents[is_alike].tolist()
    return valued, worthless


class Watch:
    """A quick check in floats, which looks again only at the bundles that may have changed."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._rules = problem, problem.oracle.rules
        self._stale = set(problem.oracle.agents)
        self._own = np.zeros(len(self._stale) + 1)

    @cached_property
    def _steering(self) -> Steering:
        return Steering(self._problem)

    def accepts(self, bundles: list[set[int]], changed: Collection[int]) -> bool:
        self._problem.oracle.meter.check_time()
        steering, rules = self._steering, self._rules
        for agent in changed:
            bundle = frozenset(bundles[agent])
            if len(bundle) < rules.min_load[agent] or not rules.may_hold(agent, bundle):
                return False
        for agent in self._stale.union(changed):
            goods = np.array(sorted(bundles[agent]), dtype=np.intp)
            self._own[agent] = steering.values[goods, agent].sum()
            steering.shortfalls.refresh(agent, goods)
        suffered, _ = steering.shortfalls.measure(self._own, np.ones(len(self._own)))
        is_fair = bool((suffered <= 1e-13 * np.abs(self._own)).all())
        self._stale = set() if is_fair else set(changed)
        return is_fair
