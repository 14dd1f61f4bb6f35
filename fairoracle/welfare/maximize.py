"""Welfare maximisation without fairness."""

from collections.abc import Sequence
from concurrent.futures import Executor

import attrs

from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.results.conclusion import conclude
from fairoracle.results.following import (
    Callback,
    check_options,
    following,
    showing_progress,
    starting_bundles,
)
from fairoracle.results.result import Result
from fairoracle.welfare.constrained.plan import ConstrainedWelfare
from fairoracle.welfare.exact.routes import prove_optimum, require_a_route
from fairoracle.welfare.search import WelfareSearch


def maximize_welfare(
    instance: Instance | CountedOracle,
    *,
    exact: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    executor: Executor | None = None,
    start: Assignment | Result | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """An allocation with welfare ≥ OPT/2 for subadditive valuations, and usually far closer.

    After a local search, it solves the configuration LP and repeats Feige's rounding until half the
    LP bound is reached, so the factor is certified for this run, not only expected. Then it
    improves the allocation by local moves and by an integer program over the LP's columns. Additive
    instances are solved exactly for n·m value queries.

    Without demand oracles it anneals for up to about 25·n·m value queries. Submodular valuations
    then get the factor from their bound or from the greedy algorithm, and up to 12 goods of other
    kinds are enumerated. Otherwise the factor is claimed only if the run happens to prove it, and
    with complements never: the bound then says how good the answer is.

    If the LP has an integral optimum and the result is one, it carries `walrasian_prices`. Under
    constraints there is a bound but no factor, and InfeasibleError says why they cannot be met.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        exact: Prove the optimum: by CP-SAT if every valuation has a `formula`, by dynamic
            programming for black boxes of up to 10 goods (16 without demand oracles), and otherwise
            by branch and price. After a few minutes' work it raises TooLargeError. A `time_limit`
            replaces that allowance: the best found then comes back with its bound.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        executor: Runs independent queries side by side.
        start: An allocation or a result to begin from.
        callback: Gets each better `Result`, and may return True to stop.
        progress: Whether to show a bar on standard error. By default a long run shows one on a
            terminal or in a notebook.

    >>> from fairoracle import XOS
    >>> bidders = [XOS([[4, 4, 0], [0, 0, 5]]), XOS([[3, 0, 3]])]
    >>> result = maximize_welfare(Instance(bidders, goods=3))
    >>> result.welfare, result.optimal
    (11, True)

    Reference: U. Feige, On maximizing welfare when utility functions are subadditive, 2009.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, executor, honours_constraints=True)
    check_options(callback, progress)
    bundles = starting_bundles(oracle.instance, start)
    if oracle.instance.constraints:
        with showing_progress(oracle.meter, progress):
            assigned = ConstrainedWelfare(oracle)
            with following(assigned, assigned.result, callback):
                assigned.approximate(bundles)
                if exact:
                    assigned.prove()
        return assigned.result()
    return welfare_result(best_welfare(oracle, exact, bundles, callback, progress))


def best_welfare(
    oracle: Oracle,
    exact: bool,
    start: Sequence[Bundle] | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> WelfareSearch:
    if exact:
        require_a_route(oracle)
    oracle.meter.first_answer_cost = oracle.num_agents * (1 if start is None else 2)
    oracle.ask_whole_bundles_if_cheaper()
    with showing_progress(oracle.meter, progress):
        search = WelfareSearch(oracle, start)
        with following(search, lambda: welfare_result(search), callback):
            search.on_improvement()
            if start is not None:
                search.search_from_warm_start(start)
            if exact:
                prove_optimum(search)
            else:
                search.approximate()
            search.find_walrasian_prices()
    return search


def welfare_result(search: WelfareSearch, *claims: str) -> Result:
    if reason := search.oracle.lacks("subadditive"):
        claim = f"No factor is claimed: {reason}."
    elif search.certifies(search.best.welfare):
        claim = "Welfare >= OPT/2, certified against the upper bound."
    else:
        claim = f"No factor is claimed: {search.obstacle}."
    if search.is_optimal:
        claim = "The welfare meets the upper bound, so it is OPT."
    result = conclude(
        search.oracle, search.best, [claim, *claims], search.bounds, warnings=search.warnings
    )
    return attrs.evolve(result, walrasian_prices=search.walrasian_prices, history=search.history)
