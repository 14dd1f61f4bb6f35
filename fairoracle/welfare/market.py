"""The best assignment by bids for single goods, bounded and approached through prices.

Let each good have a price, and each agent a price for her load. Whatever they are, the bids'
surpluses over them, plus what the rules' limits would cost at them, bound every assignment that
keeps the copies and the loads. Given the loads' prices, the goods' best prices come by sorting.
"""

import numpy as np

from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.weights import Array, Floats

# A load's price moves faster while it keeps its direction, and slower once it overshoots.
_FASTER, _SLOWER = 1.25, 0.5


class Market:
    """Bids are by agent and good. They may be in single precision, if no bound is wanted."""

    def __init__(self, rules: Constraints) -> None:
        self._rules = rules
        self._fewest, self._most = np.array(rules.min_copies, dtype=np.intp), rules.copies
        self._lightest, self._heaviest = np.array(rules.min_load), np.array(rules.max_load)
        self.load_prices = np.zeros(len(rules.max_load))
        self._paces, self._excess = np.ones(len(rules.max_load)), np.zeros(len(rules.max_load))

    def clear(self, bids: Array) -> float:
        """Set `prices` and `surpluses`, and return the bound, not yet rounded up."""
        net = bids - self.load_prices[:, None].astype(bids.dtype)
        if "forbidden" in self._rules.in_use:
            net[~self._rules.allowed] = -1e30
        self.prices: Array
        if "copies" in self._rules.in_use:
            # Row k holds each good's k-th highest bid.
            ranked = np.sort(np.ascontiguousarray(net.T))[:, ::-1].T[: max(self._most.max(), 1)]
            last, needed = (
                np.where(count > 0, ranked[count - 1, np.arange(len(count))], 1e30)
                for count in (self._most, np.minimum(self._fewest, len(ranked)))
            )
            self.prices = np.maximum(last, np.minimum(needed, 0)).astype(bids.dtype)
            profits = np.maximum(ranked - self.prices, 0).sum(dtype=float)
        else:
            highest, profits = net.max(axis=0), 0.0
            self.prices = np.where(self._fewest > 0, highest, np.maximum(highest, 0))
        net -= self.prices
        self.surpluses: Array = net
        return float(
            profits
            + _cost(self.prices, self._fewest, self._most)
            + _cost(self.load_prices, self._lightest, self._heaviest)
        )

    @property
    def rounding_size(self) -> float:
        """What the loads' prices add to the size of the bound's terms."""
        return float(np.abs(self.load_prices).max() * (self._heaviest.sum() + self._most.sum()))

    def shares(self, softness: Array) -> Array:
        """How much of each good goes to each agent, if bids within its `softness` share it.

        It uses up the `surpluses`, and moves the loads' prices towards balance.
        """
        won = self.surpluses
        np.clip(won, -30 * softness, 0, out=won)
        won /= softness
        np.exp(won, out=won)
        wanted = won.sum(axis=0)
        won *= (np.clip(wanted, self._fewest, self._most) / wanted).astype(won.dtype)
        if "loads" in self._rules.in_use:
            self._balance(won.sum(axis=1), float(np.median(softness)))
        return won

    def _balance(self, loads: Floats, unit: float) -> None:
        prices, low, high = self.load_prices, self._lightest, self._heaviest
        aims = np.where(prices > 0, high, np.where(prices < 0, low, np.clip(loads, low, high)))
        excess = np.clip(loads - aims, -1, 1)
        self._paces *= np.where(excess * self._excess > 0, _FASTER, _SLOWER)
        self._paces, self._excess = np.clip(self._paces, 0.1, 1e4), excess
        moved = prices + unit * self._paces * excess
        self.load_prices = np.where(moved * prices < 0, 0, moved)


def _cost(prices: Array, low: Array, high: Array) -> float:
    return float((prices * np.where(prices > 0, high, low)).sum(dtype=float))
