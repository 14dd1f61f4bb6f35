"""A valuation divided by its value for all the goods."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from fairoracle.arithmetic import Number, checked_number, divide
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.valuation import Valuation, has_demand


class Scaled(Valuation):
    """`base` divided by its value for all goods, or left alone if that is 0.

    A run does not call this wrapper. It queries `base` and divides the answers itself, so that
    the query for the divisor is counted with the others.
    """

    def __init__(self, base: Valuation, num_goods: int) -> None:
        self.base = base
        self.kind = base.kind
        self.num_goods = num_goods

    @cached_property
    def _divisor(self) -> Number:
        return self._base_value(frozenset(range(self.num_goods or 0))) or 1

    def _base_value(self, bundle: Bundle) -> Number:
        return checked_number(self.base.value(bundle), f"value({sorted(bundle)})")

    def value(self, bundle: Bundle) -> Number:
        return divide(self._base_value(bundle), self._divisor)


class _ScaledWithDemand(Scaled):
    def demand(self, prices: Prices) -> Iterable[int]:
        return self.base.demand(np.asarray(prices, dtype=np.float64) * float(self._divisor))


def scale(valuation: Valuation, num_goods: int) -> Valuation:
    if isinstance(valuation, Scaled):
        return valuation
    return (_ScaledWithDemand if has_demand(valuation) else Scaled)(valuation, num_goods)
