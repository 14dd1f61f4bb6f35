"""The price of fairness of one instance."""

import math
from concurrent.futures import Executor

import attrs

from fairoracle.arithmetic import Number, divide, show
from fairoracle.fairness.catalogue import Fairness
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.accounting.queries import Queries
from fairoracle.oracles.instance import Instance
from fairoracle.results.following import showing_progress
from fairoracle.results.objectives import WELFARE
from fairoracle.results.result import Result
from fairoracle.search.best_fair import best_fair
from fairoracle.search.conclusion import result_of
from fairoracle.search.schedule import Request, resume


@attrs.frozen
class PriceOfFairness:
    """lower ≤ (highest welfare) / (highest fair welfare) ≤ upper."""

    lower: Number
    """The price is proven to be at least this."""
    upper: Number
    """The price is proven to be at most this."""
    fair: Result = attrs.field(repr=False)
    """The best fair allocation found, with its bound."""
    unconstrained: Result = attrs.field(repr=False)
    """The best allocation found without fairness, with its bound."""

    @property
    def queries(self) -> Queries:
        return self.fair.queries

    def __str__(self) -> str:
        ends = " and ".join(dict.fromkeys(map(show, (self.lower, self.upper))))
        return f"The price of fairness is {'between ' * (' ' in ends)}{ends}"


def price_of_fairness(
    instance: Instance | CountedOracle,
    fairness: Fairness = "ef1",
    *,
    exact: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> PriceOfFairness:
    """Proven bounds on how many times more welfare there is without `fairness` than with it.

    They are equal where both optima are proven, as on small instances. If no allocation has any
    welfare, the price is 1. It is infinite if only the fair ones have none. For chores it is
    the least fair cost over the least cost.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        fairness: As in `allocate`, InfeasibleError included.
        exact: Insist on proving both optima, as in `allocate`.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> rows = [[98, 91, 29, 50, 76, 94], [43, 67, 93, 35, 49, 12], [45, 10, 62, 47, 82, 60]]
    >>> price_of_fairness(Instance.additive(rows)).lower
    Fraction(508, 505)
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
    with showing_progress(oracle.meter, None):
        run = best_fair(oracle, fairness, WELFARE, Request(exact=exact))
        free = run.without_fairness()
        if not oracle.meter.stopped:
            resume(free, Request(exact=exact, tries_to_prove=True))
    fair, unconstrained = result_of(run), result_of(free)
    lower = _price(unconstrained.welfare, _at_most(fair))
    return PriceOfFairness(
        lower, _price(_at_most(unconstrained), fair.welfare), fair, unconstrained
    )


def _at_most(result: Result) -> Number:
    if result.optimal:
        return result.welfare
    return math.inf if result.upper_bound is None else result.upper_bound


def _price(free: Number, fair: Number) -> Number:
    """Of costs, it is how many times more the fair allocation has."""
    if free <= fair and free != math.inf:
        return 1
    if free < 0:
        return divide(fair, free)
    return divide(free, fair) if fair > 0 and free != math.inf else math.inf
