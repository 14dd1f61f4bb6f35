"""The algorithms that have a name in the literature."""

from fairoracle.algorithms.algorithm_1 import ef1_absolute
from fairoracle.algorithms.algorithm_2 import ef1_high_welfare
from fairoracle.algorithms.algorithm_3 import half_mms_absolute
from fairoracle.algorithms.algorithm_4 import half_mms_high_welfare
from fairoracle.algorithms.envy_cycles import envy_cycle_elimination
from fairoracle.algorithms.few_queries import ef1_few_queries, prop1_few_queries
from fairoracle.algorithms.taking_turns import double_round_robin, round_robin
from fairoracle.algorithms.theorem_1 import ef1_allocation
from fairoracle.algorithms.theorem_2 import half_mms_allocation
from fairoracle.aliases import moved_to

__getattr__ = moved_to("fairoracle.search", "PriceOfFairness", "allocate", "price_of_fairness")

__all__ = [
    "PriceOfFairness",
    "allocate",
    "double_round_robin",
    "ef1_absolute",
    "ef1_allocation",
    "ef1_few_queries",
    "ef1_high_welfare",
    "envy_cycle_elimination",
    "half_mms_absolute",
    "half_mms_allocation",
    "half_mms_high_welfare",
    "price_of_fairness",
    "prop1_few_queries",
    "round_robin",
]
