"""Numbers of which all values are multiples. A bound may be rounded down to one."""

import math
from fractions import Fraction

from fairoracle.oracles.access.oracle import Oracle


def welfare_step(oracle: Oracle) -> Fraction | None:
    """A number of which every allocation's welfare is a multiple, if one is known."""
    steps = [_value_step(oracle, agent) for agent in oracle.agents]
    known = [step for step in steps if step is not None]
    return common_step(known) if len(known) == len(steps) else None


def common_step(steps: list[Fraction]) -> Fraction:
    return Fraction(
        math.gcd(*(step.numerator for step in steps)),
        math.lcm(*(step.denominator for step in steps)),
    )


def finest_step_seen(oracle: Oracle) -> Fraction:
    """A number of which every exact value that this run has seen is a multiple."""
    steps = (
        _value_step(oracle, agent)
        or 1 / (channel.known.denominator * Fraction(oracle.divisor(agent)))
        for agent, channel in enumerate(oracle.channels)
    )
    return Fraction(1, math.lcm(*(step.denominator for step in steps)))


def _value_step(oracle: Oracle, agent: int) -> Fraction | None:
    channel = oracle.channels[agent]
    if channel.kind == "additive":
        return oracle.singletons(agent).step
    if oracle.has_table(agent):
        return oracle.table(agent).step
    step = channel.value_step()
    if step is None or not channel.is_scaled:
        return step
    divisor = oracle.divisor(agent)
    return None if isinstance(divisor, float) else step / divisor
