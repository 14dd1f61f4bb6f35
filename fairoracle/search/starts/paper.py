"""The paper's algorithms, so that the search never returns less than they do."""

from collections.abc import Sequence
from contextlib import suppress

from fairoracle.algorithms.algorithm_1 import algorithm_1
from fairoracle.algorithms.algorithm_2 import algorithm_2
from fairoracle.algorithms.algorithm_3 import algorithm_3
from fairoracle.algorithms.algorithm_4 import Algorithm4
from fairoracle.fairness.certificates import NotMonotoneError
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import singletons_bound
from fairoracle.search.run import Run, stage
from fairoracle.welfare.half import BestWelfare


@stage("Algorithm 3", lambda problem: problem.notion and problem.notion.follows_from_theorem_2)
def large_goods_first(run: Run) -> None:
    run.best.offer(algorithm_3(run.oracle))


@stage("envy cycles", lambda problem: problem.follows_the_paper and not problem.is_table)
def envy_cycles(run: Run, must_succeed: bool = False) -> None:
    """If it must, it fails aloud, with the reason and the remedy."""
    with suppress(*(() if must_succeed and run.problem.is_ef1 else [NotMonotoneError])):
        _offer(run, algorithm_1(run.problem.as_given, _wants_few_rounds(run)))


@stage("the paper's algorithms", lambda problem: problem.follows_the_paper)
def theorems(run: Run) -> None:
    """On the rows as given, just as the paper's functions run."""
    problem, oracle = run.problem, run.problem.as_given
    if problem.notion and problem.notion.uses_maximin_shares:
        _offer(run, algorithm_3(oracle))
        for estimates in problem.requirements.estimates():
            _offer(run, Algorithm4(oracle, problem.outwards(estimates)).run())
        return
    with suppress(NotMonotoneError):
        _offer(run, algorithm_1(oracle, _wants_few_rounds(run)))
    if not run.best.is_optimal:
        with suppress(NotMonotoneError):
            _offer(run, algorithm_2(oracle, run.tool(reference), _wants_few_rounds(run)))


def reference(run: Run) -> Sequence[Bundle]:
    """Found afresh, as `ef1_allocation` finds it."""
    fresh = BestWelfare(run.problem.as_given)
    try:
        fresh.proven.append(singletons_bound(fresh.oracle))
        fresh.reach_half_of_optimum()
    finally:
        if not run.problem.is_table:
            run.free.adopt(fresh)
    return fresh.best.bundles


def _offer(run: Run, allocation: Allocation) -> None:
    run.best.offer(run.problem.inwards(allocation.bundles), is_verified=run.problem.is_ef1)


def _wants_few_rounds(run: Run) -> bool:
    """An old transcript holds only the queries that the paper's algorithms need."""
    return not run.oracle.is_replayed
