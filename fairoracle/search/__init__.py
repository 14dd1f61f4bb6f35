"""The highest welfare under a fairness notion, and what that notion costs."""

from fairoracle.search.best_fair import allocate
from fairoracle.search.price import PriceOfFairness, price_of_fairness

__all__ = ["PriceOfFairness", "allocate", "price_of_fairness"]
