"""When a bound in √n may be claimed."""

import math
from collections.abc import Iterable, Sequence

from fairoracle.arithmetic import Number, exceeds, ratio
from fairoracle.oracles.oracle import Oracle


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
