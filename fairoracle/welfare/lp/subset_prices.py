"""Prices for goods whose every bundle has a known value."""

import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.bundles import Prices
from fairoracle.oracles.subsets import subset_sums

_ROUNDS = 60


def clearing_prices(worth: NDArray[np.float64]) -> Prices:
    """Prices that make Σ prices + Σ best utilities small. `worth` is by agent and bitmask."""
    goods = np.arange(worth.shape[1].bit_length() - 1)
    prices = best = np.full(len(goods), worth.max() / len(goods))
    lowest, pace = np.inf, 0.3
    for _ in range(_ROUNDS):
        utilities = worth - subset_sums(prices)
        bound = utilities.max(axis=1).sum() + prices.sum()
        if bound < lowest:
            best, lowest = prices, bound
        else:
            pace *= 0.8
        excess = (utilities.argmax(axis=1)[:, None] >> goods & 1).sum(axis=0) - 1
        if not excess.any():
            break
        prices = np.maximum(prices + pace * bound / (excess @ excess) * excess, 0)
    return best
