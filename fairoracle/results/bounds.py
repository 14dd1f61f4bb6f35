"""Upper bounds on the welfare of any allocation."""

import math
from collections.abc import Iterable
from fractions import Fraction

import attrs
import numpy as np

from fairoracle.arithmetic import Number, exceeds, ratio, size_of, total
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.access.steps import finest_step_seen, welfare_step
from fairoracle.oracles.kinds import Kind
from fairoracle.results.allocation import Allocation

DISPROVED_BOUND = (
    "an allocation exceeds what should be an upper bound, so some oracle is not what it declares; "
    "validate(instance) can find out which"
)


@attrs.frozen
class Bound:
    """An upper bound on welfare, and the phrase that says what it rests on."""

    value: Number
    reason: str
    assumes: Kind = "general"
    """The widest kind of valuations for which it holds."""


def trusted(oracle: Oracle, bounds: Iterable[Bound | None]) -> list[Bound]:
    """Those that rest on no kind that is undeclared or contradicted."""
    return [bound for bound in bounds if bound and oracle.is_within(bound.assumes)]


def tightest(oracle: Oracle, bounds: Iterable[Bound | None], welfare: Number) -> Bound | None:
    """The lowest bound, or None if this welfare disproves it: then no oracle can be trusted."""
    lowest = min(trusted(oracle, bounds), key=lambda bound: bound.value, default=None)
    return None if lowest is None or exceeds(welfare, lowest.value) else lowest


def meets(oracle: Oracle, allocation: Allocation, bound: Number) -> bool:
    """Whether the allocation's welfare reaches the bound."""
    if exceeds(bound, allocation.welfare):
        return False
    if bound <= allocation.welfare or isinstance(allocation.welfare, float):
        return True
    # Beside huge exact values, a float bound's tolerance could hide a better allocation.
    return Fraction(bound) - allocation.welfare < finest_step_seen(oracle)


def totals_bound(oracle: Oracle) -> Bound:
    """The bound that every monotone instance has, for n queries; the optimum if it is additive."""
    if oracle.has_chores and (oracle.instance.constraints or oracle.kind != "additive"):
        if oracle.nature == "chores":
            return Bound(0, "0, since no cost is negative")
        rows = oracle.matrix.rows
        liked = (row.sum(np.flatnonzero(row.numerators > 0).tolist()) for row in rows)
        return Bound(total(liked), "the sum of all positive values")
    if oracle.instance.constraints:
        reason = "the sum of the values for all the allowed goods, given monotonicity"
        with oracle.meter.phase("totals"):
            return Bound(total(_allowed_totals(oracle)), reason, "monotone")
    if oracle.kind == "additive":
        return Bound(oracle.matrix.optimum, "the optimum without fairness")
    return Bound(
        total(oracle.totals),
        "the sum of the values for all the goods, given monotonicity",
        "monotone" if oracle.num_goods else "general",
    )


def _allowed_totals(oracle: Oracle) -> list[Number]:
    if oracle.kind != "additive":
        return oracle.values([oracle.all_goods - goods for goods in oracle.rules.forbidden])
    pairs = zip(oracle.matrix.rows, oracle.rules.allowed, strict=True)
    return [row.number(row.add(row.numerators[allowed].tolist())) for row, allowed in pairs]


def singletons_bound(oracle: Oracle) -> Bound | None:
    """The bound that a subadditive instance has, for n·m queries."""
    if oracle.kind == "additive":
        return None
    if oracle.has_chores:
        cheapest = [oracle.matrix.rows[a][g] for g, a in enumerate(oracle.matrix.best_owners)]
        needed = (
            value for value, low in zip(cheapest, oracle.rules.min_copies, strict=True) if low
        )
        reason = "the least cost of the dearest chore alone, given monotone costs"
        return Bound(min(needed, default=0), reason, "monotone")
    if not oracle.is_within("subadditive"):
        return None
    return Bound(
        oracle.matrix.optimum,
        f"the sum of each good's highest value, given {oracle.kind} valuations",
        "subadditive",
    )


def gap_between(welfare: Number, bound: Number) -> float:
    """As a part of the larger of the two in size."""
    larger = max(size_of(welfare), size_of(bound))
    return ratio(total([bound, -welfare]), larger) if larger else 0


def rounded_down(oracle: Oracle, bound: Bound) -> Bound:
    """The bound, lowered to the nearest number that a welfare can be."""
    step = welfare_step(oracle)
    if step is None:
        return bound
    return attrs.evolve(bound, value=total([math.floor(Fraction(bound.value) / step) * step]))
