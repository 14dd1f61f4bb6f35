"""Valuations, instances, query counting and validation."""

from fairoracle.oracles.families import (
    XOS,
    Additive,
    BudgetAdditive,
    Coverage,
    KDemand,
    PackCost,
    Table,
    UnitDemand,
)
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.queries import Queries, QueryCount
from fairoracle.oracles.result import Result
from fairoracle.oracles.validation import Counterexample, Validation, validate
from fairoracle.oracles.valuation import Valuation, from_function

__all__ = [
    "XOS",
    "Additive",
    "BudgetAdditive",
    "Counterexample",
    "Coverage",
    "Instance",
    "KDemand",
    "PackCost",
    "Queries",
    "QueryCount",
    "Result",
    "Table",
    "UnitDemand",
    "Validation",
    "Valuation",
    "from_function",
    "validate",
]
