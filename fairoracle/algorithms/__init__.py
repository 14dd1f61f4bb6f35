"""The paper's algorithms, the baselines, and `allocate`."""

from fairoracle.algorithms.algorithm_1 import ef1_absolute
from fairoracle.algorithms.algorithm_2 import ef1_high_welfare
from fairoracle.algorithms.algorithm_3 import half_mms_absolute
from fairoracle.algorithms.algorithm_4 import half_mms_high_welfare
from fairoracle.algorithms.envy_cycles import envy_cycle_elimination
from fairoracle.algorithms.front_door import allocate
from fairoracle.algorithms.price import PriceOfFairness, price_of_fairness
from fairoracle.algorithms.taking_turns import round_robin
from fairoracle.algorithms.theorem_1 import ef1_allocation
from fairoracle.algorithms.theorem_2 import half_mms_allocation

__all__ = [
    "PriceOfFairness",
    "allocate",
    "ef1_absolute",
    "ef1_allocation",
    "ef1_high_welfare",
    "envy_cycle_elimination",
    "half_mms_absolute",
    "half_mms_allocation",
    "half_mms_high_welfare",
    "price_of_fairness",
    "round_robin",
]
