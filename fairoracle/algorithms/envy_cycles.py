"""Envy-cycle elimination: completes any partial EF1 allocation, and nobody loses."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor

import numpy as np

from fairoracle.algorithms.appraisal import appraiser_for
from fairoracle.algorithms.chores import trade_to_the_top
from fairoracle.errors import InputError
from fairoracle.fairness.certificates import fair_result, verified_ef1
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.fairness.removals import find_ef1_violation
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.weights import Indices
from fairoracle.results.bounds import totals_bound
from fairoracle.results.result import Result


def envy_cycle_elimination(
    instance: Instance | CountedOracle,
    partial: Assignment | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """Extend a partial EF1 allocation P to a complete EF1 one, with v_i(A_i) ≥ v_i(P_i).

    This holds for all monotone valuations, at O(n·m) value queries. An agent whom nobody envies
    receives goods until somebody does. When everyone is envied, the agents on a cycle of envy
    each take the bundle that they envy.

    For monotone costs the result is EF1 too, though a share may get dearer. A chore goes to someone
    who envies nobody, and only cycles of favourite bundles are turned (Bhaskar, Sricharan and
    Vaish).

    The method leaves the order open. Here the first unenvied agent goes next, and takes goods in
    index order, or her favourites first if the instance is additive.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        partial: The EF1 allocation P to extend. By default nobody has anything.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> envy_cycle_elimination(Instance.additive([[5, 2, 1], [4, 3, 3]]), [{0}, set()]).values
    (5, 6)

    Reference: R. Lipton, E. Markakis, E. Mossel and A. Saberi, On approximately fair allocations
    of indivisible goods, 2004.
    """
    oracle = new_run(
        instance, seed, time_limit, max_queries, max_queries_each, executor, honours_chores=True
    )
    if oracle.nature == "mixed":
        raise InputError("envy cycles cannot mix goods and chores; use double_round_robin")
    start = [
        sorted(bundle) for bundle in oracle.instance.bundles({} if partial is None else partial)
    ]
    with oracle.meter.phase("verification"):
        if any(start) and (violation := find_ef1_violation(oracle, start)):
            raise InputError(f"the partial allocation is not EF1: {violation}")
    allocation = verified_ef1(oracle, complete(oracle, start))
    return fair_result(oracle, EF1, allocation, [], [totals_bound(oracle)])


def complete(
    oracle: Oracle, partial: Sequence[Iterable[int]], few_rounds: bool = False
) -> list[list[int]]:
    """The completed bundles, each listed in the order in which it grew."""
    if oracle.has_chores:
        return trade_to_the_top(oracle, partial)
    bundles = [list(bundle) for bundle in partial]
    free = np.ones(oracle.num_goods, dtype=bool)
    free[[good for bundle in bundles for good in bundle]] = False
    if not free.any():
        return bundles
    with oracle.meter.phase("envy cycles"):
        graph = _EnvyGraph(oracle, bundles, few_rounds)
        while free.any():
            oracle.meter.check_time()
            agent = graph.unenvied_agent()
            free[graph.give_until_envied(agent, _in_her_order(oracle, agent, free))] = False
    return [bundles[index] for index in graph.held]


def _in_her_order(oracle: Oracle, agent: int, free: np.ndarray) -> Indices:
    if oracle.kind != "additive":
        return np.flatnonzero(free)
    ranking: Indices = oracle.matrix.preferences[agent]
    return np.asarray(ranking[free[ranking]])


class _EnvyGraph:
    """Bundles keep their index while agents swap them: agent i holds `bundles[held[i]]`."""

    def __init__(self, oracle: Oracle, bundles: list[list[int]], few_rounds: bool) -> None:
        self._oracle, self._bundles = oracle, bundles
        self._appraiser = appraiser_for(oracle, few_rounds)
        self.held = np.arange(oracle.num_agents)
        if few_rounds and oracle.kind != "additive":
            oracle.value_batch((a, bundle) for bundle in bundles if bundle for a in oracle.agents)
        self._worth = np.stack([self._appraiser.worth(bundle) for bundle in bundles], axis=1)
        self._own = self._worth.diagonal().copy()
        self._envies = self._worth > self._own[:, None]
        self._enviers = self._envies.sum(axis=0)

    def unenvied_agent(self) -> int:
        while self._enviers.all():
            self._oracle.meter.check_time()
            self._rotate_a_cycle()
        return int(self._enviers[self.held].argmin())

    def give_until_envied(self, agent: int, goods: Indices) -> Indices:
        """Until the last good nobody envied the bundle, so that good excuses all envy."""
        index = self.held[agent]
        harmless = np.zeros(self._oracle.num_agents, dtype=np.intp)
        harmless[agent] = len(goods)
        thresholds = self._own.copy()
        thresholds[agent] = np.iinfo(np.int64).max if thresholds.dtype == np.int64 else np.inf
        envy = self._appraiser.shortest_envied(self._bundles[index], goods, thresholds, harmless)
        given = goods if envy is None else goods[: envy.length]
        self._bundles[index] += given.tolist()
        if len(given) < len(goods):
            self._worth[:, index] = self._appraiser.worth(self._bundles[index])
            self._refresh(agent)
            self._envies[:, index] = self._worth[:, index] > self._own
            self._enviers[index] = self._envies[:, index].sum()
        return given

    def _rotate_a_cycle(self) -> None:
        """Everyone is envied, so walking from each agent to one who envies her must loop."""
        envier_of: dict[int, int] = {}
        agent = 0
        while agent not in envier_of:
            envier_of[agent] = int(self._envies[:, self.held[agent]].argmax())
            agent = envier_of[agent]
        walk = list(envier_of)
        cycle = walk[walk.index(agent) :]
        self.held[[envier_of[member] for member in cycle]] = self.held[cycle]
        for member in cycle:
            self._refresh(member)

    def _refresh(self, agent: int) -> None:
        self._own[agent] = self._worth[agent, self.held[agent]]
        self._enviers -= self._envies[agent]
        self._envies[agent] = self._worth[agent] > self._own[agent]
        self._enviers += self._envies[agent]
