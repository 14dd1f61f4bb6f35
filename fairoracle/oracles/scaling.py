"""A valuation divided by its value for all the goods."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fairoracle.arithmetic import Number, checked_number, divide
from fairoracle.oracles.chores import Burden
from fairoracle.oracles.valuation import Valuation, has_demand


class Scaled(Valuation):
    """`base` divided by its value for all goods, or left alone if that is 0.

    A run does not call this wrapper. It queries `base` and divides the answers itself, so that
    the query for the divisor is counted with the others.
    """

    def __init__(self, base: Valuation, goods: Sequence[str]) -> None:
        self.base = base
        self.kind = base.kind
        self.num_goods, self.uses_names = len(goods), base.uses_names
        self._everything = frozenset(goods) if base.uses_names else range(len(goods))

    @cached_property
    def _divisor(self) -> Number:
        return self._base_value(frozenset(self._everything)) or 1

    def _base_value(self, bundle: frozenset[Any]) -> Number:
        return checked_number(self.base.value(bundle), f"value({sorted(bundle)})")

    def value(self, bundle: frozenset[Any]) -> Number:
        return divide(self._base_value(bundle), self._divisor)


class _ScaledWithDemand(Scaled):
    def demand(self, prices: Any) -> Iterable[int] | Iterable[str]:
        factor = float(self._divisor)
        raised: Any = (
            {name: price * factor for name, price in prices.items()}
            if self.uses_names
            else np.asarray(prices, dtype=np.float64) * factor
        )
        return self.base.demand(raised)


def scale(valuation: Valuation, goods: Sequence[str]) -> Valuation:
    if isinstance(valuation, Burden):
        return Burden(scale(valuation.base, goods), valuation.chores)
    if isinstance(valuation, Scaled):
        return valuation
    return (_ScaledWithDemand if has_demand(valuation) else Scaled)(valuation, goods)


def unwrapped(valuation: Valuation) -> tuple[Valuation, bool]:
    """What is asked, before any sign or scale, and whether it is scaled."""
    inner = valuation.base if isinstance(valuation, Burden) else valuation
    return (inner.base, True) if isinstance(inner, Scaled) else (inner, False)


def wrapped_like(original: Valuation, base: Valuation, goods: Sequence[str]) -> Valuation:
    inner = scale(base, goods) if unwrapped(original)[1] else base
    return Burden(inner, original.chores) if isinstance(original, Burden) else inner
