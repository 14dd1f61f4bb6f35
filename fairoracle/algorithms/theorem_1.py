"""Theorem 1 of the paper: the better of Algorithms 1 and 2."""

from concurrent.futures import Executor

from fairoracle.algorithms.algorithm_1 import algorithm_1, lemma_1_bound
from fairoracle.algorithms.algorithm_2 import algorithm_2, uncertified
from fairoracle.errors import OracleError
from fairoracle.fairness.certificates import fair_result
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation, better
from fairoracle.results.guarantees import lemma_1_claim, square_root_claim
from fairoracle.results.result import Result
from fairoracle.welfare.half import BestWelfare


def ef1_allocation(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """An EF1 allocation with welfare ≥ OPT/(16√n) for scaled subadditive valuations.

    Unscaled ones get OPT/(2n), and all monotone ones get EF1. This is Theorem 1 of the paper: the
    better of `ef1_absolute` and `ef1_high_welfare`, run on one cache. Algorithm 1 goes first, so
    its allocation is the answer if a limit runs out later.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> result = ef1_allocation(Instance.additive([[5, 2, 1], [4, 3, 3]]))
    >>> result.welfare, result.optimal
    (11, True)

    Reference: S. Barman, U. Bhaskar and N. Shah, Optimal bounds on the price of fairness for
    indivisible goods, 2020.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    search = BestWelfare(oracle)
    allocation = algorithm_1(oracle)
    search.proven.append(lemma_1_bound(oracle, allocation.welfare))
    try:
        with oracle.meter.until_limit():
            search.reach_half_of_optimum()
            allocation = better(allocation, algorithm_2(oracle, search.best.bundles))
    except OracleError as error:
        oracle.meter.stopped = "error"
        error.result = _result(search, allocation)
        raise
    return _result(search, allocation)


def _result(search: BestWelfare, allocation: Allocation) -> Result:
    oracle = search.oracle
    claims = _claims(search, allocation)
    return fair_result(oracle, EF1, allocation, claims, [search.bound], search.warnings)


def _claims(search: BestWelfare, allocation: Allocation) -> list[str]:
    oracle = search.oracle
    linear = lemma_1_claim(oracle, allocation.welfare)
    if not oracle.is_within("subadditive"):
        return [linear]
    obstacles = [] if search.has_half_of_optimum else [uncertified(search.obstacle)]
    bound = None if search.bound is None else search.bound.value
    return [
        linear,
        square_root_claim(oracle, allocation.welfare, bound, 16, "Theorem 1", obstacles),
    ]
