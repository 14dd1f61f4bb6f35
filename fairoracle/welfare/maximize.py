"""Welfare maximisation without fairness."""

import attrs

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.conclusion import conclude
from fairoracle.results.result import Result
from fairoracle.welfare.exact.routes import prove_optimum, require_a_route
from fairoracle.welfare.search import WelfareSearch


def maximize_welfare(
    instance: Instance,
    *,
    exact: bool = False,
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
    to 12 goods are enumerated. Otherwise the factor is claimed only if the run happens to prove it,
    and with complements never: the bound then says how good the answer is.

    `exact=True` proves the optimum: by CP-SAT if every valuation has a `formula`, by dynamic
    programming for black boxes of up to 10 goods (16 without demand oracles), and otherwise by
    branch and price. After a few minutes' work it raises TooLargeError. A `time_limit` replaces
    that allowance: the best found then comes back with its bound.

    If the LP has an integral optimum and the result is one, it carries `walrasian_prices`.

    >>> from fairoracle import XOS
    >>> bidders = [XOS([[4, 4, 0], [0, 0, 5]]), XOS([[3, 0, 3]])]
    >>> result = maximize_welfare(Instance(bidders, goods=3))
    >>> result.welfare, result.optimal
    (11, True)

    Reference: U. Feige, On maximizing welfare when utility functions are subadditive, 2009.
    """
    oracle = Oracle(instance, seed=seed, time_limit=time_limit, max_queries=max_queries)
    return welfare_result(best_welfare(oracle, exact))


def best_welfare(oracle: Oracle, exact: bool) -> WelfareSearch:
    if exact:
        require_a_route(oracle)
    search = WelfareSearch(oracle)
    with oracle.meter.until_limit():
        if exact:
            prove_optimum(search)
        else:
            search.approximate()
        search.find_walrasian_prices()
    return search


def welfare_result(search: WelfareSearch, *claims: str) -> Result:
    if not search.oracle.is_within("subadditive"):
        claim = "No factor is claimed: the valuations are not declared subadditive."
    elif search.certifies(search.best.welfare):
        claim = "Welfare >= OPT/2, certified against the upper bound."
    else:
        claim = f"No factor is claimed: {search.obstacle}."
    if search.is_optimal:
        claim = "The welfare meets the upper bound, so it is OPT."
    result = conclude(
        search.oracle, search.best, [claim, *claims], search.bounds, warnings=search.warnings
    )
    return attrs.evolve(result, walrasian_prices=search.walrasian_prices)
