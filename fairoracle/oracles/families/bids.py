"""Bidding languages. They have complements, so their kind is only monotone."""

import reprlib
from collections.abc import Iterable
from typing import Any

from fairoracle.arithmetic import Amount, Number, checked_count
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.families.base import Family
from fairoracle.oracles.families.set_packing import best_packing
from fairoracle.oracles.formula import Formula, Term
from fairoracle.oracles.weights import Weights, listed


class _Bids(Family):
    def __init__(self, bids: Iterable[tuple[Iterable[int], Amount]], num_goods: int) -> None:
        count = checked_count(num_goods, "num_goods")
        pairs = [_checked_bid(bid, f"bid {i}", count) for i, bid in enumerate(listed(bids, "bids"))]
        super().__init__(Weights.parse([price for _, price in pairs], "bid {}".format), count)
        self._bundles = [bundle for bundle, _ in pairs]
        self._members = [sorted(bundle) for bundle in self._bundles]

    @property
    def bids(self) -> list[tuple[Bundle, Number]]:
        return list(zip(self._bundles, self._weights, strict=True))

    def _within(self, bundle: Bundle) -> list[int]:
        held = frozenset(self._goods(bundle))
        return [index for index, wanted in enumerate(self._bundles) if wanted <= held]

    def _utilities(self, prices: Prices) -> list[Any]:
        offers, costs = self._weights.against(prices, self.num_goods)
        return [
            o - costs[goods].sum() for o, goods in zip(offers.tolist(), self._members, strict=True)
        ]

    def _clauses(self) -> list[list[Term]]:
        return [
            [Term(goods, [0] * (len(goods) - 1) + [price])] for goods, price in self.bids if price
        ]


class XORBids(_Bids):
    """v(S) is the highest price among the (goods, price) bids whose goods are all in S.

    Args:
        bids: Pairs of a set of goods and its price.
        num_goods: How many goods there are in all.

    >>> XORBids([({0, 1}, 10), ({2}, 4)], num_goods=3).value({0, 1, 2})
    10
    """

    def value(self, bundle: Bundle) -> Number:
        return self._weights.number(max(self._weights.pick(self._within(bundle)), default=0))

    def demand(self, prices: Prices) -> Bundle:
        utilities = [0, *self._utilities(prices)]
        return [frozenset[int](), *self._bundles][utilities.index(max(utilities))]

    def formula(self) -> Formula:
        return Formula(self._clauses())


class SingleMinded(XORBids):
    """v(S) is `price` if S holds all of `goods`, and otherwise 0.

    Args:
        goods: The indices of those that she wants.
        price: What they are worth together.
        num_goods: How many goods there are in all.

    >>> SingleMinded({0, 1}, 10, num_goods=3).value({0, 2})
    0
    """

    def __init__(self, goods: Iterable[int], price: Amount, num_goods: int) -> None:
        super().__init__([(goods, price)], num_goods)


class ORBids(_Bids):
    """v(S) is the highest total price of (goods, price) bids that fit in S without overlap.

    Both queries are set packing problems, solved exactly. CP-SAT takes over the large ones.

    Args:
        bids: Pairs of a set of goods and its price.
        num_goods: How many goods there are in all.

    >>> ORBids([({0, 1}, 10), ({2}, 4)], num_goods=3).value({0, 1, 2})
    14
    """

    def value(self, bundle: Bundle) -> Number:
        fitting = self._within(bundle)
        chosen = best_packing(
            [self._bundles[i] for i in fitting], list(self._weights.pick(fitting))
        )
        return self._weights.sum(fitting[index] for index in chosen)

    def demand(self, prices: Prices) -> Bundle:
        chosen = best_packing(self._bundles, self._utilities(prices))
        return frozenset[int]().union(*(self._bundles[index] for index in chosen))

    def formula(self) -> Formula:
        return Formula(self._clauses(), exclusive=False)


def _checked_bid(bid: Any, place: str, num_goods: int) -> tuple[Bundle, Any]:
    try:
        goods, price = bid
        wanted = list(goods)
    except (TypeError, ValueError):
        raise InputError(
            f"{place} must be a pair of goods and a price, not {reprlib.repr(bid)}"
        ) from None
    bundle = frozenset(checked_count(good, f"{place}: a good") for good in wanted)
    if not bundle:
        raise InputError(f"{place} is for no goods, but the empty bundle is worth 0")
    if max(bundle) >= num_goods:
        raise InputError(f"{place}: there is no good {max(bundle)} among {num_goods} goods")
    return bundle, price
