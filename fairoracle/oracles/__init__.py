"""Valuations, instances, query counting and validation."""

from fairoracle.oracles.counted import CountedOracle
from fairoracle.oracles.families import (
    XOS,
    Additive,
    BudgetAdditive,
    Coverage,
    KDemand,
    ORBids,
    PackCost,
    SingleMinded,
    Table,
    UnitDemand,
    XORBids,
)
from fairoracle.oracles.formula import Formula, Term
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.queries import Queries, QueryCount
from fairoracle.oracles.result import Result
from fairoracle.oracles.validation import Counterexample, Validation, validate
from fairoracle.oracles.valuation import Valuation, from_function

__all__ = [
    "XOS",
    "Additive",
    "BudgetAdditive",
    "CountedOracle",
    "Counterexample",
    "Coverage",
    "Formula",
    "Instance",
    "KDemand",
    "ORBids",
    "PackCost",
    "Queries",
    "QueryCount",
    "Result",
    "SingleMinded",
    "Table",
    "Term",
    "UnitDemand",
    "Validation",
    "Valuation",
    "XORBids",
    "from_function",
    "validate",
]
