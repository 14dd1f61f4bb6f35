"""`allocate`: the best fair allocation that the search can find."""

import attrs

from fairoracle.fairness.catalogue import NOTIONS, notion_named
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.conclusion import require_proof
from fairoracle.results.result import Result
from fairoracle.search.additive.plan import AdditiveSearch
from fairoracle.search.by_queries.plan import QuerySearch

# One of the theorems gives the search its first fair allocation.
FAIRNESS_NOTIONS = [
    name
    for name, notion in NOTIONS.items()
    if notion.follows_from_theorem_1 or notion.follows_from_theorem_2
]


def allocate(
    instance: Instance,
    fairness: str = "ef1",
    *,
    exact: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
) -> Result:
    """A verified fair allocation, with welfare ≥ that of the paper's algorithm for the notion.

    So the guarantee of Theorem 1 or 2 carries over. "ef1" works for all monotone valuations;
    "half-mms" (a true 1/2) and "prop1" need additive ones, and cost n·m value queries.

    From the theorem's allocation, round robin and the welfare optimum, it searches by annealing,
    branch and bound, and CP-SAT. It stops when it meets its bound, so small instances come back
    `optimal`. The effort is a fixed amount of work: the same seed gives the same result.

    `exact=True` goes on until the optimum is proven, or raises TooLargeError: for black boxes of
    more than 16 goods, for models beyond 300,000 terms (n²·m under EF1), or after a few minutes'
    work. A `time_limit` replaces that allowance: the best found then comes back with its bound.

    >>> rows = [[98, 91, 29, 50, 76, 94], [43, 67, 93, 35, 49, 12], [45, 10, 62, 47, 82, 60]]
    >>> result = allocate(Instance.additive(rows))
    >>> result.welfare, result.optimal, result.unconstrained_welfare
    (505, True, 508)
    """
    oracle = Oracle(instance, seed=seed, time_limit=time_limit, max_queries=max_queries)
    search = best_fair(oracle, fairness, exact)
    return attrs.evolve(search.result(), unconstrained_welfare=search.unconstrained_welfare)


def best_fair(oracle: Oracle, fairness: str, exact: bool) -> AdditiveSearch | QuerySearch:
    notion = notion_named(fairness, FAIRNESS_NOTIONS)
    if notion.kind == "additive":
        oracle.require_additive(f"fairness {fairness!r}")
    is_additive = oracle.kind == "additive"
    search = AdditiveSearch(oracle, notion) if is_additive else QuerySearch(oracle, exact)
    with oracle.meter.until_limit():
        if not oracle.meter.stopped:
            search.improve()
            if exact:
                search.prove()
                require_proof(search.incumbent.best, search.incumbent.bound)
    return search
