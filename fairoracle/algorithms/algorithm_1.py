"""Algorithm 1 of the paper, ALG-EF1-ABS."""

from concurrent.futures import Executor

from fairoracle.algorithms.envy_cycles import complete
from fairoracle.arithmetic import Number, exceeds
from fairoracle.fairness.certificates import fair_result, verified_ef1
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import Bound, singletons_bound, totals_bound
from fairoracle.results.guarantees import lemma_1_claim, lemma_1_floor
from fairoracle.results.result import Result


def ef1_absolute(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """An EF1 allocation with welfare ≥ (1/2n)·Σ_i v_i(all goods), for subadditive valuations.

    This is Algorithm 1 and Lemma 1 of the paper. It costs O(n·m) value queries and no demand
    query. EF1 holds for all monotone valuations; only the welfare bound needs subadditivity.

    The paper assumes at least as many goods as agents. With fewer, the matching covers the goods
    and some agents get nothing.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> ef1_absolute(Instance.additive([[5, 2, 1], [4, 3, 3]])).by_name()
    {'a0': ['g0'], 'a1': ['g1', 'g2']}

    Reference: S. Barman, U. Bhaskar and N. Shah, Optimal bounds on the price of fairness for
    indivisible goods, 2020.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    allocation = algorithm_1(oracle)
    bounds = [totals_bound(oracle), lemma_1_bound(oracle, allocation.welfare)]
    return fair_result(oracle, EF1, allocation, [lemma_1_claim(oracle, allocation.welfare)], bounds)


def algorithm_1(oracle: Oracle, few_rounds: bool = False) -> Allocation:
    weights = oracle.matrix.relative
    from scipy.optimize import linear_sum_assignment

    # Line 1: a maximum-weight matching of agents to single goods.
    agents, goods = linear_sum_assignment(weights, maximize=True)
    # Line 2: one good each is trivially EF1.
    partial: list[list[int]] = [[] for _ in oracle.agents]
    for agent, good in zip(agents.tolist(), goods.tolist(), strict=True):
        partial[agent] = [good]
    # Line 3.
    return verified_ef1(oracle, complete(oracle, partial, few_rounds))


def lemma_1_bound(oracle: Oracle, welfare: Number) -> Bound | None:
    """The bound that the single goods give, unless the run has just disproved subadditivity."""
    return None if exceeds(lemma_1_floor(oracle), welfare) else singletons_bound(oracle)
