"""Welfare maximisation without fairness."""

from fairoracle.oracles.instance import Instance
from fairoracle.oracles.oracle import Oracle
from fairoracle.oracles.outcome import conclude
from fairoracle.oracles.result import Result
from fairoracle.welfare.search import WelfareSearch


def maximize_welfare(
    instance: Instance,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
) -> Result:
    """An allocation with welfare ≥ OPT/2 for subadditive valuations, and usually far closer.

    It solves the configuration LP and repeats Feige's rounding until half the LP bound is reached,
    so the factor is certified for this run, not only expected. Then it improves the allocation by
    local moves and by an integer program over the LP's columns. Additive instances are solved
    exactly for n·m value queries.

    Without demand oracles, submodular valuations get the factor from the greedy algorithm, and up
    to 12 goods are enumerated. Otherwise, and with complements, the factor is claimed only if the
    run happens to prove it.

    >>> from fairoracle import XOS
    >>> bidders = [XOS([[4, 4, 0], [0, 0, 5]]), XOS([[3, 0, 3]])]
    >>> result = maximize_welfare(Instance(bidders, goods=3))
    >>> result.welfare, result.optimal
    (11, True)

    Reference: U. Feige, On maximizing welfare when utility functions are subadditive, 2009.
    """
    oracle = Oracle(instance, seed=seed, time_limit=time_limit, max_queries=max_queries)
    search = WelfareSearch(oracle)
    with oracle.meter.until_limit():
        search.find_half()
        search.improve()
    claim = (
        "Welfare >= OPT/2, certified against the upper bound."
        if search.certifies(search.best.welfare)
        else f"No factor is claimed: {search.obstacle}."
    )
    return conclude(oracle, search.best, [claim], search.bounds, warnings=search.warnings)
