"""The one search: the best allocation under any rules, notion and objective."""

from fairoracle.search.best_fair import allocate
from fairoracle.search.maximize import maximize_welfare
from fairoracle.search.price import PriceOfFairness, price_of_fairness
from fairoracle.search.tradeoffs import Tradeoff, Tradeoffs, compare

__all__ = [
    "PriceOfFairness",
    "Tradeoff",
    "Tradeoffs",
    "allocate",
    "compare",
    "maximize_welfare",
    "price_of_fairness",
]
