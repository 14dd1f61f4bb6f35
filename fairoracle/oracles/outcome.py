"""What a run has established so far, and how that becomes a `Result`."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

import attrs

from fairoracle.arithmetic import Number, exceeds, show, total
from fairoracle.errors import TooLargeError
from fairoracle.oracles.oracle import Oracle
from fairoracle.oracles.result import Result
from fairoracle.oracles.valuation import Bundle

DISPROVED_BOUND = (
    "an allocation exceeds what should be an upper bound, so some oracle is not what it declares; "
    "validate(instance) can find out which"
)


@attrs.frozen
class Allocation:
    """Bundles with their owners' values, so that reporting them needs no further query."""

    bundles: tuple[Bundle, ...]
    values: tuple[Number, ...]
    welfare: Number

    @classmethod
    def of(cls, oracle: Oracle, bundles: Sequence[Collection[int]]) -> "Allocation":
        values = tuple(oracle.values(bundles))
        return cls(tuple(map(frozenset, bundles)), values, total(values))


def better(first: Allocation, second: Allocation) -> Allocation:
    return second if second.welfare > first.welfare else first


@attrs.frozen
class Bound:
    """An upper bound on welfare, and the phrase that says what it rests on."""

    value: Number
    reason: str


def tightest(bounds: Iterable[Bound | None], welfare: Number) -> Bound | None:
    """The lowest bound, or None if this welfare disproves it: then no oracle can be trusted."""
    lowest = min(filter(None, bounds), key=lambda bound: bound.value, default=None)
    return None if lowest is None or exceeds(welfare, lowest.value) else lowest


def meets(oracle: Oracle, allocation: Allocation, bound: Number) -> bool:
    """Whether the allocation's welfare reaches the bound."""
    if exceeds(bound, allocation.welfare):
        return False
    if bound <= allocation.welfare or isinstance(allocation.welfare, float):
        return True
    # Beside huge exact values, a float bound's tolerance could hide a better allocation.
    return Fraction(bound) - allocation.welfare < oracle.finest_step_seen()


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
) -> Result:
    """The result of a run, with the sentences of its guarantee completed."""
    sentences = list(claims)
    warnings = [*warnings, *_conflict_warnings(oracle, allocation)]
    bound = tightest(bounds, allocation.welfare)
    if bound is None and any(bounds) and DISPROVED_BOUND not in warnings:
        warnings.append(DISPROVED_BOUND)
    if bound is not None:
        sentences.append(f"The upper bound is {bound.reason}.")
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
        agents=oracle.instance.agents,
        goods=oracle.instance.goods,
    )


def _conflict_warnings(oracle: Oracle, allocation: Allocation) -> list[str]:
    instance = oracle.instance
    return [
        f"{instance.agents[agent]!r} receives {instance.goods[good]!r} despite a conflict"
        for agent, bundle in enumerate(allocation.bundles)
        for good in sorted(bundle & instance.conflicts[agent])
    ]
