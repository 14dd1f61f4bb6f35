"""Valuations that have a use for only a few goods."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from fairoracle.arithmetic import Amount, Number, checked_count
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.families.base import Family, as_bundle
from fairoracle.oracles.formula import Formula, Term, linear_clause
from fairoracle.oracles.weights import Weights


class KDemand(Family):
    """v(S) is the sum of the `k` largest `values[g]` in S.

    Args:
        values: The value of each good.
        k: How many goods count.

    >>> KDemand([3, 1, 5], k=2).value({0, 1, 2})
    8
    """

    kind = "submodular"

    def __init__(self, values: Iterable[Amount], k: int) -> None:
        weights = Weights.parse(values)
        super().__init__(weights, len(weights))
        self.k = checked_count(k, "k", minimum=1)

    @property
    def values(self) -> list[Number]:
        return self._weights.tolist()

    def value(self, bundle: Bundle) -> Number:
        best = sorted(self._weights.pick(self._goods(bundle)), reverse=True)[: self.k]
        return self._weights.number(self._weights.add(best))

    def formula(self) -> Formula:
        values = self.values
        if self.k == 1:
            return Formula([term] for term in linear_clause(values))
        # Each rise from one value to the next is earned by up to k of the goods that reach it.
        terms = []
        for low, high in pairwise(sorted({0, *values})):
            goods = [good for good, value in enumerate(values) if value >= high]
            counts = range(1, min(self.k, len(goods)) + 1)
            terms.append(Term(goods, [count * (high - low) for count in counts]))
        return Formula([terms])

    def demand(self, prices: Prices) -> Bundle:
        values, costs = self._weights.against(prices, self.num_goods)
        best = np.argsort(costs - values, kind="stable")[: self.k]
        return as_bundle(best[values[best] > costs[best]])

    def singleton_values(self) -> Iterable[Number]:
        return self._weights


class UnitDemand(KDemand):
    """v(S) is the largest `values[g]` in S.

    Args:
        values: The value of each good.

    >>> UnitDemand([3, 1, 5]).value({0, 1})
    3
    """

    def __init__(self, values: Iterable[Amount]) -> None:
        super().__init__(values, 1)
