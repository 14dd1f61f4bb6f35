"""The built-in valuations. Algorithms never import these; they see only `Valuation`."""

from fairoracle.oracles.families.additive import Additive
from fairoracle.oracles.families.bids import ORBids, SingleMinded, XORBids
from fairoracle.oracles.families.budget_additive import BudgetAdditive
from fairoracle.oracles.families.coverage import Coverage
from fairoracle.oracles.families.k_demand import KDemand, UnitDemand
from fairoracle.oracles.families.pack_cost import PackCost
from fairoracle.oracles.families.table import Table
from fairoracle.oracles.families.xos import XOS

__all__ = [
    "XOS",
    "Additive",
    "BudgetAdditive",
    "Coverage",
    "KDemand",
    "ORBids",
    "PackCost",
    "SingleMinded",
    "Table",
    "UnitDemand",
    "XORBids",
]
