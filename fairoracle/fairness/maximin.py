"""Maximin shares, and the check that an allocation gives a fraction of them."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from fractions import Fraction

import attrs

from fairoracle.arithmetic import Amount, Number, checked_count, checked_fraction, divide, show
from fairoracle.errors import InputError, TooLargeError
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.proportionality import credited
from fairoracle.fairness.shares.costs import CostShareSearch
from fairoracle.fairness.shares.search import ShareSearch
from fairoracle.fairness.support import NO_MIXED_SHARE
from fairoracle.fairness.verdict import Comparison, Verdict
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.meter import Effort, Meter, OutOfWorkError
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Weights

MAX_STEPS = 200_000_000
MAX_PARTS = 100_000


@attrs.frozen
class MaximinShare:
    """value ≤ maximin share ≤ upper_bound."""

    value: Number
    """What `partition` makes sure of."""
    upper_bound: Number
    """No partition makes sure of more."""
    partition: tuple[Bundle, ...]
    """A partition of the goods whose poorest part, the first, is worth `value`."""
    stopped: str | None = None
    """The limit that cut the search short, if one did."""

    @property
    def optimal(self) -> bool:
        """Whether `value` is proven to be the share itself."""
        return self.value == self.upper_bound


def maximin_share(
    values: Iterable[Amount],
    parts: int,
    *,
    epsilon: Amount = 0,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    executor: Executor | None = None,
) -> MaximinShare:
    """The best value of the poorest of `parts` bundles, with value ≥ (1 − ε)·upper_bound.

    Greedy, differencing and local search are tried against reduced averages first. If those do
    not close the gap, `epsilon=0` searches exactly, which is NP-hard, and `epsilon>0` runs an
    approximation scheme that is polynomial for fixed ε.

    Under a `time_limit` it returns the bounds reached. Without one, a search that passes 2·10⁸
    steps raises TooLargeError; `time_limit=math.inf` lifts that.

    Args:
        values: The value of each good.
        parts: How many bundles to make.
        epsilon: The gap that is good enough, as a part of the upper bound.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: Changes nothing, since no query is asked.
        executor: Changes nothing, since no query is asked.

    >>> maximin_share([18, 12, 22, 22], parts=2).value
    34

    Reference: G. Woeginger, A polynomial-time approximation scheme for maximizing the minimum
    machine completion time, 1997.
    """
    checked_count(seed, "seed")
    meter = Meter(1, time_limit, max_queries)
    if checked_count(parts, "parts", minimum=1) > MAX_PARTS:
        raise InputError(f"parts must be at most {MAX_PARTS:,}")
    weights, precision = Weights.parse(values), checked_epsilon(epsilon)
    search = ShareSearch(weights, int(parts), meter)
    with meter.until_limit():
        narrow(search, precision, meter.effort(MAX_STEPS), "the maximin share")
    partition = search.partition
    value = min(map(weights.sum, partition))
    closed = search.value == search.upper_bound
    return MaximinShare(value, value if closed else search.upper_bound, partition, meter.stopped)


def checked_epsilon(epsilon: Amount) -> Fraction:
    precision = checked_fraction(epsilon, "epsilon")
    if precision >= 1:
        raise InputError(f"epsilon must be below 1, not {show(precision)}")
    return precision


def narrow(search: ShareSearch, epsilon: Fraction, effort: Effort, what: str) -> None:
    try:
        search.narrow(epsilon, effort)
    except OutOfWorkError:
        raise _too_hard(search, what, "pass a larger epsilon, or a time_limit") from None


def narrow_all(oracle: Oracle, searches: Sequence[ShareSearch], epsilon: Fraction) -> None:
    for name, search in zip(oracle.instance.agents, searches, strict=True):
        narrow(search, epsilon, oracle.meter.effort(MAX_STEPS), f"the share of agent {name!r}")


def _too_hard(search: ShareSearch, what: str, remedy: str) -> TooLargeError:
    return TooLargeError(
        f"{what} lies between {show(search.value)} and {show(search.upper_bound)}, and narrowing "
        f"that takes more than the default effort; {remedy}"
    )


def share_searches(oracle: Oracle) -> list[ShareSearch]:
    """Each agent's share, bracketed by the cheap bounds. Agents with equal values share one."""
    oracle.require_additive("a maximin share")
    if oracle.nature == "mixed":
        raise InputError(f"a maximin share {NO_MIXED_SHARE}")
    search = CostShareSearch if oracle.has_chores else ShareSearch
    known: dict[object, ShareSearch] = {}
    searches: list[ShareSearch] = []
    for row in oracle.matrix.rows:
        oracle.meter.check_time()
        key = (row.exact, row.denominator, tuple(row.numerators.tolist()))
        if key not in known:
            known[key] = search(row, oracle.num_agents, oracle.meter)
        searches.append(known[key])
    return searches


def mms_verdict(
    oracle: Oracle,
    bundles: Bundles,
    notion: Notion,
    searches: Sequence[ShareSearch],
    effort: Effort,
) -> Verdict:
    alpha, comparisons = notion.fraction, []
    for agent, (bundle, search) in enumerate(zip(bundles, searches, strict=True)):
        value, added, description = credited(oracle, agent, frozenset(bundle), notion)
        name = oracle.instance.agents[agent]
        try:
            holds = not alpha or search.is_at_most(Fraction(value) / alpha, effort)
        except OutOfWorkError:
            raise _too_hard(search, f"the share of agent {name!r}", "pass a time_limit") from None
        share = search.upper_bound if holds else search.value
        verb, sign = ("costs", -1) if oracle.has_chores else ("is", 1)
        relation = "at most " if holds == (sign > 0) else "at least "
        relation *= search.value != search.upper_bound
        description += f", and her maximin share {verb} {relation}{show(sign * share)}"
        comparisons.append(
            Comparison(
                agent,
                value,
                divide(share * alpha.numerator, alpha.denominator),
                good=added,
                partition=None if holds else search.partition,
                description=description,
            )
        )
    witnesses = tuple(c for c in comparisons if c.partition is not None)
    return Verdict(notion.title, witnesses, tuple(comparisons), oracle.meter.queries)
