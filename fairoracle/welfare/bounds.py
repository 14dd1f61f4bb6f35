"""Upper bounds on the welfare of any allocation."""

import math
from fractions import Fraction

from fairoracle.arithmetic import exceeds, total
from fairoracle.oracles.oracle import Oracle
from fairoracle.oracles.outcome import Bound


def totals_bound(oracle: Oracle) -> Bound:
    """The bound that every monotone instance has, for n queries; the optimum if it is additive."""
    if oracle.kind == "additive":
        return Bound(oracle.matrix.optimum, "the optimum without fairness")
    return Bound(
        total(oracle.totals), "the sum of the values for all the goods, given monotonicity"
    )


def singletons_bound(oracle: Oracle) -> Bound | None:
    """The bound that a subadditive instance has, for n·m queries."""
    if oracle.kind == "additive" or not oracle.is_within("subadditive"):
        return None
    pairs = zip(oracle.totals, oracle.matrix.rows, strict=True)
    if any(exceeds(whole, row.number(row.numerator_total)) for whole, row in pairs):
        return None  # She is not subadditive after all.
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
