"""Turns what a run has established into a `Result`."""

from collections.abc import Iterable, Sequence

from fairoracle.arithmetic import exceeds, show
from fairoracle.errors import TooLargeError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.names import first_few
from fairoracle.oracles.phrasing import INDICES_HINT
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import DISPROVED_BOUND, Bound, meets, tightest, trusted
from fairoracle.results.result import Milestone, Result


def require_proof(allocation: Allocation, bound: Bound | None) -> None:
    """An exact search that ends short of its bound has used up the default effort.

    Demand queries give float bounds, and cannot come closer than the tolerance.
    """
    if bound is None or exceeds(bound.value, allocation.welfare):
        reach = "no bound holds" if bound is None else f"none exceeds {show(bound.value)}"
        raise TooLargeError(
            f"the optimum is beyond the default effort: the best allocation found has welfare "
            f"{show(allocation.welfare)}, and {reach}. Set a time limit to get the best found in "
            "that time, or leave out exact"
        )


def conclude(
    oracle: Oracle,
    allocation: Allocation,
    claims: Iterable[str],
    bounds: Sequence[Bound | None],
    fairness: str | None = None,
    warnings: Iterable[str] = (),
    promise: str = "",
) -> Result:
    """The result of a run, with the sentences of its guarantee completed.

    `promise` says in everyday words what `fairness` means.
    """
    oracle.review()
    sentences = list(claims)
    warnings = [*_oracle_warnings(oracle), *warnings, *_conflict_warnings(oracle, allocation)]
    bound = tightest(oracle, bounds, allocation.welfare)
    if bound is None and trusted(oracle, bounds) and DISPROVED_BOUND not in warnings:
        warnings.append(DISPROVED_BOUND)
    if bound is not None:
        subject = "lower bound on the cost" if oracle.nature == "chores" else "upper bound"
        sentences.append(f"The {subject} is {bound.reason}.")
    optimal = bound is not None and meets(oracle, allocation, bound.value)
    upper_bound = None if bound is None else max(bound.value, allocation.welfare)
    if optimal and not isinstance(allocation.welfare, float):
        if bound is not None and bound.value > allocation.welfare:
            sentences.append("It is met to within 1e-9, by less than any step between values seen.")
        upper_bound = allocation.welfare
    if oracle.meter.stopped:
        sentences.append(
            f"Stopped early ({oracle.meter.stopped}): this is the best allocation found by then."
        )
    return Result(
        bundles=allocation.bundles,
        values=allocation.values,
        welfare=allocation.welfare,
        upper_bound=upper_bound,
        optimal=optimal,
        fairness=fairness,
        guarantee=" ".join(sentences),
        queries=oracle.meter.queries,
        stopped=oracle.meter.stopped,
        warnings=tuple(warnings),
        history=(Milestone(oracle.meter.answered, allocation.welfare, upper_bound),),
        agents=oracle.instance.agents,
        goods=oracle.instance.goods,
        promise=promise,
        nature=oracle.nature,
    )


def _oracle_warnings(oracle: Oracle) -> list[str]:
    warnings = [trust.warning for trust in oracle.trust if trust.warning]
    if len(warnings) > 3:
        warnings[2:] = [f"{len(warnings) - 2} more agents contradicted their declared kinds"]
    if oracle.num_goods and not any(
        channel.known.has_positive_value for channel in oracle.channels
    ):
        warning = "every value that was asked for is 0, so any allocation is as good as another"
        if any(channel.may_expect_names for channel in oracle.channels):
            warning += f". {INDICES_HINT}"
        warnings.append(warning)
    return warnings


def _conflict_warnings(oracle: Oracle, allocation: Allocation) -> list[str]:
    instance = oracle.instance
    warnings = [
        f"{instance.agents[agent]!r} receives {instance.goods[good]!r} despite a conflict"
        for agent, bundle in enumerate(allocation.bundles)
        for good in sorted(bundle & instance.conflicts[agent])
    ]
    if warnings:
        warnings[-1] += "; max_copies=1 (--max-copies 1) lets a good stay out instead"
    unlisted = [
        f"{instance.agents[agent]!r} ({instance.goods[good]!r})"
        for agent, ranks in enumerate(instance.ranks)
        for good in sorted(allocation.bundles[agent].difference(ranks))
    ]
    if unlisted:
        warnings.append(f"some receive a good that they did not list: {first_few(unlisted)}")
    return warnings
