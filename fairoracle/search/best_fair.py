"""`allocate`: the best fair allocation that the search can find."""

from collections import Counter
from concurrent.futures import Executor
from contextlib import suppress
from typing import Final

import attrs

from fairoracle.errors import InfeasibleError, InputError, LimitError
from fairoracle.fairness.catalogue import NOTIONS, Fairness
from fairoracle.fairness.certificates import NotMonotoneError
from fairoracle.fairness.envy import title_of
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.fairness.support import is_supported
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.instance import Instance
from fairoracle.results.following import (
    Callback,
    check_options,
    following,
    showing_progress,
)
from fairoracle.results.objectives import WELFARE, Objective, ObjectiveName, objective_named
from fairoracle.results.result import Result
from fairoracle.search.conclusion import result_of
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run
from fairoracle.search.schedule import Request, checked_request, first_answer, search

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
    max_queries_each: int | None = None,
    executor: Executor | None = None,
    start: Assignment | Result | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """A verified fair allocation that is as good as the search can make it.

    EF1, Prop1 and 1/2-MMS can always be met, and the welfare is then at least that of the paper's
    algorithm, unless a limit stops the run. For the others, InfeasibleError says whether none
    exists or none was found.

    Under constraints an agent envies only what she could hold, in proportion to the entitlements,
    and with minimums even EF1 may be impossible. The notions about envy go with every constraint,
    and proportionality and Prop1 with entitlements.

    Additive valuations cost n·m value queries. For others the search ends by about 30·n·m, or n·2^m
    for up to 12 goods, and with demand oracles it may ask twice as many. `max_queries` may be far
    lower, even below the number of goods: the manual's page on oracles says what a budget buys.

    It stops when it meets its bound, so small additive instances come back `optimal`. The effort is
    a fixed amount of work: the same seed gives the same result, with or without an `executor`.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        fairness: "envy-free", "efx", "ef1" or "proportional" for any valuations, and "prop1", "mms"
            or "half-mms" for additive ones. "strongest" is the first of envy-free, EFX and EF1 that
            is found, and that leaves no more goods out than EF1 does.
        objective: What to maximise among the fair allocations: "welfare", the sum of the values;
            "nash", their product; or "leximin", the least one first.
        exact: Go on until the optimum is proven, or raise TooLargeError: for black boxes of more
            than 16 goods, for models beyond 300,000 terms (n²·m under EF1), or after a few minutes'
            work. A `time_limit` replaces that allowance.
        keep_improving: Go on after the default effort, until a limit or a proof of optimality.
            Additive valuations cost no further queries, so they need a `time_limit`.
        seed: Seeds the random draws.
        time_limit: After this many seconds, return the best so far with its bound.
        max_queries: After this many queries, return the best so far with its bound.
        max_queries_each: The same, for the queries to any one agent.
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
        return result_of(best_fair(oracle, fairness, objective_named(objective), request))


def best_fair(oracle: Oracle, fairness: str, objective: Objective, request: Request) -> Run:
    """A finished search that has an answer."""
    if not isinstance(fairness, str) or fairness not in FAIRNESS_CHOICES:
        raise InputError(f"fairness must be one of {', '.join(FAIRNESS_CHOICES)}, not {fairness!r}")
    if fairness == STRONGEST:
        run = _strongest(oracle, objective, request)
    else:
        run = search(Problem(oracle, NOTIONS[fairness], objective), request)
    if run.best.found is None:
        raise _infeasible(run)
    return run


def _strongest(oracle: Oracle, objective: Objective, request: Request) -> Run:
    """An EF1 answer is put by first, in case a limit ends the search for a stronger one.

    Where goods may stay out, handing out none is envy-free. So the best EF1 answer is found in
    full, and sets how many must be handed out.
    """
    *stronger, weakest = (notion for notion in NOTIONS.values() if notion.removal is not None)
    may_stay_out = any(oracle.rules.min_copies < oracle.rules.copies)
    problem = Problem(oracle, weakest, objective)
    reserve = search(problem, request) if may_stay_out else first_answer(problem, request.start)
    if oracle.meter.stopped or (reserve.best.found is None and reserve.best.is_optimal):
        return reserve
    with following(reserve.best, lambda: result_of(reserve)):
        for notion in stronger:
            if (run := _as_complete(reserve, notion, request)) is not None:
                return run
        if not may_stay_out:
            return search(Problem(oracle, weakest, objective), request)
    return reserve


def _as_complete(reserve: Run, notion: Notion, request: Request) -> Run | None:
    """A search for the notion, if its answer hands out as many goods as the reserve does."""
    oracle, objective = reserve.problem.as_given, reserve.problem.objective
    given = Counter(
        g for bundle in (reserve.best.best.bundles if reserve.best.found else ()) for g in bundle
    )

    def call_back(result: Result) -> object:
        is_complete = sum(map(len, result.bundles)) >= given.total()
        return request.callback(result) if request.callback and is_complete else None

    shown = request._replace(callback=request.callback and call_back)
    run = search(Problem(oracle, notion, objective), shown)
    if run.best.found is None or sum(map(len, run.best.best.bundles)) >= given.total():
        return run if run.best.found else None
    if oracle.meter.stopped:
        return None
    # Its bounds hold for all fair allocations, and those of this second search do not.
    rules = attrs.evolve(oracle.rules, min_copies=tuple(given[g] for g in range(oracle.num_goods)))
    again = Request(exact=request.exact)
    with suppress(InfeasibleError):
        fuller = search(Problem(oracle.under(rules), notion, objective), again)
        if fuller.best.found is not None:
            if objective.is_better(run.best.best.values, fuller.best.best.values):
                run.best.note(f"fairness {notion.name!r} does better, but leaves more goods out")
            run.best.settle_for(fuller.best.best)
            return run
    return None


def _infeasible(run: Run) -> InfeasibleError:
    oracle, notion, best = run.problem.as_given, run.problem.notion, run.best
    assert notion is not None
    proof = best.exhausted_by if best.is_optimal else None
    title = title_of(oracle, notion) + " within the constraints" * run.problem.has_rules
    if proof is not None:
        message = f"no allocation meets {title}, as proven by {proof.reason}"
    else:
        message = f"no allocation was found that meets {title}, though one may exist"
        message += "".join(f"; {note}" for note in best.notes)
    rules = oracle.rules
    if (
        oracle.has_chores
        and notion.removal
        and len(set(rules.max_load)) > 1
        and not rules.is_weighted
    ):
        message += "; where loads differ, give entitlements in proportion to the duties"
    weaker = [
        other
        for other in NOTIONS.values()
        if other.position > notion.position
        and type(other.shape) is type(notion.shape)
        and is_supported(oracle, other)
    ]
    with suppress(LimitError, NotMonotoneError):
        for other in () if notion.follows_from_theorem_1 else dict.fromkeys([*weaker, EF1]):
            if (reached := first_answer(Problem(oracle, other, WELFARE))).best.found is not None:
                message += f"; the strongest notion reached is {other.title} ({other.name!r})"
                return InfeasibleError(message, proof is not None, result_of(reached))
    return InfeasibleError(message, proof is not None)
