"""Additive valuations."""

from collections.abc import Iterable

import numpy as np

from fairoracle.arithmetic import Amount, Number
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.families.base import Family, as_bundle
from fairoracle.oracles.weights import Weights


class Additive(Family):
    """v(S) is the sum of `values[g]` over the goods in S.

    Args:
        values: The value of each good.

    >>> Additive([3, 0, 5]).value({0, 2})
    8
    """

    kind = "additive"

    def __init__(self, values: Iterable[Amount]) -> None:
        weights = Weights.parse(values)
        super().__init__(weights, len(weights))

    @property
    def values(self) -> list[Number]:
        return self._weights.tolist()

    def value(self, bundle: Bundle) -> Number:
        return self._weights.sum(self._goods(bundle))

    def demand(self, prices: Prices) -> Bundle:
        values, costs = self._weights.against(prices, self.num_goods)
        return as_bundle(np.flatnonzero(values > costs))

    def singleton_values(self) -> Iterable[Number]:
        return self._weights
