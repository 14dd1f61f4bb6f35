"""Valuations, instances, query counting and validation."""

from fairoracle.aliases import moved_to
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.accounting.queries import Queries, QueryCount
from fairoracle.oracles.checks.validation import Counterexample, Validation, validate
from fairoracle.oracles.chores import from_cost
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
from fairoracle.oracles.kinds import Kind
from fairoracle.oracles.quotas import Quota
from fairoracle.oracles.valuation import Valuation, from_function

__getattr__ = moved_to("fairoracle.results", "Result")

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
    "Kind",
    "ORBids",
    "PackCost",
    "Queries",
    "QueryCount",
    "Quota",
    "Result",
    "SingleMinded",
    "Table",
    "Term",
    "UnitDemand",
    "Validation",
    "Valuation",
    "XORBids",
    "from_cost",
    "from_function",
    "validate",
]
