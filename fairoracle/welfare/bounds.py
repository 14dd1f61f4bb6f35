"""Upper bounds on the welfare of any allocation."""

import math
from fractions import Fraction

from fairoracle.arithmetic import total
from fairoracle.oracles.oracle import Oracle
from fairoracle.oracles.outcome import Bound


def totals_bound(oracle: Oracle) -> Bound:
    """The bound that every monotone instance has, for n queries; the optimum if it is additive."""
    if oracle.kind == "additive":
        return Bound(oracle.matrix.optimum, "the optimum without fairness")
    return Bound(total(oracle.totals), "the sum of the agents' values for all the goods")


def singletons_bound(oracle: Oracle) -> Bound | None:
    """The bound that a subadditive instance has, for n·m queries."""
    if oracle.kind == "additive" or not oracle.is_within("subadditive"):
        return None
    return Bound(
        oracle.matrix.optimum,
        f"the sum of each good's highest value, given {oracle.kind} valuations",
    )


def rounded_down(oracle: Oracle, bound: Bound) -> Bound:
    """The bound, lowered to the nearest number that a welfare can be."""
    step = oracle.welfare_step()
    if step is None:
        return bound
    return Bound(total([math.floor(Fraction(bound.value) / step) * step]), bound.reason)
