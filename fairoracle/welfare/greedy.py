"""The greedy algorithm of Lehmann, Lehmann and Nisan."""

from collections.abc import Iterable
from concurrent.futures import Executor

from fairoracle.arithmetic import Number, total
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import Bound, totals_bound
from fairoracle.results.conclusion import conclude
from fairoracle.results.result import Result


def greedy_welfare(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """Give each good in turn to whoever gains most: welfare ≥ OPT/2 for submodular valuations.

    It costs n·m + 2n value queries and no demand query. Goods go in index order and ties to the
    first agent. For wider kinds no factor is claimed.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> greedy_welfare(Instance.additive([[3, 1], [2, 2]])).welfare
    5

    Reference: B. Lehmann, D. Lehmann and N. Nisan, Combinatorial auctions with decreasing
    marginal utilities, 2006.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    bound = totals_bound(oracle)
    return greedy_result(oracle, greedy(oracle), [bound])


def greedy_result(oracle: Oracle, allocation: Allocation, bounds: list[Bound | None]) -> Result:
    claim = (
        f"No factor is claimed: {reason}."
        if (reason := oracle.lacks("submodular"))
        else f"Welfare >= OPT/2 by the greedy algorithm, given {oracle.kind} valuations."
    )
    return conclude(oracle, allocation, [claim], [*bounds, greedy_bound(oracle, allocation)])


def greedy(oracle: Oracle, lot_size: int = 1) -> Allocation:
    with oracle.meter.phase("greedy"):
        if oracle.kind == "additive":
            return Allocation.of(oracle, oracle.matrix.best_bundles())
        return complete_greedily(oracle, [frozenset()] * oracle.num_agents, lot_size)


def greedy_bound(oracle: Oracle, allocation: Allocation) -> Bound | None:
    if not oracle.is_within("submodular"):
        return None
    return Bound(
        2 * allocation.welfare,
        f"twice the greedy welfare, given {oracle.kind} valuations",
        "submodular",
    )


def complete_greedily(oracle: Oracle, partial: Iterable[Bundle], lot_size: int = 1) -> Allocation:
    """Complete an allocation by giving each lot of leftover goods to whoever gains most from it."""
    bundles = list(partial)
    values: list[Number] = oracle.values(bundles)
    leftover = sorted(oracle.all_goods.difference(*bundles))
    for start in range(0, len(leftover), lot_size):
        oracle.meter.check_time()
        lot = frozenset(leftover[start : start + lot_size])
        extended = oracle.values([bundle | lot for bundle in bundles])
        gains = [total([new, -old]) for new, old in zip(extended, values, strict=True)]
        winner = gains.index(max(gains))
        bundles[winner] |= lot
        values[winner] = extended[winner]
    return Allocation(tuple(bundles), tuple(values), total(values))
