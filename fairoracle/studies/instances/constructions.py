"""The paper's lower-bound instances, with their welfare in closed form."""

import math
from collections.abc import Callable
from fractions import Fraction

import attrs
import numpy as np

from fairoracle.arithmetic import (
    Number,
    checked_count,
    checked_fraction,
    divide,
    show,
    total,
)
from fairoracle.errors import InputError
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.fairness.notions.efx import EFX
from fairoracle.fairness.notions.half_mms import HALF_MMS
from fairoracle.fairness.notions.prop1 import PROP1
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.families import Additive
from fairoracle.oracles.formula import Formula, Term
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.valuation import Valuation

MAX_AGENTS = 10_000


@attrs.frozen
class Construction:
    """An instance on which `fairness` is expensive."""

    instance: Instance
    """The agents and their values."""
    fairness: str
    """The notion's name."""
    optimum: Number
    """The highest welfare of any allocation."""
    fair_optimum: Number
    """The highest welfare of an allocation that meets `fairness`."""

    @property
    def price(self) -> Number:
        return divide(self.optimum, self.fair_optimum)


def construction(name: str, agents: int, *, epsilon: Number | None = None) -> Construction:
    """One of the paper's constructions for n ≥ 2 agents. With s = ⌊√n⌋:

    - "ef1-unscaled" (Theorem 1): optimum n², fair n + (n−1)/n.
    - "ef1-scaled" (the scaled instance of Theorem 2): s + (n−s²)/n, fair 1 + (n−s)/n.
    - "ef1-supermodular" (Example 1): 1, fair n·ε, for ε ≤ 1/n.
    - "efx-unscaled", "efx-scaled": as for EF1, whose optima give everyone one good and so are EFX.
    - "half-mms-unscaled" (Theorem 2): n, fair 1 + (n−1)·ε.
    - "half-mms-scaled" (Theorem 2): as "ef1-scaled".
    - "prop1-unscaled" (Example 2): (n+1)², fair 2(n+1) + (n−1)/(n+1).
    - "prop1-scaled" (Example 3): s + (n+1−s²)/(n+1), fair h/s + (n+1−h)/(n+1), where
      h = min(s+1, s²). The paper takes n to be a square; this is the same with s rounded down.

    Args:
        name: One of the above.
        agents: The number n.
        epsilon: The small number ε. By default it is 1/n².

    >>> construction("ef1-scaled", 16).price
    Fraction(16, 7)
    """
    if not isinstance(name, str) or name not in CONSTRUCTIONS:
        raise InputError(
            f"the construction must be one of {', '.join(CONSTRUCTIONS)}, not {name!r}"
        )
    n = checked_count(agents, "agents", minimum=2)
    if n > MAX_AGENTS:
        raise InputError(f"a construction has at most {MAX_AGENTS:,} agents, not {n:,}")
    notion, build, largest_epsilon = CONSTRUCTIONS[name]
    small = Fraction(1, n * n) if epsilon is None else checked_fraction(epsilon, "epsilon")
    if epsilon is not None and not 0 < small <= largest_epsilon(n):
        limit = largest_epsilon(n)
        raise InputError(
            f"epsilon must be above 0 and at most {show(limit)}"
            if limit
            else f"{name} has no epsilon"
        )
    instance, optimum, fair_optimum = build(n, small)
    return Construction(instance, notion.name, total([optimum]), total([fair_optimum]))


_Built = tuple[Instance, Number, Number]


def _one_keen_agent(n: int, goods: int, keen: Number, others: Number) -> Instance:
    return Instance([Additive([keen] * goods), *[Additive([others] * goods)] * (n - 1)], goods)


def _specialists(n: int, goods: int) -> Instance:
    """⌊√n⌋ agents who each want their own ⌊√n⌋ goods, and the rest, who like all goods alike."""
    s = math.isqrt(n)
    high = [
        Additive([Fraction(1, s) if g // s == i else 0 for g in range(goods)]) for i in range(s)
    ]
    return Instance([*high, *[Additive([Fraction(1, goods)] * goods)] * (n - s)], goods)


def _ef1_unscaled(n: int, _: Fraction) -> _Built:
    return _one_keen_agent(n, n, n, Fraction(1, n)), n * n, n + Fraction(n - 1, n)


def _half_mms_unscaled(n: int, epsilon: Fraction) -> _Built:
    return _one_keen_agent(n, n, 1, epsilon), n, 1 + (n - 1) * epsilon


def _prop1_unscaled(n: int, _: Fraction) -> _Built:
    instance = _one_keen_agent(n, n + 1, n + 1, Fraction(1, n + 1))
    return instance, (n + 1) ** 2, 2 * (n + 1) + Fraction(n - 1, n + 1)


def _scaled(n: int, _: Fraction) -> _Built:
    s = math.isqrt(n)
    return _specialists(n, n), s + Fraction(n - s * s, n), 1 + Fraction(n - s, n)


def _prop1_scaled(n: int, _: Fraction) -> _Built:
    s = math.isqrt(n)
    spare = min(s + 1, s * s)
    fair = Fraction(spare, s) + Fraction(n + 1 - spare, n + 1)
    return _specialists(n, n + 1), s + Fraction(n + 1 - s * s, n + 1), fair


class _Supermodular(Valuation):
    """The first good is worth ε, and each further one an equal part of the rest of 1."""

    def __init__(self, goods: int, epsilon: Fraction) -> None:
        self.num_goods = goods
        self._first, self._further = epsilon, (1 - epsilon) / (goods - 1)

    def value(self, bundle: Bundle) -> Number:
        return total([self._first, (len(bundle) - 1) * self._further]) if bundle else 0

    def demand(self, prices: Prices) -> list[int]:
        cheapest = np.argsort(prices, kind="stable")
        margins = np.full(len(cheapest), float(self._further))
        margins[0] = self._first
        utilities = np.cumsum([0, *(margins - np.asarray(prices)[cheapest])])
        return list(cheapest[: utilities.argmax()].tolist())

    def formula(self) -> Formula:
        goods = range(self.num_goods or 0)
        return Formula([[Term(goods, [self._first + count * self._further for count in goods])]])

    def value_step(self) -> Fraction:
        return Fraction(1, math.lcm(self._first.denominator, self._further.denominator))


def _supermodular(n: int, epsilon: Fraction) -> _Built:
    return Instance([_Supermodular(n, epsilon)] * n, n), 1, n * epsilon


# The notion, the builder, and the largest ε for n agents (0 if there is no ε).
CONSTRUCTIONS: dict[
    str, tuple[Notion, Callable[[int, Fraction], _Built], Callable[[int], Number]]
] = {
    "ef1-unscaled": (EF1, _ef1_unscaled, lambda n: 0),
    "ef1-scaled": (EF1, _scaled, lambda n: 0),
    "ef1-supermodular": (EF1, _supermodular, lambda n: Fraction(1, n)),
    "efx-unscaled": (EFX, _ef1_unscaled, lambda n: 0),
    "efx-scaled": (EFX, _scaled, lambda n: 0),
    "half-mms-unscaled": (HALF_MMS, _half_mms_unscaled, lambda n: 1),
    "half-mms-scaled": (HALF_MMS, _scaled, lambda n: 0),
    "prop1-unscaled": (PROP1, _prop1_unscaled, lambda n: 0),
    "prop1-scaled": (PROP1, _prop1_scaled, lambda n: 0),
}
