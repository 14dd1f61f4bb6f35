"""Algorithm 3 of the paper, ALG-MMS-ABS."""

from concurrent.futures import Executor

import numpy as np

from fairoracle.arithmetic import Number
from fairoracle.fairness.certificates import maximin_result
from fairoracle.fairness.maximin import share_searches
from fairoracle.fairness.notions.half_mms import HALF_MMS
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import totals_bound
from fairoracle.results.guarantees import lemma_6_claims
from fairoracle.results.result import Result
from fairoracle.welfare.turns import take_turns


def half_mms_absolute(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """A 1/2-MMS allocation with welfare ≥ (1/3n)·Σ_i v_i(all goods), for additive valuations.

    This is Algorithm 3 and Lemma 6 of the paper. It costs n·m value queries and computes no share.

    The paper is silent on two endings. If the goods run out, the remaining agents get nothing;
    their shares are 0. If the agents run out, each remaining good goes to whoever values it most.
    Line 6 uses round robin, and ties go to the first agent and good.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> half_mms_absolute(Instance.additive([[45, 27, 10], [49, 49, 49]])).values
    (27, 98)

    Reference: S. Barman, U. Bhaskar and N. Shah, Optimal bounds on the price of fairness for
    indivisible goods, 2020.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    shares = share_searches(oracle)
    allocation = algorithm_3(oracle)
    claims = lemma_6_claims(oracle, allocation.welfare)
    return maximin_result(oracle, HALF_MMS, allocation, shares, claims, [totals_bound(oracle)])


def algorithm_3(oracle: Oracle) -> Allocation:
    # Line 1.
    agents, goods = list(oracle.agents), list(range(oracle.num_goods))
    bundles: list[list[int]] = [[] for _ in agents]
    # Lines 2 to 5.
    while agents and goods and (pair := _most_valuable_large_good(oracle, agents, goods)):
        agent, good = pair
        bundles[agent] = [good]
        agents.remove(agent)
        goods.remove(good)
    # Line 6: round robin is EF1, and so Prop1.
    if agents:
        rest = take_turns(oracle, agents, goods=goods)
        bundles = [single + several for single, several in zip(bundles, rest, strict=True)]
    else:
        for good in goods:
            bundles[oracle.matrix.best_owners[good]].append(good)
    return Allocation.of(oracle, bundles)


def _most_valuable_large_good(
    oracle: Oracle, agents: list[int], goods: list[int]
) -> tuple[int, int] | None:
    """Line 3: the best pair with v_i(g) ≥ v_i(G)/(2|A|), if there is any."""
    oracle.meter.check_time()
    matrix = oracle.matrix
    block = matrix.numerators[np.ix_(agents, goods)]
    rows = zip(
        agents,
        block.argmax(axis=1),
        block.max(axis=1).tolist(),
        block.sum(axis=1).tolist(),
        strict=True,
    )
    # Of pairs with one value only the first can win, and fractions are slow to compare.
    large: dict[tuple[Number, Number], tuple[int, int]] = {}
    for agent, best, top, rest in rows:
        if 2 * len(agents) * top >= rest:
            large.setdefault((top, matrix.rows[agent].denominator), (agent, goods[best]))
    return max(large.values(), key=lambda pair: matrix.rows[pair[0]][pair[1]], default=None)
