"""Checks what the EF1 algorithms promise, and words what was proven."""

import math
from collections.abc import Iterable, Sequence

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
    trusted = any(channel.kind == "additive" for channel in oracle.channels)
    verified = f"EF1, verified{', given additive valuations where declared' if trusted else ''}."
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


def common_total(oracle: Oracle) -> Number | None:
    """The value that everyone has for all the goods, all-zero agents aside, if there is one.

    Ratios of welfare are the same in any unit, so such an instance counts as scaled.
    """
    largest = max(oracle.totals)
    scaled = all(value == 0 or not exceeds(largest, value) for value in oracle.totals)
    return (largest or 1) if scaled else None


def square_root_obstacles(oracle: Oracle) -> list[str]:
    """What the instance lacks for the bounds in √n."""
    obstacles = []
    if not oracle.is_within("subadditive"):
        obstacles.append("the valuations are not declared subadditive")
    if common_total(oracle) is None:
        obstacles.append("the valuations are not scaled to one total")
    return obstacles


def no_square_root_claim(obstacles: Iterable[str]) -> str:
    return f"The square-root bound is not claimed: {'; '.join(obstacles)}."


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


def square_root_claim(
    oracle: Oracle,
    welfare: Number,
    optimum_at_most: Number | None,
    factor: int,
    theorem: str,
    obstacles: Sequence[str] = (),
) -> str:
    """Claim welfare ≥ OPT/(factor·√n) only where the hypotheses hold and the numbers confirm it."""
    obstacles = [*square_root_obstacles(oracle), *obstacles]
    if not obstacles and (
        optimum_at_most is None
        or (
            exceeds(optimum_at_most, welfare)
            and ratio(welfare, optimum_at_most) * factor * math.sqrt(oracle.num_agents) < 1
        )
    ):
        obstacles = ["this run could not confirm it against an upper bound"]
    if obstacles:
        return no_square_root_claim(obstacles)
    return f"Welfare >= OPT/({factor} sqrt(n)) ({theorem}), confirmed against the upper bound."
