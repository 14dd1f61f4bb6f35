"""The highest welfare under a fairness notion, and what that notion costs."""

from fairoracle.search.best_fair import allocate
from fairoracle.search.price import PriceOfFairness, price_of_fairness
from fairoracle.search.tradeoffs import Tradeoff, Tradeoffs, compare

__all__ = [
    "PriceOfFairness",
    "Tradeoff",
    "Tradeoffs",
    "allocate",
    "compare",
    "price_of_fairness",
]
