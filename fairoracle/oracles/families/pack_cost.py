"""A family that is subadditive but not XOS, and still quick to query."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from fairoracle.arithmetic import Amount, Number, checked_count
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.families.base import Family
from fairoracle.oracles.formula import Formula, Term
from fairoracle.oracles.weights import Weights, listed


class PackCost(Family):
    """v(S) is the cost of covering S with whole packs: what the agent saves by receiving S.

    Good g belongs to group `groups[g]`, or to none if that is None. A pack of group t covers any
    `sizes[t]` of its goods and costs `costs[t]`, so v(S) = Σ costs[t]·⌈|S ∩ t| / sizes[t]⌉.

    Three goods in packs of two cost 2, while half of each of the three pairs would cover them
    for 1.5. No XOS valuation allows that.

    Args:
        groups: Each good's group, or None.
        sizes: For each group, how many goods a pack covers.
        costs: For each group, what a pack costs.

    >>> PackCost(groups=[0, 0, 0], sizes=[2], costs=[1]).value({0, 1, 2})
    2
    """

    kind = "subadditive"

    def __init__(
        self, groups: Iterable[int | None], sizes: Iterable[int], costs: Iterable[Amount]
    ) -> None:
        self.sizes = tuple(
            checked_count(size, f"the pack size of group {group}", minimum=1)
            for group, size in enumerate(listed(sizes, "sizes"))
        )
        self.groups = tuple(
            None if group is None else checked_count(group, f"the group of good {good}")
            for good, group in enumerate(listed(groups, "groups"))
        )
        prices = Weights.parse(costs, "the pack cost of group {}".format).tolist()
        if len(prices) != len(self.sizes):
            raise InputError(f"there are {len(self.sizes)} pack sizes but {len(prices)} costs")
        self._members: list[list[int]] = [[] for _ in self.sizes]
        for good, group in enumerate(self.groups):
            if group is not None:
                if group >= len(self.sizes):
                    raise InputError(f"good {good} is in group {group}, which has no pack size")
                self._members[group].append(good)
        # One weight per good as well, so that the total of the weights bounds every value.
        per_good = [0 if group is None else prices[group] for group in self.groups]
        super().__init__(Weights.of(prices + per_good), len(self.groups))

    @property
    def costs(self) -> list[Number]:
        return self._weights.tolist()[: len(self.sizes)]

    def value(self, bundle: Bundle) -> Number:
        counts = Counter(map(self.groups.__getitem__, self._goods(bundle)))
        groups = [group for group in counts if group is not None]
        spent = (
            cost * -(-counts[group] // self.sizes[group])
            for group, cost in zip(groups, self._weights.pick(groups), strict=True)
        )
        return self._weights.number(self._weights.add(spent))

    def formula(self) -> Formula:
        terms = [
            Term(goods, [cost * (count // size + 1) for count in range(len(goods))])
            for goods, size, cost in zip(self._members, self.sizes, self.costs, strict=True)
            if goods
        ]
        return Formula([terms])

    def demand(self, prices: Prices) -> Bundle:
        pack_costs, costs = self._weights.against(prices, self.num_goods)
        chosen: list[int] = []
        for members, size, pack_cost in zip(self._members, self.sizes, pack_costs, strict=False):
            cheapest = sorted(members, key=costs.__getitem__)
            packs = np.array([-(-count // size) for count in range(len(members) + 1)], costs.dtype)
            paid = np.concatenate([[0], np.cumsum(costs[cheapest])])
            chosen += cheapest[: np.argmax(packs * pack_cost - paid)]
        return frozenset(chosen)
