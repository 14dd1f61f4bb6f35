"""Theorem 2 of the paper: the better of Algorithms 3 and 4."""

from concurrent.futures import Executor

from fairoracle.algorithms.algorithm_3 import algorithm_3
from fairoracle.algorithms.algorithm_4 import DEFAULT_EPSILON, Algorithm4
from fairoracle.arithmetic import Amount
from fairoracle.fairness.certificates import maximin_result
from fairoracle.fairness.maximin import checked_epsilon, narrow_all, share_searches
from fairoracle.fairness.notions.half_mms import HALF_MMS
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import better
from fairoracle.results.bounds import totals_bound
from fairoracle.results.guarantees import theorem_2_claims
from fairoracle.results.result import Result


def half_mms_allocation(
    instance: Instance | CountedOracle,
    *,
    epsilon: Amount = DEFAULT_EPSILON,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """A (1/2 − ε)-MMS allocation with welfare ≥ OPT/(15√n), for scaled additive valuations.

    Unscaled ones get OPT/(3n). This is Theorem 2 of the paper: the better of `half_mms_absolute`
    and `half_mms_high_welfare`, for n·m value queries. `epsilon=0` uses exact shares and gives a
    true 1/2, at the cost of an NP-hard search. The result's `mms_ratio` is the fraction that this
    run proved. Algorithm 3 goes first, so its allocation is the answer if time runs out later.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        epsilon: How far below the true maximin shares their estimates may be, as a part of them.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> half_mms_allocation(Instance.additive([[45, 27, 10], [49, 49, 49]])).welfare
    125

    Reference: S. Barman, U. Bhaskar and N. Shah, Optimal bounds on the price of fairness for
    indivisible goods, 2020.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    precision, shares = checked_epsilon(epsilon), share_searches(oracle)
    allocation = algorithm_3(oracle)
    with oracle.meter.until_limit():
        narrow_all(oracle, shares, precision)
        allocation = better(allocation, Algorithm4(oracle, [s.value for s in shares]).run())
    claims = theorem_2_claims(oracle, allocation.welfare)
    return maximin_result(oracle, HALF_MMS, allocation, shares, claims, [totals_bound(oracle)])
