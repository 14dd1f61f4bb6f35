"""`allocate`: the best fair allocation that the search can find."""

import itertools
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from typing import Final, NamedTuple

from fairoracle.errors import InfeasibleError, InputError, LimitError, TooLargeError
from fairoracle.fairness.catalogue import NOTIONS, Fairness
from fairoracle.fairness.certificates import NotMonotoneError
from fairoracle.fairness.envy import title_of
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.kinds import is_within
from fairoracle.results.conclusion import require_proof
from fairoracle.results.following import (
    Callback,
    check_options,
    following,
    showing_progress,
    starting_bundles,
)
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE, Objective, ObjectiveName, objective_named
from fairoracle.results.result import Result
from fairoracle.search.additive.plan import AdditiveSearch
from fairoracle.search.by_queries.plan import QuerySearch
from fairoracle.search.constrained.plan import ConstrainedSearch
from fairoracle.search.plan import Search
from fairoracle.welfare.local.effort import first_answer_cost

STRONGEST: Final = "strongest"
FAIRNESS_CHOICES = [*NOTIONS, STRONGEST]


def allocate(
    instance: Instance | CountedOracle,
    fairness: Fairness = "ef1",
    *,
    objective: ObjectiveName = "welfare",
    exact: bool = False,
    keep_improving: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    executor: Executor | None = None,
    start: Assignment | Result | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """A verified fair allocation that is as good as the search can make it.

    EF1, Prop1 and 1/2-MMS can always be met, and the welfare is then at least that of the paper's
    algorithm, unless a limit stops the run. For the others, InfeasibleError says whether none
    exists or none was found.

    A constrained instance takes envy-free, EFX or EF1, with welfare. An agent then envies only what
    she could hold, in proportion to the entitlements, and with minimums even EF1 may be impossible.

    Additive valuations cost n·m value queries. Others get a first EF1 answer within about 1.5·n·m
    and a good one within 3·n·m, and the search ends by about 30·n·m, or n·2^m for up to 12 goods.
    With demand oracles it may ask about twice as many.

    It stops when it meets its bound, so small additive instances come back `optimal`. The effort is
    a fixed amount of work: the same seed gives the same result, with or without an `executor`.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        fairness: "envy-free", "efx", "ef1" or "proportional" for any valuations, and "prop1", "mms"
            or "half-mms" for additive ones. "strongest" is the first of envy-free, EFX and EF1 that
            is found.
        objective: What to maximise among the fair allocations: "welfare", the sum of the values;
            "nash", their product; or "leximin", the least one first.
        exact: Go on until the optimum is proven, or raise TooLargeError: for black boxes of more
            than 16 goods, for models beyond 300,000 terms (n²·m under EF1), or after a few minutes'
            work. A `time_limit` replaces that allowance.
        keep_improving: Go on after the default effort, until the `time_limit` or a proof of
            optimality.
        seed: Seeds the random draws.
        time_limit: After this many seconds, return the best so far with its bound.
        max_queries: After this many queries, return the best so far with its bound.
        executor: Runs independent queries side by side.
        start: An allocation or a result to begin from. If it is fair, the result is no worse.
        callback: Gets each better `Result`, and may return True to stop.
        progress: Whether to show a bar on standard error. By default a long run shows one on a
            terminal or in a notebook.

    >>> rows = [[98, 91, 29, 50, 76, 94], [43, 67, 93, 35, 49, 12], [45, 10, 62, 47, 82, 60]]
    >>> result = allocate(Instance.additive(rows))
    >>> result.welfare, result.optimal, result.unconstrained_welfare
    (505, True, 508)
    """
    oracle = new_run(instance, seed, time_limit, max_queries, executor, honours_constraints=True)
    check_options(callback, progress)
    if keep_improving and (exact or not oracle.meter.has_time_limit):
        raise InputError("keep_improving needs a time_limit, and cannot go with exact")
    bundles = starting_bundles(oracle.instance, start)
    request = Request(objective_named(objective), exact, bundles, callback, bool(keep_improving))
    with showing_progress(oracle.meter, progress):
        return best_fair(oracle, fairness, request).result()


class Request(NamedTuple):
    objective: Objective = WELFARE
    exact: bool = False
    start: Sequence[Bundle] | None = None
    callback: Callback | None = None
    keep_improving: bool = False


def best_fair(oracle: Oracle, fairness: str, request: Request) -> Search:
    """A finished search that has an answer."""
    if not isinstance(fairness, str) or fairness not in FAIRNESS_CHOICES:
        raise InputError(f"fairness must be one of {', '.join(FAIRNESS_CHOICES)}, not {fairness!r}")
    if fairness == STRONGEST and oracle.instance.constraints:
        # Where goods may stay out, handing out none would pass for the strongest fairness.
        raise InputError("strongest cannot go with constraints; use ef1, efx or envy-free")
    if fairness == STRONGEST:
        return _strongest(oracle, request)
    search = run_search(oracle, NOTIONS[fairness], request)
    if search.incumbent.found is None:
        raise _infeasible(search, oracle)
    return search


def _new_search(oracle: Oracle, notion: Notion, request: Request) -> Search:
    if oracle.instance.constraints:
        return ConstrainedSearch(oracle, notion, request.objective)
    is_sure = notion.follows_from_theorem_1 or notion.follows_from_theorem_2
    oracle.meter.first_answer_cost = first_answer_cost(oracle) if is_sure else None
    if notion.kind == "additive":
        oracle.require_additive(f"fairness {notion.name!r}")
    else:
        oracle.ask_whole_bundles_if_cheaper()
    if oracle.kind == "additive":
        return AdditiveSearch(oracle, notion, request.objective)
    return QuerySearch(oracle, notion, request.objective, request.exact)


def run_search(oracle: Oracle, notion: Notion, request: Request) -> Search:
    search = _new_search(oracle, notion, request)
    incumbent = search.incumbent
    with following(incumbent, search.result, request.callback):
        search.improve(request.start)
        for round in itertools.count() if request.keep_improving else ():
            if incumbent.is_optimal or incumbent.found is None:
                break
            search.improve_further(min(round, 20))
        if request.exact:
            search.prove()
            _require_settled(incumbent)
    # After a limit, only a pass that asks nothing can still be made.
    is_free = oracle.kind == "additive" and oracle.meter.stopped != "callback"
    if incumbent.found is not None and (is_free or not oracle.meter.stopped):
        with following(incumbent, search.result):
            search.break_ties()
    return search


def _require_settled(incumbent: Incumbent) -> None:
    if incumbent.found is not None and incumbent.objective is WELFARE:
        require_proof(incumbent.best, incumbent.bound)
    elif incumbent.found is not None and not incumbent.is_optimal:
        raise TooLargeError(
            f"proving the best allocation for {incumbent.objective.name} is beyond the default "
            "effort. Set a time limit to get the best found in that time, or leave out exact"
        )


class _FoundError(Exception):
    """Ends a search at its first answer."""


def _first_answer(oracle: Oracle, notion: Notion, request: Request) -> Search:
    def stop() -> None:
        raise _FoundError

    search = _new_search(oracle, notion, request._replace(exact=False))
    search.incumbent.on_improvement = stop
    with suppress(_FoundError):
        search.improve(request.start)
    return search


def _strongest(oracle: Oracle, request: Request) -> Search:
    """An EF1 answer is put by first, in case a limit ends the search for a stronger one."""
    *stronger, weakest = (notion for notion in NOTIONS.values() if notion.removal is not None)
    reserve = _first_answer(oracle, weakest, request)
    with following(reserve.incumbent, reserve.result):
        for notion in stronger:
            if (search := run_search(oracle, notion, request)).incumbent.found is not None:
                return search
        return run_search(oracle, weakest, request)
    return reserve


def _infeasible(search: Search, oracle: Oracle) -> InfeasibleError:
    notion, incumbent = search.notion, search.incumbent
    proof = incumbent.exhausted_by if incumbent.is_optimal else None
    title = title_of(oracle, notion) + " within the constraints" * bool(oracle.instance.constraints)
    if proof is not None:
        message = f"no allocation meets {title}, as proven by {proof.reason}"
    else:
        message = f"no allocation was found that meets {title}, though one may exist"
        message += "".join(f"; {note}" for note in incumbent.notes)
    weaker = [
        other
        for other in NOTIONS.values()
        if other.position > notion.position
        and type(other.shape) is type(notion.shape)
        and is_within(oracle.kind, other.kind)
    ]
    with suppress(LimitError, NotMonotoneError):
        for other in () if notion.follows_from_theorem_1 else [*weaker, EF1]:
            if (reached := _first_answer(oracle, other, Request())).incumbent.found is not None:
                message += f"; the strongest notion reached is {other.title} ({other.name!r})"
                return InfeasibleError(message, proof is not None, reached.result())
    return InfeasibleError(message, proof is not None)
