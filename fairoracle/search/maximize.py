"""`maximize_welfare`: the search with no notion."""

from concurrent.futures import Executor

from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.instance import Instance
from fairoracle.results.following import Callback, check_options, showing_progress
from fairoracle.results.result import Result
from fairoracle.search.conclusion import result_of
from fairoracle.search.problem import Problem
from fairoracle.search.schedule import checked_request, search


def maximize_welfare(
    instance: Instance | CountedOracle,
    *,
    exact: bool = False,
    keep_improving: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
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

    Without demand oracles it searches for up to about 30·n·m value queries. Submodular valuations
    then get the factor from their bound or from the greedy algorithm, and up to 12 goods of other
    kinds are enumerated. Otherwise the factor is claimed only if the run happens to prove it, and
    with complements never: the bound then says how good the answer is.

    If the LP has an integral optimum and the result is one, it carries `walrasian_prices`. Under
    constraints the search is the same, with a bound but no factor, and InfeasibleError says why
    they cannot be met.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        exact: Prove the optimum: by CP-SAT if every valuation has a `formula`, by dynamic
            programming for black boxes of up to 10 goods (20 without demand oracles), and otherwise
            by branch and price. After a few minutes' work it raises TooLargeError. A `time_limit`
            replaces that allowance: the best found then comes back with its bound.
        keep_improving: As in `allocate`.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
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
    oracle = new_run(
        instance,
        seed,
        time_limit,
        max_queries,
        max_queries_each,
        executor,
        honours_constraints=True,
    )
    check_options(callback, progress)
    request = checked_request(oracle, exact, keep_improving, start, callback)
    with showing_progress(oracle.meter, progress):
        return result_of(search(Problem(oracle, None), request))
