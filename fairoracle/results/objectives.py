"""What makes one fair allocation better than another.

An objective compares exactly. For the searches it also has a smooth stand-in in floats: a `utility`
of each agent's `shares` (her value over her value for all the goods), where `worth` says what all
the goods are worth to each agent in one common unit.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from fairoracle.arithmetic import Number, exceeds, logarithm, total
from fairoracle.errors import InputError
from fairoracle.oracles.weights import Floats

ObjectiveName: TypeAlias = Literal["welfare", "nash", "leximin"]
"""What to maximise among the fair allocations."""


class Objective:
    """The sum of the agents' values."""

    name, title = "welfare", "Welfare"

    def is_better(self, new: Sequence[Number], old: Sequence[Number]) -> bool:
        return total(new) > total(old)

    def value(self, values: Sequence[Number]) -> Number:
        """The one number that stands for it in a result."""
        return total(values)

    def utility(self, shares: Floats, worth: Floats) -> Floats:
        return shares * worth

    def slope(self, shares: Floats, worth: Floats) -> Floats:
        return worth

    def focused(self, values: Floats, sharpness: float) -> "Objective":
        """The stand-in fitted to allocations like this one, whose values are in the common unit."""
        return self

    def rough_key(self, values: Floats) -> tuple[float, ...]:
        """Orders allocations nearly as `is_better` does."""
        return (float(values.sum()),)


class Nash(Objective):
    """First how many agents have a positive value, then the product of those values."""

    name, title = "nash", "Nash welfare"
    # Keeps the logarithm finite, and yet makes any value far better than none.
    _LEAST_SHARE = 1e-7

    def is_better(self, new: Sequence[Number], old: Sequence[Number]) -> bool:
        counts = [sum(map(bool, values)) for values in (new, old)]
        if counts[0] != counts[1]:
            return counts[0] > counts[1]
        products = [
            math.prod(Fraction(value) for value in values if value) for values in (new, old)
        ]
        return products[0] > products[1]

    def value(self, values: Sequence[Number]) -> Number:
        """The geometric mean of the positive values."""
        logarithms = [logarithm(value) for value in values if value]
        return from_logarithm(math.fsum(logarithms) / len(logarithms)) if logarithms else 0

    def utility(self, shares: Floats, worth: Floats) -> Floats:
        return np.log(np.maximum(shares, 0) + self._LEAST_SHARE)

    def slope(self, shares: Floats, worth: Floats) -> Floats:
        return np.asarray(1 / (shares + 0.1 * shares.mean() + self._LEAST_SHARE))

    def rough_key(self, values: Floats) -> tuple[float, ...]:
        positive = values[values > 0]
        return len(positive), float(np.log(positive).sum())


class Leximin(Objective):
    """The least value, then the next least, and so on."""

    name, title = "leximin", "Least value"

    def __init__(self, level: float = 1, unit: float = 1, sharpness: float = 1) -> None:
        self._level, self._unit, self._sharpness = level, unit, sharpness

    def is_better(self, new: Sequence[Number], old: Sequence[Number]) -> bool:
        for mine, theirs in zip(sorted(new), sorted(old), strict=True):
            if exceeds(mine, theirs) or exceeds(theirs, mine):
                return mine > theirs
        return False

    def value(self, values: Sequence[Number]) -> Number:
        return min(values)

    def focused(self, values: Floats, sharpness: float) -> "Leximin":
        if (least := float(values.min())) < 0:
            return Leximin(least, max(-least, float(np.abs(values).mean()), 1e-100), sharpness)
        least = max(float(values[values > 0].min(initial=1)), 1e-100)
        return Leximin(least, least, sharpness)

    def _rise(self, shares: Floats, worth: Floats) -> Floats:
        """Above the least value so far, in units that the sharpness makes fine."""
        return self._sharpness * (shares * worth - self._level) / self._unit

    def utility(self, shares: Floats, worth: Floats) -> Floats:
        """Steep below the least value so far, and ever flatter above it."""
        rise = self._rise(shares, worth)
        above = 1 - 1 / (1 + np.maximum(rise, 0))
        below = np.minimum(rise, 0)
        return np.asarray((above + below * (1 - below)) / self._sharpness)

    def slope(self, shares: Floats, worth: Floats) -> Floats:
        rise = self._rise(shares, worth)
        return np.where(rise < 0, 1 - 2 * rise, 1 / (1 + np.abs(rise)) ** 2) * worth / self._unit

    def rough_key(self, values: Floats) -> tuple[float, ...]:
        return tuple(np.sort(values).tolist())


def from_logarithm(exponent: float) -> Number:
    """A float, or a Fraction where floats do not reach."""
    tens = int(exponent / math.log(10)) if abs(exponent) > 700 else 0
    mantissa = math.exp(exponent - tens * math.log(10))
    return Fraction(mantissa) * Fraction(10) ** tens if tens else mantissa


WELFARE, NASH, LEXIMIN = Objective(), Nash(), Leximin()
OBJECTIVES = {objective.name: objective for objective in (WELFARE, NASH, LEXIMIN)}


def objective_named(name: object) -> Objective:
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {name!r}")
    return OBJECTIVES[name]
