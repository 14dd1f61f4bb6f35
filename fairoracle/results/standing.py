"""A result's figures in everyday words. For chores they speak of costs, and have no minus sign."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fairoracle.arithmetic import Number, brief, exceeds, ratio, size_of, total
from fairoracle.oracles.chores import Nature


class Words(NamedTuple):
    sign: int
    item: str
    share: str
    value: str
    welfare: str
    least: str

    def amount(self, value: Number) -> str:
        return brief(self.sign * value)


WORDS: dict[Nature, Words] = {
    "goods": Words(1, "good", "share", "value", "Welfare", "Least value"),
    "chores": Words(-1, "chore", "duty", "cost", "Total cost", "Highest cost"),
    "mixed": Words(1, "item", "share", "value", "Welfare", "Least value"),
}


def standing(
    words: Words, value: Number, bound: Number | None, is_optimal: bool, claim: str
) -> str:
    shown, side = words.amount(value), "upper" if words.sign > 0 else "lower"
    if is_optimal:
        return f"{shown}, which is optimal: {claim}"
    if bound is None or (words.sign < 0 and not bound):
        return f"{shown}; no {side} bound is proven"
    if not exceeds(bound, value):
        return f"{shown}, which meets its {side} bound"
    if words.sign < 0:
        excess = math.ceil(min(10_000 * (ratio(value, bound) - 1), 1e12)) / 100
        distance = f"{max(excess, 0.01):g}% above"
    else:
        distance = f"{percent(value, bound)} of" if value >= 0 else "below"
    return f"{shown}, which is {distance} the {side} bound {words.amount(bound)}: {claim} than that"


def percent(value: Number, bound: Number) -> str:
    """Rounded down, so that a near miss never reads as 100%."""
    return f"{min(int(10_000 * ratio(value, bound)), 9999) / 100:g}%"


def fairness_cost(
    words: Words, fair: Number, fair_bound: Number | None, free: Number, free_bound: Number | None
) -> str:
    """The range that the bounds prove, where it is not known exactly."""

    def loss(higher: Number, lower: Number) -> Number:
        return total([higher, -lower]) if exceeds(higher, lower) else 0

    least = 0 if fair_bound is None else loss(free, fair_bound)
    is_unbounded = free_bound is None or (words.sign < 0 and fair < 0 == free_bound != free)
    most = None if free_bound is None or is_unbounded else loss(free_bound, fair)
    if most is not None and not most:
        return "none: no allocation does better without fairness"
    if most is not None and not exceeds(most, least):
        return f"{brief(least)}{_part(least, free)}, against {words.amount(free)} without fairness"
    if most is None:
        span = f"at least {brief(least)}" if least else "not known"
    else:
        span = f"between {brief(least)} and {brief(most)}" if least else f"at most {brief(most)}"
    return f"{span}; the best found without fairness has {words.amount(free)}"


def _part(loss: Number, whole: Number) -> str:
    if not whole:
        return ""
    part = 100 * ratio(loss, size_of(whole))
    return f" ({part:.2g}%)" if part < 99 else f" ({int(10 * min(part, 1e12)) / 10:g}%)"


def settlement(payments: Sequence[Number]) -> str:
    paid_in, paid_out = (total(sign * p for p in payments if sign * p > 0) for sign in (1, -1))
    return f"{brief(paid_in)} is paid in, and {brief(paid_out)} is paid out"


def payment_words(payment: Number) -> str:
    return f"pay {brief(payment)}" if payment >= 0 else f"receive {brief(-payment)}"
