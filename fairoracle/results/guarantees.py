"""The sentences that say which of the paper's welfare bounds a run has confirmed."""

import math
from collections.abc import Iterable, Sequence

from fairoracle.arithmetic import Number, divide, exceeds, ratio, show, total
from fairoracle.oracles.access.oracle import Oracle

_PAPER = " of Barman, Bhaskar and Shah"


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
    if reason := oracle.lacks("subadditive"):
        obstacles.append(reason)
    if common_total(oracle) is None:
        obstacles.append("the valuations are not scaled to one total")
    return obstacles


def no_square_root_claim(obstacles: Iterable[str]) -> str:
    return f"The square-root bound is not claimed: {'; '.join(obstacles)}."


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
    return (
        f"Welfare >= OPT/({factor} sqrt(n)) ({theorem}{_PAPER}), confirmed against the upper bound."
    )


def lemma_1_floor(oracle: Oracle) -> Number:
    return divide(total(oracle.totals), 2 * oracle.num_agents)


def lemma_1_claim(oracle: Oracle, welfare: Number) -> str:
    floor = lemma_1_floor(oracle)
    if reason := oracle.lacks("subadditive"):
        return f"No welfare guarantee is claimed: {reason}."
    if exceeds(floor, welfare):
        return "No welfare guarantee is claimed: this run did not confirm one."
    return (
        f"Welfare >= (sum of values for all goods)/(2n) = {show(floor)} >= OPT/(2n) "
        f"(Lemma 1{_PAPER})."
    )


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
        f"Welfare >= OPT/(12 sqrt(n)) - {show(unit)}/6 (Lemma 4{_PAPER}), "
        "from a reference allocation "
        "certified to reach OPT/2."
    )


def lemma_6_claims(oracle: Oracle, welfare: Number) -> list[str]:
    floor = divide(total(oracle.totals), 3 * oracle.num_agents)
    claim = f"Welfare >= (sum of values for all goods)/(3n) = {show(floor)} >= OPT/(3n)"
    claim += f" (Lemma 6{_PAPER})."
    return [] if exceeds(floor, welfare) else [claim]


def lemma_7_claim(oracle: Oracle, welfare: Number) -> str:
    if obstacles := square_root_obstacles(oracle):
        return no_square_root_claim(obstacles)
    unit, root = common_total(oracle) or 1, math.sqrt(oracle.num_agents)
    if exceeds(ratio(oracle.matrix.optimum, unit), root * (3 * ratio(welfare, unit) + 4)):
        return no_square_root_claim(["it does not hold with these estimates"])
    floor = f"OPT/(3 sqrt(n)) - {show(4 * unit)}/3"
    return f"Welfare >= {floor} (Lemma 7{_PAPER}), confirmed against OPT."


def theorem_2_claims(oracle: Oracle, welfare: Number) -> list[str]:
    square_root = square_root_claim(oracle, welfare, oracle.matrix.optimum, 15, "Theorem 2")
    return [*lemma_6_claims(oracle, welfare), square_root]


def theorem_1_claims(oracle: Oracle, welfare: Number, optimum_at_most: Number | None) -> list[str]:
    """For an allocation found by any means: the numbers alone must confirm them."""
    claims = [lemma_1_claim(oracle, welfare)]
    if oracle.is_within("subadditive"):
        claims.append(square_root_claim(oracle, welfare, optimum_at_most, 16, "Theorem 1"))
    return claims
