"""`allocate`: the best fair allocation that the search can find."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import attrs

from fairoracle.fairness.catalogue import NOTIONS, notion_named
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.results.conclusion import require_proof
from fairoracle.results.following import (
    Callback,
    check_options,
    following,
    showing_progress,
    starting_bundles,
)
from fairoracle.results.result import Result
from fairoracle.search.additive.plan import AdditiveSearch
from fairoracle.search.by_queries.plan import QuerySearch
from fairoracle.welfare.local.effort import first_answer_cost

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
    executor: Executor | None = None,
    start: Any = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """A verified fair allocation, with welfare ≥ that of the paper's algorithm for the notion.

    So the guarantee of Theorem 1 or 2 carries over, unless a limit stops the run. "ef1" works for
    all valuations; "half-mms" (a true 1/2) and "prop1" need additive ones. Additive valuations cost
    n·m value queries. Others get a first answer within about 1.3·n·m and a good one within 3·n·m,
    and the search ends by about 30·n·m, or after n·2^m for up to 12 goods.

    It stops when it meets its bound, so small instances come back `optimal`. The effort is a fixed
    amount of work: the same seed gives the same result, with or without an `executor`.

    `start` is an allocation or a result to begin from; if it is fair, the result is no worse.
    `callback` gets each better `Result`, and may return True to stop. `progress` shows a bar on
    standard error, by default for a long run on a terminal or in a notebook.

    `exact=True` goes on until the optimum is proven, or raises TooLargeError: for black boxes of
    more than 16 goods, for models beyond 300,000 terms (n²·m under EF1), or after a few minutes'
    work. A `time_limit` replaces that allowance: the best found then comes back with its bound.

    >>> rows = [[98, 91, 29, 50, 76, 94], [43, 67, 93, 35, 49, 12], [45, 10, 62, 47, 82, 60]]
    >>> result = allocate(Instance.additive(rows))
    >>> result.welfare, result.optimal, result.unconstrained_welfare
    (505, True, 508)
    """
    oracle = Oracle(
        instance, seed=seed, time_limit=time_limit, max_queries=max_queries, executor=executor
    )
    check_options(callback, progress)
    bundles = starting_bundles(instance, start)
    return result_of(best_fair(oracle, fairness, exact, bundles, callback, progress))


def best_fair(
    oracle: Oracle,
    fairness: str,
    exact: bool,
    start: Sequence[Bundle] | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> AdditiveSearch | QuerySearch:
    notion = notion_named(fairness, FAIRNESS_NOTIONS)
    oracle.meter.first_answer_cost = first_answer_cost(oracle)
    if notion.kind == "additive":
        oracle.require_additive(f"fairness {fairness!r}")
    else:
        oracle.ask_whole_bundles_if_cheaper()
    with showing_progress(oracle.meter, progress):
        is_additive = oracle.kind == "additive"
        search = AdditiveSearch(oracle, notion) if is_additive else QuerySearch(oracle, exact)
        with following(search.incumbent, lambda: result_of(search), callback):
            search.improve(start)
            if exact:
                search.prove()
                require_proof(search.incumbent.best, search.incumbent.bound)
    return search


def result_of(search: AdditiveSearch | QuerySearch) -> Result:
    return attrs.evolve(
        search.result(),
        unconstrained_welfare=search.unconstrained_welfare,
        history=search.incumbent.history,
    )
