"""Checks what the maximin algorithms promise, and words what was proven."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import attrs

from fairoracle.algorithms.square_root import (
    common_total,
    no_square_root_claim,
    square_root_obstacles,
)
from fairoracle.arithmetic import Number, divide, exceeds, ratio, show, total
from fairoracle.fairness.shares.search import ShareSearch
from fairoracle.oracles.oracle import Oracle
from fairoracle.oracles.outcome import Allocation, Bound, conclude
from fairoracle.oracles.result import Result

HALF = Fraction(1, 2)


def proven_ratio(allocation: Allocation, shares: Sequence[ShareSearch]) -> Number:
    """The least value over a proven upper bound on the share: no estimate is trusted here."""
    pairs = zip(allocation.values, (share.upper_bound for share in shares), strict=True)
    return min([1, *(divide(value, bound) for value, bound in pairs if bound > value)])


def mms_result(
    oracle: Oracle,
    allocation: Allocation,
    shares: Sequence[ShareSearch],
    claims: Iterable[str],
    bounds: Sequence[Bound | None],
    warnings: Iterable[str] = (),
) -> Result:
    proven = proven_ratio(allocation, shares)
    is_half = not exceeds(HALF, proven)
    shown = show(Fraction(math.floor(max(proven, HALF * is_half) * 10**4), 10**4))
    verdict = (
        f"1/2-MMS{', verified' if is_half else ' is not proven'}: everyone gets at least {shown} "
        "of her maximin share, given additive valuations."
    )
    fairness = "half-mms" if is_half else None
    result = conclude(oracle, allocation, [verdict, *claims], bounds, fairness, warnings)
    return attrs.evolve(result, mms_ratio=proven)


def lemma_6_claims(oracle: Oracle, welfare: Number) -> list[str]:
    floor = divide(total(oracle.totals), 3 * oracle.num_agents)
    claim = f"Welfare >= (sum of values for all goods)/(3n) = {show(floor)} >= OPT/(3n) (Lemma 6)."
    return [] if exceeds(floor, welfare) else [claim]


def lemma_7_claim(oracle: Oracle, welfare: Number) -> str:
    if obstacles := square_root_obstacles(oracle):
        return no_square_root_claim(obstacles)
    unit, root = common_total(oracle) or 1, math.sqrt(oracle.num_agents)
    if exceeds(ratio(oracle.matrix.optimum, unit), root * (3 * ratio(welfare, unit) + 4)):
        return no_square_root_claim(["it does not hold with these estimates"])
    return f"Welfare >= OPT/(3 sqrt(n)) - {show(4 * unit)}/3 (Lemma 7), confirmed against OPT."
