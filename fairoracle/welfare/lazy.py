"""Lazy greedy: the best (agent, good) pair goes first, and few gains are ever asked for again."""

import heapq
from collections.abc import Callable
from concurrent.futures import Executor

from fairoracle.arithmetic import Number, total
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import singletons_bound, totals_bound
from fairoracle.results.result import Result
from fairoracle.welfare.greedy import greedy_result


def lazy_greedy(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """Give out the good that adds most, again and again: welfare ≥ OPT/2 if submodular.

    A submodular agent's gain from a good only falls as her bundle grows. So an old gain is asked
    for again only while it is the highest, and the cost is usually 1.2 to 3 times n·m value
    queries. For wider kinds old gains are a guide, and no factor is claimed. It seeks no fairness.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> from fairoracle import UnitDemand
    >>> lazy_greedy(Instance([UnitDemand([3, 2]), UnitDemand([4, 1])], goods=2)).welfare
    6

    Reference: M. Minoux, Accelerated greedy algorithms for maximizing submodular set functions,
    1978.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    bounds = [totals_bound(oracle), singletons_bound(oracle)]
    return greedy_result(oracle, Allocation.of(oracle, lazy_greedy_bundles(oracle)), bounds)


def lazy_greedy_bundles(
    oracle: Oracle,
    good_enough: Number = 1,
    note_gain: Callable[[int, int, Number], None] = lambda *_: None,
) -> list[Bundle]:
    """A gain is taken once it is `good_enough` times the highest old one."""
    if oracle.kind == "additive":
        return list(map(frozenset, oracle.matrix.best_bundles()))
    bundles: list[Bundle] = [frozenset()] * oracle.num_agents
    own: list[Number] = [0] * oracle.num_agents
    rules, free = oracle.rules, oracle.rules.copies.tolist()
    # Where old gains may mislead, many are asked for between two picks, so the rounds widen.
    left, in_vain, is_erratic = sum(free), 0, not oracle.is_within("subadditive")
    # (-gain, the size of the bundle to which it was a gain, agent, good, her value with it)
    heap = [(-v, 0, a, g, v) for a, row in enumerate(oracle.matrix.rows) for g, v in enumerate(row)]
    heapq.heapify(heap)

    def top_is_current() -> bool:
        while heap and not (
            free[good := heap[0][3]] and rules.may_add(heap[0][2], bundles[heap[0][2]], good)
        ):
            heapq.heappop(heap)
        return not heap or heap[0][1] == len(bundles[heap[0][2]])

    with oracle.meter.phase("lazy greedy"):
        while left and heap:
            oracle.meter.check_time()
            pairs: list[tuple[int, int]] = []
            width = max(2, oracle.num_agents // 4, in_vain // 5 * is_erratic)
            while not top_is_current() and len(pairs) < width:
                pairs.append(heapq.heappop(heap)[2:4])
            in_vain += len(pairs)
            values = oracle.value_batch((agent, bundles[agent] | {good}) for agent, good in pairs)
            current = sorted(
                (total([own[agent], -value]), len(bundles[agent]), agent, good, value)
                for (agent, good), value in zip(pairs, values, strict=True)
            )
            for loss, _, agent, good, _ in current:
                note_gain(agent, good, -loss)
            is_enough = bool(current) and (not heap or current[0][0] <= good_enough * heap[0][0])
            for entry in current[is_enough:]:
                heapq.heappush(heap, entry)
            if is_enough or (heap and not current):
                _, _, agent, good, own[agent] = current[0] if current else heapq.heappop(heap)
                bundles[agent] |= {good}
                free[good], left = free[good] - 1, left - 1
                in_vain = 0
    return bundles
