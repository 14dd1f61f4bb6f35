"""Checks what the EF1 algorithms promise, and words what was proven."""

import math
from collections.abc import Iterable, Sequence

from fairoracle.algorithms.square_root import (
    common_total,
    no_square_root_claim,
    square_root_obstacles,
)
from fairoracle.arithmetic import Number, divide, exceeds, ratio, show, total
from fairoracle.errors import OracleError
from fairoracle.fairness.envy import find_ef1_violation
from fairoracle.oracles.oracle import Oracle
from fairoracle.oracles.outcome import Allocation, Bound, conclude
from fairoracle.oracles.result import Result


def verified_ef1(oracle: Oracle, bundles: Sequence[Sequence[int]]) -> Allocation:
    """The allocation, after a check against the definition that assumes no monotonicity."""
    with oracle.meter.phase("verification"):
        if violation := find_ef1_violation(oracle, bundles):
            raise OracleError(
                f"agent {oracle.instance.agents[violation.agent]!r} is not monotone, or answers "
                f"inconsistently, so EF1 was not reached: {violation}. validate(instance) looks "
                "for the fault"
            )
        return Allocation.of(oracle, bundles)


def ef1_result(
    oracle: Oracle,
    allocation: Allocation,
    claims: Iterable[str],
    bounds: Sequence[Bound | None],
    warnings: Iterable[str] = (),
) -> Result:
    verified = "EF1, verified."
    # An agent who is declared additive is asked only about single goods.
    if any(channel.kind == "additive" for channel in oracle.channels):
        scope = "" if oracle.kind == "additive" else " where declared"
        verified = f"EF1, verified, given additive valuations{scope}."
    return conclude(oracle, allocation, [verified, *claims], bounds, "ef1", warnings)


def lemma_1_floor(oracle: Oracle) -> Number:
    return divide(total(oracle.totals), 2 * oracle.num_agents)


def lemma_1_claim(oracle: Oracle, welfare: Number) -> str:
    floor = lemma_1_floor(oracle)
    if not oracle.is_within("subadditive"):
        return "No welfare guarantee is claimed: the valuations are not declared subadditive."
    if exceeds(floor, welfare):
        return (
            "No welfare guarantee is claimed: Lemma 1 failed, so some valuation is not subadditive."
        )
    return f"Welfare >= (sum of values for all goods)/(2n) = {show(floor)} >= OPT/(2n) (Lemma 1)."


def lemma_4_claim(
    oracle: Oracle, welfare: Number, reference_welfare: Number, obstacles: Sequence[str]
) -> str:
    """`obstacles` says why the reference is not certified, if it is not."""
    obstacles = [*square_root_obstacles(oracle), *obstacles]
    unit, root = common_total(oracle) or 1, math.sqrt(oracle.num_agents)
    if not obstacles and exceeds(
        ratio(reference_welfare, unit), root + 6 * root * ratio(welfare, unit)
    ):
        obstacles = ["inequality (2) of the paper failed, so some valuation is not subadditive"]
    if obstacles:
        return no_square_root_claim(obstacles)
    return (
        f"Welfare >= OPT/(12 sqrt(n)) - {show(unit)}/6 (Lemma 4), from a reference allocation "
        "certified to reach OPT/2."
    )
