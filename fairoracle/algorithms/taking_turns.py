"""Round robin, the usual baseline, and its form for goods and chores together."""

from concurrent.futures import Executor

from fairoracle.algorithms.chores import take_turns_twice
from fairoracle.fairness.certificates import fair_result
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.fairness.removals import find_ef1_violation
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import totals_bound
from fairoracle.results.conclusion import conclude
from fairoracle.results.result import Result
from fairoracle.welfare.turns import take_turns


def round_robin(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """Agents take turns, in order, to pick the good that adds most: EF1 for additive valuations.

    It costs n·m value queries for additive valuations and about m²/2 for others. For those it need
    not be EF1: the result's `fairness` is "ef1" only if the check passed. Ties go to the first
    good. Of chores she picks the cheapest, which is EF1 for a table of costs. A table that mixes
    goods and chores needs `double_round_robin`.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> round_robin(Instance.additive([[5, 2, 1], [4, 3, 3]])).by_name()
    {'a0': ['g0', 'g2'], 'a1': ['g1']}
    """
    oracle = new_run(
        instance, seed, time_limit, max_queries, max_queries_each, executor, honours_chores=True
    )
    with oracle.meter.phase("round robin"):
        bundles = take_turns(oracle, oracle.agents, by_gains=oracle.kind != "additive")
    return _checked(oracle, bundles)


def double_round_robin(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """EF1 for any additive table, with goods, chores or both, for n·m value queries.

    Agents pick the items that nobody likes in their order, where the first may pass once so that
    all have as many turns. Then they pick the rest in reverse order, or pass if they like none.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> double_round_robin(Instance.additive([[2, -3], [2, -3]], negative="chore")).by_name()
    {'a0': [], 'a1': ['g0', 'g1']}

    Reference: H. Aziz, I. Caragiannis, A. Igarashi and T. Walsh, Fair allocation of indivisible
    goods and chores, 2022.
    """
    limits = seed, time_limit, max_queries, max_queries_each, executor
    oracle = new_run(instance, *limits, honours_chores=True)
    oracle.require_additive("double round robin")
    with oracle.meter.phase("round robin"):
        return _checked(oracle, take_turns_twice(oracle, oracle.agents))


def _checked(oracle: Oracle, bundles: list[list[int]]) -> Result:
    with oracle.meter.phase("verification"):
        # A bundle's first pick is the one that excuses envy.
        violation = find_ef1_violation(oracle, [bundle[::-1] for bundle in bundles])
        allocation = Allocation.of(oracle, bundles)
    if violation is None:
        return fair_result(oracle, EF1, allocation, [], [totals_bound(oracle)])
    claim = f"No fairness is claimed: {violation}."
    return conclude(oracle, allocation, [claim], [totals_bound(oracle)])
